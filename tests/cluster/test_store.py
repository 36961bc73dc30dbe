"""The store that a run leaves: what it holds, and what may be done with it."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr

import alm
from cluster import RunError, open_results, open_study
from cluster.pools import choose_pool
from cluster.run import Run
from cluster.sizing import ChunkSize
from cluster.store import Status, Store
from tests.cluster.support import (
    MEMBERS,
    STUDY,
    assert_equals_simulation,
    assert_same_bits,
    carry_out,
    contents,
    stamps,
    write_study,
)


def test_plain_xarray_opens_what_simulate_gives(undisturbed, study):
    assert_equals_simulation(undisturbed, study)
    assert open_results(undisturbed).attrs["format_version"] == 1
    assert Store(undisturbed).status() == Status("Tiny", 12, 12, complete=True, running=False)


@pytest.mark.parametrize("size", [ChunkSize(), ChunkSize(512, 1), ChunkSize(2**20, 5), ChunkSize(256, 99)])
def test_chunk_size_changes_no_bit(size, study, client, out, undisturbed):
    carry_out(study, out, client, size)
    assert_same_bits(open_results(out), open_results(undisturbed))


def test_sensitivities_and_swept_economies_are_stored(tmp_path, client, out):
    more = '"seed" = [1, 2]\n[sensitivity]\n"fund.initial_funding_ratio" = [0.9]\n'
    study = alm.load_study(write_study(tmp_path, STUDY + more), ['keep="fund"'])
    carry_out(study, out, client)
    assert_equals_simulation(out, study)
    assert "sensitivity" in open_results(out)


def test_scenario_files_reach_the_workers_through_the_store(tmp_path, client, out):
    draws = np.random.default_rng(1).normal(0.03, 0.02, (4, 700, 5))
    draws[..., 0] = 0.03
    names = ("equity_return", "bond_return", "inflation", "wage_growth")
    scenarios = xr.Dataset(
        {name: (("scenario", "year"), values) for name, values in zip(names, draws, strict=True)},
        coords={"scenario": range(700), "year": range(2025, 2030), "maturity": range(1, 31)},
    )
    scenarios["zero_rate"] = (0.02 + scenarios.inflation / 10).expand_dims(
        maturity=scenarios.maturity, axis=2
    )
    scenarios.to_zarr(tmp_path / "scenarios.zarr", consolidated=False)
    text = STUDY.replace('"jump_var"', '"file"\nreal_world = "scenarios.zarr"')
    study = alm.load_study(write_study(tmp_path, text), ['measures=["real_world"]'])
    carry_out(study, out, client)
    expected = alm.simulate(study)
    shutil.rmtree(tmp_path / "scenarios.zarr")
    assert_same_bits(open_results(out), expected)
    assert_same_bits(alm.simulate(open_study(out)), expected)


@pytest.mark.slow
def test_first_pass_numbers_are_computed_once_and_kept(client, out, monkeypatch):
    def load():
        return alm.load_study(
            "longevity-buffer", ["scenarios=600", "alternatives={a={}, b={buffer.floor=1.0}}"]
        )

    carry_out(load(), out, client, until="simulate")
    monkeypatch.setattr("cluster.tasks.first_pass", None)
    carry_out(load(), out, client)
    study = load()
    assert_equals_simulation(out, study)
    assert open_study(out).first_pass == study.first_pass and len(study.first_pass) == 2


def test_the_store_names_no_path_of_this_machine(undisturbed, tmp_path_factory):
    here = str(tmp_path_factory.getbasetemp()).encode()
    assert [key for key, content in contents(undisturbed).items() if here in content] == []


def test_a_complete_store_is_left_as_it_is_and_needs_no_cluster(undisturbed, study):
    before = stamps(undisturbed)
    run = carry_out(study, undisturbed, size=ChunkSize(512, 1))
    assert run.was_complete and not run.computed and "client" not in vars(run.pool)
    assert stamps(undisturbed) == before


@pytest.mark.parametrize(
    ("text", "members", "named"),
    [
        (STUDY.replace("seed = 3", "seed = 4"), MEMBERS, "seed"),
        (STUDY.replace("1.1", "1.2"), MEMBERS, "initial_funding_ratio"),
        (STUDY, MEMBERS.replace("100", "101"), "members.csv"),
    ],
)
def test_a_changed_study_is_refused_by_name(text, members, named, tmp_path, undisturbed):
    path = write_study(tmp_path, text)
    (tmp_path / "members.csv").write_text(members)
    before = stamps(undisturbed)
    with pytest.raises(alm.InputError, match=named):
        carry_out(alm.load_study(path), undisturbed)
    assert stamps(undisturbed) == before


def test_a_study_that_only_moved_is_the_same_study(tmp_path, undisturbed):
    assert carry_out(alm.load_study(write_study(tmp_path)), undisturbed).was_complete


@pytest.mark.parametrize("kind", ["file", "folder", "zarr", "bookkeeping", "below a file"])
def test_anything_else_at_out_is_left_alone(kind, study, out, tmp_path):
    if kind in ("file", "below a file"):
        out.write_text("minutes")
    elif kind == "zarr":
        xr.Dataset({"a": ("x", [1])}, attrs={"format_version": 1}).to_zarr(out, consolidated=False)
    else:
        folder = out / "_run" if kind == "bookkeeping" else out
        folder.mkdir(parents=True)
        (folder / "minutes.txt").write_text("minutes")
    before = stamps(tmp_path)
    with pytest.raises(alm.InputError, match=r"left alone|cannot be made"):
        carry_out(study, out / "below" if kind == "below a file" else out)
    assert stamps(tmp_path) == before


def test_a_study_too_large_for_the_disk_is_refused_naming_keep(tmp_path, out):
    path = write_study(tmp_path, STUDY.replace("[0.2, 0.5, 0.8]", "{ from = 0.0, to = 1.0, steps = 200 }"))
    with pytest.raises(alm.InputError, match='keep = "cohort"'):
        carry_out(alm.load_study(path, ["scenarios=5000000", "years=100"]), out)
    assert not out.exists()


def test_an_incomplete_store_is_neither_reduced_nor_opened(study, client, out):
    carry_out(study, out, client, until="reduce")
    Store(out).revoke_receipt(5)
    with Run(study, out, choose_pool(client)) as run, pytest.raises(RunError, match="1 chunk"):
        run.reduce()
    assert not (out / "summary").exists()
    for opener in (open_results, open_study):
        with pytest.raises(alm.InputError, match="incomplete: 11 of 12"):
            opener(out)


def test_missing_and_newer_stores_are_refused(undisturbed, out):
    with pytest.raises(alm.InputError, match="no pensionfarm results"):
        open_results(out)
    root = json.loads((undisturbed / "zarr.json").read_text())
    root["attributes"]["format_version"] = 2
    out.mkdir()
    (out / "zarr.json").write_text(json.dumps(root))
    with pytest.raises(alm.InputError, match="Upgrade"):
        open_results(out)


def test_opened_results_never_read_a_missing_object_as_nan(undisturbed, out):
    shutil.copytree(undisturbed, out)
    (out / "real_world/funding_ratio/c.0.1.0").unlink()
    with pytest.raises(RunError, match="missing or damaged"):
        open_results(out)["real_world/funding_ratio"].mean()
