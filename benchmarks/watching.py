"""The time and memory of a whole `pensionfarm run`, on Linux."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

ROLES = ("driver", "server", "worker")
SAMPLE_SECONDS = 0.5


@dataclass
class Usage:
    peak_bytes: dict[str, int] = field(default_factory=lambda: dict.fromkeys(ROLES, 0))
    seconds_by_worker: dict[int, float] = field(default_factory=dict)
    seconds: float = 0.0

    @property
    def worker_seconds(self) -> float:
        """Processor time."""
        return sum(self.seconds_by_worker.values())

    def sample(self, process: psutil.Process, role: str) -> None:
        """Linux keeps each process's high-water mark, so no peak slips between two samples."""
        for kilobytes in re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
            self.peak_bytes[role] = max(self.peak_bytes[role], int(kilobytes) * 1024)
        if role == "worker":
            self.seconds_by_worker[process.pid] = sum(process.cpu_times()[:2])


def watched_run(study: str | Path, *flags: str, overrides: Sequence[str]) -> Usage:
    command = [sys.executable, "-m", "flows", "run", str(study), *flags]
    # So that an earlier run's writing does not count against this one.
    os.sync()
    usage, start = Usage(), time.perf_counter()
    driver = subprocess.Popen([*command, *(f"--set={each}" for each in overrides)], stdout=subprocess.DEVNULL)
    while driver.poll() is None:
        with suppress(psutil.Error, OSError):
            usage.sample(process := psutil.Process(driver.pid), "driver")
            for child in process.children(recursive=True):
                usage.sample(child, "server" if "flows.server_process" in child.cmdline() else "worker")
        with suppress(subprocess.TimeoutExpired):
            driver.wait(SAMPLE_SECONDS)
    usage.seconds = time.perf_counter() - start
    if driver.returncode:
        raise SystemExit(f"pensionfarm run ended with status {driver.returncode}")
    return usage
