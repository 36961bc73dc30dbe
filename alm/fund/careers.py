"""What each group earns and accrues, and which share of it is still at work. Arrays are ``[group, date]``."""

from dataclasses import dataclass

import numpy as np

from alm.arrays import Floats, Integers
from alm.errors import InputError
from alm.fund.basis import Basis
from alm.fund.link import retirement_ages
from alm.fund.members import ACTIVE, DISABLED, Groups
from alm.fund.schedules import by_age, stepped
from alm.fund.sections import Partner, Pension
from alm.fund.settings import Fund


class Earnings:
    """Salaries and accrual per head of someone who stays at work, at the wage level of date 0."""

    def __init__(self, fund: Fund, groups: Groups, basis: Basis) -> None:
        self.fund, self.groups = fund, groups
        self.year = basis.start_year + basis.dates
        self.age = groups.age[:, None] + basis.dates
        self.joined = basis.dates >= groups.joins[:, None]
        rise = by_age(fund.career, groups.sex[:, None], self.age) * self.joined
        self.salary = groups.salary[:, None] * _product_before(1 + rise)
        # The age from which the main pension accrued at each date is due.
        self.start_age = stepped(fund.pension_age_from, self.year, fund.pension_age).astype(int)

    def base(self, franchise: float | None = None) -> Floats:
        franchise = self.fund.franchise if franchise is None else franchise
        return np.maximum(self.salary - franchise, 0) * self.groups.part_time[:, None] * self.joined

    def accrual(self, rules: Fund | Pension | Partner, changes: dict[str, float] | None = None) -> Floats:
        """The yearly pension earned at each date. ``changes`` gives the rate from a calendar year on."""
        rate = stepped(changes or {}, self.year, rules.accrual_rate) * self.joined * self.fund.open
        served = np.maximum(self.groups.age - self.fund.entry_age, 0)[:, None]
        if rules.max_years is not None:
            rate = rate * np.clip(rules.max_years - served - (self.joined.cumsum(axis=1) - 1), 0, 1)
        if rules.max_accrual is not None:
            before = served * rules.accrual_rate + rate.cumsum(axis=1) - rate
            rate = np.clip(rules.max_accrual - before, 0, rate)
        return rate * self.base(rules.franchise)


@dataclass(frozen=True)
class Careers:
    """Dates run to the horizon. Shares are of those alive."""

    heads: Floats  # [group]: per member alive at date 0, as if nobody died
    retirement_age: Integers  # [group]
    active: Floats
    disabled: Floats
    accruing: Floats  # the actives, and the disabled who would otherwise still work


def make_careers(fund: Fund, groups: Groups, basis: Basis, additional_years: Floats) -> Careers:
    dates = np.arange(basis.years + 1)
    sex, age = groups.sex[:, None], groups.age[:, None] + dates
    joined = dates >= groups.joins[:, None]
    retirement_age = retirement_ages(fund, basis.start_year - groups.age)
    stops = np.minimum(groups.exit_age, retirement_age) + additional_years
    at_work = np.clip(stops[:, None] - age, 0, 1) * joined

    withdrawal = by_age(fund.decrements.withdrawal, sex, age) * joined
    disability = by_age(fund.decrements.disability, sex, age) * joined
    stayed = (groups.state == ACTIVE)[:, None] * _product_before(np.maximum(1 - withdrawal - disability, 0))
    disabled_now = stayed * disability * (at_work > 0)
    disabled = (groups.state == DISABLED)[:, None] + disabled_now.cumsum(axis=1) - disabled_now
    active = stayed * at_work

    survivors = basis.survivors[basis.life_of]
    on_joining = survivors[np.arange(groups.age.size), groups.joins]
    if not on_joining.all():
        raise InputError(f"by the mortality given, nobody lives to fund.entry_age = {fund.entry_age}")
    heads = groups.heads / on_joining
    if fund.entrants.growth is not None:
        full_time = (heads * groups.part_time)[:, None] * active * survivors
        heads = heads * _intakes(fund.entrants.growth, groups.joins, full_time)[groups.joins]
    return Careers(heads, retirement_age, active, disabled, active + disabled * at_work)


def _intakes(growth: float, joins: Integers, full_time: Floats) -> Floats:
    """How many must join at each date, given the work that one entrant of each date does."""
    by_intake = np.zeros((full_time.shape[1],) * 2)
    np.add.at(by_intake, joins, full_time)
    intakes = np.zeros(len(by_intake))
    intakes[0] = 1
    for date in np.unique(joins[joins > 0]):
        shortfall = by_intake[0, 0] * (1 + growth) ** date - intakes @ by_intake[:, date]
        intakes[date] = max(shortfall, 0) / by_intake[date, date]
    return intakes


def _product_before(factors: Floats) -> Floats:
    product = np.ones_like(factors)
    product[:, 1:] = factors[:, :-1].cumprod(axis=1)
    return product
