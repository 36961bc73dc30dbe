"""Schedulers and workers that someone else started."""

import json
import shutil
from contextlib import ExitStack

import pytest

from cluster import RunError
from cluster.pools import choose_pool
from cluster.run import Run
from cluster.store import Store
from tests.cluster.support import (
    ROOT,
    assert_same_files,
    carry_out,
    dask_worker,
    environment,
    hiding,
    wait_until,
)


@pytest.mark.parametrize("way", ["address", "scheduler file", "cluster object"])
def test_ways_to_name_a_scheduler(way, client, study, undisturbed, out, tmp_path):
    # What a scheduler writes as it starts. Once workers have reported metrics, Dask cannot write it.
    identity = client.scheduler_info() | {"workers": {}}
    (tmp_path / "scheduler.json").write_text(json.dumps(identity))
    ways = {"address": client.scheduler.address, "scheduler file": tmp_path / "scheduler.json"}
    carry_out(study, out, ways.get(way, client.cluster))
    assert_same_files(out, undisturbed)
    assert len(client.nthreads()) == 2


def test_a_scheduler_without_workers_is_given_up_on(bare_client, study, out, tmp_path):
    address = bare_client.scheduler.address
    (tmp_path / "cluster.toml").write_text(f'kind = "existing"\naddress = "{address}"\ntimeout = 0.5')
    with pytest.raises(RunError, match=f"No worker arrived.*{address}"):
        carry_out(study, out, tmp_path / "cluster.toml")
    assert not Store(out).status().running


@pytest.mark.slow
def test_a_tls_scheduler_takes_its_keys_from_the_cluster_file(study, undisturbed, out, tmp_path):
    with choose_pool(workers=1) as theirs:
        keys = theirs.client.security
        (tmp_path / "cluster.toml").write_text(
            f'kind = "existing"\naddress = "{theirs.client.scheduler.address}"\n[tls]\n'
            f'ca_file = "{keys.tls_ca_file}"\ncertificate = "{keys.tls_client_cert}"\n'
            f'key = "{keys.tls_client_key}"'
        )
        carry_out(study, out, tmp_path / "cluster.toml")
    assert_same_files(out, undisturbed)


def altered_code(folder, file, addition):
    shutil.copytree(ROOT / "alm", folder / "alm")
    with (folder / file).open("a") as source:
        source.write(addition)
    return environment(PYTHONPATH=f"{folder}:{ROOT}")


@pytest.mark.slow
def test_unfit_workers_are_named_before_any_work(root, bare_client, study, tmp_path):
    shared = tmp_path / "shared"
    shared.mkdir()
    workers = {
        "fit": {},
        "older": {"env": altered_code(tmp_path / "a", "alm/__init__.py", '__version__ = "0.9"\n')},
        "edited": {"env": altered_code(tmp_path / "b", "alm/draws.py", "TWEAK = 1\n")},
        "without": {"env": altered_code(tmp_path / "c", "cluster.py", "")},
        "blind": {"prefix": hiding(shared)},
    }
    with ExitStack() as stack:
        for name, options in workers.items():
            stack.enter_context(dask_worker(bare_client.scheduler.address, name, **options))
        wait_until(lambda: len(bare_client.nthreads()) == len(workers), "the workers have joined")
        address = {worker.name: worker.address for worker in bare_client.cluster.scheduler.workers.values()}
        with pytest.raises(RunError) as refusal:
            carry_out(study, shared / "results.zarr", bare_client)
    problems = dict(line.strip().split(" ", 1) for line in str(refusal.value).splitlines()[1:])
    assert address["fit"] not in problems
    assert "has pensionfarm 0.9" in problems[address["older"]]
    assert "other model code" in problems[address["edited"]]
    assert "cannot load pensionfarm" in problems[address["without"]]
    assert "cannot see the store" in problems[address["blind"]]
    assert Store(shared / "results.zarr").finished_chunks() == set()


@pytest.mark.slow
def test_an_unfit_worker_that_joins_later_computes_nothing(bare_client, study, out, tmp_path):
    edited = altered_code(tmp_path / "code", "alm/draws.py", "TWEAK = 1\n")
    with Run(study, out, choose_pool(bare_client)) as run:
        run.prepare()
        with (
            dask_worker(bare_client.scheduler.address, "latecomer", env=edited),
            pytest.raises(RunError, match=r"latecomer.*other model code"),
        ):
            run.simulate()
    assert Store(out).finished_chunks() == set()
