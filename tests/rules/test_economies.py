"""Whole studies on each of today's economies."""

import numpy as np
import pytest
import xarray as xr

import alm
from alm.checks import warnings
from alm.economy.scenario_file import write_scenario_file
from alm.economy.scenarios import Extent
from alm.readers.dnb_scenarios_workbook import ScenarioWorkbook
from alm.study import restore_study
from tests.economy import synthetic_dnb
from tests.economy.helpers import CP2022_WORKBOOK, build
from tests.rules.helpers import STANDARD_MODEL, P, Q, closes, summary

POLICY = (
    STANDARD_MODEL,
    'policy.instruments=["ftk_indexation", "ftk_recovery_plan"]',
    "investment.hedge_ratio=0.5",
    "years=5",
)
FILES = 'economy = { model = "file", real_world = "real_world", risk_neutral = "risk_neutral" }'


def export(folder, measures=(P, Q)):
    for measure in measures:
        write_scenario_file(folder / measure, build("knw", rate=0.03), measure, Extent(2027, 5, 256, (P, Q)))


def assert_sound_and_restorable(study, folder):
    """Restoring reads the inputs back from Zarr, as a worker does."""
    figures = summary(study)
    assert warnings(figures) == [] and closes(figures)
    stored = {}
    for name, data in study.inputs.datasets.items():
        data.to_zarr(folder / name, consolidated=False)
        stored[name] = xr.open_zarr(folder / name, chunks=None, consolidated=False)
    (folder / "members.csv").unlink()
    restored = restore_study(study.attributes(), stored)
    assert summary(restored).identical(figures) and restored.notes == study.notes
    return figures


def test_knw_on_a_curve_file(load, tmp_path):
    (tmp_path / "curve.csv").write_text("maturity,zero_rate\n1,0.02\n10,0.03\n50,0.025\n")
    assert_sound_and_restorable(
        load(*POLICY, economy='economy = { model = "knw", curve = "curve.csv" }'), tmp_path
    )


def test_cp2022(load, tmp_path, real_data):
    economy = f"economy = {{ model = 'cp2022', parameters = '{real_data / CP2022_WORKBOOK}' }}"
    assert_sound_and_restorable(load(*POLICY, economy=economy), tmp_path)


def test_scenario_files_give_the_results_of_the_model_that_wrote_them(load, tmp_path):
    export(tmp_path)
    expected = summary(load(*POLICY))
    figures = assert_sound_and_restorable(load(*POLICY, economy=FILES), tmp_path)
    for name in ("funding_ratio_quantile", "required_funding_ratio_mean", "balance_sheet"):
        np.testing.assert_allclose(
            figures[name], expected[name], rtol=1e-6, atol=1e-3 * (name == "balance_sheet")
        )


def test_a_synthetic_dnb_set_gives_the_results_of_the_model_that_wrote_it(load, tmp_path):
    for measure in (P, Q):
        synthetic_dnb.write_csv(tmp_path / measure, synthetic_dnb.sheets(measure, 100))
    expected = summary(load(*POLICY, "scenarios=100"))
    figures = assert_sound_and_restorable(load(*POLICY, "scenarios=100", economy=FILES), tmp_path)
    for name in ("funding_ratio_quantile", "required_funding_ratio_mean", "holistic_funding_ratio"):
        np.testing.assert_allclose(figures[name], expected[name], rtol=1e-6)


def test_the_stored_martingale_ratio_is_the_mean_discounted_price(load):
    results = alm.simulate(load("scenarios=300"))
    economy, equity = results["economy/risk_neutral"], summary(results).sel(martingale_test="equity")
    discounted = (1 + economy.equity_return.shift(year=1, fill_value=0)).cumprod(
        "year"
    ) * economy.discount_factor
    np.testing.assert_allclose(equity.martingale_ratio, discounted.mean("scenario"), rtol=1e-5)
    np.testing.assert_allclose(
        equity.martingale_ratio_se, discounted.std("scenario", ddof=1) / 300**0.5, atol=1e-6
    )
    assert not summary(results).martingale_failed.any()


@pytest.mark.parametrize(
    ("name", "spoil", "failing", "passing"),
    [
        ("equity_return", lambda returns: returns + 0.04, "equity", "discount factor"),
        ("discount_factor", lambda factors: factors * 1.01 ** np.arange(6), "discount factor", None),
    ],
)
def test_a_faulty_scenario_file_gets_a_plain_warning(load, tmp_path, name, spoil, failing, passing):
    export(tmp_path, [Q])
    data = xr.open_zarr(tmp_path / Q, chunks=None).load().drop_encoding()
    data.assign({name: spoil(data[name])}).to_zarr(tmp_path / "faulty", consolidated=False)
    economy = 'economy = { model = "file", risk_neutral = "faulty" }'
    warning = warnings(summary(load("years=5", 'measures=["risk_neutral"]', economy=economy)))[0]
    named = warning.partition("martingale test for: ")[2].partition(".")[0].split(", ")
    assert failing in named and passing not in named and "cannot be trusted" in warning


def test_cp2022_skips_the_sheets_of_scenarios(tmp_path, monkeypatch):
    monkeypatch.setattr("alm.readers.dnb_scenarios_workbook._SMALL_SHEET_BYTES", 50_000)
    psi = np.arange(300.0).reshape(100, 3)
    sheets = {"4_Aandelenrendement": np.ones((50, 100)), "8_Renteparameter_Psi_N": psi}
    synthetic_dnb.write_workbook(tmp_path / "set.xlsx", sheets)
    book = ScenarioWorkbook(tmp_path / "set.xlsx", small_sheets_only=True)
    assert len(book.read("equity_return")) == 0
    np.testing.assert_array_equal(book.read("psi"), psi)
