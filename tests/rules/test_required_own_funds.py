import numpy as np
import pytest
from pytest import approx

import alm
from alm.contracts.defined_benefit.instruments.required_own_funds import Exposure, own_funds
from alm.measures.standard_model import StandardModel, combined
from tests.rules.helpers import FTK, REAL_WORLD_ONLY, STANDARD_MODEL, flat, one_payment, steered, summary


def test_four_equity_losses_combine():
    assert combined([9, 2, 2, 1.5], 0.75) == approx(13.43503, abs=5e-6)


@pytest.mark.parametrize(
    ("liability_gain", "bond_gain", "expected"),
    [((8.0, -7.0), (0.0, 0.0), 20.32214), ((1.0, -1.0), (9.0, -9.0), 17.54437)],
    ids=["rates fall", "rates rise"],
)
def test_the_losses_aggregate(liability_gain, bond_gain, expected):
    """S1 = 8, S2 = 13.43503, S3 = 2, S4 = 1 and S5 = S6 = 3, with 1 in equity and 1 in bonds."""
    exposure = Exposure(1.0, 180.5**0.5, 2 / 2, 1.0, 3.0, 3.0, 0.0, 0.4, 0.5)
    assert own_funds(2.0, 0.5, liability_gain, bond_gain, exposure) == approx(expected, abs=5e-6)


def test_each_loss_follows_from_the_portfolio():
    portfolio = {
        "emerging_equity": 0.1,
        "unlisted_equity": 0.1,
        "unlisted_property": 0.2,
        "commodities": 0.1,
        "developed_currencies": (0.1, 0.05),
        "emerging_currencies": (0.02, 0.04),
        "credit": (0.1, 0.1, 0.2, 0.2, 0.1),
        "credit_duration": 4.0,
    }
    model = StandardModel.model_validate(
        {"portfolio": portfolio, "active_risk": 0.05, "insurance_risk": 0.04, "operational_risk": 0.03}
    )
    equity = np.array([0.15, 0.04, 0.04, 0.03])
    assert model.equity_loss() ** 2 == approx(equity @ (0.75 + 0.25 * np.eye(4)) @ equity)
    developed, emerging = 0.02**2 + 0.01**2 + 0.02 * 0.01, 0.007**2 + 0.014**2 + 1.5 * 0.007 * 0.014
    assert model.currency_loss() ** 2 == approx(developed + emerging + 0.5 * (developed * emerging) ** 0.5)
    assert model.commodity_loss() == approx(0.035)
    assert model.credit_loss() == approx(4 * (0.0006 + 0.0008 + 0.0026 + 0.0036 + 0.0053))
    assert model.active_loss() == approx(0.6 * 0.05)
    assert model.liability_loss() == approx(0.05)


def gain(rate, factor, years):
    return ((1 + rate) / (1 + factor * rate)) ** years - 1


@pytest.mark.parametrize(
    ("rate", "investment", "expected"),
    [
        (0.03, "equity_share=0.5, hedge_ratio=1.0", 1 / (1 - 0.5 * 0.3)),
        (0.03, "equity_share=0.0, hedge_ratio=0.25", 1 + 0.75 * gain(0.03, 0.76, 20)),
        (0.03, "equity_share=0.0, hedge_ratio=1.5", 1 - 0.5 * gain(0.03, 1.32, 20)),
        (-0.005, "equity_share=0.0, hedge_ratio=0.0", 1 + gain(-0.005, 1.32, 20)),
        (0.03, "equity_share=0.0, bond_maturity=20", 1.0),
        (0.03, "equity_share=0.0, bond_maturity=5", (1 + gain(0.03, 0.76, 20)) / (1 + gain(0.03, 0.67, 5))),
        (0.03, "equity_share=0.0, bond_maturity=40", (1 + gain(0.03, 1.32, 20)) / (1 + gain(0.03, 1.32, 40))),
    ],
)
def test_a_fund_with_the_required_assets_just_survives_its_one_risk(load, rate, investment, expected):
    members, last_age = one_payment(20)
    study = load(
        last_age, STANDARD_MODEL, f"investment={{{investment}}}", economy=flat(rate), members=members
    )
    assert steered(study).dates["required_funding_ratio"][0] == approx(expected, rel=1e-10)
    assert 1 + study.contract(0).steering.buffer == approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    "override",
    [
        'mortality.model="lee_carter"',
        'valuation={method="iorp", risk_margin=0.08}',
        "valuation.report_real=true",
    ],
)
def test_every_scenario_starts_from_the_opening_buffer(load, override):
    study = load(STANDARD_MODEL, FTK, "years=2", 'policy.timing="year_start"', override)
    assert steered(study).dates["required_funding_ratio"][0] == approx(1 + study.contract(0).steering.buffer)


