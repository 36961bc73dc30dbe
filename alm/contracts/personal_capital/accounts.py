"""Whose capital there is, and what kind of pension it buys. Nothing here depends on the scenario."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm.arrays import Flags, Floats, Integers
from alm.contracts.personal_capital.records import ENTRY
from alm.fund.tables import STATES
from alm.model import Model
from alm.mortality.model import MortalityPaths, Payments
from alm.settings import OLDEST_AGE
from alm.valuation.liabilities import CONTINUING, Liabilities

DRAWING = [STATES.index("retired"), STATES.index("survivor")]


class Owed(NamedTuple):
    """The lines that have rights and payments to come at one date."""

    lines: Integers
    payments: Payments
    expected: Floats  # [line, n], for lives that are alive at the date, on the opening estimate


class Accounts:
    """An account is a cohort and sex, with their partners; the oldest come first.

    Its *reference pension* is what the old scheme would pay it without indexation. That only gives the
    shape: when payments start, and how much goes to partners. The capital decides the level.
    """

    def __init__(self, liabilities: Liabilities, last_age: int) -> None:
        self.liabilities = liabilities
        self.tables = tables = liabilities.tables
        lines, years = tables.lines, tables.years

        owner = np.arange(len(tables.life_cohort))
        joint = lines.second_life >= 0
        couples = lines.life[joint], lines.second_life[joint]
        owner[np.maximum(*couples)] = np.minimum(*couples)
        keys, self.of_life = np.unique(tables.life_cohort * len(owner) + owner, return_inverse=True)
        self.cohort = keys // len(owner)
        self.of_line = self.of_life[lines.life]
        self.in_cohort = np.eye(len(tables.cohorts))[self.cohort]

        # [date, line], this date's accrual included
        self.rights = np.array(
            [liabilities.rights(date, CONTINUING).sum(axis=0) for date in range(years + 1)]
        )
        # [line, date]: the payments as they turn out, and beyond the horizon as they are known then
        self._amount = np.concatenate([lines.amount[:-1, :, 0].T, lines.amount[-1]], axis=1)
        # Both [date, account], as expected at the start
        self.payroll = self._sum(tables.payroll * tables.survivors, self.of_life)
        self.paid = self._sum(self.rights * liabilities.paid, self.of_line)
        self.ages = tables.start_year + np.arange(years + 1)[:, None] - tables.cohorts[self.cohort]
        self.bounds, self.entries = self._entries(last_age)
        self.entry_year = np.repeat(np.arange(years), np.diff(self.bounds))

    def __len__(self) -> int:
        return len(self.cohort)

    def total(self, by_line: Floats) -> Floats:
        """``[line, ...]`` summed to ``[account, ...]``."""
        return self._sum(by_line.T, self.of_line).T

    def survivors(self, deaths: MortalityPaths | None, date: int) -> Floats:
        """``[life, scenario]``, or ``[life, 1]`` as expected."""
        if deaths is None:
            return self.tables.survivors[date][:, None]
        return deaths.survivors(date) * self.liabilities.experience[date][:, None]

    @cached_property
    def retired(self) -> Flags:
        """``[date, cohort]``: from when most of its members draw a pension."""
        members = self.tables.members
        return np.logical_or.accumulate(members[:, DRAWING].sum(axis=1) > members.sum(axis=1) / 2)

    @cached_property
    def has_mortality_results(self) -> bool:
        """Whether deaths, or the table, can differ from what was expected a year before."""
        expected = np.cumprod(self._yearly_survival[:, : self.tables.years], axis=1).T
        as_expected = np.allclose(self.tables.survivors[1:], expected, rtol=1e-12, atol=0)
        return self.liabilities.mortality.stochastic or not as_expected

    @cached_property
    def maturities(self) -> int:
        last_due = ((self._amount != 0) * np.arange(self._amount.shape[1])).max(axis=1)
        held = self.rights != 0
        return max(int((last_due - held.argmax(axis=0))[held.any(axis=0)].max()), 1)

    @cached_property
    def owed(self) -> list[Owed]:
        return [self._owed_at(date) for date in range(self.tables.years + 1)]

    def _owed_at(self, date: int) -> Owed:
        lines, n = self.tables.lines, np.arange(self.maturities + 1)
        held = self.rights[max(date - 1, 0) : date + 1].any(axis=0)
        chosen = np.flatnonzero(held & self._amount[:, date:].any(axis=1))
        amount = self._amount[chosen, date : date + len(n)]
        amount = np.pad(amount, ((0, 0), (0, len(n) - amount.shape[1])))
        survival = np.insert(self._yearly_survival[:, date : date + self.maturities], 0, 1.0, axis=1)
        alive = self.liabilities.line_survivors(survival.cumprod(axis=1))[chosen]
        payments = Payments(
            lines.life[chosen], lines.second_life[chosen], amount, np.broadcast_to(n, amount.shape)
        )
        return Owed(chosen, payments, amount * alive)

    @cached_property
    def _yearly_survival(self) -> Floats:
        tables = self.tables
        return self.liabilities.mortality.yearly_survival(
            tables.lives, tables.start_year, tables.years + self.maturities
        )

    def _sum(self, amounts: Floats, account: Integers) -> Floats:
        return amounts @ np.eye(len(self))[account]

    def _entries(self, last_age: int) -> tuple[Integers, np.ndarray]:
        """Each year's accounts: from their first rights until a year after the last of their lives ends."""
        tables = self.tables
        age = tables.start_year + np.arange(tables.years + 1)[:, None] - tables.lives.birth_year
        alive = self._sum(1.0 * ((tables.survivors > 0) & (age <= last_age)), self.of_life) > 0
        begun = np.logical_or.accumulate(self._sum(abs(self.rights), self.of_line) + self.payroll > 0)
        year, account = np.nonzero((begun & np.vstack([alive[:1], alive[:-1]]))[:-1])

        # An account with nothing more to buy pays out what it has, so no capital is left behind.
        to_come = np.array(
            [
                self._sum(
                    abs(self.rights[date, owed.lines]) * owed.expected[:, 1:].sum(axis=1),
                    self.of_line[owed.lines],
                )
                for date, owed in enumerate(self.owed)
            ]
        )
        ends = (to_come <= 0) | ~alive
        retired = self.retired[:, self.cohort]
        paying = (self._sum(abs(self.rights * self.liabilities.paid), self.of_line) > 0) | ends
        entries = np.zeros(len(year), ENTRY)
        entries["account"] = account
        entries["age"] = np.clip(self.ages[year, account], 0, OLDEST_AGE)
        entries["draws"] = paying[year, account]
        entries["was_retired"] = (retired & (self.paid > 0))[np.maximum(year - 1, 0), account]
        return np.searchsorted(year, np.arange(tables.years + 1)), entries


def accounts_of(model: Model) -> Accounts:
    return model.parts.get(
        "accounts", model.fund_key, lambda: Accounts(model.liabilities, model.settings.fund.last_age)
    )
