"""Memory and time against the number of scenarios, and what a task costs the driver.

Run with ``python -m benchmarks.scaling``, on Linux. It takes a few minutes and 1 GB of temporary disk.
"""

import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import psutil

import alm
from cluster.fanout import SECONDS_PER_WORKER, FanOut
from cluster.pools import choose_pool
from cluster.run import Run
from cluster.tasks import report_in
from cluster.watcher import Watcher

SCENARIOS = (100_000, 300_000, 1_000_000)
ROLES = ("driver", "server", "worker")


@dataclass
class Usage:
    peak_megabytes: dict[str, float] = field(default_factory=lambda: dict.fromkeys(ROLES, 0.0))
    cpu_seconds_by_worker: dict[int, float] = field(default_factory=dict)
    seconds: float = 0.0

    @property
    def cpu_seconds(self) -> float:
        return sum(self.cpu_seconds_by_worker.values())

    def sample(self, process: psutil.Process, role: str) -> None:
        """The kernel keeps each process's high-water mark, so no peak slips between two samples."""
        for kilobytes in re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
            self.peak_megabytes[role] = max(self.peak_megabytes[role], int(kilobytes) * 1024 / 1e6)
        if role == "worker":
            self.cpu_seconds_by_worker[process.pid] = sum(process.cpu_times()[:2])


def whole_run(scenarios: int) -> Usage:
    """The quickstart on two workers, from the command's start to its end."""
    usage = Usage()
    with tempfile.TemporaryDirectory() as folder:
        study = ["quickstart", '--set=keep="summary"', f"--set=scenarios={scenarios}"]
        command = [
            sys.executable,
            "-m",
            "flows",
            "run",
            *study,
            "--out",
            folder,
            "--workers=2",
            "--no-report",
        ]
        start = time.perf_counter()
        driver = psutil.Popen(command, stdout=subprocess.DEVNULL)
        while driver.poll() is None:
            with suppress(psutil.Error, OSError):
                usage.sample(driver, "driver")
                for child in driver.children(recursive=True):
                    usage.sample(child, "server" if "flows.server_process" in child.cmdline() else "worker")
            time.sleep(0.1)
        usage.seconds = time.perf_counter() - start
    if driver.returncode:
        raise SystemExit("The run failed.")
    return usage


def by_scenarios() -> None:
    alm.simulate(alm.load_study("quickstart", ['keep="summary"', "scenarios=256"]))  # Compiles the kernels.
    runs = [whole_run(scenarios) for scenarios in SCENARIOS]
    print("| Scenarios | Driver, MB | Prefect server, MB | Worker, MB | Workers' CPU, s | Command, s |")
    print("|--:|--:|--:|--:|--:|--:|")
    for scenarios, run in zip(SCENARIOS, runs, strict=True):
        memory = " | ".join(f"{run.peak_megabytes[role]:.0f}" for role in ROLES)
        print(f"| {scenarios:,} | {memory} | {run.cpu_seconds:.1f} | {run.seconds:.1f} |")
    growth = max(runs[-1].peak_megabytes[role] / runs[0].peak_megabytes[role] for role in ROLES) - 1
    low, high = np.diff([run.cpu_seconds for run in runs]) / np.diff(SCENARIOS) * 1e6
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
