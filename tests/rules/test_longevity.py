"""Stochastic mortality in a whole defined-benefit study."""

import numpy as np
import pytest

import alm
from tests.rules.helpers import REAL_WORLD_ONLY, STANDARD_MODEL, closes, flat, summary

POLICY = ("fund.open=true", STANDARD_MODEL, 'policy.instruments=["ftk_indexation", "ftk_recovery_plan"]')
COMPARED = ("funding_ratio_quantile", "required_funding_ratio_mean", "balance_sheet", "generational_account")


def largest_difference(left, right):
    return max(float(abs(left[name] - right[name]).max() / abs(right[name]).max()) for name in COMPARED)


@pytest.mark.parametrize("model", ["lee_carter", pytest.param("li_lee", marks=pytest.mark.slow)])
def test_results_tend_to_those_of_the_table_as_volatility_vanishes(load, tmp_path, model):
    def figures(volatility):
        return summary(load(*POLICY, f'mortality={{model="{model}", volatility_multiplier={volatility}}}'))

    best_estimate = load(f'mortality.model="{model}"').contract(0).model.mortality
    ages, years = (grid.ravel() for grid in np.meshgrid(np.arange(101), np.arange(2027, 2140)))
    rows = [
        f"{name},{age},{year},{q!r}"
        for sex, name in enumerate(["male", "female"])
        for age, year, q in zip(
            ages,
            years,
            best_estimate.death_probability(np.full_like(ages, sex), ages, years).tolist(),
            strict=True,
        )
    ]
    (tmp_path / "table.csv").write_text("\n".join(["sex,age,year,q", *rows]))
    table = summary(load(*POLICY, 'mortality={model="table", file="table.csv", last_age=100}'))
    assert largest_difference(figures(0), table) < 1e-10
    assert largest_difference(figures(1e-6), table) < 1e-6
    assert largest_difference(figures(1), table) > 1e-4


def test_the_balance_sheet_closes(load):
    """Little market risk keeps the sampling error small."""
    study = load(
        *POLICY,
        'mortality.model="lee_carter"',
        "scenarios=1024",
        "investment={equity_share=0, hedge_ratio=1}",
    )
    figures = summary(study)
    assert closes(figures) and figures.sampling_gap_se < 0.005 * figures.opening_liabilities


def test_longevity_is_all_of_the_risk_where_markets_are_certain(load):
    figures = summary(load('mortality.model="lee_carter"', REAL_WORLD_ONLY, economy=flat(0.03)))
    np.testing.assert_allclose(figures.longevity_share[1:], 1)
    np.testing.assert_allclose(figures.funding_ratio_longevity_sd, figures.funding_ratio_sd, atol=1e-6)


def test_its_share_matches_a_separate_run_without_it(load):
    common = (*POLICY, REAL_WORLD_ONLY, 'mortality.model="lee_carter"')
    results = alm.simulate(load(*common))
    actual = results["real_world"].funding_ratio[0]
    markets = alm.simulate(load(*common, "mortality.volatility_multiplier=0"))["real_world"].funding_ratio[0]
    longevity = (actual - markets).var("scenario")[1:]
    share = summary(results).longevity_share[1:]
    np.testing.assert_allclose(share, longevity / (longevity + markets.var("scenario")[1:]), rtol=1e-3)
    assert ((share > 0) & (share < 0.1)).all()
