"""Announced pension ages and the forfeitary period, after Rennen (2011)."""

import numpy as np

from alm.arrays import Integers
from alm.fund.members import NEVER, Groups
from alm.fund.schedules import in_order
from alm.fund.settings import Fund
from alm.mortality.model import Lives, Mortality


def announced_delay(fund: Fund, birth_year: Integers, year: Integers | int, due_at: int = NEVER) -> Integers:
    """The years by which the pension age has risen by ``year``, for a pension first due at age ``due_at``."""
    link = fund.link
    delay = np.zeros(np.broadcast(birth_year, year).shape, int)
    if link.method != "normal":
        protected = min(NEVER if link.protected_age is None else link.protected_age, due_at)
        protected = min(protected, fund.pension_age, fund.retires_at)
        for announced, age in in_order(link.announcements):
            delay[(announced <= year) & (announced - birth_year < protected)] = age - fund.pension_age
    return delay


def retirement_ages(fund: Fund, birth_year: Integers) -> Integers:
    """When each cohort retires. Every announcement that moves this comes before it."""
    return fund.retires_at + announced_delay(fund, birth_year, NEVER)


def forfeitary_period(fund: Fund, groups: Groups, mortality: Mortality, start_year: int) -> float:
    """``Σ_n survival(n) / (1 + conversion_rate)^n`` at the pension age, for the opening members' sexes."""
    link = fund.link
    if link.forfeitary_period is not None:
        return link.forfeitary_period
    year = link.forfeitary_year or start_year
    heads = np.bincount(groups.sex, groups.heads * (groups.joins == 0))
    sex = np.flatnonzero(heads)
    lives = Lives(sex, np.full(sex.size, year - fund.pension_age))
    mortality.require(lives, np.full(sex.size, fund.pension_age), fund.last_age)
    yearly = mortality.yearly_survival(lives, year, fund.last_age - fund.pension_age)
    annuities = 1 + (yearly / (1 + link.conversion_rate)).cumprod(axis=1).sum(axis=1)
    return float(np.average(annuities, weights=heads[sex]))
