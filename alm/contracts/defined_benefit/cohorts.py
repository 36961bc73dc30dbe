"""From one block's ledger and weights to amounts by cohort and by type of pension."""

from collections.abc import Mapping, Sequence

import numpy as np

from alm.arrays import Floats
from alm.contracts.batches import batch_products
from alm.contracts.defined_benefit.holdings import Holdings
from alm.contracts.defined_benefit.market import Market
from alm.contracts.defined_benefit.records import ADJUSTMENTS, INDEXATION
from alm.draws import BLOCK
from alm.fund.tables import PENSION_TYPES
from alm.valuation.basis import Carried

CUBES = ("cohort_liability", "cohort_benefits", "cohort_contributions")


def expand_cohorts(
    market: Market, moves: Sequence[int], at_year_start: bool, out: Mapping[str, Floats]
) -> None:
    """Fill the cohort cubes and ``effect_sums``, as far as they are in ``out``.

    An instrument scales all rights alike, so each cohort takes its share of the liabilities. Only the
    actives' own indexation changes those shares. ``moves`` is the order in which the instruments acted.
    """
    tables, values, ledger = market.liabilities.tables, market.values, market.ledger
    cohort, cohorts = tables.lines.cohort, len(tables.cohorts)
    separate = market.slots["active"].any()
    effects = out.get("effect_sums")
    if effects is not None:
        effects[:] = 0
    for date in (holdings := Holdings(market)):
        entry, annuities = ledger[date], values.annuities(date)
        after = _shares(holdings.value(annuities, cohort, cohorts))
        before = (
            _shares(holdings.value(annuities, cohort, cohorts, before_indexation=True)) if separate else after
        )
        payroll = values.payroll_by_cohort(date)
        if "cohort_liability" in out:
            out["cohort_liability"][:, date] = ((before if at_year_start else after) * entry["liabilities"]).T
            if date < market.years:
                levied = entry["contribution_rate"] * market.dates["wage_index"][date]
                out["cohort_benefits"][:, date] = holdings.benefits(cohort, cohorts).T
                out["cohort_contributions"][:, date] = (payroll * levied).T
        if effects is None:
            continue
        discount, batches = market.discount[date], len(effects)
        effects[:, -ADJUSTMENTS:] += batch_products(entry["moved"][:ADJUSTMENTS] * discount, after, batches)
        if separate:
            earlier = [move for move in moves[: moves.index(INDEXATION)] if move < ADJUSTMENTS]
            shifted = np.zeros((ADJUSTMENTS, BLOCK))
            shifted[earlier] = entry["moved"][earlier]
            shifted[INDEXATION] = -entry["unadjusted_liabilities"] - shifted.sum(axis=0)
            effects[:, -ADJUSTMENTS:] += batch_products(shifted * discount, before - after, batches)
        if date < market.years:
            rates = np.array([entry["contribution_rate"], entry["recovery_premium_rate"]])
            effects[:, :2] -= batch_products(rates * market.discounted_wages[date], payroll, batches)
            effects[:, 2] += batch_products(discount[None], market.accrual_by_cohort[date], batches)[:, 0]


def sum_by_pension_type(market: Market, at_year_start: bool, liabilities: Floats, benefits: Floats) -> None:
    """Both are ``[batch, pension type, year]``."""
    kind, included = market.liabilities.tables.lines.pension_type, market.block.included[None]
    for date in (holdings := Holdings(market)):
        value = holdings.value(
            market.values.annuities(date), kind, len(PENSION_TYPES), before_indexation=at_year_start
        )
        reported = included * market.ledger["liabilities"][date]
        liabilities[:, :, date] = batch_products(reported, _shares(value), len(liabilities))[:, 0]
        if date < market.years:
            benefits[:, :, date] = batch_products(
                included, holdings.benefits(kind, len(PENSION_TYPES)), len(benefits)
            )[:, 0]


def sum_retirement_jumps(market: Market, out: Floats) -> None:
    """``out[batch]``: the discounted rise in value of the lines that are converted, on last year's terms."""
    values, jumps = market.values, market.liabilities.tables.jumps
    assert jumps is not None
    total = np.zeros(BLOCK)
    for date in (holdings := Holdings(market)):
        if date > 0 and jumps[date].any():
            former = values.annuities_at(date - 1, Carried().prices(values.basis, date - 1)[None])[0]
            rise = values.annuities(date) * market.promised(date) - former
            jump = holdings.value(rise, jumps[date].astype(np.int64), 2, before_indexation=True)[1]
            total += market.discount[date] * market.ledger["level"][date - 1] * jump
    out[:] = total.reshape(len(out), -1).sum(axis=1)


def _shares(values: Floats) -> Floats:
    total = values.sum(axis=0)
    values *= np.divide(1, total, out=np.zeros(BLOCK), where=total != 0)
    return values
