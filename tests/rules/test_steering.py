import numpy as np
import pytest
from pytest import approx

from tests.rules import twin
from tests.rules.helpers import FTK, STANDARD_MODEL, closes, flat, one_payment, steered, summary


@pytest.mark.parametrize(
    "investment",
    ["equity_share=[0.7, 0.6, 0.5], hedge_ratio=0.4, costs=0.002", "equity_share=0.6, bond_maturity=12"],
)
def test_the_kernel_agrees_with_the_plain_twin(load, investment):
    study = load(
        FTK,
        STANDARD_MODEL,
        "years=20",
        "fund.open=true",
        "fund.initial_funding_ratio=1.05",
        'policy.target="prices"',
        f"investment={{{investment}}}",
        "solvency.standard_model={insurance_risk=0.03, portfolio.credit=[0, 0, 0, 0.3, 0]}",
    )
    market = steered(study)
    ledger = market.ledger
    # For each instrument, the scenario in which it acts most often.
    busiest = {(moved != 0).sum(axis=0).argmax() for moved in ledger["moved"].transpose(1, 0, 2)}
    paths = {s: twin.follow(market, study.settings(0), s) for s in busiest}
    for s, path in paths.items():
        assert market.dates["policy_funding_ratio"][:, s] == approx(path["policy"], rel=1e-9)
        assert market.dates["required_funding_ratio"][:, s] == approx(path["required"], rel=1e-9)
        assert ledger["level"][:, s] == approx(path["level"], rel=1e-9)
        assert ledger["assets"][:, s] / ledger["liabilities"][:, s] == approx(path["ratio"], rel=1e-9)
        assert (path["indexation"] <= path["legal_maximum"] + 1e-10).all()
    for instrument in ("indexation", "catch_up", "minimum", "recovery"):
        assert any(path[instrument].any() for path in paths.values()), instrument


@pytest.fixture
def rates(load):
    """The yearly changes in the one pension of a fund whose markets hold no surprises, 20 years ahead."""

    def rates(instruments, ratio, *overrides, inflation=0.02, equity_share=0.0):
        members, last_age = one_payment(20)
        study = load(
            last_age,
            STANDARD_MODEL,
            f"fund.initial_funding_ratio={ratio}",
            f"investment={{equity_share={equity_share}, hedge_ratio=1.0}}",
            f'policy={{target="prices", instruments={instruments}}}',
            *overrides,
            economy=flat(0.03, inflation),
            members=members,
        )
        return steered(study).ledger["indexation_rate"][1:, 0]

    return rates


# After a year the pension is 19 years off, and would get 20 rises.
def cost(rate, rises=20):
    return ((1 + rate) ** rises - 1) * (1.03 / 1.052) ** 19


@pytest.mark.parametrize(
    ("ratio", "inflation", "expected"),
    [
        (1.099, 0.02, 0),
        (1.1 + cost(0.02) / 2, 0.02, 0.01),
        (1.1 + cost(0.02), 0.02, 0.02),
        (1.1 + cost(0.01), 0.01, 0.01),
        (1.1 + cost(0.02), 0.10, 0.02),
        (1.1 + (cost(0.02) + cost(0.04)) / 2, 0.04, 0.03),
        (2.0, 0.02, 0.02),
        (2.0, -0.01, 0),
    ],
)
def test_indexation_by_hand(rates, ratio, inflation, expected):
    assert rates(["ftk_indexation"], ratio, inflation=inflation)[0] == approx(expected, abs=1e-12)


def test_catch_up_uses_a_fifth_of_what_future_indexation_leaves(rates):
    bound = 1.1 + (1.02**18 - 1) * (1.03 / 1.052) ** 18
    assert rates(["ftk_catch_up"], bound + 0.05)[:2] == approx([0, 0.01])
    assert rates(["ftk_catch_up"], bound + 0.5)[:2] == approx([0, 0.02]), "no more than was missed"


def test_catch_up_leaves_the_required_own_funds(rates):
    assert rates(["ftk_catch_up"], 1.65, "solvency.standard_model.insurance_risk=0.6")[1] == approx(0.01)


def test_catch_up_does_not_overtake_falling_prices(rates):
    assert not rates(["ftk_catch_up"], 2.0, inflation=-0.01).any()


@pytest.mark.parametrize(("earlier", "year"), [(0, 4), (3, 1), (9, 0)])
def test_the_minimum_is_restored_once_at_the_fifth_measurement(rates, earlier, year):
    changes = rates(["ftk_minimum"], 0.95, f"policy.ftk_minimum.earlier_measurements={earlier}")
    assert changes == approx((0.95 / 1.042 - 1) * np.eye(10)[year], abs=1e-12)


def test_a_cut_does_not_pay_for_indexation(rates):
    changes = rates(["ftk_minimum", "ftk_indexation"], 0.5, "policy.ftk_minimum={below=1.3, measurements=1}")
    assert changes[0] == approx(0.5 / 1.3 - 1)


def test_the_recovery_plan_cuts_a_tenth_of_the_shortfall(rates):
    critical = 1 / (1 - 0.3 * 0.5) / ((1 + 0.5 * 0.054 + 0.5 * 0.03) / 1.03) ** 10
    assert rates(["ftk_recovery_plan"], 0.9, equity_share=0.5)[0] == approx((0.9 / critical - 1) / 10)
    at_once = rates(["ftk_recovery_plan"], 0.9, "policy.ftk_recovery_plan.cut_years=1", equity_share=0.5)
    assert at_once == approx((0.9 / critical - 1) * np.eye(10)[0], abs=1e-10)
    assert not rates(["ftk_recovery_plan"], critical + 0.001, equity_share=0.5).any()


def test_the_balance_sheet_closes_under_the_ftk(load):
    figures = summary(
        load(FTK, STANDARD_MODEL, "fund.open=true", "scenarios=2048", "investment.hedge_ratio=0.5")
    )
    assert closes(figures)
    sheet = figures.balance_sheet
    assert (sheet.sel(item=["indexation", "catch_up"]) > 0).all()
    assert (sheet.sel(item=["sustainability_cut", "recovery_plan"]) < 0).all()


@pytest.mark.parametrize("contribution", ["{}", "{rate=0.25}"])
def test_the_last_recovery_plan_is_the_same_as_in_a_longer_study(load, contribution):
    fund = (FTK, STANDARD_MODEL, "fund.open=true", "fund.initial_funding_ratio=0.85")
    short, long = (
        steered(load(*fund, f"contribution={contribution}", f"years={years}")).ledger["indexation_rate"][3]
        for years in (3, 4)
    )
    assert (long < 0).any()
    assert short == approx(long, abs=1e-12)


@pytest.mark.parametrize("ratio", [0.9, 1.1])
def test_the_premium_ladder_stays_below_its_cap_when_accrual_costs_more(load, ratio):
    ladder = 'policy={instruments=["premium_ladder"], premium_ladder={cap=0.35}}'
    market = steered(
        load(ladder, "fund.open=true", f"fund.initial_funding_ratio={ratio}", "years=2", economy=flat(-0.01))
    )
    assert (market.dates["break_even_rate"][:2] > 0.4).all()
    assert (market.ledger["contribution_rate"][:2] == 0.35).all()
