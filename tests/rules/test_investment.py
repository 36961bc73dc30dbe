import numpy as np
import pytest

import alm
from tests.rules.helpers import P, Q, closes, flat, one_payment, steered, summary

FULLY_FUNDED = "fund.initial_funding_ratio=1"


def funding_ratio(market):
    return market.ledger["assets"] / market.ledger["liabilities"]


@pytest.mark.parametrize("measure", [P, Q])
def test_a_full_hedge_keeps_a_fully_funded_fund_at_100(load, measure):
    study = load(FULLY_FUNDED, "years=30", "investment={equity_share=0, hedge_ratio=1}")
    np.testing.assert_allclose(funding_ratio(steered(study, measure)), 1, rtol=1e-10)


def test_the_first_year_s_surplus_is_in_proportion_to_what_is_not_hedged(load):
    surplus = {}
    for hedge in (0, 0.75, 1.5):
        ledger = steered(load(FULLY_FUNDED, f"investment={{equity_share=0, hedge_ratio={hedge}}}")).ledger
        surplus[hedge] = (ledger["assets"][1] - ledger["liabilities"][1]) / ledger["liabilities"][0]
    assert surplus[0].std() > 0.02
    np.testing.assert_allclose(
        [surplus[0.75], surplus[1.5]], [0.25 * surplus[0], -0.5 * surplus[0]], atol=1e-12
    )


def test_bonds_of_the_pension_s_maturity_match_it_for_a_year(load):
    members, last_age = one_payment(15)
    study = load(FULLY_FUNDED, last_age, "investment={equity_share=0, bond_maturity=15}", members=members)
    ratio = funding_ratio(steered(study))
    np.testing.assert_allclose(ratio[1], 1, rtol=1e-12)
    assert ratio[2].std() > 1e-3


def test_costs_wear_the_funding_ratio_down(load):
    members, last_age = one_payment(15)
    market = steered(
        load(FULLY_FUNDED, last_age, "investment.costs=0.01", economy=flat(0.03), members=members)
    )
    np.testing.assert_allclose(funding_ratio(market)[:, 0], (1.02 / 1.03) ** np.arange(11))


def test_each_year_earns_its_own_equity_share(load):
    members, last_age = one_payment(15)
    market = steered(load(last_age, "years=4", "investment.equity_share=[1, 0, 0.25]", members=members))
    equity, bonds, assets = (
        market.block.scenarios.equity_return,
        market.block.scenarios.bond_return,
        market.ledger["assets"],
    )
    expected = [equity[0], bonds[1], (equity[2] + 3 * bonds[2]) / 4, (equity[3] + 3 * bonds[3]) / 4]
    np.testing.assert_allclose(assets[1:] / assets[:-1] - 1, expected, atol=1e-12)


def test_costs_and_swaps_close_the_balance_sheet(load):
    """Swaps are worth nothing, and costs are the only leak from a fund that has no instruments."""
    investment = "investment={equity_share=0.2, hedge_ratio=0.8, costs=0.01}"
    results = alm.simulate(load(investment, "scenarios=4096", 'measures=["risk_neutral"]'))
    figures = summary(results)
    costs = figures.balance_sheet.sel(item="investment_costs")
    assert closes(figures) and costs > 10 * figures.sampling_gap_se
    opening_residue = figures.opening_assets - figures.opening_liabilities
    assert abs(figures.residue_option + costs - opening_residue) < 4 * figures.residue_option_se

    discount = results["economy/risk_neutral"].discount_factor.shift(year=-1)
    swaps = (results[Q].hedge_result[0] * discount).sum("year")
    assert abs(swaps.mean()) < 4 * swaps.std() / 4096**0.5
