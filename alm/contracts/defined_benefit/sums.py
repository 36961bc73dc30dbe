"""From one block's ledger to sums over batches of scenarios, for the whole fund."""

from alm.arrays import Floats
from alm.compiled import add_up, block_record, inline, kernel
from alm.contracts.defined_benefit.records import ADJUSTMENTS, EMPLOYER_GUARANTEE, TOLERANCE, Record
from alm.draws import BLOCK

# Rows of the outputs, as `alm.variables.defined_benefit` names them. The moves come first.
(
    CONTRIBUTIONS,
    RECOVERY_PREMIUM,
    NEW_ACCRUAL,
    COSTS,
    REVALUATION,
    ASSET_GAIN,
    LIABILITY_GAIN,
    SURPLUS,
    DEFICIT,
    CLOSING_LIABILITIES,
    CLOSING_DURATION,
    RESIDUE_GAIN,
    TERMS,
) = range(EMPLOYER_GUARANTEE + 1, EMPLOYER_GUARANTEE + 14)
CUT, INDEXATION_RATE, ACTIVE_RATE, CONTRIBUTION_RATE, COST_RATE, ABOVE_COST, AT_CAP, BENEFITS, LIABILITIES = (
    range(9)
)
NO_INDEXATION, PARTIAL_INDEXATION, FULL_INDEXATION = range(3)
PREMIUM_USE = FULL_INDEXATION + EMPLOYER_GUARANTEE + 1

# The kernels' working space.
ROWS = block_record(row=TERMS)


@inline
def _clear(rows: Record, count: int) -> None:
    for row in range(count):
        for s in range(BLOCK):
            rows.row[row, s] = 0.0


@kernel
def present_values(
    rules_record: Record,
    market: Record,
    ledger: Record,
    duration: Floats,
    count: int,
    rows: Record,
    out: Floats,
) -> None:
    """``out[batch, term]``: each amount times the discount factor M of its date, summed over the years.

    The gains are what the assets and liabilities earn beyond the discount rate, so their mean is zero:
    ``Σ M(t+1)·(invested + result) - M(t)·invested``, and
    ``Σ M(t+1)·L(t+1, before the instruments) - M(t)·(L + accrual - pensions)`` less the revaluation.
    """
    rules, years = rules_record[0], len(ledger) - 1
    total = rows[0]
    _clear(total, TERMS)
    costs = rules.costs
    for date in range(years + 1):
        now, entry = market[date], ledger[date]
        for move in range(EMPLOYER_GUARANTEE + 1):
            for s in range(BLOCK):
                total.row[move, s] += now.discount_factor[s] * entry.moved[move, s]
        if rules.held:
            for s in range(BLOCK):
                total.row[REVALUATION, s] += now.discount_factor[s] * entry.revaluation[s]
        if date == years:
            break
        later, next_entry = market[date + 1], ledger[date + 1]
        for s in range(BLOCK):
            discount, next_discount = now.discount_factor[s], later.discount_factor[s]
            invested, owed = entry.invested[s], entry.unadjusted_liabilities[s]
            for move in range(ADJUSTMENTS):
                owed += entry.moved[move, s]
            owed += now.new_accrual[s] - entry.benefits[s]
            total.row[CONTRIBUTIONS, s] += discount * now.payroll[s] * entry.contribution_rate[s]
            total.row[RECOVERY_PREMIUM, s] += discount * now.payroll[s] * entry.recovery_premium_rate[s]
            total.row[NEW_ACCRUAL, s] += discount * now.new_accrual[s]
            total.row[COSTS, s] += next_discount * costs * invested
            total.row[ASSET_GAIN, s] += (
                next_discount * (invested + entry.investment_result[s]) - discount * invested
            )
            total.row[LIABILITY_GAIN, s] += (
                next_discount * next_entry.unadjusted_liabilities[s] - discount * owed
            )

    last, opening_residue = ledger[years], ledger[0].assets[0] - ledger[0].liabilities[0]
    for s in range(BLOCK):
        discount = market[years].discount_factor[s]
        residue = discount * (last.assets[s] - last.liabilities[s])
        total.row[LIABILITY_GAIN, s] -= total.row[REVALUATION, s]
        total.row[SURPLUS, s] = max(residue, 0.0)
        total.row[DEFICIT, s] = min(residue, 0.0)
        total.row[CLOSING_LIABILITIES, s] = discount * last.liabilities[s]
        total.row[CLOSING_DURATION, s] = duration[s] / last.liabilities[s] if last.liabilities[s] > 0 else 0.0
        total.row[RESIDUE_GAIN, s] = max(residue - opening_residue, 0.0)
    for term in range(TERMS):
        add_up(total.row[term], count, out[:, term])


