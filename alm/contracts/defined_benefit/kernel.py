"""The defined-benefit kernel: one policy through the years, on one block of scenarios.

The rights in layer k amount to ``weight[k] · level``, times ``lead`` if they are the actives'. A weight
is fixed when its layer starts, so a policy only ever changes the level, and the liabilities are a short
sum: ``L = level · Σ_k weight[k] · value[k]``.
"""

import numpy as np

from alm.arrays import Floats, Integers
from alm.compiled import inline, kernel, multiply_add
from alm.contracts.defined_benefit.policy import act
from alm.contracts.defined_benefit.records import MOVES, Record, clip, reported_ratio
from alm.draws import BLOCK
from alm.valuation.liabilities import CONTINUING, END, ENDING, STARTING

# One variant's fixed choices. A price set is given by its row in `value`, or by 0 where it is not used.
RULES = np.dtype(
    [
        ("opening_assets", np.float64),
        ("opening_funding_ratio", np.float64),
        ("loading", np.float64),
        ("lowest_rate", np.float64),
        ("highest_rate", np.float64),
        ("first_rate", np.float64),  # NaN: as in any other year
        ("hedge_ratio", np.float64),
        ("costs", np.float64),
        ("follows_wages", np.bool_),
        ("real", np.bool_),
        ("acts_at_year_start", np.bool_),
        ("separate_actives", np.bool_),
        ("starts_cost_covering", np.bool_),
        ("held", np.int64),
        ("carried", np.int64),
        ("other_basis", np.int64),
        ("relative_sets", np.int64),  # rows 1 up to and including this one go to `fund.relative_value`
    ],
    align=True,
)
SLOT = np.dtype([("layer", np.int64), ("parent", np.int64), ("active", np.bool_)], align=True)
STEP = np.dtype([("instrument", np.int64), ("move", np.int64), ("parameters", np.float64, (48,))])
NO_MOVE = -1
_MOVES = len(MOVES)


@kernel
def steer(
    rules_record: Record,
    steps: Record,
    equity_share: Floats,
    market: Record,
    bounds: Integers,
    slots: Record,
    value: Floats,
    paid: Floats,
    fund_record: Record,
    weight: Floats,
    ledger: Record,
) -> None:
    """Fill ``ledger[date]`` and ``weight[layer]``. At each date:

    1. value the rights on this date's curve;
    2. let the instruments act, one after the other;
    3. add the year's accrual, receive the premiums and pay the pensions;
    4. invest what is left for a year.

    The balance sheet is reported after step 2, or before it where the policy acts at the year's start.
    ``value[set, slot, scenario]`` and ``paid[slot, scenario]`` are per unit of weight. Fields of the
    ledger that the rules do not call for are left as they are: ``lead`` at 1 and the others at 0.
    """
    rules, fund, years = rules_record[0], fund_record[0], len(market) - 1
    total = np.empty((2, BLOCK))
    _open(rules, fund, market[0], slots[bounds[0, ENDING] : bounds[0, STARTING]], weight)
    for date in range(years + 1):
        now, entry = market[date], ledger[date]
        reported, remaining = (
            (bounds[date, ENDING], bounds[date, STARTING]),
            (bounds[date, CONTINUING], bounds[date, END]),
        )

        _new_year(rules, fund, now, date)
        _value(rules, fund, reported, slots, value, weight, entry, total)
        if rules.acts_at_year_start:
            _report(rules, fund, now, entry)

        acts = date < years if rules.acts_at_year_start else date > 0
        _apply(steps, acts, fund, now, entry, total[0])
        if date == 0 and not np.isnan(rules.first_rate):
            _fill(fund.contribution_rate, rules.first_rate)
        if date == 0 and rules.starts_cost_covering:
            for s in range(BLOCK):
                fund.contribution_rate[s] = min(fund.cost_covering_rate[s], rules.highest_rate)
        if not rules.acts_at_year_start:
            _report(rules, fund, now, entry)
        _note_decisions(rules, fund, now, entry)

        for slot in range(bounds[date, STARTING], bounds[date, END]):
            _start_layer(fund, now, slots[slot], weight)
        _sum_layers(rules, fund, remaining, slots, paid, weight, entry.benefits[:], total[0])
        if rules.held:
            held, carried = entry.held[:], entry.carried[:]
            _note_surprise(date, ledger[max(date - 1, 0)].carried[:], entry)
            _sum_layers(rules, fund, remaining, slots, value[rules.held], weight, held, total[0])
            _sum_layers(rules, fund, remaining, slots, value[rules.carried], weight, carried, total[0])
            if date < years:
                _hedge(rules, fund, now, held, carried, entry)
        if date < years:
            _invest(rules, equity_share[date], fund, now, entry)


@inline
def _fill(row: Floats, number: float) -> None:
    for s in range(BLOCK):
        row[s] = number


@inline
def _in_arrears(rules: Record) -> bool:
    """Whether reported rights have yet to get the past year's indexation."""
    return rules.acts_at_year_start and not rules.real


