"""The fund of Stienstra (2010), written out slowly in real money, one cohort and exit group at a time.

It starts from the stand-in knots rather than the example's members file, and shares no code with `alm`.
"""

from functools import cache

import numpy as np
from scipy.optimize import brentq

AGES = np.arange(113)
REAL_RATE, NOMINAL_RATE, INFLATION = 0.02, 0.04, 0.0196
STATE_PENSION = 13000
EXITS = {50: 0.114, 55: 0.164, 60: 0.456, 65: 0.266}
KNOTS = {0: 195, 10: 212, 24: 203, 34: 200, 40: 265, 45: 265, 55: 224, 60: 216, 63: 243, 64: 165, 66: 162}
KNOTS |= {70: 135, 80: 78, 90: 18, 95: 4.5, 100: 0.6, 105: 0}
HEADS = np.interp(AGES, list(KNOTS), list(KNOTS.values()))
HEADS *= 10000 / HEADS[25:].sum()
RISE = np.select([AGES <= 25, AGES <= 40, AGES <= 45, AGES <= 50], [0, 0.03, 0.02, 0.01], 0)
BASE = (24000 * np.cumprod(1 + RISE) - 1.25 * STATE_PENSION) * (AGES >= 25)
# The accrual rate and start age from 2020, and whether the state pension comes later.
POLICIES = {
    "base": (0.02, 65, False),
    "alt1": (0.02, 65, True),
    "alt2": (0.019, 65, True),
    "alt3": (0.02, 67, True),
    "alt4": (0.019, 67, True),
}


@cache
def survival_to(born):
    mode = 82.5 + 0.12 * (np.clip(born + AGES, 2010, 2050) - 2010)
    yearly = np.where(AGES < 25, 1, np.exp(-np.exp((AGES - mode) / 9) * (np.exp(1 / 9) - 1)))
    return np.concatenate([[1], yearly.cumprod()[:-1]])


def present_value(profile, born, age, rate=REAL_RATE):
    weights = survival_to(born) * (1 + rate) ** -AGES.astype(float)
    return profile[age:] @ weights[age:] / weights[age]


def starting(age):
    return np.clip(AGES + 1 - age, 0, 1)


class Group:
    def __init__(self, policy, born, exit_age):
        self.born, self.exit_age = born, exit_age
        rate, start, later = POLICIES[policy]
        self.rate = np.where(born + AGES < 2020, 0.02, rate)
        self.start = np.where(born + AGES < 2020, 65, start)
        self.missed = later * (born + exit_age >= 2010) * ((born >= 1955) + (born >= 1960))
        self.extra = brentq(self.surplus, 0, 25, xtol=1e-13) if self.missed else 0.0
        self.rights = 0.02 * BASE[: min(2010 - born, exit_age)].sum() * starting(65)

    def work(self, extra):
        return np.clip(self.exit_age + extra - AGES, 0, 1) * (AGES >= 25)

    def target(self, extra):
        income = starting(65 + extra * (self.exit_age == 65))
        bridge = np.maximum(income - starting(65 + self.missed), 0)
        return 0.02 * BASE[: self.exit_age].sum() * income + STATE_PENSION * bridge

    def surplus(self, extra):
        earned = self.work(extra) * self.rate * BASE
        rights = earned @ (np.maximum(AGES, self.start)[:, None] <= AGES)
        return present_value(rights - self.target(extra), self.born, 0)

    def heads(self, age):
        alive = survival_to(self.born)
        return HEADS[2010 - self.born] * EXITS[self.exit_age] * alive[age] / alive[2010 - self.born]

    def exchanged(self, profile, age):
        """From 65 on, rights are held as units of the target."""
        if age < 65:
            return profile
        target = self.target(self.extra)
        return target * present_value(profile, self.born, age) / present_value(target, self.born, age)


def premium_rate(ratio, last, break_even):
    if ratio < 1:
        return min(last + 0.025, 0.35)
    if ratio < 1.25:
        return np.clip(break_even, last - 0.025, last + 0.025)
    return break_even * np.clip((1.40 - ratio) / 0.15, 0, 1) if ratio <= 2 else -break_even


def project(policy, real_returns):
    """One path from a funding ratio of 85% and a premium of 20%. Returns an array by date for each output."""
    groups = [Group(policy, born, exit_age) for born in range(1906, 2011) for exit_age in EXITS]
    level, premium, results = 1.0, 0.20, []
    for date, real_return in enumerate([*real_returns, None]):
        living = [(group, 2010 + date - group.born) for group in groups if 2010 + date - group.born <= 112]
        liabilities = sum(g.heads(age) * present_value(g.rights, g.born, age) for g, age in living)
        if date == 0:
            assets = 0.85 * liabilities
        ratio = assets / liabilities
        results.append({"funding_ratio": ratio, "liabilities": liabilities, "level": level})
        if real_return is None:
            break

        if ratio > 1.25:
            factor, after_catch_up = min(1 / level, ratio / 1.25), max(1.25, ratio * level)
        else:
            factor = (1 + INFLATION * np.clip((ratio - 0.75) / 0.25, 0, 1)) / (1 + INFLATION)
            after_catch_up = ratio
        level *= factor

        payroll = price = benefits = 0
        for group, age in living:
            base = group.work(group.extra)[age] * BASE[age]
            accrual = group.exchanged(group.rate[age] * base * starting(max(age, group.start[age])), age)
            group.rights = group.exchanged(factor * group.rights, age) + accrual
            payroll += group.heads(age) * base
            price += group.heads(age) * present_value(accrual, group.born, age, NOMINAL_RATE)
            benefits += group.heads(age) * group.rights[age]
        if date > 0:
            premium = premium_rate(after_catch_up, premium, price / payroll)
        results[-1] |= {"premium": premium, "break_even": price / payroll, "benefits": benefits}
        assets = (assets + premium * payroll - benefits) * (1 + real_return)
    return {name: np.array([result[name] for result in results if name in result]) for name in results[0]}
