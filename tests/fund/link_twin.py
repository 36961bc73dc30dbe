"""A slow, obvious fund with states, partners and a linked pension age, on one scenario at a time.

It follows the formulas of Rennen (2011) cohort by cohort, on real head counts, and shares no code with
`alm.fund`. Each amount is a cohort's total, split as [held by actives, held by others].
"""

import math
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from tests.fund.helpers import START, survival

OLD_AGE, LAST_AGE, ENTRY_AGE, AGE_GAP = 65, 120, 25, 3
ANNOUNCED, PROTECTED, NEW_FROM = {2011: 66, 2015: 67}, 57, 2012
TEMPORARY_AGES = (62, 65)
ACTIVES, OTHERS = np.eye(2)


@dataclass(frozen=True)
class Scheme:
    method: str = "normal"
    scope: str = "all"
    lag: int = 0
    jump: bool = True
    forfeitary_period: float = 14.5
    conversion_rate: float = 0.04
    accrual_rate: float = 0.02
    temporary_rate: float = 0.0
    partner_rate: float = 0.0
    married: float = 0.8
    exchange: float = 0.0
    franchise: float = 12000.0
    career: float = 0.01
    withdrawal: float = 0.0
    disability: float = 0.0
    experience: float = 1.0
    entrants: float = 5.0
    entry_salary: float = 30000.0


@cache
def alive(sex, age, year):
    return survival(sex, age, year, 130)


def nothing():
    return np.zeros(2)