@kernel
def yearly_quantities(
    rules_record: Record, cap: float, market: Record, ledger: Record, count: int, rows: Record, out: Floats
) -> None:
    """``out[batch, quantity, year]``. What the instruments do at a year's end belongs to that year."""
    rules, years = rules_record[0], len(ledger) - 1
    work = rows[0]
    loading, late = 1 + rules.loading, 0 if rules.acts_at_year_start else 1
    for year in range(years):
        now, entry, decided = market[year], ledger[year], ledger[year + late]
        for s in range(BLOCK):
            rate, cost = entry.contribution_rate[s], loading * now.break_even_rate[s]
            work.row[CUT, s] = 1.0 if decided.indexation_rate[s] < -TOLERANCE else 0.0
            work.row[COST_RATE, s] = cost
            work.row[ABOVE_COST, s] = 1.0 if rate > cost + TOLERANCE else 0.0
            work.row[AT_CAP, s] = 1.0 if rate > cap - TOLERANCE else 0.0
        for quantity in (CUT, COST_RATE, ABOVE_COST, AT_CAP):
            add_up(work.row[quantity], count, out[:, quantity, year])
        add_up(decided.indexation_rate[:], count, out[:, INDEXATION_RATE, year])
        add_up(entry.contribution_rate[:], count, out[:, CONTRIBUTION_RATE, year])
        add_up(entry.benefits[:], count, out[:, BENEFITS, year])
        if rules.separate_actives:
            for s in range(BLOCK):
                before = ledger[year + late - 1].lead[s] if year + late else 1.0
                work.row[ACTIVE_RATE, s] = (1 + decided.indexation_rate[s]) * decided.lead[s] / before - 1
            add_up(work.row[ACTIVE_RATE], count, out[:, ACTIVE_RATE, year])
        else:
            for batch in range(len(out)):
                out[batch, ACTIVE_RATE, year] = out[batch, INDEXATION_RATE, year]
    for date in range(years + 1):
        add_up(ledger[date].liabilities[:], count, out[:, LIABILITIES, date])


@kernel
def usage(rules_record: Record, ledger: Record, count: int, rows: Record, out: Floats) -> None:
    """``out[batch, power, instrument]``: the share of years in which it is used, and that share squared."""
    years, late = len(ledger) - 1, 0 if rules_record[0].acts_at_year_start else 1
    used = rows[0]
    _clear(used, PREMIUM_USE + 1)
    for year in range(years):
        entry, decided = ledger[year], ledger[year + late]
        for s in range(BLOCK):
            share = decided.indexation_share[s]
            used.row[NO_INDEXATION, s] += 1.0 if share <= TOLERANCE else 0.0
            used.row[FULL_INDEXATION, s] += 1.0 if share >= 1 - TOLERANCE else 0.0
            used.row[PREMIUM_USE, s] += 1.0 if entry.recovery_premium_rate[s] > 0 else 0.0
            noise = TOLERANCE * decided.unadjusted_liabilities[s]
            for move in range(1, EMPLOYER_GUARANTEE + 1):
                used.row[FULL_INDEXATION + move, s] += 1.0 if abs(decided.moved[move, s]) > noise else 0.0
    for s in range(BLOCK):
        used.row[PARTIAL_INDEXATION, s] = years - used.row[NO_INDEXATION, s] - used.row[FULL_INDEXATION, s]
    for instrument in range(PREMIUM_USE + 1):
        for power in range(2):
            for s in range(BLOCK):
                share = used.row[instrument, s] * (1 / years)
                used.row[TERMS - 1, s] = share * share if power else share
            add_up(used.row[TERMS - 1], count, out[:, power, instrument])
