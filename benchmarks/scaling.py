"""Memory and time against the number of scenarios, and what a task costs the driver.

Run with ``python -m benchmarks.scaling``, on Linux. It takes a few minutes and 1 GB of temporary disk.
"""

import tempfile
import time

import numpy as np

import alm
from benchmarks.watching import ROLES, Usage, watched_run
from cluster.fanout import SECONDS_PER_WORKER, FanOut
from cluster.pools import choose_pool
from cluster.run import Run
from cluster.tasks import report_in
from cluster.watcher import Watcher

SCENARIOS = (100_000, 300_000, 1_000_000)


def whole_run(scenarios: int) -> Usage:
    """The quickstart on two workers."""
    with tempfile.TemporaryDirectory() as folder:
        overrides = ["keep=summary", f"scenarios={scenarios}"]
        return watched_run("quickstart", f"--out={folder}", "--workers=2", "--no-report", overrides=overrides)


def by_scenarios() -> None:
    alm.simulate(alm.load_study("quickstart", ['keep="summary"', "scenarios=256"]))  # Compiles the kernels.
    runs = [whole_run(scenarios) for scenarios in SCENARIOS]
    print("| Scenarios | Driver, MB | Prefect server, MB | Worker, MB | Workers' CPU, s | Command, s |")
    print("|--:|--:|--:|--:|--:|--:|")
    for scenarios, run in zip(SCENARIOS, runs, strict=True):
        memory = " | ".join(f"{run.peak_bytes[role] / 1e6:.0f}" for role in ROLES)
        print(f"| {scenarios:,} | {memory} | {run.worker_seconds:.1f} | {run.seconds:.1f} |")
    growth = max(runs[-1].peak_bytes[role] / runs[0].peak_bytes[role] for role in ROLES) - 1
    low, high = np.diff([run.worker_seconds for run in runs]) / np.diff(SCENARIOS) * 1e6
    print(f"\nPeak memory grows by at most {growth:.0%}.")
    print(f"A million more scenarios take {low:.1f} CPU seconds at the low end, {high:.1f} at the high end.")


def by_tasks() -> None:
    """Tasks that do nothing, one by one. The scheduler is in the driver's process, so its time counts."""
    study, tasks = alm.load_study("quickstart"), 2_000
    with tempfile.TemporaryDirectory() as folder, Run(study, folder, choose_pool(workers=2)) as run:
        run.check_workers()
        fan_out = FanOut(run.pool, Watcher(), run.ticket, report_in, lambda *_: None, lambda: None)
        start = time.process_time()
        if fan_out.attempt(range(tasks), bundle=False):
            raise SystemExit("A task failed.")
        seconds = (time.process_time() - start) / tasks
    print(f"A task costs driver and scheduler {seconds * 1e3:.1f} ms: {1 / seconds:.0f} tasks a second.")
    print(
        f"Bundled to {SECONDS_PER_WORKER} s a worker, that is {seconds / SECONDS_PER_WORKER:.0%} of a core."
    )


if __name__ == "__main__":
    by_scenarios()
    by_tasks()