@dataclass
class Cohort:
    scheme: Scheme
    sex: int
    born: int
    salary: float
    part_time: float
    active: float = 0.0
    disabled: float = 0.0
    retired: bool = False
    pension_age: int = OLD_AGE
    kept_from: int = OLD_AGE
    year: int = START
    kept: np.ndarray = field(default_factory=nothing)
    linked: np.ndarray = field(default_factory=nothing)
    temporary: np.ndarray = field(default_factory=nothing)
    in_payment: np.ndarray = field(default_factory=nothing)
    couples: np.ndarray = field(default_factory=nothing)  # partner pensions while both live
    widows: np.ndarray = field(default_factory=nothing)

    AMOUNTS = ("kept", "linked", "temporary", "in_payment", "couples", "widows")

    @property
    def age(self):
        return self.year - self.born

    @property
    def partner(self):
        return 1 - self.sex, self.age + (AGE_GAP if self.sex else -AGE_GAP), self.year

    def life_factor(self, prices, start, end=LAST_AGE + 1, lag=None):
        n = np.arange(max(start - self.age, 0), end - self.age)
        return prices[n] @ alive(self.sex, self.age, self.year)[n + (self.scheme.lag if lag is None else lag)]

    def partner_factors(self, prices):
        """The partner's annuity, and the part of it that falls after the member's death."""
        n = np.arange(LAST_AGE + 1 - self.partner[1])
        partner = prices[n] * alive(*self.partner)[n + self.scheme.lag]
        return partner.sum(), partner @ (1 - alive(self.sex, self.age, self.year)[n + self.scheme.lag])

    def linked_factor(self, prices):
        scheme, wait = self.scheme, self.pension_age - self.age
        if scheme.method != "method_2" or self.retired:
            return self.life_factor(prices, self.pension_age)
        term = prices[wait : wait + math.ceil(scheme.forfeitary_period)].sum()
        at_retirement = term if scheme.jump else prices[wait] * scheme.forfeitary_period
        return alive(self.sex, self.age, self.year)[wait] * at_retirement

    def provision(self, prices):
        widow, reversion = self.partner_factors(prices)
        return (
            self.kept * self.life_factor(prices, self.kept_from)
            + self.linked * self.linked_factor(prices)
            + self.temporary * self.life_factor(prices, *TEMPORARY_AGES)
            + self.in_payment * self.life_factor(prices, 0)
            + self.couples * reversion
            + self.widows * widow
        )

    def base(self, wage_index):
        return self.part_time * max(self.salary - self.scheme.franchise, 0) * wage_index

    def accrue(self, wage_index):
        scheme = self.scheme
        base = self.base(wage_index) * (self.active * ACTIVES + self.disabled * OTHERS)
        if scheme.method != "normal" and (scheme.scope == "all" or self.year >= NEW_FROM):
            self.linked = self.linked + scheme.accrual_rate * base
        else:
            self.kept = self.kept + scheme.accrual_rate * base
        self.temporary = self.temporary + scheme.temporary_rate * base
        self.couples = self.couples + scheme.married * scheme.partner_rate * base

    def benefits(self):
        early = TEMPORARY_AGES[0] <= self.age < TEMPORARY_AGES[1]
        return (self.in_payment + self.widows + early * self.temporary).sum()

    def grow_older(self):
        lives = alive(self.sex, self.age, self.year)[1] ** self.scheme.experience
        partner_lives = alive(*self.partner)[1] ** self.scheme.experience
        self.widows = (self.widows + (1 - lives) * self.couples) * partner_lives
        self.couples = self.couples * partner_lives
        for name in ("active", "disabled", "kept", "linked", "temporary", "in_payment", "couples"):
            setattr(self, name, getattr(self, name) * lives)
        self.salary *= 1 + self.scheme.career
        self.year += 1

    def meet_the_year(self, prices):
        """Announcements, the increase of kept rights, and retirement."""
        scheme = self.scheme
        if scheme.method != "normal" and self.year in ANNOUNCED and self.age < PROTECTED:
            self.pension_age = ANNOUNCED[self.year]
        if self.retired:
            return
        if self.age == OLD_AGE:
            raised = self.life_factor(prices, OLD_AGE) / self.life_factor(prices, self.pension_age)
            self.kept, self.kept_from = self.kept * raised, self.pension_age
        if self.age == self.pension_age:
            annuity = self.life_factor((1 + scheme.conversion_rate) ** -np.arange(151.0), 0, lag=0)
            k = scheme.forfeitary_period / annuity if scheme.method == "method_2" else 1
            pension = self.kept + k * self.linked
            own = self.life_factor(prices, 0)
            remains = own / (own + scheme.exchange * self.partner_factors(prices)[1])
            self.in_payment = pension * (1 - scheme.married + scheme.married * remains)
            self.couples = self.couples + pension * scheme.married * remains * scheme.exchange
            self.kept, self.linked, self.retired = nothing(), nothing(), True
            self.active = self.disabled = 0.0

    def index(self, factors):
        for name in self.AMOUNTS:
            setattr(self, name, getattr(self, name) * factors)

    def change_states(self):
        """Those who left during the year have had its indexation as actives."""
        leaving = 1 if self.retired else self.scheme.withdrawal + self.scheme.disability
        self.disabled += self.active * self.scheme.disability
        self.active *= 1 - leaving
        for name in self.AMOUNTS:
            amount = getattr(self, name)
            moved = amount[0] * (1 if name == "widows" else leaving)
            setattr(self, name, amount + moved * (OTHERS - ACTIVES))


def opening_cohort(scheme, row):
    age, sex, status, heads, pension, salary, part_time, partner_pension = row
    cohort = Cohort(scheme, int(sex == "female"), START - age, salary, part_time)
    holders = heads * (ACTIVES if status == "active" and age < OLD_AGE else OTHERS)
    cohort.couples = scheme.married * partner_pension * holders
    if status in ("retired", "survivor"):
        cohort.retired, cohort.in_payment = True, pension * holders
    else:
        cohort.active, cohort.disabled = heads * (status == "active"), heads * (status == "disabled")
        everything = scheme.method != "normal" and scheme.scope == "all"
        setattr(cohort, "linked" if everything else "kept", pension * holders)
    return cohort


