"""What runs on a worker. It gets a ticket and some numbers, and finds all else in the store."""

import socket
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Self

from distributed import get_worker

import alm
from alm.arrays import Floats
from alm.simulation import first_pass, simulate_chunk
from alm.study import Study, model_hash
from alm.summary import summarise
from cluster.errors import DamagedError, DiskFullError, RunError, StorageError, UnfitWorkerError
from cluster.lock import FOLDER, holder_token
from cluster.objects import ArrayReader, write_object
from cluster.parts import write_part
from cluster.plan import ChunkPlan, region
from cluster.results import stored_study
from cluster.store import Store

# A network file system may take a moment to show one machine what another has written.
VISIBLE_WITHIN_SECONDS = 5


@dataclass(frozen=True)
class Ticket:
    """Names a run. ``token`` is that of the driver's lock; ``revision`` rises after a first pass."""

    out: str
    token: str
    plan: ChunkPlan
    version: str
    model: str
    revision: int = 0


@dataclass(frozen=True)
class Failure:
    reason: str
    killed_worker: bool = False
    of_storage: bool = False

    @classmethod
    def of(cls, error: Exception) -> Self:
        expected = isinstance(error, RunError | alm.InputError)
        reason = str(error) if expected else f"{type(error).__name__}: {error}"
        return cls(reason, of_storage=isinstance(error, StorageError))


class Workplace:
    """A worker's view of a run, kept between tasks."""

    def __init__(self, ticket: Ticket) -> None:
        self.ticket, self.plan = ticket, ticket.plan
        self.store = _reach_store(ticket)

    @cached_property
    def study(self) -> Study:
        return stored_study(self.store)

    def require_driver(self) -> None:
        """Stop a task that has outlived its driver: the store may hold another study by now."""
        if holder_token(self.store.location) != self.ticket.token:
            raise RunError(f"the run no longer holds the lock on {self.store}")


Work = Callable[[Workplace, int], Any]
_workplace = lru_cache(maxsize=1)(Workplace)
_one_at_a_time = threading.Lock()


def perform(ticket: Ticket, work: Work, numbers: list[int]) -> tuple[list[Any], float]:
    """The task that Dask runs. Returns a result or a `Failure` for each number, and the seconds taken."""
    with _one_at_a_time:
        workplace = _workplace(ticket)
    results, start = [], time.perf_counter()
    for number in numbers:
        try:
            results.append(work(workplace, number))
        except (DiskFullError, DamagedError):
            raise
        except Exception as error:
            results.append(Failure.of(error))
    return results, time.perf_counter() - start


def fitness(ticket: Ticket, dask_worker: Any) -> str | None:
    """What is wrong with this worker, if anything."""
    return _find_problem(ticket)


def _reach_store(ticket: Ticket) -> Store:
    if problem := _find_problem(ticket):
        worker = get_worker()
        raise UnfitWorkerError(f"Worker {worker.name} ({worker.address}) {problem}.", worker.address)
    return Store(ticket.out)


def _find_problem(ticket: Ticket) -> str | None:
    where = f"on {socket.gethostname()}"
    if alm.__version__ != ticket.version:
        return f"{where} has pensionfarm {alm.__version__}, and the driver has {ticket.version}"
    if model_hash() != ticket.model:
        return f"{where} has other model code than the driver, though both call it {ticket.version}"
    try:
        location = Store(ticket.out).location
        deadline = time.monotonic() + VISIBLE_WITHIN_SECONDS
        while holder_token(location) != ticket.token:
            if time.monotonic() > deadline:
                return f"{where} cannot see the store {location}; --out must be on storage that all share"
            time.sleep(0.2)
        location.write(f"{FOLDER}/probe", b"")
        location.remove(f"{FOLDER}/probe")
    except DiskFullError:
        pass  # Not this worker's fault, and its first chunk will say so.
    except (RunError, alm.InputError) as error:
        return f"{where} cannot use the store: {error}"
    return None


def report_in(workplace: Workplace, _: int) -> None:
    """Nothing: reaching the workplace is the test."""


def run_first_pass(workplace: Workplace, variant: int) -> float:
    return float(first_pass(workplace.study, variant))


def run_chunk(workplace: Workplace, number: int) -> None:
    store, plan, chunk = workplace.store, workplace.plan, workplace.plan.chunk(number)
    # A worker may have died after finishing this chunk, before the scheduler heard of it.
    if store.receipt(number) is not None:
        return
    results = simulate_chunk(workplace.study, chunk.measure, chunk.variants, chunk.scenarios)
    workplace.require_driver()

    def objects() -> Iterator[tuple[str, Floats]]:
        for path, arrays in results.items():
            for name, values in arrays.items():
                where = region(workplace.study.layout, path, name, chunk.variants, chunk.scenarios)
                yield from plan.array(workplace.study.layout, path, name).cut(where, values)

    def write(item: tuple[str, Floats]) -> tuple[str, str]:
        return item[0], write_object(store.location, *item)

    with ThreadPoolExecutor(store.location.concurrency) as threads:
        each: Any = threads.map if store.location.concurrency > 1 else map
        receipt = dict(each(write, objects()))
    store.write_receipt(number, receipt)


def verify_chunk(workplace: Workplace, number: int, skip: frozenset[str]) -> bool:
    return workplace.store.is_intact(number, skip)


def reduce_part(workplace: Workplace, number: int) -> frozenset[str]:
    """Store the summary of some variants. Returns the arrays whose objects were all checked on the way."""
    plan, layout, location = workplace.plan, workplace.study.layout, workplace.store.location
    variants, scenarios = plan.part(number), range(plan.scenarios)
    readers = {
        path: {name: ArrayReader(location, plan.array(layout, path, name)) for name in group.variables}
        for path, group in layout.groups.items()
    }
    summary = summarise(workplace.study, readers, variants)
    workplace.require_driver()
    write_part(workplace.store, number, summary)
    return frozenset(
        f"{path}/{name}"
        for path, group in readers.items()
        for name, reader in group.items()
        if reader.has_checked(region(layout, path, name, variants, scenarios))
    )
