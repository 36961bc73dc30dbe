"""What every pool of workers offers to a run."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

from cluster.errors import RunError

if TYPE_CHECKING:
    from distributed import Client

FIRST_NOTICE_SECONDS = 30


@dataclass(frozen=True)
class Capacity:
    """How many tasks run at once, and the bytes of memory that each may use."""

    workers: int
    memory: int


class Pool(ABC):
    """Starts nothing until `client` is used. Closing it stops all that it started, and nothing else."""

    # Seconds without any worker after which the run gives up.
    timeout: float

    def __init__(self) -> None:
        self._cleanup = ExitStack()
        self._empty_since: float | None = None
        self._next_notice = FIRST_NOTICE_SECONDS

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._cleanup.close()

    @cached_property
    def client(self) -> "Client":
        return self._connect()

    def warm_up(self, *, fork: bool = False) -> None:  # noqa: B027
        """Make the checks and the preparations that cost nothing to abandon.

        With ``fork``, workers on this machine may start as copies of this process, as it is now.
        """

    @abstractmethod
    def expected(self) -> Capacity:
        """The capacity by the settings alone."""

    def capacity(self) -> Capacity:
        """The capacity to plan for, which may take asking the scheduler."""
        return self.expected()

    def dismiss(self, address: str) -> bool:
        """Replace a worker that is unfit, if this pool can."""
        return False

    def tend(self, say: Callable[[str], None]) -> int:
        """Keep the pool in order, and return how many tasks it can run at once. Call it every second."""
        try:
            if self.client.status != "running":
                raise ConnectionError("the connection was closed")
            threads = sum(self.client.nthreads().values())
        except OSError as error:
            raise RunError(f"The Dask scheduler is gone: {error}.") from error
        self._replace_lost(say)
        if threads:
            self._empty_since, self._next_notice = None, FIRST_NOTICE_SECONDS
            return threads
        self._empty_since = self._empty_since or time.monotonic()
        waited = time.monotonic() - self._empty_since
        if waited > self.timeout:
            raise RunError(f"No worker arrived in {waited:.0f} s. {self._where_to_look()}")
        if waited > self._next_notice:
            self._next_notice *= 3
            say(
                f"No worker after {waited:.0f} s; waiting up to {self.timeout:.0f} s. {self._where_to_look()}"
            )
        return 0

    @abstractmethod
    def _connect(self) -> "Client": ...

    @abstractmethod
    def _where_to_look(self) -> str:
        """A sentence for someone who wonders why there are no workers."""

    def _replace_lost(self, say: Callable[[str], None]) -> None:  # noqa: B027
        pass
