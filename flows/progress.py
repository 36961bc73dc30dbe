"""Progress on standard error: bars on a terminal, plain lines in a log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic

from rich import progress as bars
from rich.console import Console

from cluster.watcher import Watcher
from flows.text import printable

SHORTEST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 2, 300


class Bars(Watcher):
    def __init__(self, display: bars.Progress) -> None:
        self._display = display
        self._bars: dict[str, bars.TaskID] = {}

    def say(self, message: str) -> None:
        self._display.console.print(printable(message), markup=False, highlight=False, soft_wrap=True)

    def progress(self, stage: str, done: int, total: int) -> None:
        if stage not in self._bars:
            self._display.start()
            self._bars[stage] = self._display.add_task(stage, completed=done, total=total)
        self._display.update(self._bars[stage], completed=done, total=total)


class Lines(Watcher):
    """A line when a stage begins and ends, and in between ever less often."""

    def __init__(self) -> None:
        self._stage = ""
        self._began = self._next_line = 0.0
        self._done_at_start = 0
        # The pace counts from the first result, which may have waited for the compiler or a queue.
        self._first: tuple[float, int] | None = None

    def say(self, message: str) -> None:
        print(printable(message), file=sys.stderr, flush=True)

    def progress(self, stage: str, done: int, total: int) -> None:
        now = monotonic()
        if stage != self._stage:
            self._stage, self._began, self._done_at_start = stage, now, done
            self._first, self._next_line = None, now
        if self._first is None and done > self._done_at_start:
            self._first = now, done
        if now < self._next_line and done < total:
            return
        elapsed, line = now - self._began, f"{stage}: {done:,} of {total:,}"
        if done == total:
            self._stage = ""
            line += f" in {timedelta(seconds=round(elapsed))}"
        elif self._first and done > self._first[1]:
            left = (now - self._first[0]) * (total - done) / (done - self._first[1])
            line += f", about {timedelta(seconds=round(left))} left"
        elif elapsed:
            return
        self._next_line = now + min(SHORTEST_PAUSE_SECONDS + elapsed / 4, LONGEST_PAUSE_SECONDS)
        self.say(line)


@contextmanager
def terminal() -> Iterator[Watcher]:
    if not sys.stderr.isatty():
        yield Lines()
        return
    display = bars.Progress(
        bars.TextColumn("{task.description}"),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(elapsed_when_finished=True),
        console=Console(stderr=True, emoji=False),
        refresh_per_second=4,
        speed_estimate_period=600,
    )
    try:
        yield Bars(display)
    finally:
        if display.live.is_started:
            display.stop()