def project(scheme, rows, scenarios, path, *, years, funding_ratio, loading, steer):
    """One scenario of a fund with half its assets in equity. Returns a list by date for each output.

    ``steer(assets, liabilities, wage growth, inflation)`` gives the factors on [actives', others'] rights
    and the recovery premium; at date 0 only that premium counts.
    """
    cohorts = [opening_cohort(scheme, row) for row in rows]
    results, wage_index = [], 1.0
    for date in range(years + 1):
        prices = scenarios.nominal.prices(date, 150)[:, path]
        for cohort in cohorts:
            cohort.meet_the_year(prices)
        liabilities = sum(cohort.provision(prices).sum() for cohort in cohorts)
        if date == 0:
            assets = funding_ratio * liabilities
            _, recovery_premium = steer(assets, liabilities, None, None)
        else:
            wages, inflation = scenarios.wage_growth[date - 1, path], scenarios.inflation[date - 1, path]
            wage_index *= 1 + wages
            factors, recovery_premium = steer(assets, liabilities, wages, inflation)
            for cohort in cohorts:
                cohort.index(factors)
                cohort.change_states()
            cohorts.append(entrants(scheme, START + date))

        by_cohort = {}
        for cohort in cohorts:
            by_cohort[cohort.born] = by_cohort.get(cohort.born, 0) + cohort.provision(prices).sum()
            cohort.accrue(wage_index)
        liabilities = sum(by_cohort.values())
        new_accrual = sum(cohort.provision(prices).sum() for cohort in cohorts) - liabilities
        payroll = sum(cohort.active * cohort.base(wage_index) for cohort in cohorts)
        benefits = sum(cohort.benefits() for cohort in cohorts)
        results.append(
            {"assets": assets, "liabilities": liabilities, "benefits": benefits, "by_cohort": by_cohort}
        )
        if date < years:
            assets += (1 + loading) * new_accrual + recovery_premium * payroll - benefits
            assets *= 1 + (scenarios.equity_return[date, path] + scenarios.bond_return[date, path]) / 2
            for cohort in cohorts:
                cohort.grow_older()
    return {name: [result[name] for result in results] for name in results[0]}


def entrants(scheme, year):
    """Women, with the pension age last announced."""
    announced = [age for since, age in ANNOUNCED.items() if since <= year and scheme.method != "normal"]
    return Cohort(
        scheme,
        1,
        year - ENTRY_AGE,
        scheme.entry_salary,
        1.0,
        active=scheme.entrants,
        pension_age=max(announced, default=OLD_AGE),
        year=year,
    )


def two_ladders(assets, liabilities, wages, inflation):
    """Actives follow wages from 90% to 110%, the others prices from 100% to 130%."""
    if wages is None:
        return None, 0.0
    ratio = assets / liabilities
    shares = np.array([np.interp(ratio, [0.9, 1.1], [0, 1]), np.interp(ratio, [1.0, 1.3], [0, 1])])
    return 1 + shares * np.maximum([wages, inflation], 0), 0.0


class PolicySeven:
    """Janssen (2012), on the initial ladder and in the initial order."""

    def __init__(self):
        self.pension_result, self.plan = 1.0, None

    def __call__(self, assets, liabilities, wages, inflation):
        ratio = opening = assets / liabilities
        if wages is not None:
            ratio /= 1 + np.interp(ratio, [1.0, 1.3], [0, 1]) * max(wages, 0)
            ratio = max(ratio, 0.85)
            ratio /= 1 + max(0, min(1 / self.pension_result - 1, ratio / 1.3 - 1, 0.03))
            ratio = self.recover(ratio)
            ratio /= 1 + max(0, ratio / 1.4 - 1) / 10
            self.pension_result *= opening / ratio / (1 + wages)
        premium = 0.04 if ratio <= 0.95 + 1e-12 else 0.02 if ratio < 1 - 1e-12 else 0.0
        return opening / ratio, premium

    def recover(self, ratio):
        if ratio >= 1 - 1e-12:
            self.plan = None
        elif self.plan is None:
            self.plan = ratio, 0
        else:
            start, year = self.plan[0], self.plan[1] + 1
            self.plan = (start, year) if year < 5 else None
            return max(ratio, start + year * (1 - start) / 5)
        return ratio
