"""The parent of the local workers: it imports once, forks each worker, and replaces those that die.

Dask's own local cluster has every worker import everything anew, the user's script included.
"""

import asyncio
import gc
import logging
import multiprocessing
import sys
import time
from multiprocessing.connection import wait

from cluster.child import leave, own_folder

RESTART_PAUSE_SECONDS = 0.1


def work(scheduler: str, name: str) -> None:
    import dask
    from distributed import Worker

    from cluster.pools.scheduler import LOOPBACK, WITHOUT_PAGES, keys_in

    async def serve() -> None:
        worker = await Worker(
            scheduler,
            name=name,
            nthreads=1,
            host=LOOPBACK,
            protocol="tls://",
            security=keys_in(own_folder()),
            dashboard_address=f"{LOOPBACK}:0",
            local_directory=str(own_folder()),
            # Tasks leave nothing to spill, so a worker that paused for memory would never go on.
            memory_limit=0,
        )
        await worker.finished()

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with dask.config.set(WITHOUT_PAGES):
        asyncio.run(serve())


def main() -> None:
    gc.disable()
    import cluster.pools.scheduler
    import cluster.tasks  # noqa: F401
    from alm.compiled import load_compiler

    load_compiler()
    gc.freeze()
    gc.enable()
    order = sys.stdin.readline().split()
    if not order:
        leave()
    scheduler, workers = order[0], int(order[1])
    context = multiprocessing.get_context("fork") if sys.platform == "linux" else multiprocessing
    running: list[multiprocessing.process.BaseProcess] = []
    started = 0
    while True:
        running = [process for process in running if process.is_alive()]
        while len(running) < workers:
            started += 1
            running.append(context.Process(target=work, args=(scheduler, f"local-{started}")))
            running[-1].start()
        driver = sys.stdin.fileno()
        if driver in wait([driver, *(process.sentinel for process in running)]):
            leave()
        time.sleep(RESTART_PAUSE_SECONDS)


if __name__ == "__main__":
    main()
