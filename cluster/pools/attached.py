"""A scheduler that someone else started. We bring work to it and leave it running."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from alm import InputError
from cluster.errors import RunError
from cluster.pools.pool import Capacity, Pool
from cluster.pools.settings import Existing

if TYPE_CHECKING:
    from distributed import Client

# For a cluster that has no workers until it has work.
UNKNOWN = Capacity(workers=8, memory=2**31)
CONNECT_SECONDS = 10


class AttachedPool(Pool):
    """``target`` is the settings, or a Dask client or cluster. ``workers`` is how many to plan for."""

    def __init__(self, target: Any, workers: int | None) -> None:
        super().__init__()
        self._target, self._workers = target, workers
        self.timeout = (target if isinstance(target, Existing) else Existing.model_construct()).timeout

    def __str__(self) -> str:
        if isinstance(self._target, Existing):
            return f"the scheduler at {self._target.address or self._target.scheduler_file}"
        return "the given Dask cluster"

    def expected(self) -> Capacity:
        return Capacity(self._workers or UNKNOWN.workers, UNKNOWN.memory)

    def capacity(self) -> Capacity:
        threads = sum(self.client.nthreads().values())
        # The scheduler describes only the first few workers, which is enough to go by.
        described = self.client.scheduler_info()["workers"].values()
        shares = [each["memory_limit"] // each["nthreads"] for each in described if each["memory_limit"]]
        return Capacity(self._workers or threads or UNKNOWN.workers, min(shares, default=UNKNOWN.memory))

    def _connect(self) -> "Client":
        from distributed import Client

        if isinstance(self._target, Client):
            return self._target
        try:
            client = Client(**self._arguments(), timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, TypeError, ValueError) as error:
            raise RunError(
                f"Could not connect to {self}: {error.__cause__ or error}. Check the address, and for a "
                "tls:// address give the keys in a cluster file."
            ) from error
        self._cleanup.callback(client.close)
        return client

    def _arguments(self) -> dict[str, Any]:
        from cluster.pools.scheduler import security

        target = self._target
        if not isinstance(target, Existing):
            return {"address": target}
        # Dask would wait for ever for a scheduler file to appear.
        if target.scheduler_file and not Path(target.scheduler_file).is_file():
            raise InputError(f"there is no scheduler file {target.scheduler_file}")
        arguments: dict[str, Any] = {"address": target.address, "scheduler_file": target.scheduler_file}
        if target.tls:
            arguments["security"] = security(target.tls.ca_file, target.tls.certificate, target.tls.key)
        return arguments

    def _where_to_look(self) -> str:
        return f"Start workers for {self}, or look in their logs where they were started."
