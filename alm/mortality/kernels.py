"""Survival and annuities in every scenario. Scenarios are the innermost loop throughout.

A scenario differs from the opening best estimate by the *surprise* d in each of two indices. With
``e = level(x, s) · exp(b₁(x)·d₁(s) + b₂(x)·d₂(s))``, its force of mortality μ at age x in year s is e,
``ln(1 + e)`` or ``e / (1 + e)``, by the link at that age. Survival is ``Π exp(-μ)`` along the cohort.
"""

import math
from typing import NamedTuple

import numpy as np

from alm.arrays import Flags, Floats, Integers
from alm.compiled import exp, inline, kernel, multiply_add
from alm.mortality.model import Payments

LOG_FORCE, LOGIT_PROBABILITY, LOGIT_FORCE = range(3)

# The Padé approximant of degree 8 gives exp(-μ) to rounding error for μ up to this limit.
_PADE = tuple(math.comb(8, power) / math.perm(16, power) for power in range(9))
_PADE_LIMIT = 1.5


class Rates(NamedTuple):
    """The opening best estimate, and the lives. Sexes are men and women; years count from date 0."""

    level: Floats  # [sex, age, year]
    b: Floats  # [sex, age, 2]
    link: Integers  # [age]. Kannisto's LOGIT_FORCE has its own two surprises, after the fitted two
    weight: Floats  # [life, sex]: the share of each sex's force, times the multiplier
    age: Integers  # [life], at date 0
    last_age: int


class Plan(NamedTuple):
    """The order of work. A line is valued as soon as the survival curves of its lives are ready."""

    due: Flags  # [line, n]: the payments that are not zero, and that the lives can live to see
    horizon: Integers  # [life]: the years of survival that those need
    slot: Integers  # [life]: where its curve is kept, until a later life takes the place
    lives: Integers  # oldest first
    lines: Integers  # in the order in which they become ready
    line_ends: Integers  # for each of `lives`, how many of `lines` are ready after it


@kernel
def find_due(rates: Rates, payments: Payments, date: int) -> tuple[Flags, Integers]:
    """The ``due`` and ``horizon`` of a `Plan`."""
    life, second_life, amount, alive_for = payments
    due, horizon = np.zeros(amount.shape, np.bool_), np.zeros(len(rates.age), np.int64)
    for line in range(len(due)):
        first = life[line]
        second = first if second_life[line] < 0 else second_life[line]
        longest = max(rates.last_age - max(rates.age[first], rates.age[second]) - date, 0)
        years = 0
        for n in range(amount.shape[1]):
            if amount[line, n] != 0 and alive_for[line, n] <= longest:
                due[line, n] = True
                years = max(years, alive_for[line, n])
        horizon[first] = max(horizon[first], years)
        horizon[second] = max(horizon[second], years)
    return due, horizon


@kernel
def live_through(survivors: Floats, rates: Rates, surprise: Floats, year: int) -> Floats:
    """``survivors[life, scenario]`` a year later. ``surprise[sex, index, year, scenario]`` starts at 0."""
    later = np.zeros_like(survivors)
    force = np.empty(survivors.shape[1])
    for life in range(len(survivors)):
        age = rates.age[life] + year
        if age < rates.last_age:
            force[:] = 0.0
            for sex in range(2):
                if age >= 0 and rates.weight[life, sex] > 0:
                    _add_force(force, rates, surprise, life, sex, year, year)
            _survive(survivors[life], force, later[life])
    return later


