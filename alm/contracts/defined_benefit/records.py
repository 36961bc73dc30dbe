"""The records that the kernel and its instruments work on. Each field holds one block of scenarios."""

from typing import Any

import numpy as np

from alm.compiled import block_record, inline, substitute

Record = Any

# What instruments move, by their line in the balance sheet. The first five scale the rights.
MOVES = (
    "indexation",
    "catch_up",
    "surplus_sharing",
    "sustainability_cut",
    "recovery_plan",
    "employer_guarantee",
)
INDEXATION, CATCH_UP, SURPLUS_SHARING, SUSTAINABILITY_CUT, RECOVERY_PLAN, EMPLOYER_GUARANTEE = range(6)
ADJUSTMENTS = 5

MOST_PRICE_SETS = 8
# Cuts put the funding ratio exactly on a threshold, where rounding must not decide what happens next.
TOLERANCE = 1e-12
WIPED_OUT = 1e-8


# One date of the scenarios, the same for every policy.
MARKET = block_record(
    "wage_growth",  # over the year that ends at this date
    "inflation",
    "wage_index",  # 1 at date 0
    "price_index",
    "equity_return",  # over the year that starts at this date
    "bond_return",
    "payroll",
    "new_accrual",  # the value of this date's accrual
    "break_even_rate",  # its price, as a share of the payroll
    "discount_factor",
    # For the rules of the FTK alone, and for the variant that was steered last:
    "equity_share",  # for the year that starts at this date
    "bond_gain_down",  # in the standard model's interest scenarios; 0 where a hedge ratio takes their place
    "bond_gain_up",
    "plan_rate",  # the zero rate for the length of a recovery plan
    "policy_funding_ratio",  # these two are measured by the kernel
    "required_funding_ratio",
)

# The fund as the instruments see and change it.
FUND = block_record(
    "assets",
    "liabilities",
    "level",  # what one unit of rights at date 0 has become
    "lead",  # the actives' level over everyone else's
    "active_share",  # of the liabilities
    "target_growth",  # what indexation aims at this year
    "promised_growth",  # what rights got by themselves this year: inflation, on the real basis
    "previous_level",
    "previous_target",  # last year's level, had rights followed the target
    "opening_arrears",  # 1 + the target's growth that nominal rights still lack at date 0
    "previous_funding_ratio",  # kept up only where further price sets are in use, as under the FTK
    "indexation_share",
    "cost_covering_rate",
    "contribution_rate",
    "previous_contribution_rate",
    "recovery_premium_rate",
    relative_value=MOST_PRICE_SETS,  # the rights at each price set, over the liabilities
    memory=2 * len(MOVES),  # two rows for the instrument behind each move; they start at 0
)

# One date of the result.
LEDGER = block_record(
    "assets",
    "liabilities",
    "funding_ratio",
    "other_liabilities",  # on the basis that the fund does not steer on
    "pension_result",
    "unadjusted_liabilities",  # before the instruments
    "level",  # after the instruments
    "lead",
    "indexation_rate",  # of all instruments together, in money terms
    "indexation_share",
    "contribution_rate",
    "recovery_premium_rate",
    "benefits",
    "invested",  # the assets after this date's cash flows
    "investment_result",  # before costs, the hedge included
    "hedge_result",
    "held",  # the market value of what is still owed after this date's cash flows, where the rules ask for it
    "carried",  # that of the same payments a year later
    "revaluation",  # the change in the liabilities that neither markets, cash flows nor instruments explain
    moved=len(MOVES),
)


@substitute
def funding_ratio(fund: Record, scenario: int) -> float:
    return fund.assets[scenario] / fund.liabilities[scenario]


@substitute
def policy_funding_ratio(fund: Record, scenario: int) -> float:
    """The *beleidsdekkingsgraad*, a mean over twelve months: in yearly steps, of the year's two ends."""
    return (fund.previous_funding_ratio[scenario] + funding_ratio(fund, scenario)) / 2


@inline
def reported_ratio(assets: float, liabilities: float, level: float) -> float:
    """NaN once the fund has run off; a fund in debt that has cut all rights but a billionth has too."""
    ratio = assets / liabilities
    return ratio if (liabilities > 0) & (level > WIPED_OUT) else np.nan


@inline
def clip(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)


@inline
def adjust(fund: Record, scenario: int, rate: float) -> float:
    """Scale all rights by ``1 + rate``, and return the change in the liabilities.

    A fund with no liabilities left has no funding ratio, so nothing happens. With negative assets a cut
    would make rights negative; it leaves a billionth instead, since new accrual is counted against the level.
    """
    liabilities = fund.liabilities[scenario]
    possible = (liabilities > 0) & (fund.level[scenario] > 1e-200)
    rate = max(rate, 1e-9 - 1) if possible else 0.0
    fund.liabilities[scenario] = liabilities * (1 + rate)
    fund.level[scenario] *= 1 + rate
    return liabilities * rate