@kernel
def _open(rules: Record, fund: Record, market: Record, slots: Record, weight: Floats) -> None:
    for s in range(BLOCK):
        fund.assets[s] = rules.opening_assets
        fund.level[s] = fund.lead[s] = 1.0
        # Real rights already hold last year's inflation.
        before = 1 / (1 + market.inflation[s]) if rules.real else 1.0
        fund.previous_level[s] = fund.previous_target[s] = before
        growth = market.wage_growth[s] if rules.follows_wages else market.inflation[s]
        fund.opening_arrears[s] = 1 + growth if _in_arrears(rules) else 1.0
        fund.previous_funding_ratio[s] = rules.opening_funding_ratio
        fund.indexation_share[s] = fund.recovery_premium_rate[s] = fund.contribution_rate[s] = 0.0
    for row in range(2 * _MOVES):
        for s in range(BLOCK):
            fund.memory[row, s] = 0.0
    for slot in range(len(slots)):
        _fill(weight[slots[slot].layer], 1.0)


@kernel
def _new_year(rules: Record, fund: Record, market: Record, date: int) -> None:
    """Real rights follow prices, and the contribution rate starts from the cost of the accrual."""
    follows_wages, real, loading = rules.follows_wages, rules.real, 1 + rules.loading
    lowest, highest = rules.lowest_rate, rules.highest_rate
    for s in range(BLOCK):
        promised = market.inflation[s] if real else 0.0
        fund.promised_growth[s] = promised
        fund.level[s] *= 1 + promised if date > 0 else 1.0
        fund.target_growth[s] = market.wage_growth[s] if follows_wages else market.inflation[s]
        cost = loading * market.break_even_rate[s]
        fund.cost_covering_rate[s] = cost
        fund.previous_contribution_rate[s] = fund.contribution_rate[s] if date > 0 else cost
        fund.contribution_rate[s] = clip(cost, lowest, highest)


@inline
def _add_four(slot: int, slots: Record, unit: Floats, weight: Floats, out: Floats, same: bool) -> None:
    a, b, c, d = slots[slot].layer, slots[slot + 1].layer, slots[slot + 2].layer, slots[slot + 3].layer
    for s in range(BLOCK):
        column = 0 if same else s
        total = multiply_add(weight[a, s], unit[slot, column], out[s])
        total = multiply_add(weight[b, s], unit[slot + 1, column], total)
        total = multiply_add(weight[c, s], unit[slot + 2, column], total)
        out[s] = multiply_add(weight[d, s], unit[slot + 3, column], total)


@inline
def _add_one(slot: int, slots: Record, unit: Floats, weight: Floats, out: Floats, same: bool) -> None:
    layer = slots[slot].layer
    for s in range(BLOCK):
        out[s] = multiply_add(weight[layer, s], unit[slot, 0 if same else s], out[s])


@kernel
def _add_layers(
    span: tuple[int, int], slots: Record, active: np.bool_, unit: Floats, weight: Floats, out: Floats
) -> None:
    """``out = Σ weight[layer] · unit[slot]`` over the actives' layers, or over the others.

    Four layers at a time saves most trips to memory. ``unit`` may be one column for all scenarios.
    """
    _fill(out, 0.0)
    slot, end = span
    while slot < end:
        run = 0
        while run < 4 and slot + run < end and slots[slot + run].active == active:
            run += 1
        if run == 4 and unit.shape[1] == 1:
            _add_four(slot, slots, unit, weight, out, True)
        elif run == 4:
            _add_four(slot, slots, unit, weight, out, False)
        elif run and unit.shape[1] == 1:
            _add_one(slot, slots, unit, weight, out, True)
        elif run:
            _add_one(slot, slots, unit, weight, out, False)
        slot += 4 if run == 4 else 1


@kernel
def _sum_layers(
    rules: Record,
    fund: Record,
    span: tuple[int, int],
    slots: Record,
    unit: Floats,
    weight: Floats,
    out: Floats,
    actives: Floats,
) -> None:
    """``out = level · (Σ_others weight · unit + lead · Σ_actives weight · unit)``, theirs in ``actives``."""
    # For each plain True or False, numba would compile the callee once more.
    _add_layers(span, slots, np.bool_(False), unit, weight, out)
    for s in range(BLOCK):
        out[s] *= fund.level[s]
    if rules.separate_actives:
        _add_layers(span, slots, np.bool_(True), unit, weight, actives)
        for s in range(BLOCK):
            actives[s] *= fund.level[s] * fund.lead[s]
            out[s] += actives[s]


@kernel
def _value(
    rules: Record,
    fund: Record,
    span: tuple[int, int],
    slots: Record,
    value: Floats,
    weight: Floats,
    entry: Record,
    total: Floats,
) -> None:
    liabilities, actives, other = entry.unadjusted_liabilities[:], total[0], total[1]
    _sum_layers(rules, fund, span, slots, value[0], weight, liabilities, actives)
    for s in range(BLOCK):
        fund.liabilities[s] = liabilities[s]
    if rules.separate_actives:
        for s in range(BLOCK):
            fund.active_share[s] = actives[s] / liabilities[s] if liabilities[s] > 0 else 0.0
    for row in range(1, rules.relative_sets + 1):
        _sum_layers(rules, fund, span, slots, value[row], weight, other, actives)
        for s in range(BLOCK):
            fund.relative_value[row, s] = other[s] / liabilities[s]


