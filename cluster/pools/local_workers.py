"""The parent of the local workers: it imports once, forks each worker, and replaces those that die.

Dask's own local cluster has every worker import everything anew, the user's script included.
"""

import asyncio
import ctypes
import gc
import logging
import multiprocessing
import os
import platform
import sys
import time
from multiprocessing.connection import wait
from pathlib import Path

from cluster.child import leave

RESTART_PAUSE_SECONDS = 0.1
# Options of glibc's mallopt.
TRIM_THRESHOLD, MMAP_THRESHOLD = -1, -3


def work(folder: Path, scheduler: str, name: str) -> None:
    import dask
    from distributed import Worker

    from cluster.pools.scheduler import LOOPBACK, WITHOUT_DASHBOARD, keys_in

    async def serve() -> None:
        worker = await Worker(
            scheduler,
            name=name,
            nthreads=1,
            host=LOOPBACK,
            protocol="tls://",
            security=keys_in(folder),
            dashboard_address=f"{LOOPBACK}:0",
            local_directory=str(folder),
            # Tasks leave nothing to spill, so a worker that paused for memory would never go on.
            memory_limit=0,
        )
        await worker.finished()

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with dask.config.set(WITHOUT_DASHBOARD):
        asyncio.run(serve())


def keep_memory() -> None:
    """Have glibc reuse the last chunk's memory rather than fault in fresh pages for every array."""
    if platform.libc_ver()[0] == "glibc":
        for option, size in ((MMAP_THRESHOLD, 2**25), (TRIM_THRESHOLD, 2**28)):
            ctypes.CDLL(None).mallopt(option, size)


def main(folder: Path) -> None:
    gc.disable()
    # xarray would import it in each worker.
    import dask.array  # noqa: F401

    import cluster.pools.scheduler
    import cluster.tasks  # noqa: F401
    from alm.compiled import load_compiler

    load_compiler()
    keep_memory()
    gc.freeze()
    gc.enable()
    driver = 0  # Standard input
    order = os.read(driver, 1024).decode().split()
    if not order:
        leave(folder)
    scheduler, workers = order[0], int(order[1])
    context = multiprocessing.get_context("fork") if sys.platform == "linux" else multiprocessing
    running: list[multiprocessing.process.BaseProcess] = []
    started = 0
    while True:
        running = [process for process in running if process.is_alive()]
        while len(running) < workers:
            started += 1
            running.append(context.Process(target=work, args=(folder, scheduler, f"local-{started}")))
            running[-1].start()
        if driver in wait([driver, *(process.sentinel for process in running)]):
            leave(folder)
        time.sleep(RESTART_PAUSE_SECONDS)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