def test_it_follows_the_equity_path(load):
    study = load(STANDARD_MODEL, "years=3", "investment={equity_share=[0.6, 0.4, 0.1], hedge_ratio=1.0}")
    expected = 1 / (1 - 0.3 * np.array([0.6, 0.4, 0.1, 0.1]))
    np.testing.assert_allclose(steered(study).dates["required_funding_ratio"].T, [expected] * 256, rtol=1e-10)


def test_variants_that_share_a_valuation_keep_their_own_ratios(load):
    sweep = 'sweep={"investment.equity_share"=[0.2, 0.6], "investment.hedge_ratio"=[1.0]}'
    figures = summary(load(STANDARD_MODEL, sweep)).squeeze()
    np.testing.assert_allclose(figures.required_funding_ratio_mean.T, [[1 / 0.94, 1 / 0.82]] * 11, rtol=1e-6)
    np.testing.assert_allclose(1 + figures.dynamic_required, [1 / 0.94, 1 / 0.82])


def test_the_summary_counts_the_own_funds_deficits(load):
    results = alm.simulate(load(STANDARD_MODEL, REAL_WORLD_ONLY, "scenarios=300"))
    paths = results["real_world"].to_dataset().isel(variant=0)
    ratio = paths.funding_ratio.to_numpy()
    np.testing.assert_allclose(
        paths.policy_funding_ratio[:, 1:], (ratio[:, 1:] + ratio[:, :-1]) / 2, rtol=1e-6
    )
    deficits = (paths.policy_funding_ratio < paths.required_funding_ratio).mean("scenario")
    assert 0 < deficits[-1] < 1
    np.testing.assert_allclose(summary(results).own_funds_deficit_probability, deficits)


def test_a_fund_that_has_run_off_has_no_ratios(load):
    members, last_age = one_payment(3)
    market = steered(load(last_age, STANDARD_MODEL, FTK, members=members))
    for name in ("policy_funding_ratio", "required_funding_ratio"):
        assert np.isfinite(market.dates[name][:4]).all() and np.isnan(market.dates[name][4:]).all()
    assert np.isfinite(market.ledger["assets"]).all() and not market.ledger["moved"][4:].any()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (['policy.instruments=["ftk_minimum"]'], 'Set solvency.formula = "standard_model"'),
        ([STANDARD_MODEL, 'valuation.basis="real"'], 'Set valuation.basis = "nominal"'),
        (['policy.instruments=["indexation", "ftk_indexation"]'], "two rules for indexation"),
        (["solvency.standard_model.portfolio.credit=[0.5, 0.6, 0.0, 0.0, 0.0]"], "add up to 1.1"),
        (["policy.feasibility_test=true", 'measures=["risk_neutral"]'], 'needs "real_world"'),
        (
            [
                STANDARD_MODEL,
                "investment.equity_share=1",
                "solvency.standard_model.equity_shocks=[1, 1, 1, 1]",
            ],
            "no buffer is enough",
        ),
    ],
)
def test_settings_that_cannot_work_are_refused(load, overrides, message):
    with pytest.raises(alm.InputError, match=message):
        load(*overrides)