@kernel
def value_annuities(
    rates: Rates, surprise: Floats, straight: bool, date: int, payments: Payments, plan: Plan, prices: Floats
) -> Floats:
    """``Σ_n amount[line, n] · survival(alive_for[line, n]) · prices[set, n]``, ``[set, line, scenario]``.

    ``surprise[sex, index, year, scenario]`` starts at ``date``. Where it is one ``straight`` line in time,
    the factor ``exp(b·d)`` of an age has a fixed growth a year. Each younger life reaches that age a year
    later, so a product replaces the exponential.
    """
    level, b, _, weight, opening_age, last_age = rates
    scenarios = prices.shape[2]
    values = np.zeros((len(prices), len(plan.due), scenarios))
    survival = np.empty((plan.slot.max() + 1, plan.horizon.max() + 1, scenarios))
    force = np.empty(scenarios)
    factor, growth = np.empty((2, last_age, scenarios)), np.empty((2, last_age, scenarios))
    factor_year = np.full((2, last_age), -2)
    first_line = 0
    for position, life in enumerate(plan.lives):
        curve = survival[plan.slot[life]]
        curve[0] = 1.0
        for j in range(plan.horizon[life]):
            age = opening_age[life] + date + j
            force[:] = 0.0
            for sex in range(2):
                if age < 0 or weight[life, sex] == 0:
                    continue
                if not straight:
                    _add_force(force, rates, surprise, life, sex, date + j, j)
                    continue
                opening = weight[life, sex] * level[sex, age, date + j]
                if factor_year[sex, age] == j - 1:
                    for s in range(scenarios):
                        factor[sex, age, s] *= growth[sex, age, s]
                elif factor_year[sex, age] != j:
                    _start_growth(factor[sex, age], growth[sex, age], b[sex, age, 0], surprise[sex, 0], j)
                factor_year[sex, age] = j
                for s in range(scenarios):
                    force[s] += opening * factor[sex, age, s]
            _survive(curve[j], force, curve[j + 1])
        for line in plan.lines[first_line : plan.line_ends[position]]:
            _add_line(values, line, payments, plan, survival, prices)
        first_line = plan.line_ends[position]
    return values


@inline
def _add_force(
    force: Floats, rates: Rates, surprise: Floats, life: int, sex: int, year: int, position: int
) -> None:
    """Add one sex's share of μ in ``year``. That year's surprises are at ``position``."""
    age = rates.age[life] + year
    weight, level, link = rates.weight[life, sex], rates.level[sex, age, year], rates.link[age]
    b1, b2 = rates.b[sex, age, 0], rates.b[sex, age, 1]
    first = 2 if link == LOGIT_FORCE else 0
    d1, d2 = surprise[sex, first, position], surprise[sex, first + 1, position]
    if link == LOG_FORCE:
        for s in range(len(force)):
            force[s] += weight * level * exp(b1 * d1[s] + b2 * d2[s])
    elif link == LOGIT_FORCE:
        for s in range(len(force)):
            e = level * exp(b1 * d1[s] + b2 * d2[s])
            force[s] += weight * e / (1 + e)
    else:
        for s in range(len(force)):
            force[s] += weight * math.log1p(level * exp(b1 * d1[s] + b2 * d2[s]))


@inline
def _start_growth(factor: Floats, growth: Floats, b: float, surprise: Floats, year: int) -> None:
    for s in range(len(factor)):
        factor[s] = exp(b * surprise[year, s])
        growth[s] = exp(b * (surprise[year + 1, s] - surprise[year, s]))


@inline
def _survive(before: Floats, force: Floats, after: Floats) -> None:
    """``after = before · exp(-μ)``, by Padé's ratio ``P(-μ) / P(μ)``, which is faster than `exp`."""
    beyond_limit = False
    for s in range(len(force)):
        square = force[s] * force[s]
        even, odd = _PADE[8] * square + _PADE[6], _PADE[7]
        for power in (4, 2, 0):
            even = multiply_add(even, square, _PADE[power])
            odd = multiply_add(odd, square, _PADE[power + 1])
        odd *= force[s]
        beyond_limit |= force[s] > _PADE_LIMIT
        after[s] = before[s] * (even - odd) / (even + odd)
    if beyond_limit:
        for s in range(len(force)):
            if force[s] > _PADE_LIMIT:
                after[s] = before[s] * exp(-force[s])


@inline
def _add_line(
    values: Floats, line: int, payments: Payments, plan: Plan, survival: Floats, prices: Floats
) -> None:
    life, second_life, amount, alive_for = payments
    is_joint = second_life[line] >= 0
    own, other, due = plan.slot[life[line]], plan.slot[max(second_life[line], 0)], plan.due[line]
    for basis in range(len(prices)):
        value, price = values[basis, line], prices[basis]
        for n in range(len(due)):
            paid, years = amount[line, n], alive_for[line, n]
            if due[n] and is_joint:
                for s in range(len(value)):
                    value[s] += paid * survival[own, years, s] * survival[other, years, s] * price[n, s]
            elif due[n]:
                for s in range(len(value)):
                    value[s] += paid * survival[own, years, s] * price[n, s]
