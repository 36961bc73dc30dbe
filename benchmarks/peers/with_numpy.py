"""Vectorised NumPy: rights by age and scenario, and one matrix product a year for the annuities."""

import numpy as np

from alm.arrays import Floats
from benchmarks.peers.inputs import ACCRUAL_RATE, ENTRY_AGE, PENSION_AGE, TOLERANCE, Members, Paths, Variant

WORKING = PENSION_AGE - ENTRY_AGE


def annuities(members: Members, paths: Paths, date: int) -> Floats:
    """The value of a pension of 1 for each whole age group, ``[age, scenario]``."""
    prices = paths.psi @ paths.states[date]
    prices += paths.phi[date][:, None]
    return members.payments[date] @ np.exp(prices, out=prices)


def project(members: Members, paths: Paths, variant: Variant, shared: list[Floats] | None = None) -> Floats:
    """The funding ratio ``[date, scenario]``; ``shared`` holds each date's annuities, if they are known."""
    count = paths.wage_growth.shape[1]
    # One row for each cohort, the last entrants first: a window on it slides up as members age.
    cohorts = np.zeros((members.years + len(members.opening_pension), count))
    pension = cohorts[members.years :]
    pension[:] = members.opening_pension[:, None]
    value = shared[0] if shared else annuities(members, paths, 0)
    assets = 1.175 * np.einsum("as,as->s", pension, value)
    wage, result, premium = np.ones(count), np.ones(count), np.zeros(count)
    plan_start, plan_year = np.zeros(count), np.zeros(count)
    ratios = np.full((members.years + 1, count), 1.175)

    for year in range(members.years):
        heads, growth = members.heads[year], paths.wage_growth[year]
        pension[:WORKING] += ACCRUAL_RATE * wage
        paid_in = wage * (
            1.175 * ACCRUAL_RATE * value[:WORKING].sum(axis=0) + premium * heads[:WORKING].sum()
        )
        earned = (
            variant.equity_share * paths.equity_return[year]
            + (1 - variant.equity_share) * paths.bond_return[year]
        )
        assets = (assets + paid_in - heads[WORKING:] @ pension[WORKING:]) * (1 + earned)
        wage = wage * (1 + growth)
        pension = cohorts[members.years - year - 1 :][: len(heads)]
        value = shared[year + 1] if shared else annuities(members, paths, year + 1)
        before = np.einsum("as,as->s", pension, value)

        owed = before * (1 + np.clip((assets / before - 1) / (variant.cap - 1), 0, 1) * np.maximum(growth, 0))
        owed = np.minimum(owed, assets / 0.85)
        assets = np.maximum(assets, 0.9 * owed)
        owed *= 1 + np.maximum(0, np.minimum(np.minimum(1 / result - 1, assets / owed / 1.3 - 1), 0.03))
        ratio, running = assets / owed, plan_year > 0
        target = plan_start + plan_year * (1 - plan_start) / 5
        owed *= np.where(running, np.minimum(1, ratio / np.where(running, target, 1)), 1)
        plan_start = np.where(running, plan_start, ratio)
        plan_year = np.where((ratio < 1 - TOLERANCE) & (plan_year < 5), plan_year + 1, 0)
        owed *= 1 + np.maximum(0, assets / owed / 1.4 - 1) / 10
        ratios[year + 1] = ratio = assets / owed
        premium = np.where(ratio < 0.95 + TOLERANCE, 0.04, np.where(ratio < 1 - TOLERANCE, 0.02, 0))

        factor = owed / before
        pension *= factor
        result = result * factor / (1 + growth)
    return ratios
