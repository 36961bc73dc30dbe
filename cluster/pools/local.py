"""Worker processes on this machine."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from alm.words import counted
from cluster.child import Child, Forked, Spawned
from cluster.errors import RunError
from cluster.pools import local_workers
from cluster.pools.pool import Capacity, Pool

if TYPE_CHECKING:
    from distributed import Client

# Each worker is one core's worth of work.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
SMALLEST_SHARE = 2**29


class LocalPool(Pool):
    timeout = 300

    def __init__(self, workers: int | None, memory: int | None = None, dashboard: str | None = None) -> None:
        super().__init__()
        self._workers, self._memory, self._dashboard = workers, memory, dashboard
        self._parent: Child | None = None

    def __str__(self) -> str:
        return counted(self.expected().workers, "local worker")

    def expected(self) -> Capacity:
        from dask.system import CPU_COUNT
        from distributed.system import MEMORY_LIMIT

        memory = self._memory or MEMORY_LIMIT
        workers = self._workers or max(1, min(CPU_COUNT, memory // SMALLEST_SHARE))
        return Capacity(workers, memory // workers)

    def warm_up(self, *, fork: bool = False) -> None:
        self._start_parent(fork)

    def _start_parent(self, fork: bool = False) -> Child:
        if self._parent is None:
            if fork and Forked.is_possible():
                self._parent = Forked(local_workers.main)
            else:
                self._parent = Spawned(local_workers.__name__, os.environ | ONE_THREAD)
            self._cleanup.callback(self._parent.stop)
        return self._parent

    def _connect(self) -> "Client":
        from cluster.pools.scheduler import LOOPBACK, keys_in, make_keys, start_scheduler

        parent = self._start_parent()
        make_keys(parent.folder)
        client = start_scheduler(self._cleanup, keys_in(parent.folder), self._dashboard, host=LOOPBACK)
        # The workers go first: the scheduler would otherwise wait for their chunks.
        self._cleanup.callback(parent.stop)
        parent.tell(f"{client.scheduler.address} {self.expected().workers}")
        return client

    def _replace_lost(self, say: Callable[[str], None]) -> None:
        if self._parent and self._parent.has_ended():
            raise RunError(f"The process that keeps the local workers has ended. {self._where_to_look()}")

    def _where_to_look(self) -> str:
        return "Local workers write their errors to standard error."
