"""Spread numbered pieces of work over a pool, a window of tasks at a time."""

import queue
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from distributed import KilledWorker

from cluster.errors import DamagedError, DiskFullError, RunError, UnfitWorkerError
from cluster.pools.pool import Pool
from cluster.tasks import Failure, Ticket, Work, perform
from cluster.watcher import Watcher

ATTEMPTS = 3
TASKS_PER_WORKER = 2
# A task costs the driver 5 to 10 ms. Pieces are bundled until that is little beside the task, and until
# the task lasts so long for each worker in the pool that the driver has time to spare, at any size.
SHORTEST_SECONDS, SECONDS_PER_WORKER = 2.0, 0.02
LARGEST_BUNDLE = 256
MOST_KEPT_APART = 32


class FanOut:
    """One stage of a run. ``on_result`` gets each piece's number and result, ``on_tick`` a call a second."""

    def __init__(
        self,
        pool: Pool,
        watcher: Watcher,
        ticket: Ticket,
        work: Work,
        on_result: Callable[[int, Any], None],
        on_tick: Callable[[], None],
    ) -> None:
        self._pool, self._watcher, self._ticket, self._work = pool, watcher, ticket, work
        self._on_result, self._on_tick = on_result, on_tick
        self._threads = 0
        self._next_tick = 0.0
        self._pieces_timed, self._seconds_timed = 0, 0.0

    def run(self, numbers: Iterable[int]) -> dict[int, Failure]:
        """Do every piece, and return those that failed each attempt."""
        failures = self.attempt(numbers, bundle=True)
        for _ in range(ATTEMPTS - 1):
            # A task that kills its worker takes its neighbours with it, so each suspect runs alone.
            suspects = [number for number, failure in failures.items() if failure.killed_worker]
            alone = suspects if len(suspects) <= MOST_KEPT_APART else []
            failures = self.attempt(sorted(failures.keys() - set(alone))) | self.attempt(alone, window=1)
        return failures

    def attempt(
        self, numbers: Iterable[int], *, bundle: bool = False, window: int | None = None
    ) -> dict[int, Failure]:
        """Try each piece once, and return those that failed."""
        waiting = deque(numbers)
        failures: dict[int, Failure] = {}
        if not waiting:
            return failures
        running: dict[Future[Any], list[int]] = {}
        finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        # The executor lets go of each result, so the loss of a worker never reruns a finished task.
        executor = self._pool.client.get_executor(pure=False)
        try:
            while waiting or running:
                self._tick()
                while waiting and len(running) < (window or TASKS_PER_WORKER * max(self._threads, 4)):
                    size = self._bundle_size(len(waiting)) if bundle else 1
                    pieces = [waiting.popleft() for _ in range(size)]
                    future = executor.submit(perform, self._ticket, self._work, pieces)
                    running[future] = pieces
                    future.add_done_callback(finished.put)
                with suppress(queue.Empty):
                    future = finished.get(timeout=0.25)
                    waiting.extend(self._collect(future, running.pop(future), failures))
        finally:
            if running:
                with suppress(Exception):
                    executor.shutdown(wait=False)
        return failures

    def _collect(self, future: Future[Any], pieces: list[int], failures: dict[int, Failure]) -> list[int]:
        """Take in a task's results. Returns the pieces that never got their attempt."""
        if future.cancelled():
            raise RunError("The Dask scheduler dropped the run's tasks, or is gone.")
        try:
            results, seconds = future.result()
        except UnfitWorkerError as error:
            if not self._pool.dismiss(error.address):
                raise
            self._watcher.say(f"{error} It is being replaced.")
            return pieces
        except (DiskFullError, DamagedError):
            raise
        except KilledWorker:
            failure = Failure("its worker died each time, perhaps for lack of memory", killed_worker=True)
            results = [failure] * len(pieces)
        except Exception as error:
            results = [Failure.of(error)] * len(pieces)
        else:
            self._pieces_timed += len(pieces)
            self._seconds_timed += seconds
        for number, result in zip(pieces, results, strict=True):
            if isinstance(result, Failure):
                failures[number] = result
            else:
                self._on_result(number, result)
        return []

    def _bundle_size(self, waiting: int) -> int:
        if not self._seconds_timed:
            return 1
        threads = max(self._threads, 1)
        seconds = max(SHORTEST_SECONDS, SECONDS_PER_WORKER * threads)
        long_enough = seconds * self._pieces_timed / self._seconds_timed
        # Towards the end bundles shrink, so that the workers finish together.
        return max(1, int(min(long_enough, waiting / (TASKS_PER_WORKER * threads), LARGEST_BUNDLE)))

    def _tick(self) -> None:
        if time.monotonic() >= self._next_tick:
            self._threads = self._pool.tend(self._watcher.say)
            self._on_tick()
            self._next_tick = time.monotonic() + 1
