"""The fund of Janssen (2012), projected the slow and obvious way: rights per head, for each group of members.

It takes the scenarios and the death probabilities from the product, and nothing else.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

ADJUSTMENTS = ("indexation", "catch_up", "surplus_sharing", "sustainability_cut", "recovery_plan")
EFFECTS = ("contributions", "recovery_premium", "new_accrual", *ADJUSTMENTS)
EQUAL = 1e-12  # a ratio this close to a threshold is on it
# What zero rates fall to, by maturity from 1 (Regeling Pensioenwet, annex 3).
FALL = [0.63, 0.66, 0.69, 0.71, 0.73, 0.74] + [0.75] * 3 + [0.76] * 2 + [0.77] * 7 + [0.78] * 6 + [0.79]


@dataclass(frozen=True)
class Members:
    age: int  # at date 0; below the entry age for those who join later
    sex: int  # 0 for men, 1 for women
    status: str
    count: float
    pension: float
    salary: float


@dataclass(frozen=True)
class Fund:
    members: tuple[Members, ...]
    open: bool = False
    funding_ratio: float = 1.175
    equity_share: float = 0.5
    entry_age: int = 25
    pension_age: int = 65
    last_age: int = 99
    accrual_rate: float = 0.02
    entrants: Members = Members(25, 0, "active", 10.0, 0.0, 1.0)
    male_share: float = 0.5


@dataclass(frozen=True)
class Policy:
    instruments: tuple[str, ...]
    rule: str = "conditional"
    surplus: float = 1.4
    cap: float = 1.3
    floor: float = 1.0
    guarantee: float = 0.9
    cut: float = 0.85
    step: float = 0.95
    low: float = 0.02
    high: float = 0.04
    catch_up_max: float = 0.03
    sharing_years: int = 10
    plan_years: int = 5


def required_buffer(zero_rates, duration, equity_share, tail=0.025):
    """The square-root formula; ``zero_rates`` are by maturity from 1."""
    k = NormalDist().inv_cdf(tail) / NormalDist().inv_cdf(0.025)

    def gain(years):
        rate = np.interp(years, 1 + np.arange(len(zero_rates)), zero_rates)
        factor = 1 + k * (np.interp(years, 1 + np.arange(len(FALL)), FALL) - 1)
        return ((1 + rate) / (1 + factor * rate)) ** years - 1

    interest = gain(duration) - (1 - equity_share) * gain(duration / 2)
    equity = equity_share * (0.33 * k - 0.08)
    return np.sqrt(interest**2 + equity**2 + interest * equity)


class Twin:
    """Stocks are ``[date, scenario]`` and flows ``[year, scenario]``; ``by_cohort`` adds a last axis."""

    def __init__(self, fund, policy, scenarios, death_probability, start_year, years):
        self.fund, self.policy, self.scenarios, self.years = fund, policy, scenarios, years
        self.groups = list(fund.members)
        for date in range(1, years if fund.open else 0):
            for sex, share in enumerate([fund.male_share, 1 - fund.male_share]):
                count = share * fund.entrants.count
                self.groups.append(replace(fund.entrants, age=fund.entry_age - date, sex=sex, count=count))
        self.birth_year = np.array([start_year - group.age for group in self.groups])
        self.cohorts = np.arange(self.birth_year.min(), self.birth_year.max() + 1)
        self.heads = np.array([self._heads(group, death_probability, start_year) for group in self.groups])
        self._recorded, self._recorded_by_group = defaultdict(list), defaultdict(list)
        self._project()
        self.paths = {name: np.array(rows) for name, rows in self._recorded.items()}
        in_cohort = (self.birth_year[:, None] == self.cohorts).astype(float)
        self.by_cohort = {
            name: np.array(rows).transpose(0, 2, 1) @ in_cohort
            for name, rows in self._recorded_by_group.items()
        }
        self.paths |= {name: amounts.sum(axis=-1) for name, amounts in self.by_cohort.items()}

    def _heads(self, group, death_probability, start_year):
        heads = np.zeros(self.years + self.fund.last_age + 2)
        dates = np.arange(max(self.fund.entry_age - group.age, 0), self.fund.last_age - group.age + 1)
        deaths = death_probability(np.array(group.sex), group.age + dates, start_year + dates)
        heads[dates] = group.count * np.cumprod([1, *(1 - deaths[:-1])])
        return heads

    def _heads_if(self, date, condition):
        return self.heads[:, date] * [condition(group, group.age + date) for group in self.groups]

    def _pensioners(self, date):
        return self._heads_if(
            date, lambda group, age: group.status == "retired" or age >= self.fund.pension_age
        )

    def _workers(self, date):
        return self._heads_if(
            date, lambda group, age: group.status == "active" and age < self.fund.pension_age
        )

    def _annuities(self, date):
        """A pension of 1 for a whole group, and its sensitivity to rates: both ``[group, scenario]``."""
        terms = np.arange(self.fund.last_age + 1)[:, None]
        prices = self.scenarios.nominal.prices(date, self.fund.last_age)
        payments = self._payments[:, date : date + len(terms)]
        return payments @ prices, payments @ (terms * prices * prices ** (1 / np.maximum(terms, 1)))

    def _project(self):
        fund, scenarios = self.fund, self.scenarios
        record, by_group = self._recorded, self._recorded_by_group
        self._payments = np.array([self._pensioners(date) for date in range(self.heads.shape[1])]).T
        ones = np.ones(scenarios.wage_growth.shape[1])
        salary = np.array([group.salary for group in self.groups])[:, None] * ones
        self.rights = np.array([group.pension for group in self.groups])[:, None] * ones
        self.annuity, sensitivity = self._annuities(0)
        self.assets = fund.funding_ratio * self.liabilities
        self.duration = ((self.rights * sensitivity).sum(axis=0) / self.liabilities)[0]
        self.zero_rates = scenarios.nominal.prices(0, 100)[1:, 0] ** (-1 / np.arange(1, 101)) - 1
        self.buffer = required_buffer(self.zero_rates, self.duration, fund.equity_share)
        self.pension_result, self.premium_rate = ones, 0 * ones
        self.plan_year, self.plan_start = np.full(len(ones), -1), 0 * ones
        if "recovery_premium" in self.policy.instruments:
            self._set_premium()
        self._record_stocks()

        for date in range(self.years):
            workers = self._workers(date)[:, None]
            wages = workers * salary
            accrual = fund.open * fund.accrual_rate * salary * (workers > 0)
            self.rights = self.rights + accrual
            new_accrual = accrual * self.annuity
            payroll = wages.sum(axis=0)
            rate = (1 + self.buffer) * new_accrual.sum(axis=0) / np.where(payroll > 0, payroll, np.inf)
            benefits = self.rights * self._pensioners(date)[:, None]
            by_group["new_accrual"].append(new_accrual)
            by_group["contributions"].append(rate * wages)
            by_group["recovery_premium"].append(self.premium_rate * wages)
            by_group["benefits"].append(benefits)
            record["premium_rate"].append(self.premium_rate)

            invested = self.assets + (rate + self.premium_rate) * payroll - benefits.sum(axis=0)
            equity, bonds = scenarios.equity_return[date], scenarios.bond_return[date]
            self.assets = invested * (1 + fund.equity_share * equity + (1 - fund.equity_share) * bonds)
            salary = salary * (1 + scenarios.wage_growth[date])
            self.annuity, sensitivity = self._annuities(date + 1)
            record["invested"].append(invested)
            record["unadjusted_assets"].append(self.assets)
            record["unadjusted_liabilities"].append(self.liabilities)
            self._steer(scenarios.wage_growth[date])
            self._record_stocks()
        self.closing_duration = (self.rights * sensitivity).sum(axis=0) / self.liabilities

    @property
    def liabilities(self):
        return (self.rights * self.annuity).sum(axis=0)

    def _record_stocks(self):
        self._recorded["assets"].append(self.assets)
        self._recorded["funding_ratio"].append(self.assets / self.liabilities)
        self._recorded["pension_result"].append(self.pension_result)
        self._recorded_by_group["liabilities"].append(self.rights * self.annuity)

    def _steer(self, wage_growth):
        policy = self.policy
        rates = dict.fromkeys(ADJUSTMENTS, 0 * wage_growth)
        moved = dict.fromkeys(ADJUSTMENTS, 0 * self.rights)
        share = guarantee = 0 * wage_growth
        for name in policy.instruments:
            ratio = self.assets / self.liabilities
            if name == "recovery_premium":
                self._set_premium()
            elif name == "employer_guarantee":
                guarantee = np.maximum(policy.guarantee * self.liabilities - self.assets, 0)
                self.assets = self.assets + guarantee
            elif name == "indexation":
                ladder = np.clip((ratio - policy.floor) / (policy.cap - policy.floor), 0, 1)
                share = {"none": 0 * ratio, "full": 0 * ratio + 1, "conditional": ladder}[policy.rule]
                rates[name] = share * np.maximum(wage_growth, 0)
            elif name == "catch_up":
                room = np.minimum(ratio / policy.cap - 1, policy.catch_up_max)
                rates[name] = np.maximum(np.minimum(1 / self.pension_result - 1, room), 0)
            elif name == "surplus_sharing":
                rates[name] = np.maximum(ratio / policy.surplus - 1, 0) / policy.sharing_years
            elif name == "sustainability_cut":
                rates[name] = np.minimum(ratio / policy.cut - 1, 0)
            elif name == "recovery_plan":
                rates[name] = self._follow_plan(ratio)
            if name in ADJUSTMENTS:
                moved[name] = rates[name] * self.rights * self.annuity
                self.rights = self.rights * (1 + rates[name])

        total = np.prod([1 + rate for rate in rates.values()], axis=0)
        self.pension_result = self.pension_result * total / (1 + wage_growth)
        self._recorded["indexation_rate"].append(total - 1)
        self._recorded["indexation_share"].append(share)
        self._recorded["employer_guarantee"].append(guarantee)
        for name in ADJUSTMENTS:
            self._recorded[f"rate_of_{name}"].append(rates[name])
            self._recorded_by_group[name].append(moved[name])

    def _set_premium(self):
        policy, ratio = self.policy, self.assets / self.liabilities
        bands = [ratio <= policy.step + EQUAL, ratio < policy.floor - EQUAL]
        self.premium_rate = np.select(bands, [policy.high, policy.low], 0.0)

    def _follow_plan(self, ratios):
        floor, length = self.policy.floor, self.policy.plan_years
        cuts = np.zeros_like(ratios)
        for path, ratio in enumerate(ratios):
            if ratio >= floor - EQUAL:
                self.plan_year[path] = -1
            elif self.plan_year[path] < 0:
                self.plan_year[path], self.plan_start[path] = 0, ratio
            else:
                self.plan_year[path] += 1
                start = self.plan_start[path]
                cuts[path] = min(ratio / (start + self.plan_year[path] * (floor - start) / length) - 1, 0)
                if self.plan_year[path] == length:
                    self.plan_year[path] = -1
        return cuts

    def present_value(self, name, *, by_cohort=False):
        """Per scenario. Cash flows fall at the start of their year, and the instruments at its end."""
        discount = self.scenarios.discount_factor
        discount = discount[1:] if name in (*ADJUSTMENTS, "employer_guarantee") else discount[:-1]
        return np.einsum("ts,ts...->s...", discount, (self.by_cohort if by_cohort else self.paths)[name])

    def balance_sheet(self):
        """Each line, per scenario."""
        assets, liabilities = self.paths["assets"], self.paths["liabilities"]
        residue = self.scenarios.discount_factor[-1] * (assets[-1] - liabilities[-1])
        return {name: self.present_value(name) for name in (*EFFECTS, "employer_guarantee")} | {
            "assets": assets[0],
            "liabilities": liabilities[0],
            "surplus_option": np.maximum(residue, 0),
            "deficit_option": np.minimum(residue, 0),
        }

    def usage(self):
        """The share of years in which each scenario uses each instrument."""
        paths, share = self.paths, self.paths["indexation_share"]
        used = {name: np.abs(paths[f"rate_of_{name}"]) > EQUAL for name in ADJUSTMENTS[1:]} | {
            "no_indexation": share <= EQUAL,
            "partial_indexation": (share > EQUAL) & (share < 1 - EQUAL),
            "full_indexation": share >= 1 - EQUAL,
            "employer_guarantee": paths["employer_guarantee"] > EQUAL * paths["liabilities"][1:],
            "recovery_premium": paths["premium_rate"] > 0,
        }
        return {name: years.mean(axis=0) for name, years in used.items()}
