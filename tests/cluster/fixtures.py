"""Fixtures that the tests of `cluster` and of `flows` share."""

import subprocess
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import dask
import pytest
from distributed import Client, LocalCluster

import alm
from tests.cluster.support import LONGER, LONGER_CHUNKS, SMALL_CHUNKS, carry_out, write_study

ON_LOOPBACK = {
    "host": "127.0.0.1",
    "protocol": "tcp://",
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
    "silence_logs": 50,
}


@pytest.fixture(scope="session")
def study_file(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study"))


@pytest.fixture(scope="session")
def study(study_file):
    return alm.load_study(study_file)


@pytest.fixture(scope="session")
def longer_study(study_file):
    return alm.load_study(study_file, LONGER)


@contextmanager
def _threads():
    options = {"n_workers": 2, "threads_per_worker": 1, "processes": False, "memory_limit": 0}
    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),
        LocalCluster(**options, **ON_LOOPBACK) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client():
    """A real scheduler with two workers, in threads of this process."""
    with _threads() as client:
        yield client


@pytest.fixture
def bare_client():
    """A real scheduler with no workers yet."""
    with LocalCluster(n_workers=0, **ON_LOOPBACK) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@cache
def _undisturbed(base, overrides, size):
    """Made once, though each conftest has fixtures of its own."""
    folder = Path(tempfile.mkdtemp(prefix="undisturbed", dir=base))
    with _threads() as client:
        carry_out(alm.load_study(write_study(folder), overrides), folder / "results.zarr", client, size)
    return folder / "results.zarr"


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    return _undisturbed(tmp_path_factory.getbasetemp(), (), SMALL_CHUNKS)


@pytest.fixture(scope="session")
def longer_undisturbed(tmp_path_factory):
    return _undisturbed(tmp_path_factory.getbasetemp(), LONGER, LONGER_CHUNKS)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "results.zarr"


@cache
def _may_unshare():
    try:
        return subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode == 0
    except OSError:
        return False


@pytest.fixture(scope="session")
def root(need):
    need(_may_unshare(), "needs root, to make namespaces and mounts")
