"""Market values on one block: the fund's options, and each cohort's part in them.

A cohort's amounts are linear in the layers' weights. So the discounted weights are summed over the
scenarios first, by matrix products, and the cohorts come after, once for each batch.
"""

import numpy as np

from alm.arrays import Floats, Integers
from alm.compiled import add_up, kernel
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
    closing, duration = _closing_weights(
        ledger, market.discount, bounds, slots, weight, values.closing_duration
    )
    present_values(rules, market.dates, ledger, duration, market.count, market.rows, fund_out)

    _, rights, cohort = liabilities.closing_bundles
    annuities = market.closing_annuities.reshape(batches, BLOCK // batches, len(cohort))
    _closing_by_cohort(
        closing.reshape(-1, batches, BLOCK // batches).transpose(1, 0, 2) @ annuities,
        rights,
        cohort,
        cohort_out,
    )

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
def _closing_weights(
    ledger: Record, discount: Floats, bounds: Integers, slots: Record, weight: Floats, by_duration: Floats
) -> tuple[Floats, Floats]:
    """At the horizon: each layer's discounted size, and below those the same times ``FR - 1``.

    Also the liabilities times their duration. Once nobody is owed anything, the residue is no cohort's.
    """
    years = len(ledger) - 1
    last, first, layers = (
        ledger[years],
        bounds[years, ENDING],
        bounds[years, STARTING] - bounds[years, ENDING],
    )
    closing, duration, residue = np.empty((2 * layers, BLOCK)), np.zeros(BLOCK), np.empty(BLOCK)
    for s in range(BLOCK):
        ratio = last.assets[s] / last.liabilities[s]
        residue[s] = ratio - 1 if last.liabilities[s] > 0 else 0.0
    for position in range(layers):
        own, active = weight[slots[first + position].layer], slots[first + position].active
        for s in range(BLOCK):
            size = own[s] * last.level[s] * (last.lead[s] if active else 1.0)
            duration[s] += size * by_duration[position, s]
            closing[position, s] = size * discount[years, s]
        for s in range(BLOCK):
            closing[layers + position, s] = closing[position, s] * residue[s]
    return closing, duration


@kernel
def _closing_by_cohort(sums: Floats, rights: Floats, cohort: Integers, out: Floats) -> None:
    """From ``sums[batch, row of closing weights, bundle]``. The other options start at zero."""
    layers, bundles = rights.shape
    out[:] = 0.0
    for batch in range(len(out)):
        for part in range(2):
            total = np.zeros(bundles)
            for layer in range(layers):
                for bundle in range(bundles):
                    total[bundle] += sums[batch, part * layers + layer, bundle] * rights[layer, bundle]
            for bundle in range(bundles):
                out[batch, LIABILITY + part, cohort[bundle]] += total[bundle]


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
