"""A worker that shares only the store and one cable with the driver."""

import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from cluster.store import Store
from tests.cluster.support import (
    PATIENCE,
    assert_same_files,
    dask_worker,
    hiding,
    pensionfarm,
    started,
    wait_until,
    write_study,
)

DRIVER, WORKER = "10.0.0.1", "10.0.0.2"


@pytest.fixture
def machines(root):
    """The command prefixes of two network namespaces, joined to each other and to nothing else."""
    ours = Path("/proc/self/ns/net").readlink()
    with ExitStack() as stack:
        holders = [stack.enter_context(started("unshare", "--net", "sleep", "infinity")) for _ in range(2)]
        wait_until(
            lambda: all(Path(f"/proc/{each.pid}/ns/net").readlink() != ours for each in holders), "they exist"
        )
        prefixes = [("nsenter", f"--target={holder.pid}", "--net") for holder in holders]

        def ip(prefix, command):
            subprocess.run([*prefix, "ip", *command.split()], check=True)

        ip(prefixes[0], f"link add cable type veth peer name cable netns {holders[1].pid}")
        for prefix, address in zip(prefixes, (DRIVER, WORKER), strict=True):
            for command in (f"address add {address}/24 dev cable", "link set cable up", "link set lo up"):
                ip(prefix, command)
        yield prefixes


@pytest.mark.slow
def test_a_worker_needs_neither_the_input_files_nor_the_prefect_server(machines, undisturbed, out, tmp_path):
    login, node = machines
    study_file, scheduler_file = write_study(tmp_path / "private"), tmp_path / "scheduler.json"
    scheduler = (sys.executable, "-m", "distributed.cli.dask_scheduler", "--scheduler-file", scheduler_file)
    listen = ("--host", DRIVER, "--port", 8786, "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    command = ("run", study_file, "--out", out, "--cluster", scheduler_file, "--no-report")

    def run():
        with pensionfarm(*command, "--chunk-scenarios=256", "--chunk-variants=4", prefix=login) as driver:
            printed, said = driver.communicate(timeout=PATIENCE)
        assert driver.returncode == 0, said
        assert_same_files(out, undisturbed)
        return printed

    with (
        started(*login, *scheduler, *listen),
        dask_worker(f"tcp://{DRIVER}:8786", "far", host=WORKER, prefix=(*node, *hiding(study_file.parent))),
    ):
        wait_until(scheduler_file.exists, "the scheduler listens")
        assert "12 computed, 0 reused" in run()
        for number in (3, 8):
            Store(out).revoke_receipt(number)
        assert "2 computed, 10 reused" in run()
