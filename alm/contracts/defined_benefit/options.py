"""Market values on one block: the fund's options, and each cohort's part in them.

A cohort's cash flows are linear in the layers' weights. So the discounted weights are summed over the
scenarios first, by a matrix product, and the cohorts come after, once for each batch.
"""

import numpy as np

from alm.arrays import Floats, Integers
from alm.compiled import add_up, kernel, multiply_add
from alm.contracts.batches import batch_products
from alm.contracts.defined_benefit.holdings import Holdings
from alm.contracts.defined_benefit.market import Market
from alm.contracts.defined_benefit.records import Record
from alm.contracts.defined_benefit.sums import present_values
from alm.draws import BLOCK
from alm.valuation.liabilities import CONTINUING, END, ENDING, STARTING
from alm.valuation.values import ScenarioValues

CONTRIBUTIONS, BENEFITS, LIABILITY, RESIDUE = range(4)


def sum_market_values(rules: Record, market: Market, fund_out: Floats, cohort_out: Floats) -> None:
    """Fill ``fund_out[batch, term]`` and ``cohort_out[batch, option, cohort]``."""
    liabilities, values, ledger, batches = market.liabilities, market.values, market.ledger, len(cohort_out)
    bounds, slots, weight = liabilities.bounds, market.slots, market.weight
    sizes, duration = _closing_sizes(ledger, bounds, slots, weight, values.closing_duration)
    present_values(rules, market.dates, ledger, duration, market.count, market.rows, fund_out)
    _, rights, cohort = liabilities.closing_bundles
    _closing_by_cohort(ledger, sizes, rights, market.closing_annuities, cohort, cohort_out)

    levels, levied = _discounted_levels(rules, ledger, market.discount, market.discounted_wages)
    if not isinstance(values, ScenarioValues):
        by_layer = batch_products(levels, weight, batches)
        _flows_by_cohort(
            by_layer, levied, bounds, slots, liabilities.paid_by_slot, liabilities.payroll, cohort_out
        )
        return
    for year in (holdings := Holdings(market)):
        if year < market.years:
            benefits = holdings.benefits(liabilities.tables.lines.cohort, cohort_out.shape[2])
            cohort_out[:, CONTRIBUTIONS] += batch_products(
                levied[year, None], values.payroll_by_cohort(year), batches
            )[:, 0]
            cohort_out[:, BENEFITS] += batch_products(market.discount[year, None], benefits, batches)[:, 0]


@kernel
def _closing_sizes(
    ledger: Record, bounds: Integers, slots: Record, weight: Floats, by_duration: Floats
) -> tuple[Floats, Floats]:
    """At the horizon: the size of each layer, and the liabilities times their duration."""
    years = len(ledger) - 1
    last, first = ledger[years], bounds[years, ENDING]
    sizes, duration = np.empty((bounds[years, STARTING] - first, BLOCK)), np.zeros(BLOCK)
    for position in range(len(sizes)):
        own, active = weight[slots[first + position].layer], slots[first + position].active
        for s in range(BLOCK):
            size = own[s] * last.level[s] * (last.lead[s] if active else 1.0)
            sizes[position, s] = size
            duration[s] += size * by_duration[position, s]
    return sizes, duration


@kernel
def _closing_by_cohort(
    ledger: Record, sizes: Floats, rights: Floats, annuities: Floats, cohort: Integers, out: Floats
) -> None:
    """A bundle is owed ``annuity · Σ size[layer] · rights[layer]``, and has ``FR - 1`` times that as residue.

    Once nobody is owed anything, the residue is no cohort's. The other options start at zero.
    """
    last = ledger[len(ledger) - 1]
    surplus, owed, sums = np.empty(BLOCK), np.empty(BLOCK), np.empty(len(out))
    for s in range(BLOCK):
        ratio = last.assets[s] / last.liabilities[s]
        surplus[s] = ratio - 1 if last.liabilities[s] > 0 else 0.0
    out.fill(0.0)
    for bundle in range(len(cohort)):
        for s in range(BLOCK):
            owed[s] = 0.0
        for layer in range(len(sizes)):
            right = rights[layer, bundle]
            if right:
                for s in range(BLOCK):
                    owed[s] = multiply_add(sizes[layer, s], right, owed[s])
        for option in (LIABILITY, RESIDUE):
            factor = annuities[bundle] if option == LIABILITY else surplus
            for s in range(BLOCK):
                owed[s] *= factor[s]
            add_up(owed, BLOCK, sums)
            for batch in range(len(out)):
                out[batch, option, cohort[bundle]] += sums[batch]


@kernel
def _discounted_levels(
    rules: Record, ledger: Record, discount: Floats, wages: Floats
) -> tuple[Floats, Floats]:
    """The discounted level by year, the actives' below the others'; and the premiums per unit of payroll."""
    years = len(ledger) - 1
    levels, levied = np.empty(((1 + rules[0].separate_actives) * years, BLOCK)), np.empty((years, BLOCK))
    for year in range(years):
        entry = ledger[year]
        for s in range(BLOCK):
            levels[year, s] = discount[year, s] * entry.level[s]
        for s in range(BLOCK):
            levied[year, s] = (entry.contribution_rate[s] + entry.recovery_premium_rate[s]) * wages[year, s]
        if rules[0].separate_actives:
            for s in range(BLOCK):
                levels[years + year, s] = levels[year, s] * entry.lead[s]
    return levels, levied


@kernel
def _flows_by_cohort(
    sums: Floats, levied: Floats, bounds: Integers, slots: Record, paid: Floats, payroll: Floats, out: Floats
) -> None:
    """From ``sums[batch, row of levels, layer]``, ``paid[slot, cohort]`` and ``payroll[year, cohort]``."""
    years, (batches, _, cohorts) = len(levied), out.shape
    premiums, total = np.empty(batches), np.zeros((batches, 2, cohorts))
    for year in range(years):
        add_up(levied[year], BLOCK, premiums)
        for batch in range(batches):
            for cohort in range(cohorts):
                total[batch, CONTRIBUTIONS, cohort] += premiums[batch] * payroll[year, cohort]
            for slot in range(bounds[year, CONTINUING], bounds[year, END]):
                size = sums[batch, year + years * slots[slot].active, slots[slot].layer]
                for cohort in range(cohorts):
                    total[batch, BENEFITS, cohort] += size * paid[slot, cohort]
    for batch in range(batches):
        for option in range(2):
            for cohort in range(cohorts):
                out[batch, option, cohort] = total[batch, option, cohort]
