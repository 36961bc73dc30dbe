"""A tiny study, ways to run and disturb it, and the comparison of stores."""

import os
import re
import subprocess
import sys
import time
import warnings
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import xarray as xr

import alm
from cluster.pools import choose_pool
from cluster.run import Run
from cluster.sizing import ChunkSize
from cluster.store import OWN_ATTRIBUTES, Store
from cluster.watcher import Watcher

ROOT = Path(__file__).parents[2]
PATIENCE = 600
STUDY = """
name = "Tiny"
start_year = 2025
years = 4
scenarios = 700
seed = 3

[economy]
model = "jump_var"

[fund]
members = "members.csv"
initial_funding_ratio = 1.1

[policy]
instruments = ["indexation", "sustainability_cut"]

[alternatives.current]
[alternatives.no_cuts]
policy.instruments = ["indexation"]

[sweep]
"investment.equity_share" = [0.2, 0.5, 0.8]
"""
MEMBERS = """age,sex,status,count,accrued_pension,salary
45,male,active,100,12000,50000
60,female,active,80,25000,55000
75,female,retired,60,20000,0
"""
# 2 measures × 2 runs of variants × 3 runs of scenarios, the last of each cut short.
SMALL_CHUNKS = ChunkSize(scenarios=256, variants=4)
# Enough chunks to stop a run in the middle: 2 measures × 6 variants × 6 runs of scenarios.
LONGER = ("scenarios=1500", 'keep="summary"')
LONGER_CHUNKS = ChunkSize(scenarios=256, variants=1)
LONGER_OPTIONS = (*(f"--set={each}" for each in LONGER), "--chunk-scenarios=256", "--chunk-variants=1")
LONGER_TOTAL = 72


def write_study(folder, text=STUDY):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "members.csv").write_text(MEMBERS)
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"


class Listener(Watcher):
    """Keeps what is said, and calls ``act`` once, when a stage has done so many pieces."""

    def __init__(self, stage=None, after=0, act=None):
        self.said, self._trigger, self._act = [], (stage, after), act

    def say(self, message):
        self.said.append(message)

    def progress(self, stage, done, total):
        if self._act and stage == self._trigger[0] and done >= self._trigger[1]:
            act, self._act = self._act, None
            act()


def interrupt():
    raise KeyboardInterrupt


def carry_out(study, out, cluster=None, size=SMALL_CHUNKS, watcher=None, until=None):
    """Run the stages without Prefect, or only those before ``until``."""
    with Run(study, out, choose_pool(cluster), size, watcher) as run:
        for name, perform in run.stages().items():
            if name == until:
                break
            perform()
    return run


def assert_same_bits(stored, expected):
    def groups(tree):
        return {node.path: node.to_dataset(inherit=False) for node in tree.subtree if node.has_data}

    ours, theirs = (
        {path: group for path, group in groups(tree).items() if not path.startswith("/inputs")}
        for tree in (stored, expected)
    )
    assert ours.keys() == theirs.keys()
    for path, group in theirs.items():
        xr.testing.assert_identical(ours[path], group)
        for name, variable in group.items():
            assert ours[path][name].dtype == variable.dtype
            if variable.dtype.kind == "f":
                assert ours[path][name].fillna(0).values.tobytes() == variable.fillna(0).values.tobytes()


def assert_equals_simulation(out, study):
    """The store, opened as any user of xarray would, holds what `alm.simulate` gives."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        stored = xr.open_datatree(out, engine="zarr").load()
    assert_same_bits(stored, alm.simulate(study))
    assert {
        key: value for key, value in stored.attrs.items() if key not in OWN_ATTRIBUTES
    } == study.attributes()


def contents(out):
    return {path.relative_to(out).as_posix(): path.read_bytes() for path in out.rglob("*") if path.is_file()}


def assert_same_files(out, reference):
    ours, theirs = contents(out), contents(reference)
    assert [key for key in sorted(ours.keys() | theirs.keys()) if ours.get(key) != theirs.get(key)] == []


def stamps(folder):
    """What changes if a file is written again, even with the same bytes."""
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in folder.rglob("*")}


def assert_resumes(study, out, reference, cluster):
    """Exactly the unfinished chunks are computed, and every file equals an undisturbed run's."""
    store = Store(out)
    finished = store.finished_chunks()
    kept = [out / key for number in finished for key in store.receipt(number)]
    before = stamps(out)
    assert finished and not store.status().complete
    run = carry_out(study, out, cluster, size=None)
    assert run.computed == set(range(run.plan.chunks)) - finished
    after = stamps(out)
    assert all(after[path] == before[path] for path in kept)
    assert_same_files(out, reference)
    return run


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain until {what}"
        time.sleep(0.01)
    return result


def wait_until_idle(client):
    """Workers that we did not start finish the task they are at, also after their driver has stopped."""
    wait_until(lambda: not any(client.run(lambda dask_worker: len(dask_worker.state.tasks)).values()), "idle")


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def helpers_of(driver):
    """The processes that a driver has started, and their private folders."""
    assert driver.poll() is None, driver.communicate()[1]
    helpers = psutil.Process(driver.pid).children(recursive=True)
    # The server is given its folder, and a worker holds a lock file in that of the workers.
    paths = [
        Path(path)
        for helper in helpers
        for path in (*helper.cmdline(), *(file.path for file in helper.open_files()))
    ]
    folders = {folder for path in paths for folder in (path, *path.parents)}
    return helpers, {each for each in folders if re.fullmatch(r"pensionfarm-\w{8}", each.name)}


def environment(**changes):
    """For a process of ours: this checkout's code, and no Prefect server unless one is given."""
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("PREFECT_API")}
    return inherited | {"PYTHONPATH": str(ROOT)} | changes


@contextmanager
def started(*command, **options):
    """A process that is killed afterwards, with any children it still has."""
    options = {"env": environment(), "stdin": subprocess.DEVNULL, "text": True} | options
    with subprocess.Popen([str(part) for part in command], **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                parent = psutil.Process(process.pid)
                for each in [parent, *parent.children(recursive=True)]:
                    with suppress(psutil.NoSuchProcess):
                        each.kill()


def pensionfarm(*arguments, prefix=(), **options):
    command = (*prefix, sys.executable, "-P", "-m", "flows", *arguments)
    return started(*command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)


def dask_worker(scheduler, name, *, host="127.0.0.1", prefix=(), **options):
    listen = ("--host", host, "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    command = (sys.executable, "-P", "-m", "distributed.cli.dask_worker", scheduler, "--name", name)
    return started(*prefix, *command, "--nthreads", 1, "--no-nanny", *listen, **options)


def hiding(folder):
    """A command prefix under which a folder is empty, as on a machine that does not share it."""
    return ("unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', folder)
