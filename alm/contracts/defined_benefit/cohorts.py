"""From one block's ledger and weights to amounts by cohort and by type of pension."""

from collections.abc import Mapping, Sequence

import numpy as np

from alm.arrays import Floats
from alm.contracts.defined_benefit.holdings import Holdings
from alm.contracts.defined_benefit.market import Market
from alm.contracts.defined_benefit.records import ADJUSTMENTS, INDEXATION
from alm.draws import BLOCK
from alm.fund.tables import PENSION_TYPES
from alm.valuation.basis import Carried
from alm.valuation.liabilities import ENDING, STARTING
from alm.valuation.values import ScenarioValues

CUBES = ("cohort_liability", "cohort_benefits", "cohort_contributions")


def batch_products(left: Floats, right: Floats, batches: int) -> Floats:
    """``Σ_scenario left[i] · right[j]`` within each batch, ``[batch, i, j]``; right may be ``[j, 1]``."""
    left = left.reshape(len(left), batches, -1).transpose(1, 0, 2)
    if right.shape[1] == 1:
        return left.sum(axis=2, keepdims=True) * right[:, 0]
    return left @ right.reshape(len(right), batches, -1).transpose(1, 2, 0)


def closing_weights(market: Market) -> Floats:
    """What each reported layer has become at the horizon, ``[slot, scenario]``."""
    slots, last = market.slots[market.liabilities.slots(market.years, ENDING, STARTING)], market.ledger[-1]
    weights = market.weight[slots["layer"]] * last["level"]
    if slots["active"].any():
        weights[slots["active"]] *= last["lead"]
    return weights


def sum_options(market: Market, closing: Floats, out: Floats) -> None:
    """``out[batch, option, cohort]``: discounted contributions, benefits, and closing liability and residue.

    All are linear in the weights, so the scenarios are summed first and the cohorts come after.
    """
    liabilities, values, ledger, batches = market.liabilities, market.values, market.ledger, len(out)
    discount, last = market.discount, ledger[-1]
    levied = (ledger["contribution_rate"] + ledger["recovery_premium_rate"])[:-1] * market.discounted_wages
    if isinstance(values, ScenarioValues):
        out[:, :2] = 0
        for year in (holdings := Holdings(market)):
            if year < market.years:
                benefits = holdings.benefits(liabilities.tables.lines.cohort, out.shape[2])
                out[:, 0] += batch_products(levied[year, None], values.payroll_by_cohort(year), batches)[:, 0]
                out[:, 1] += batch_products(discount[year, None], benefits, batches)[:, 0]
    else:
        out[:, 0] = levied.reshape(market.years, batches, -1).sum(axis=2).T @ liabilities.payroll[:-1]
        levels = discount * ledger["level"]
        if market.slots["active"].any():
            levels = np.concatenate([levels, levels * ledger["lead"]])
        by_slot = batch_products(levels, market.weight, batches).reshape(batches, -1)[:, market.paying_slots]
        out[:, 1] = by_slot @ liabilities.paid_by_slot[: len(market.paying_slots)]

    # Once nobody is owed anything, the residue belongs to no cohort.
    residue = (
        np.divide(last["assets"], last["liabilities"], out=np.ones(BLOCK), where=last["liabilities"] > 0) - 1
    )
    rights, annuities, cohorts = market.closing_lines
    weights = closing * discount[-1]
    by_layer = batch_products(np.concatenate([weights, weights * residue]), annuities, batches)
    out[:, 2:] = np.einsum("bokl,kl->bol", by_layer.reshape(batches, 2, *rights.shape), rights) @ cohorts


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
