"""The pension result of the feasibility test (*haalbaarheidstoets*; Regeling Pensioenwet, article 30)."""

import numpy as np

from alm.arrays import Floats
from alm.contracts.defined_benefit.holdings import Holdings
from alm.contracts.defined_benefit.market import Market
from alm.draws import BLOCK


def real_benefits(market: Market) -> Floats:
    """``Σ_year pensions / price index`` of the variant that was steered last, ``[cohort, scenario]``."""
    tables = market.liabilities.tables
    total = np.zeros((len(tables.cohorts), BLOCK))
    for year in (holdings := Holdings(market)):
        if year < market.years:
            total += holdings.benefits(tables.lines.cohort, len(total)) / market.dates["price_index"][year]
    return total


def feasibility_result(market: Market) -> Floats:
    """Each birth year's real pensions over its fully indexed ones, averaged by head count, ``[scenario]``.

    Heads are counted at the start. A birth year that is due nothing before the horizon has no result.
    """
    full = market.fully_indexed_benefits
    assert full is not None
    heads = market.liabilities.tables.members[0].sum(axis=0)[:, None] * (full > 0)
    results = real_benefits(market) / np.where(full > 0, full, 1)
    counted = heads.sum(axis=0)
    return (heads * results).sum(axis=0) / np.where(counted > 0, counted, np.nan)
