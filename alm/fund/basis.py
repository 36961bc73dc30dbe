"""The lives behind the groups, their mortality, and the value of payments as expected at date 0."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm.arrays import Flags, Floats, Integers
from alm.fund.members import NEVER, RETIRED, Groups
from alm.fund.settings import Fund
from alm.inputs import Inputs
from alm.mortality.gompertz import GompertzMortality
from alm.mortality.model import Lives, Mortality
from alm.settings import OLDEST_AGE

# Beyond the horizon, a life, a partner's age gap and additional service all end within this many years.
_TAIL = OLDEST_AGE + 45


class Stream(NamedTuple):
    """Payments while a life lasts, or two."""

    life: int
    amount: Floats  # [date of payment]
    second_life: int = -1
    lag: int = 0  # years beyond a payment that the lives must survive
    certain_from: int = NEVER  # the date after which deaths no longer matter

    def times(self, factor: float) -> "Stream":
        return self._replace(amount=self.amount * factor)


@dataclass(frozen=True)
class Basis:
    """Members' lives come first, then their partners'. ``dates`` run far beyond the horizon, ``years``."""

    start_year: int
    years: int
    dates: Integers
    lives: Lives
    age: Integers  # [life], at date 0
    life_of: Integers  # [group]
    partner_of: Integers  # [member's life], -1 where none is needed
    yearly_survival: Floats  # [life, date], for valuing
    survivors: Floats  # [life, date up to the horizon], by experience
    opening_prices: Floats  # [date]
    stochastic: bool
    last_age: int
    lag: int

    @property
    def members_birth_year(self) -> Integers:
        """``[life]``: for a partner too, the year in which the member was born."""
        member = np.concatenate([np.arange(self.partner_of.size), np.flatnonzero(self.partner_of >= 0)])
        return self.lives.birth_year[member]

    def by_life(self, by_group: Floats) -> Floats:
        total = np.zeros((self.age.size, *by_group.shape[1:]))
        np.add.at(total, self.life_of, by_group)
        return total

    def prices(self, rate: float | None) -> Floats:
        return self.opening_prices if rate is None else (1 + rate) ** -self.dates.astype(float)

    def annuity(self, life: int, start_age: float, end_age: int = NEVER) -> Stream:
        """1 a year from ``start_age`` until before ``end_age``; a broken first year pays in part."""
        age = int(self.age[life])
        first, amount = math.ceil(start_age) - age, np.zeros(self.dates.size)
        amount[max(first, 0) :] = 1
        if first > 0:
            amount[first - 1] = math.ceil(start_age) - start_age
        amount[max(min(end_age, self.last_age + 1) - age, 0) :] = 0
        return Stream(life, amount, lag=self.lag)

    def reversion(self, life: int) -> tuple[Stream, Stream]:
        """1 a year to the partner after the member's death: the first stream less the second."""
        partner = self.annuity(self.partner_of[life], -NEVER)
        both = partner.amount * self.annuity(life, -NEVER).amount
        return partner, Stream(life, both, partner.life, self.lag)

    def value(self, stream: Stream, date: int, rate: float | None) -> float:
        """What is left of ``stream`` at ``date``, for lives alive then, at a rate or on the forward curve."""
        yearly = self.yearly_survival[stream.life, date:]
        if stream.second_life >= 0:
            yearly = yearly * self.yearly_survival[stream.second_life, date:]
        survival = np.concatenate([[1.0], yearly.cumprod()])
        alive_for = np.minimum(np.arange(yearly.size) + stream.lag, stream.certain_from - date)
        prices = self.prices(rate)[date:]
        return float((stream.amount[date:] * survival[alive_for] * prices).sum() / prices[0])


def make_basis(
    fund: Fund,
    groups: Groups,
    inputs: Inputs,
    mortality: Mortality,
    start_year: int,
    years: int,
    opening_prices: Floats,
    notes: list[str],
) -> Basis:
    (birth_year, sex), life_of = np.unique([start_year - groups.age, groups.sex], axis=1, return_inverse=True)
    joins = np.full(sex.size, years)
    np.minimum.at(joins, life_of, groups.joins)

    married = np.unique(life_of[_needs_partner(fund, groups, years)])
    partner_of = np.full(sex.size, -1)
    partner_of[married] = sex.size + np.arange(married.size)
    younger = fund.partner.age_gap * np.array([1, -1, 0])[sex[married]]
    lives = Lives(
        np.concatenate([sex, np.array([1, 0, 2])[sex[married]]]),
        np.concatenate([birth_year, birth_year[married] + younger]),
    )
    age = start_year - lives.birth_year
    first_age = np.clip(age + np.concatenate([joins, joins[married]]), 0, OLDEST_AGE)
    mortality.require(lives, first_age, min(fund.last_age + fund.survival_lag, OLDEST_AGE))

    dates = np.arange(years + _TAIL)
    yearly = mortality.yearly_survival(lives, start_year, dates.size)
    # A law has no end of its own, so there `last_age` is the way to close it.
    if not isinstance(mortality, GompertzMortality) and _outlive(yearly, age, fund.last_age):
        notes.append(
            f"fund.last_age = {fund.last_age} stops pensions while, by the mortality given, members still "
            f"live. That lowers the liabilities. For lifelong pensions, set fund.last_age = {OLDEST_AGE}."
        )
    lived = yearly[:, :years]
    if fund.experience.mortality is not None:
        own = fund.experience.mortality.build(inputs, start_year)
        own.require(lives, first_age, fund.last_age)
        lived = own.yearly_survival(lives, start_year, years)
        notes.extend(own.notes)
    # Certain death stays certain under any multiplier, even 0.
    lived = np.where(lived > 0, lived**fund.experience.multiplier, 0.0)
    survivors = np.ones((age.size, years + 1))
    if fund.experience.deaths:
        survivors[:, 1:] = lived.cumprod(axis=1)

    # The last forward rate goes on where the curve ends.
    beyond = np.maximum(dates - (opening_prices.size - 1), 0)
    prices = opening_prices[dates - beyond] * (opening_prices[-1] / opening_prices[-2]) ** beyond
    return Basis(
        start_year=start_year,
        years=years,
        dates=dates,
        lives=lives,
        age=age,
        life_of=life_of,
        partner_of=partner_of,
        yearly_survival=yearly,
        survivors=survivors,
        opening_prices=prices,
        stochastic=mortality.stochastic,
        last_age=fund.last_age,
        lag=fund.survival_lag,
    )


def _outlive(yearly: Floats, age: Integers, last_age: int) -> bool:
    """Whether any life has more than one chance in a thousand of a birthday after ``last_age``."""
    needed = age[:, None] + np.arange(yearly.shape[1]) <= last_age
    return bool((np.where(needed, yearly, 1).prod(axis=1)[age <= last_age] > 0.001).any())


def insured(fund: Fund, groups: Groups) -> Flags:
    """Who holds or earns a partner pension, apart from any exchange."""
    accruing = fund.open and fund.partner.accrual_rate > 0
    return (groups.partner_pension > 0) | (accruing & groups.employed)


def _needs_partner(fund: Fund, groups: Groups, years: int) -> Flags:
    retiring = (groups.state < RETIRED) & (groups.age + years >= fund.retires_at)
    return insured(fund, groups) | (retiring & (fund.partner.exchange > 0))
