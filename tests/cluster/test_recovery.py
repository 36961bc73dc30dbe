"""Damage and failures. Each test counts the chunks computed again and compares with an undisturbed run."""

import shutil
import subprocess
from collections import Counter

import pytest

import alm
from cluster import RunError, tasks
from cluster.errors import DiskFullError, StorageError
from cluster.pools import choose_pool
from cluster.run import Run
from cluster.store import Store
from tests.cluster.support import (
    SMALL_CHUNKS,
    Listener,
    assert_resumes,
    assert_same_files,
    carry_out,
    contents,
    interrupt,
    stamps,
    wait_until_idle,
)

PATHS = "real_world/funding_ratio/c.0.1.0"


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


DAMAGE = {
    "flipped": flip_a_bit,
    "deleted": lambda path: path.unlink(),
    "emptied": lambda path: path.write_bytes(b""),
    "swapped": lambda path: shutil.copyfile(path.with_name("c.0.0.0"), path),
}


@pytest.fixture
def simulations(monkeypatch):
    """How often each chunk is simulated by the workers in this process."""
    counts, simulate = Counter(), tasks.simulate_chunk

    def counted(study, *chunk):
        counts[chunk] += 1
        return simulate(study, *chunk)

    monkeypatch.setattr(tasks, "simulate_chunk", counted)
    return counts


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_to_a_complete_store_costs_one_chunk(damage, undisturbed, study, client, out, simulations):
    shutil.copytree(undisturbed, out)
    DAMAGE[damage](out / PATHS)
    assert carry_out(study, out, client).computed == {1}
    assert simulations == {("real_world", range(4), range(256, 512)): 1}
    assert_same_files(out, undisturbed)


@pytest.mark.parametrize(
    ("pattern", "chunks"),
    [
        ("summary/balance_sheet/c*", 0),
        ("inputs/*/count/c*", 0),
        ("real_world/year/c*", 0),
        ("_run/done/7", 1),
    ],
)
def test_damage_outside_the_paths_is_repaired(pattern, chunks, undisturbed, study, client, out):
    shutil.copytree(undisturbed, out)
    flip_a_bit(next(out.glob(pattern)))
    assert len(carry_out(study, out, client).computed) == chunks
    assert_same_files(out, undisturbed)


@pytest.mark.parametrize(
    ("key", "damage"),
    [(PATHS, "flipped"), (PATHS, "deleted"), ("real_world/cohort_liability/c.0.1.0.0", "flipped")],
)
def test_damage_during_a_run_is_never_averaged(key, damage, undisturbed, study, client, out, simulations):
    listener = Listener("Simulating", 12, lambda: DAMAGE[damage](out / key))
    carry_out(study, out, client, watcher=listener)
    assert simulations.total() == 13 and simulations["real_world", range(4), range(256, 512)] == 2
    assert any("1 damaged chunk" in message for message in listener.said)
    assert_same_files(out, undisturbed)


def test_a_failing_chunk_is_named_and_the_others_finish(undisturbed, study, client, out, monkeypatch):
    attempts, simulate = [], tasks.simulate_chunk

    def failing(study, *chunk):
        if chunk == ("risk_neutral", range(4, 6), range(256, 512)):
            attempts.append(chunk)
            raise FloatingPointError("no luck")
        return simulate(study, *chunk)

    with monkeypatch.context() as patch, pytest.raises(RunError) as failure:
        patch.setattr(tasks, "simulate_chunk", failing)
        carry_out(study, out, client)
    for part in (
        "risk_neutral",
        "variants 4",
        "no_cuts",
        "scenarios 256 to 511",
        "FloatingPointError: no luck",
    ):
        assert part in str(failure.value)
    assert len(attempts) == 3
    assert assert_resumes(study, out, undisturbed, client).computed == {10}


def test_a_chunk_that_meets_a_storage_error_is_worth_another_try(study, client, out):
    carry_out(study, out, client, until="simulate")
    (out / PATHS).mkdir()
    (out / PATHS / "in the way").touch()
    with pytest.raises(StorageError, match="chunk 1 "):
        carry_out(study, out, client)


def test_a_run_cut_short_in_its_last_stages_computes_no_chunk(undisturbed, study, client, out, simulations):
    with pytest.raises(KeyboardInterrupt):
        carry_out(study, out, client, watcher=Listener("Reducing", 1, interrupt))
    wait_until_idle(client)
    carry_out(study, out, client, until="finish")
    flip_a_bit(out / "_run/parts/0")
    (out / "real_world/funding_ratio/.0123.partial").write_text("left by a killed worker")
    assert_resumes(study, out, undisturbed, client)
    assert simulations.total() == 12


def test_a_driver_that_died_before_writing_the_root_leaves_a_vacant_place(undisturbed, study, client, out):
    (out / "_run").mkdir(parents=True)
    (out / "_run/plan.json").write_text("{}")
    carry_out(study, out, client)
    assert_same_files(out, undisturbed)


def test_a_second_driver_is_refused_and_disturbs_nothing(undisturbed, study, client, out):
    with Run(study, out, choose_pool(client), SMALL_CHUNKS) as first:
        first.prepare()
        before = stamps(out / "real_world")
        with pytest.raises(alm.InputError, match="in use by another run"):
            carry_out(study, out, client)
        assert stamps(out / "real_world") == before and Store(out).status().running
        for perform in first.stages().values():
            perform()
    assert_same_files(out, undisturbed)


def test_a_full_disk_stops_the_run_and_loses_nothing(root, undisturbed, study, client, tmp_path):
    size = sum(map(len, contents(undisturbed).values()))
    subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={20 * size}", "none", tmp_path], check=True)
    try:
        out, ballast = tmp_path / "results.zarr", tmp_path / "ballast"

        def fill():
            with pytest.raises(OSError, match="No space"):
                ballast.write_bytes(bytes(20 * size))

        with pytest.raises(DiskFullError, match="is full"):
            carry_out(study, out, client, watcher=Listener("Simulating", 1, fill))
        wait_until_idle(client)
        ballast.unlink()
        assert assert_resumes(study, out, undisturbed, client).computed
    finally:
        subprocess.run(["umount", "--lazy", tmp_path], check=True)
