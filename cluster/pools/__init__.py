"""Where the work runs: local processes, a batch system's jobs, or a scheduler that is already there."""

import os
from pathlib import Path
from typing import Any

from alm import InputError
from cluster.pools.pool import Pool

MOST_WORKERS = 10_000


def choose_pool(cluster: Any = None, workers: int | None = None) -> Pool:
    """The pool for ``--cluster`` and ``--workers``, not yet started.

    ``cluster`` is a cluster file, a scheduler's address or file, or a Dask client or cluster.
    """
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= MOST_WORKERS):
        raise InputError(f"--workers: expected a whole number from 1 to {MOST_WORKERS:,}, got {workers!r}")
    if isinstance(cluster, Pool):
        return cluster
    if cluster is None:
        from cluster.pools.local import LocalPool

        return LocalPool(workers)

    from cluster.pools.attached import AttachedPool
    from cluster.pools.settings import Existing, read_cluster_file

    if not isinstance(cluster, str | os.PathLike):
        if not hasattr(cluster, "scheduler_info"):
            raise InputError(f"cluster: expected a file, an address or a Dask client, got {cluster!r}")
        return AttachedPool(cluster, workers)
    text = os.fspath(cluster)
    if "://" in text or (text.rpartition(":")[2].isdecimal() and not Path(text).exists()):
        return AttachedPool(Existing.from_address(text), workers)
    if text.endswith(".json"):
        return AttachedPool(Existing(kind="existing", scheduler_file=str(Path(text).resolve())), workers)
    return read_cluster_file(Path(text)).pool(workers)
