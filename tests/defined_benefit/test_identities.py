"""What must hold on every path, whatever the scenarios; and cases that can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import alm
from alm.contracts.defined_benefit.records import MOVES
from alm.headline import headline
from tests.defined_benefit.cases import INSTRUMENTS, load, random_case, steered
from tests.defined_benefit.twin import ADJUSTMENTS, Fund, Members, Policy

EXAMPLE = "holistic-balance-sheet"
FLAT = ['economy={model="curve", rate=0.025, wage_growth=0.02}', "scenarios=2"]


@pytest.fixture(scope="module")
def example():
    return alm.simulate(alm.load_study(EXAMPLE, ["scenarios=256"]))


def paths_of(tree, policies, measure):
    paths = tree[measure].to_dataset()
    return paths.isel(variant=paths.alternative.isin([f"policy_{number}" for number in policies]))


@pytest.mark.parametrize("seed", range(100, 105))
def test_the_balance_sheet_closes_on_every_path(seed, tmp_path):
    """With 256 scenarios each stored sum is one path's, so the product's own gains are what is tested."""
    case = random_case(seed, tmp_path)
    tree, market = alm.simulate(case.study), steered(case.study, "risk_neutral")
    ledger, discount = market.ledger, market.dates["discount_factor"]
    sums = tree["sums/risk_neutral"].present_value_sums.isel(variant=0)
    value = {term: sums.sel(term=term).values for term in sums.term.values}
    assets, liabilities = ledger["assets"][0], ledger["liabilities"][0]
    near = {"rtol": 0, "atol": 1e-10 * liabilities[0]}

    promised = liabilities + value["new_accrual"] + sum(value[name] for name in ADJUSTMENTS)
    held = assets + value["contributions"] + value["recovery_premium"] + value["employer_guarantee"]
    residue = value["surplus_option"] + value["deficit_option"]
    assert_allclose(held + value["asset_gain"], promised + residue + value["liability_gain"], **near)
    paid = (discount * ledger["benefits"])[:-1].sum(axis=0) + discount[-1] * ledger["liabilities"][-1]
    assert_allclose(promised + value["liability_gain"], paid, **near)

    summary = tree["summary"].to_dataset().isel(alternative=0)
    gap, guarantee = (
        (value["asset_gain"] - value["liability_gain"]).mean(),
        value["employer_guarantee"].mean(),
    )
    assert_allclose(
        summary.age_group_effect_total.sum() + summary.residue_option_gain - guarantee, gap, **near
    )
    assert_allclose(summary.generational_account_total - guarantee, value["asset_gain"].mean(), **near)
    assert_allclose(summary.sampling_gap, -gap, **near)
    effects = summary.cohort_effect.sum("cohort")
    assert_allclose(abs(effects), abs(summary.balance_sheet.sel(item=effects.effect)), **near)


def test_the_sampling_gap_is_noise(example):
    summary = example["summary"]
    assert (summary.sampling_gap != 0).all()
    assert (abs(summary.sampling_gap) < 4 * summary.sampling_gap_se).all()


def test_contributions_cover_the_accrual_whatever_the_policy_and_the_funding():
    sweep = ["fund.open=true", "sweep={}", "sensitivity.fund.initial_funding_ratio=[0.8]", "scenarios=64"]
    tree = alm.simulate(alm.load_study(EXAMPLE, sweep))
    paths, buffer = tree["risk_neutral"], float(tree["summary"].required_own_funds_ratio[0])
    assert paths.new_accrual[:, :, :-1].min() > 0
    assert_allclose(paths.contributions, (1 + buffer) * paths.new_accrual, rtol=2e-7)
    for variant in paths.variant:
        assert_array_equal(paths.contributions[variant], paths.contributions[0])


@pytest.mark.parametrize("measure", ["real_world", "risk_neutral"])
def test_bounds_that_the_instruments_keep(example, measure):
    assert example[f"economy/{measure}"].wage_growth.min() >= 0
    assert (paths_of(example, [1], measure).pension_result == 1).all()
    assert paths_of(example, range(1, 7), measure).pension_result.max() == 1
    assert paths_of(example, [7], measure).pension_result.max() > 1
    assert paths_of(example, [4], measure).funding_ratio.min() < 0.85
    assert paths_of(example, [5, 6, 7], measure).funding_ratio.min() == np.float32(0.85)
    assert paths_of(example, [8], measure).funding_ratio.min() == np.float32(0.9)


def test_extra_assets_leave_full_indexation_unchanged():
    study = alm.load_study(EXAMPLE, ["sweep.fund.initial_funding_ratio=[1.175, 1.185]", "scenarios=64"])
    change = alm.simulate(study)["summary"].balance_sheet.sel(item="indexation").diff("initial_funding_ratio")
    assert (change.sel(alternative="policy_1") == 0).all()
    assert (change.sel(alternative="policy_2") > 0).all()


def test_recovery_on_a_flat_curve():
    tree = alm.simulate(alm.load_study(EXAMPLE, [*FLAT, "fund.initial_funding_ratio=0.8"]))
    summary = tree["summary"].to_dataset()
    ratio = summary.funding_ratio_mean.sel(alternative="policy_8", open=False)
    assert_allclose(ratio[:7], [0.8, 0.9, 0.92, 0.94, 0.96, 0.98, 1.0], rtol=1e-7)
    gains = tree["sums/risk_neutral"].present_value_sums.sel(term=["asset_gain", "liability_gain"])
    assert abs(gains).max() < 1e-10 * summary.opening_liabilities.max()


def test_one_pensioner_by_hand(tmp_path):
    """One payment now and one next year; the cut restores 85% after the first has gone out in full."""
    fund = Fund((Members(98, 0, "retired", 1, 100, 0),), funding_ratio=0.8)
    keys = {"economy.model": "curve", "economy.rate": 0.04, "years": 1}
    study = load(tmp_path, fund, Policy(("sustainability_cut",)), keys)
    deaths = study.contract(0).model.mortality.death_probability(np.array(0), np.array(98), np.array(2020))
    due = 100 * (1 - deaths)
    assets = (0.8 * (100 + due / 1.04) - 100) * 1.04
    ledger = steered(study, "real_world").ledger
    assert_allclose(ledger["liabilities"][:, 0], [100 + due / 1.04, assets / 0.85])
    assert_allclose(ledger["moved"][1, MOVES.index("sustainability_cut")], assets / 0.85 - due)


@pytest.mark.parametrize("instruments", [(), ("indexation",), INSTRUMENTS[:5], INSTRUMENTS[::-1]])
@pytest.mark.parametrize("funding_ratio", [0.05, 0.7, 2.0])
def test_a_fund_that_runs_off_or_runs_dry(instruments, funding_ratio, tmp_path):
    members = (Members(80, 0, "retired", 50, 9000, 0), Members(90, 1, "retired", 80, 7000, 0))
    fund, policy = Fund(members, funding_ratio=funding_ratio), Policy(instruments)
    if len(instruments) == 1:
        policy = replace(policy, rule="full")
    tree = alm.simulate(load(tmp_path, fund, policy, {"years": 23, "scenarios": 64}))
    paths, summary = tree["risk_neutral"].to_dataset(), tree["summary"].to_dataset()

    for name, values in paths.drop_vars(["funding_ratio", "pension_result"]).isel(year=slice(-1)).items():
        assert np.isfinite(values).all(), name
    assert (paths.liabilities >= 0).all()
    assert (paths.liabilities.sel(year=slice(2040, None)) == 0).all()
    assert not np.isinf(paths.funding_ratio).any()
    assert paths.funding_ratio.sel(year=slice(2040, None)).isnull().all()
    assert (paths.pension_result.notnull() == (paths.year < 2040)).all()
    wiped_out = paths.pension_result < 1e-6
    assert (paths.funding_ratio.notnull() | wiped_out).sel(year=slice(2039)).all()
    if not instruments and funding_ratio < 1:
        assert paths.assets.min() < 0
    for name in [
        "balance_sheet",
        "eiopa_measure",
        "generational_account",
        "cohort_effect",
        "instrument_usage",
    ]:
        assert np.isfinite(summary[name]).all(), name
        assert np.isfinite(summary[f"{name}_se"]).all(), name
    assert wiped_out.any() or np.isfinite(summary.funding_ratio_mean.sel(year=slice(2039))).all()
    assert summary.dynamic_measure.isnull().all()
    assert summary.underfunding_probability.sel(year=2040).isnull().all()


def test_figures_at_the_horizon_stop_with_the_last_pension_and_say_so(tmp_path):
    fund, policy = Fund((Members(97, 0, "retired", 1, 100, 0),)), Policy(("indexation",), rule="full")
    for years in (2, 9):
        study = load(tmp_path, fund, policy, {"economy.model": "curve", "years": years, "scenarios": 1})
        table = headline(study, alm.simulate(study)["summary"].to_dataset())
        assert table.rows[0][table.columns.index("Pension result")] == "100%"
        assert any("before the horizon" in warning for warning in table.warnings) == (years == 9)
