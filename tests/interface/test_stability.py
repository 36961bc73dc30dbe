"""The two promises: programs keep working, and stores keep opening.

format-1.zip is `pensionfarm run tests/interface/study.toml --out format-1.zarr` of version 1.0.0, zipped.
Never write it anew: a later format gets a fixture of its own.
"""

import shutil
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xarray as xr

import alm
import cluster
from flows.cli import main
from tests.interface import names

HERE = Path(__file__).parent


def test_no_public_name_is_gone():
    assert len(names.pinned()) > 500
    assert sorted(names.pinned() - names.current()) == []


def test_new_public_names_are_pinned():
    assert sorted(names.current() - names.pinned()) == [], "run python -m tests.interface.names"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    shutil.unpack_archive(HERE / "format-1.zip", folder)
    return folder / "format-1.zarr"


def test_a_store_of_format_1_opens_whole(store):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        plain = xr.open_datatree(store, engine="zarr").load()
    assert plain.attrs["format_version"] == 1
    assert {"real_world", "risk_neutral", "economy", "summary", "sensitivity"} <= set(plain.children)
    xr.testing.assert_equal(cluster.open_results(store).load(), plain)

    paths = plain["real_world"].to_dataset()
    np.testing.assert_allclose(paths.cohort_liability.sum("cohort"), paths.liabilities, rtol=1e-6)
    np.testing.assert_allclose(paths.assets / paths.liabilities, paths.funding_ratio, rtol=1e-6)
    means = paths.funding_ratio[:4].astype(float).mean("scenario").to_numpy()
    np.testing.assert_allclose(plain["summary"]["funding_ratio_mean"].to_numpy().reshape(4, -1), means)


def test_it_still_gives_a_report_and_a_workbook(store, tmp_path):
    for name in ("report.html", "results.xlsx"):
        assert main(["report", str(store), "--to", str(tmp_path / name)]) == 0
    assert "A store of format 1" in (tmp_path / "report.html").read_text(encoding="utf-8")
    cells = {
        cell
        for sheet in openpyxl.load_workbook(tmp_path / "results.xlsx")
        for row in sheet.values
        for cell in row
    }
    ratio = xr.open_zarr(store, group="summary")["holistic_funding_ratio"].to_numpy().flat[0]
    assert any(isinstance(cell, float) and abs(cell - ratio) < 1e-12 for cell in cells)


def test_its_study_still_loads_from_the_store_and_from_the_file(store):
    stored, loaded = cluster.open_study(store), alm.load_study(HERE / "study.toml")
    assert [each.label for each in stored.variants] == [each.label for each in loaded.variants]
    assert stored.settings(3) == loaded.settings(3)


def test_its_fund_is_rebuilt_from_the_inputs_in_the_store(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # where there is no members.csv
    opening = cluster.open_study(store).contract(0).model.liabilities.opening
    assert opening == pytest.approx(
        xr.open_zarr(store, group="summary")["opening_liabilities"].values.flat[0]
    )
