"""The records that the kernel works on.

Each field holds one block of scenarios at a fixed place, so that every loop over scenarios vectorises.
"""

import numpy as np

from alm.compiled import block_record
from alm.contracts.defined_benefit.records import Record as Record
from alm.contracts.personal_capital.settings import MOST_RELEASE_BANDS

# One variant's fixed choices.
RULES = np.dtype(
    [
        ("contribution_rate", np.float64),
        ("costs", np.float64),
        ("hedge_ratio", np.float64),
        ("speed", np.float64),  # the share of its gap that a pension closes in a year
        ("contribution_share", np.float64),
        ("excess_share", np.float64),
        ("cap", np.float64),
        ("top_up", np.float64),
        ("reserve_weight", np.float64),
        ("reserve_protection", np.float64),
        ("lowest_factor", np.float64),
        ("highest_factor", np.float64),
        ("release_below", np.float64, (MOST_RELEASE_BANDS,)),
        ("release_share", np.float64, (MOST_RELEASE_BANDS,)),
        ("release_bands", np.int64),
        ("start", np.int64),  # the date of the transition
        ("matched", np.bool_),
        ("flexible", np.bool_),
        ("shares_longevity", np.bool_),
    ],
    align=True,
)

# One account in one year: what is the same in all scenarios.
ENTRY = np.dtype(
    [
        ("account", np.int64),
        ("age", np.int64),
        ("draws", np.bool_),
        ("was_retired", np.bool_),  # so that there is a pension to compare with
    ],
    align=True,
)

# The same account and year in each scenario, for every variant.
PRICE = block_record(
    "payroll",
    "payout",  # the share of the capital that a level pension at the projection return pays now
    "attrition",  # this year's payments over last year's, at an unchanged pension per head
    "matching",  # the return that keeps the pension affordable, less the one-year rate
    "longevity",  # the price of the pension at the year's end, over that on last year's estimate
)

# One year of the scenarios.
MARKET = block_record("one_year_rate", "equity_return", "bond_return", "payroll", "discount_factor")

# One account as it moves through the years. Amounts are for all its members together.
ACCOUNT = block_record(
    "capital",
    "drawn",  # the latest pension, as far as it came from the capital
    "received",  # the same with the reserve's top-up
    "present_value",  # of all pensions so far
)

# Totals over the accounts, and what is to be done to each.
POOL = block_record(
    "net_rate",  # the contribution rate that reaches the capitals
    "drawn",
    "shortfall",  # what it would take to keep all pensions from falling
    "covered",  # the share of the shortfall that the reserve pays
    "unchanged",  # what those who were retired would get at last year's pensions
    "received",  # and what they do get
    "capital",
    "weighted",  # capital times excess weight
    "matching",
    "protected",
    "common_return",
    "excess_rate",  # per unit of weight
    "negative",
    "cost",  # of the pensions that the capitals stood for, on the new estimate
    "scale",
    "reserve",
    "ceiling",  # the cap, or the lowest share that a reserve which started above it has had
)

# The reserve's movements within a year, signed, in their order.
RESERVE_FLOWS = (
    "reserve_from_contributions",
    "reserve_top_up",
    "reserve_return",
    "reserve_from_excess",
    "reserve_floor_cover",
    "reserve_buffer_flow",
    "reserve_release",
)

# One date of the result: the stocks on 1 January, and what happens in the year that starts then.
LEDGER = block_record(
    "capital",
    "reserve",
    "assets",
    "contributions",
    "benefits",
    "investment_result",
    "investment_costs",
    "written_off",  # a loss beyond all capital and reserve
    "protection_return",
    "excess_return",
    *RESERVE_FLOWS,
    "longevity_adjustment",
    "granted_adjustment",
    "buffer_level",
    "payment_growth",
)
