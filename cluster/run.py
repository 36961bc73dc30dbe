"""One run of a study into a store, stage by stage. Each stage may be repeated, and does what is left."""

import math
import textwrap
import time
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import alm
from alm.simulation import first_pass_variants
from alm.study import Study, model_hash
from alm.summary import assemble
from alm.words import counted
from cluster import tasks, writing
from cluster.destination import is_complete_and_intact, stored_plan
from cluster.errors import DamagedError, RunError, StorageError
from cluster.fanout import ATTEMPTS, FanOut
from cluster.location import Out
from cluster.lock import Lock
from cluster.parts import read_part
from cluster.plan import ChunkPlan
from cluster.pools.pool import Pool
from cluster.results import stored_first_pass
from cluster.sizing import ChunkSize, Sizing
from cluster.store import PLAN, Store
from cluster.watcher import Watcher

MOST_LISTED = 10
HINT_SECONDS = 8


class Run:
    """Entering makes every refusal that needs no worker, and takes the lock. Leaving closes the pool."""

    plan: ChunkPlan

    def __init__(
        self,
        study: Study,
        out: Out,
        pool: Pool,
        size: ChunkSize | None = None,
        watcher: Watcher | None = None,
    ) -> None:
        self.study, self.store, self.pool = study, Store(out), pool
        self.watcher = watcher or Watcher()
        self.was_complete = False
        # The chunks that this run computed, and those that nothing has read back yet.
        self.computed: set[int] = set()
        self._unverified: set[int] = set()
        self._size = size or ChunkSize()
        self._lock: Lock | None = None

    def __enter__(self) -> Self:
        try:
            self._open()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.pool.close()
        finally:
            if self._lock:
                self._lock.release()

    def stages(self) -> dict[str, Callable[[], None]]:
        """What there is to do, in order."""
        if self.was_complete:
            return {}
        first = {"first-pass": self.first_pass} if first_pass_variants(self.study) else {}
        before = {"prepare": self.prepare, "check-workers": self.check_workers, "verify": self.verify}
        return before | first | {"simulate": self.simulate, "reduce": self.reduce, "finish": self.finish}

    def announcement(self) -> str:
        if self.was_complete:
            return f"{self.store} is complete and intact, and is left as it is."
        plan, kept = self.plan, len(self._unverified)
        size = f"{counted(plan.variants, 'variant')} × {counted(plan.scenarios, 'scenario')}"
        size += f" in {counted(plan.chunks, 'chunk')}"
        return f"{self.study.name}: {size}, on {self.pool}." + f" Resuming with {kept:,} done." * bool(kept)

    def _open(self) -> None:
        try:
            plan = stored_plan(self.store, self.study)
        except StorageError as error:
            raise alm.InputError(f"--out: {error}") from error
        if plan and is_complete_and_intact(self.store, plan, self.watcher):
            self.plan, self.was_complete = plan, True
            return
        if plan is None:
            self._sizing.require_disk(self.store.location)
            plan = self._sizing.plan(self.pool.capacity(), self._size)
        self._lock = Lock(self.store.location, self.watcher.say)
        # Another driver may have come and gone since we looked.
        earlier = stored_plan(self.store, self.study)
        self.plan = earlier or plan
        if earlier:
            self.store.location.sweep()
            self._unverified = self.store.finished_chunks()
            self._sizing.require_disk(self.store.location, 1 - len(self._unverified) / earlier.chunks)
        else:
            self.store.write_json(PLAN, plan.to_json())
        self.store.write_root(self.store.find_attributes() or self.study.attributes())
        self.ticket = tasks.Ticket(
            str(self.store), self._lock.token, self.plan, alm.__version__, model_hash()
        )

    @cached_property
    def _sizing(self) -> Sizing:
        return Sizing(self.study)

    def prepare(self) -> None:
        """Write the metadata and the inputs, unless an earlier run's are intact."""
        if not self.store.is_intact(writing.SETUP):
            writing.write_setup(self.store, self.study, self.plan)

    def check_workers(self) -> None:
        """Wait for a worker, and refuse if any has other code or cannot use the store."""
        self._require_fit_workers()
        # A task, not a wait: a cluster that scales with demand has no workers until it has work.
        failures = self._fan_out(None, tasks.report_in, [0])
        self._require_fit_workers()
        if failures:
            raise RunError(f"The cluster cannot run pensionfarm's tasks: {failures[0].reason}")

    def _require_fit_workers(self) -> None:
        answers = self.pool.client.run(tasks.fitness, self.ticket, on_error="return")
        problems = [
            f"{address} cannot load pensionfarm {alm.__version__}: {answer!r}"
            if isinstance(answer, Exception)
            else f"{address} {answer}"
            for address, answer in sorted(answers.items())
            # A worker that is just leaving does not answer.
            if answer and not isinstance(answer, OSError)
        ]
        if problems:
            raise RunError(f"Not every worker is fit for this run:\n{_listing(problems, len(problems))}")

    def verify(self, skip: frozenset[str] = frozenset()) -> None:
        """Read back the chunks that are not yet verified, and count the damaged ones as not done."""
        damaged = []

        def note(number: int, intact: bool) -> None:
            if not intact:
                self.store.revoke_receipt(number)
                damaged.append(number)
            self._unverified.discard(number)

        work = partial(tasks.verify_chunk, skip=skip)
        failures = self._fan_out("Verifying", work, sorted(self._unverified), note)
        self._raise(failures, "could not be verified", self._describe_chunk)
        if damaged:
            self.watcher.say(f"{counted(len(damaged), 'damaged chunk')} found, to be computed again.")

    def first_pass(self) -> None:
        """Compute the numbers that some variants need from all scenarios before any path can be stored."""
        attributes = self.store.attributes()
        known = stored_first_pass(attributes)
        wanted = [variant for variant in first_pass_variants(self.study) if variant not in known]
        failures = self._fan_out("First pass", tasks.run_first_pass, wanted, known.__setitem__)
        self.store.write_root(attributes | {"first_pass": {str(key): known[key] for key in sorted(known)}})
        self.study.first_pass.update(known)
        self.ticket = replace(self.ticket, revision=self.ticket.revision + 1)
        self._raise(failures, "failed", lambda variant: self._describe_variants(range(variant, variant + 1)))

    def simulate(self) -> None:
        """Compute every chunk that has no receipt."""
        missing = self._missing_chunks()
        if missing:
            self.store.remove_parts()
        failures = self._fan_out(
            "Simulating",
            tasks.run_chunk,
            missing,
            lambda number, _: self.computed.add(number),
            self.plan.chunks,
        )
        self._unverified |= set(missing) - set(failures)
        self._raise(failures, "failed; all other chunks are stored", self._describe_chunk)

    def reduce(self) -> None:
        """Summarise the paths. What the reductions do not read is verified, and any damage repaired."""
        if missing := self._missing_chunks():
            raise RunError(f"{self.store} cannot be reduced: it lacks {counted(len(missing), 'chunk')}.")
        for _ in range(ATTEMPTS):
            try:
                self.verify(skip=self._reduce_parts())
                if not self._missing_chunks():
                    parts = [read_part(self.store, number) for number in range(self.plan.parts)]
                    return writing.write_summary(self.store, assemble(self.study, parts))
            except DamagedError as error:
                self.watcher.say(f"{error}; checking every chunk.")
                self._unverified = self.store.finished_chunks()
                self.verify()
            self.simulate()
        raise RunError(f"Objects in {self.store} keep getting damaged. Check that storage.")

    def _reduce_parts(self) -> frozenset[str]:
        """Returns the arrays that this has read from end to end."""
        wanted = sorted(set(range(self.plan.parts)) - self.store.finished_parts())
        read: set[frozenset[str]] = set()
        failures = self._fan_out(
            "Reducing", tasks.reduce_part, wanted, lambda _, arrays: read.add(arrays), self.plan.parts
        )
        self._raise(
            failures, "could not be reduced", lambda part: self._describe_variants(self.plan.part(part))
        )
        return frozenset.intersection(*read) if len(wanted) == self.plan.parts else frozenset()

    def finish(self) -> None:
        assert self._lock is not None
        self._lock.check()
        self.store.remove_parts()
        self.store.location.sweep()
        writing.mark_complete(self.store)

    def _missing_chunks(self) -> list[int]:
        finished = self.store.finished_chunks()
        return [number for number in range(self.plan.chunks) if number not in finished]

    def _fan_out(
        self,
        stage: str | None,
        work: tasks.Work,
        numbers: Collection[int],
        on_result: Callable[[int, Any], None] = lambda number, result: None,
        total: int | None = None,
    ) -> dict[int, tasks.Failure]:
        total = total or len(numbers)
        done = total - len(numbers)

        hint_at = time.monotonic() + HINT_SECONDS if work is tasks.run_chunk else math.inf

        def tick() -> None:
            nonlocal hint_at
            if time.monotonic() > hint_at and not self.computed:
                hint_at = math.inf
                self.watcher.say("No chunk is done yet. A machine's first run compiles the model.")
            assert self._lock is not None
            self._lock.check()
            if stage:
                self.watcher.progress(stage, done, total)

        def count(number: int, result: Any) -> None:
            nonlocal done
            on_result(number, result)
            done += 1
            tick()

        return FanOut(self.pool, self.watcher, self.ticket, work, count, tick).run(numbers)

    def _raise(self, failures: dict[int, tasks.Failure], what: str, describe: Callable[[int], str]) -> None:
        if failures:
            lines = [f"{describe(key)}: {failures[key].reason}" for key in sorted(failures)[:MOST_LISTED]]
            error = StorageError if any(each.of_storage for each in failures.values()) else RunError
            raise error(f"After {ATTEMPTS} attempts, these {what}:\n{_listing(lines, len(failures))}")

    def _describe_chunk(self, number: int) -> str:
        chunk = self.plan.chunk(number)
        scenarios = f"scenarios {chunk.scenarios[0]} to {chunk.scenarios[-1]}"
        return f"chunk {number} ({chunk.measure}, {self._describe_variants(chunk.variants)}, {scenarios})"

    def _describe_variants(self, variants: range) -> str:
        first, last = (f"{each} [{self.study.variants[each].label}]" for each in (variants[0], variants[-1]))
        return f"variant {first}" if len(variants) == 1 else f"variants {first} to {last}"


def _listing(lines: list[str], total: int) -> str:
    more = [f"and {total - MOST_LISTED:,} more"] if total > MOST_LISTED else []
    return textwrap.indent("\n".join(lines[:MOST_LISTED] + more), "  ")
