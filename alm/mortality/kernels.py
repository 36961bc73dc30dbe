"""Survival and annuities in every scenario. Scenarios are the innermost loop throughout.

A scenario differs from the opening best estimate by the *surprise* d in each of two indices. With
``e = level(x, s) · exp(b₁(x)·d₁(s) + b₂(x)·d₂(s))``, its force of mortality at age x in year s is e,
``ln(1 + e)`` or ``e / (1 + e)``, by the link at that age. Survival is ``exp(-Σ μ)`` along the cohort.
"""

import math
from typing import NamedTuple

import numpy as np

from alm.arrays import Flags, Floats, Integers
from alm.compiled import exp, inline, kernel, multiply_add
from alm.mortality.model import Payments

LOG_FORCE, LOGIT_PROBABILITY, LOGIT_FORCE = range(3)


class Rates(NamedTuple):
    """The opening best estimate, and the lives. Sexes are men and women; years count from date 0."""

    level: Floats  # [sex, age, year]
    b: Floats  # [sex, age, 2]
    link: Integers  # [age]. Kannisto's LOGIT_FORCE has its own two surprises, after the fitted two
    weight: Floats  # [life, sex]: the share of each sex's force, times the multiplier
    age: Integers  # [life], at date 0
    last_age: int


@inline
def _add_force(
    hazard: Floats, rates: Rates, surprise: Floats, life: int, sex: int, year: int, position: int
) -> None:
    """Add one sex's force in ``year`` to ``hazard``. That year's surprises are at ``position``."""
    age = rates.age[life] + year
    weight, level, link = rates.weight[life, sex], rates.level[sex, age, year], rates.link[age]
    b1, b2 = rates.b[sex, age, 0], rates.b[sex, age, 1]
    first = 2 if link == LOGIT_FORCE else 0
    d1, d2 = surprise[sex, first, position], surprise[sex, first + 1, position]
    if link == LOG_FORCE:
        for s in range(len(hazard)):
            hazard[s] += weight * level * exp(b1 * d1[s] + b2 * d2[s])
    elif link == LOGIT_FORCE:
        for s in range(len(hazard)):
            e = level * exp(b1 * d1[s] + b2 * d2[s])
            hazard[s] += weight * e / (1 + e)
    else:
        for s in range(len(hazard)):
            hazard[s] += weight * math.log1p(level * exp(b1 * d1[s] + b2 * d2[s]))


@kernel
def live_through(survivors: Floats, rates: Rates, surprise: Floats, year: int) -> None:
    """Multiply ``survivors[life, scenario]`` by ``exp(-μ)`` of ``year``, in place."""
    hazard = np.empty(survivors.shape[1])
    for life in range(len(survivors)):
        age = rates.age[life] + year
        if age >= rates.last_age:
            survivors[life] = 0.0
        elif age >= 0:
            hazard[:] = 0.0
            for sex in range(2):
                if rates.weight[life, sex] > 0:
                    _add_force(hazard, rates, surprise, life, sex, year, year)
            for s in range(len(hazard)):
                survivors[life, s] *= exp(-hazard[s])


@kernel
def plan_survival(rates: Rates, payments: Payments, date: int) -> tuple[Flags, Flags]:
    """Which payments can fall due, ``[line, n]``, and the survival they need, ``[life, years]``."""
    due = np.zeros(payments.amount.shape, np.bool_)
    needed = np.zeros((len(rates.age), rates.level.shape[2] - date), np.bool_)
    for line in range(len(due)):
        life, second = payments.life[line], payments.second_life[line]
        second = life if second < 0 else second
        longest = max(rates.last_age - max(rates.age[life], rates.age[second]) - date, 0)
        for n in range(due.shape[1]):
            years = payments.alive_for[line, n]
            if payments.amount[line, n] != 0 and years <= longest:
                due[line, n] = needed[life, years] = needed[second, years] = True
    return due, needed


@kernel
def value_annuities(
    rates: Rates,
    surprise: Floats,
    straight: bool,
    date: int,
    payments: Payments,
    due: Flags,
    needed: Flags,
    lives: Integers,
    lines: Integers,
    line_ends: Integers,
    slot: Integers,
    prices: Floats,
) -> Floats:
    """``Σ_n amount[line, n] · survival(alive_for[line, n]) · prices[set, n]``, ``[set, line, scenario]``.

    ``surprise[sex, index, year, scenario]`` starts at ``date``. ``lives`` are taken oldest first. Each
    one's survival curve goes to its ``slot``, and then the next ``lines``, up to ``line_ends``, are valued.

    Where the surprise is one ``straight`` line in time, ``exp(b·d)`` at an age grows by a fixed factor
    a year. Each younger life reaches that age a year later, so a product replaces the exponential.
    """
    scenarios = prices.shape[2]
    values = np.zeros((len(prices), len(due), scenarios))
    survival = np.empty((slot.max() + 1, needed.shape[1], scenarios))
    hazard = np.empty(scenarios)
    factor = np.empty((2, rates.last_age, scenarios))
    growth = np.empty((2, rates.last_age, scenarios))
    factor_year = np.full((2, rates.last_age), -2)
    first_line = 0
    for position, life in enumerate(lives):
        curve = survival[slot[life]]
        curve[0] = 1.0
        hazard[:] = 0.0
        horizon = needed.shape[1] - 1
        while horizon > 0 and not needed[life, horizon]:
            horizon -= 1
        for j in range(horizon):
            age = rates.age[life] + date + j
            for sex in range(2):
                if age < 0 or rates.weight[life, sex] == 0:
                    continue
                if not straight:
                    _add_force(hazard, rates, surprise, life, sex, date + j, j)
                    continue
                level = rates.weight[life, sex] * rates.level[sex, age, date + j]
                if factor_year[sex, age] == j - 1:
                    for s in range(scenarios):
                        factor[sex, age, s] *= growth[sex, age, s]
                        hazard[s] = multiply_add(level, factor[sex, age, s], hazard[s])
                else:
                    if factor_year[sex, age] != j:
                        b, d = rates.b[sex, age, 0], surprise[sex, 0]
                        for s in range(scenarios):
                            factor[sex, age, s] = exp(b * d[j, s])
                        for s in range(scenarios):
                            growth[sex, age, s] = exp(b * (d[j + 1, s] - d[j, s]))
                    for s in range(scenarios):
                        hazard[s] = multiply_add(level, factor[sex, age, s], hazard[s])
                factor_year[sex, age] = j
            if needed[life, j + 1]:
                for s in range(scenarios):
                    curve[j + 1, s] = exp(-hazard[s])
        for line in lines[first_line : line_ends[position]]:
            _add_line(values, line, payments, due, survival, slot, prices)
        first_line = line_ends[position]
    return values


@inline
def _add_line(
    values: Floats,
    line: int,
    payments: Payments,
    due: Flags,
    survival: Floats,
    slot: Integers,
    prices: Floats,
) -> None:
    own, second = slot[payments.life[line]], payments.second_life[line]
    for n in range(due.shape[1]):
        if not due[line, n]:
            continue
        amount, years = payments.amount[line, n], payments.alive_for[line, n]
        for basis in range(len(prices)):
            if second < 0:
                for s in range(prices.shape[2]):
                    values[basis, line, s] += amount * survival[own, years, s] * prices[basis, n, s]
            else:
                other = slot[second]
                for s in range(prices.shape[2]):
                    both = survival[own, years, s] * survival[other, years, s]
                    values[basis, line, s] += amount * both * prices[basis, n, s]
