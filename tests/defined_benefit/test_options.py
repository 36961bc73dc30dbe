"""The keys beyond Janssen's model, which the twin lacks: by hand where possible, and else by identity."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import alm
from tests.defined_benefit.cases import INSTRUMENTS

ONE_POLICY = ["alternatives={}", "scenarios=256", "years=6"]
OPTIONS = [
    "investment.costs=0.004",
    "investment.hedge_ratio=0.6",
    "investment.bond_maturity=12",
    "investment.equity_share=[0.7, 0.4, 0.2]",
    "policy.timing=year_start",
    "policy.target=prices",
    "policy.indexation.actives={floor=0.9, cap=1.1}",
    "contribution.discount_rate=0.03",
    "contribution.cap=0.22",
    "fund.decrements={withdrawal=0.05, disability=0.01}",
    "fund.experience.multiplier=0.8",
    "fund.career=0.01",
]


def simulate(*overrides):
    tree = alm.simulate(alm.load_study("quickstart", [*ONE_POLICY, *overrides]))
    return tree, tree["summary"].to_dataset().isel(alternative=0)


@pytest.mark.parametrize("seed", range(6))
def test_any_mix_of_options_keeps_the_books_closed(seed):
    random = np.random.default_rng(seed)
    options = [option for option in OPTIONS if random.uniform() < 0.5]
    options.append(["valuation.method=market", "valuation.method=iorp", "valuation.basis=real"][seed % 3])
    instruments = f"policy.instruments={random.permutation(INSTRUMENTS).tolist()}"
    tree, summary = simulate("economy.model=knw", instruments, *options)
    opening = float(summary.opening_liabilities)
    near = {"rtol": 0, "atol": 1e-10 * opening}

    gains = tree["sums/risk_neutral"].present_value_sums[0].sel(term=["asset_gain", "liability_gain"])
    assert (abs(gains.mean("batch")) < 4 * gains.std("batch") / 16).all()
    assert_allclose(summary.sampling_gap, gains.mean("batch").diff("term"), **near)
    effects = summary.cohort_effect.sum("cohort")
    assert_allclose(abs(effects), abs(summary.balance_sheet.sel(item=effects.effect)), **near)
    outside = summary.balance_sheet.sel(item=["employer_guarantee", "investment_costs"]).values @ [1, -1]
    assert_allclose(summary.generational_account_total, outside + gains[:, 0].mean(), **near)

    paths = tree["real_world"].to_dataset().astype(float)
    for cube, total in [("liability", "liabilities"), ("benefits",) * 2, ("contributions",) * 2]:
        assert_allclose(paths[f"cohort_{cube}"].sum("cohort", skipna=False), paths[total], rtol=1e-6)
    received = paths.contributions + paths.recovery_premium + paths.employer_guarantee
    spent = paths.benefits + paths.get("investment_costs", 0)
    rolled = paths.assets + received + paths.investment_result - spent
    assert_allclose(rolled[..., :-1], paths.assets[..., 1:], rtol=1e-6)


@pytest.mark.parametrize("basis", ["nominal", "real"])
def test_a_fully_hedged_fund_without_equity_stays_fully_funded(basis):
    hedged = [
        "investment={equity_share=0, hedge_ratio=1}",
        "fund.initial_funding_ratio=1",
        "contribution.loading=0",
    ]
    tree, _ = simulate("economy.model=knw", f"valuation.basis={basis}", *hedged)
    assert tree["real_world"].liabilities.isel(year=-1).std() > 0.03 * tree["real_world"].liabilities.mean()
    assert_allclose(tree["real_world"].funding_ratio, 1, rtol=1e-7)


def test_costs_and_a_changing_mix_by_hand():
    tree, _ = simulate("investment={equity_share=[0.7, 0.2], costs=0.005}", "contribution.rate=0.25")
    paths, economy = tree["real_world"].to_dataset().isel(variant=0), tree["economy/real_world"]
    share = np.array([0.7] + [0.2] * 6)
    growth = 1 + share * economy.equity_return + (1 - share) * economy.bond_return - 0.005
    closing = (paths.assets + paths.contributions - paths.benefits) * growth
    assert_allclose(closing[:, :-1], paths.assets[:, 1:], rtol=1e-6)
    assert (paths.contribution_rate[:, :-1] == 0.25).all()


@pytest.mark.slow
@pytest.mark.parametrize("ways", [[], ["antithetic"], ["antithetic", "control_variates"]])
def test_standard_errors_match_the_spread_between_seeds(ways):
    seeds = 48
    _, summary = simulate(
        f"sweep.seed={{from=1, to={seeds}, steps={seeds}}}",
        f"variance_reduction={ways}",
        "policy.instruments=['indexation', 'employer_guarantee']",
        "economy.model=black_scholes",
        "keep=summary",
    )
    last = summary.isel(year=-1).sel(item="employer_guarantee", cohort=1970)
    for name in ["balance_sheet", "holistic_funding_ratio", "generational_account", "funding_ratio_mean"]:
        stated = np.sqrt((last[f"{name}_se"] ** 2).mean())
        # Three times the uncertainty of a standard deviation from so few runs.
        assert float(last[name].std(ddof=1) / stated) == pytest.approx(1, abs=3 / np.sqrt(2 * seeds)), name


def test_acting_at_the_year_s_start_counts_the_year_before_the_study():
    start = ["policy.timing=year_start", "policy.opening_growth=0.03", "economy.model=curve"]
    start += ["economy.wage_growth=0.02", "fund.initial_funding_ratio=3.0"]

    def pension_result(*overrides):
        return simulate(*start, *overrides)[1].pension_result_mean.to_numpy()[:4]

    np.testing.assert_allclose(pension_result('policy.instruments=["indexation"]'), 1, rtol=1e-6)
    missed = [1, 1 / 1.03, 1 / 1.03 / 1.02, 1 / 1.03 / 1.02**2]
    np.testing.assert_allclose(pension_result("policy.instruments=[]"), missed, rtol=1e-6)
    # Catch-up alone is always one year's growth behind.
    caught_up = pension_result('policy.instruments=["catch_up"]', "policy.catch_up.max_per_year=1.0")
    np.testing.assert_allclose(caught_up, [1, 1 / 1.03, 1 / 1.02, 1 / 1.02], rtol=1e-6)