@kernel
def _apply(steps: Record, acts: bool, fund: Record, market: Record, entry: Record, unused: Floats) -> None:
    """Premiums are set at every date; rights and assets are changed only where the policy ``acts``."""
    made = 0
    for step in range(len(steps)):
        move = steps[step].move
        if move == NO_MOVE:
            act(steps[step].instrument, fund, market, steps[step].parameters[:], unused)
        elif acts:
            act(steps[step].instrument, fund, market, steps[step].parameters[:], entry.moved[move])
            made |= 1 << move
    for move in range(_MOVES):
        if not made & (1 << move):
            _fill(entry.moved[move], 0.0)


@kernel
def _report(rules: Record, fund: Record, market: Record, entry: Record) -> None:
    follows_wages, in_arrears, other = rules.follows_wages, _in_arrears(rules), rules.other_basis
    for s in range(BLOCK):
        entry.assets[s] = fund.assets[s]
        entry.liabilities[s] = fund.liabilities[s]
        entry.funding_ratio[s] = reported_ratio(fund.assets[s], fund.liabilities[s], fund.level[s])
        wages, prices, due = market.wage_index[s], market.price_index[s], fund.previous_target[s]
        result = fund.level[s] / (due if in_arrears else wages if follows_wages else prices)
        entry.pension_result[s] = result if fund.liabilities[s] > 0 else np.nan
    if other:
        for s in range(BLOCK):
            entry.other_liabilities[s] = fund.liabilities[s] * fund.relative_value[other, s]


@kernel
def _note_decisions(rules: Record, fund: Record, market: Record, entry: Record) -> None:
    follows_wages = rules.follows_wages
    for s in range(BLOCK):
        entry.level[s] = fund.level[s]
        entry.indexation_rate[s] = fund.level[s] / fund.previous_level[s] - 1
        entry.indexation_share[s] = fund.indexation_share[s]
        entry.contribution_rate[s] = fund.contribution_rate[s]
        entry.recovery_premium_rate[s] = fund.recovery_premium_rate[s]
        fund.previous_level[s] = fund.level[s]
        wages, prices = market.wage_index[s], market.price_index[s]
        fund.previous_target[s] = (wages if follows_wages else prices) * fund.opening_arrears[s]
    if rules.separate_actives:
        for s in range(BLOCK):
            entry.lead[s] = fund.lead[s]
    if rules.relative_sets:
        for s in range(BLOCK):
            fund.previous_funding_ratio[s] = fund.assets[s] / fund.liabilities[s]


@kernel
def _start_layer(fund: Record, market: Record, slot: Record, weight: Floats) -> None:
    """New accrual is worth this year's wages; rights that leave the actives keep the lead they gained."""
    layer, parent, active = slot.layer, slot.parent, slot.active
    if parent >= 0:
        for s in range(BLOCK):
            weight[layer, s] = weight[parent, s] * fund.lead[s]
    else:
        for s in range(BLOCK):
            weight[layer, s] = market.wage_index[s] / (fund.level[s] * (fund.lead[s] if active else 1.0))


@kernel
def _note_surprise(date: int, carried: Floats, entry: Record) -> None:
    """The liabilities, less the market value of the payments that were expected a year ago."""
    for s in range(BLOCK):
        entry.revaluation[s] = entry.unadjusted_liabilities[s] - carried[s] if date > 0 else 0.0


@kernel
def _hedge(rules: Record, fund: Record, market: Record, held: Floats, carried: Floats, entry: Record) -> None:
    """Swaps pay ``hedge_ratio · (carried - held·(1 + cash rate))``; a hedged fund's bonds are cash.

    Any gap between the market value of the remaining payments and their book value is a revaluation too.
    """
    hedge_ratio = rules.hedge_ratio
    for s in range(BLOCK):
        entry.hedge_result[s] = hedge_ratio * (carried[s] - held[s] * (1 + market.bond_return[s]))
        entry.revaluation[s] += held[s] - (fund.liabilities[s] + market.new_accrual[s] - entry.benefits[s])


@kernel
def _invest(rules: Record, equity_share: float, fund: Record, market: Record, entry: Record) -> None:
    """``A' = (A + premiums - pensions) · (1 + e·R_equity + (1 - e)·R_bond - costs) + hedge result``."""
    costs, hedged = rules.costs, rules.held > 0
    for s in range(BLOCK):
        premiums = (fund.contribution_rate[s] + fund.recovery_premium_rate[s]) * market.payroll[s]
        invested = fund.assets[s] + premiums - entry.benefits[s]
        portfolio = equity_share * market.equity_return[s] + (1 - equity_share) * market.bond_return[s]
        result = invested * portfolio + (entry.hedge_result[s] if hedged else 0.0)
        entry.invested[s] = invested
        entry.investment_result[s] = result
        fund.assets[s] = invested * (1 - costs) + result
