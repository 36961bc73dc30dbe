"""Fixtures that the tests of `cluster` and of `flows` share."""

import subprocess
from functools import cache

import pytest
from distributed import Client, LocalCluster

import alm
from tests.cluster.support import LONGER, LONGER_CHUNKS, carry_out, write_study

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


@pytest.fixture(scope="module")
def client():
    """A real scheduler with two workers, in threads of this process."""
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, processes=False, memory_limit=0, **ON_LOOPBACK
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def bare_client():
    """A real scheduler with no workers yet."""
    with LocalCluster(n_workers=0, **ON_LOOPBACK) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(scope="module")
def undisturbed(study, client, tmp_path_factory):
    out = tmp_path_factory.mktemp("undisturbed") / "results.zarr"
    carry_out(study, out, client)
    return out


@pytest.fixture(scope="module")
def longer_undisturbed(longer_study, client, tmp_path_factory):
    out = tmp_path_factory.mktemp("undisturbed") / "results.zarr"
    carry_out(longer_study, out, client, LONGER_CHUNKS)
    return out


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
