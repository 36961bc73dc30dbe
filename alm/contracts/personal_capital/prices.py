"""One block of scenarios with every account's pension priced on it: all that variants share."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats, Integers, aligned_zeros
from alm.compiled import kernel
from alm.contracts.contract import Block
from alm.contracts.investment import bond_returns
from alm.contracts.personal_capital.accounts import Accounts
from alm.contracts.personal_capital.records import ACCOUNT, LEDGER, MARKET, PRICE, Record
from alm.draws import BLOCK


class Terms(NamedTuple):
    """What a contract asks of the pricing. Variants of one fund with equal terms share it."""

    projection_spread: float
    bond_maturity: int | None


class Prices:
    """The first ``years`` years. It also holds the kernel's working arrays, which variants use in turn."""

    def __init__(self, accounts: Accounts, terms: Terms, block: Block, years: int) -> None:
        self.accounts, self.terms, self.block, self.years = accounts, terms, block, years
        tables, scenarios, mortality = accounts.tables, block.scenarios, accounts.liabilities.mortality
        self._deaths = mortality.paths(tables.lives, block.draws, years) if mortality.stochastic else None

        self.market = aligned_zeros(years, MARKET)
        self.market["equity_return"] = scenarios.equity_return[:years]
        self.market["bond_return"] = bond_returns(scenarios, terms.bond_maturity)[:years]
        # [date, scenario]; 0 for the scenarios that only fill up the block, or where nothing is priced.
        self.discount = np.zeros((years + 1, BLOCK))
        if scenarios.discount_factor is not None:
            self.discount[:] = scenarios.discount_factor[: years + 1] * block.included
        self.market["discount_factor"] = self.discount[:-1]

        self.by_entry = aligned_zeros(accounts.bounds[years], PRICE)
        self.common = aligned_zeros(years if self._deaths is None else 0, PRICE)
        self.sizes = np.ones((len(self.by_entry), 2))
        self._price_years()
        self.state = aligned_zeros(len(accounts), ACCOUNT)
        self.ledger = aligned_zeros(years + 1, LEDGER)
        self._discounted_payroll: dict[int, Floats] = {}

    def entries(self, year: int) -> tuple[Integers, Record]:
        """A year's accounts, and their prices."""
        span = slice(*self.accounts.bounds[year : year + 2])
        return self.accounts.entries["account"][span], self.by_entry[span]

    def discounted_payroll(self, start: int) -> Floats:
        """Summed over the years from ``start`` on, ``[account, scenario]``."""
        if start not in self._discounted_payroll:
            total = np.zeros((len(self.accounts), BLOCK))
            for year in range(start, self.years):
                account, prices = self.entries(year)
                total[account] += prices["payroll"] * self.discount[year]
            self._discounted_payroll[start] = total
        return self._discounted_payroll[start]

    @cached_property
    def cohort_payroll(self) -> Floats:
        """``[year, cohort, scenario]``."""
        years = map(self.entries, range(self.years))
        return np.array([self.accounts.in_cohort[account].T @ prices["payroll"] for account, prices in years])

    def _price_years(self) -> None:
        accounts, scenarios = self.accounts, self.block.scenarios
        tables, maturities = accounts.tables, accounts.maturities
        wages, curve = np.ones(BLOCK), scenarios.nominal.prices(0, maturities)
        previous_paid: Floats = np.empty((0, BLOCK))
        carried: Floats = np.empty((0, BLOCK))
        for date in range(self.years + accounts.has_mortality_results):
            inside = date < self.years
            next_curve = scenarios.nominal.prices(date + 1, maturities) if inside else None
            survivors = accounts.survivors(self._deaths, date)
            due, values = self._line_values(date, survivors, curve, next_curve)
            owed = accounts.owed[date].lines

            def total(unit: Floats, held_at: int = date, owed: Integers = owed) -> Floats:
                return _by_account(
                    accounts.rights[held_at, owed], unit, accounts.of_line[owed], len(accounts)
                )

            if date > 0 and accounts.has_mortality_results:
                _price_longevity(*self.entries(date - 1), total(values[0] + due, date - 1), carried)
            if next_curve is None:
                break
            paid, held, carried = total(due), total(values[0]), total(values[1])
            projected = total(values[2]) if self.terms.projection_spread else held
            payroll = _by_account(tables.payroll[date], survivors * wages, accounts.of_life, len(accounts))
            rate = 1 / curve[1] - 1
            _price_year(
                *self.entries(date),
                payroll,
                paid,
                previous_paid if date else paid,
                held,
                carried,
                projected,
                rate,
            )
            if len(self.common):
                first = self.entries(date)[1]
                sizes = self.sizes[slice(*accounts.bounds[date : date + 2])]
                sizes[:, 0], sizes[:, 1] = first["payroll"][:, 0] / wages[0], first["attrition"][:, 0]
                self.common["payroll"][date], self.common["attrition"][date] = wages, 1
            self.market["one_year_rate"][date], self.market["payroll"][date] = rate, payroll.sum(axis=0)
            wages, curve, previous_paid = wages * (1 + scenarios.wage_growth[date]), next_curve, paid

    def _line_values(
        self, date: int, survivors: Floats, curve: Floats, next_curve: Floats | None
    ) -> tuple[Floats, Floats]:
        """Per unit of right: what is due now ``[line, scenario]``, and later ``[set, line, scenario]``.

        The sets of prices are this date's curve, next year's, and the projection return.
        """
        owed, spread = self.accounts.owed[date], self.terms.projection_spread
        sets = [curve]
        if next_curve is not None:
            sets.append(np.roll(next_curve, 1, axis=0))
            sets += [curve * (1 + spread) ** -np.arange(len(curve))[:, None]] if spread else []
        prices = np.array(sets)
        prices[:, 0] = 0
        # All scenarios start from the same estimate.
        if self._deaths is None or date == 0:
            values = owed.expected @ prices
        else:
            values = self._deaths.annuities(date, owed.payments, prices)
        alive = self.accounts.liabilities.line_survivors(survivors)[owed.lines]
        values *= alive
        return owed.payments.amount[:, :1] * alive * np.ones(BLOCK), values


@kernel
def _by_account(amount: Floats, unit: Floats, account: Integers, accounts: int) -> Floats:
    """``Σ amount[row] · unit[row, scenario]`` over each account's rows."""
    total = np.zeros((accounts, BLOCK))
    for row in range(len(amount)):
        into, own, scale = total[account[row]], unit[row], amount[row]
        for s in range(BLOCK):
            into[s] += scale * own[s]
    return total


@kernel
def _price_year(
    account: Integers,
    prices: Record,
    payroll: Floats,
    paid: Floats,
    previous_paid: Floats,
    held: Floats,
    carried: Floats,
    projected: Floats,
    rate: Floats,
) -> None:
    """With expected payments c(k): ``payout = c(0) / Σ c(k)·P(k)/(1 + spread)**k`` and, over k ≥ 1,
    ``matching = Σ c(k)·P(t + 1, k - 1) / Σ c(k)·P(t, k) - 1 - r``.
    """
    for at in range(len(account)):
        a, price = account[at], prices[at]
        for s in range(BLOCK):
            due, lasts = max(paid[a, s], 0.0), (held[a, s] > 0) & (projected[a, s] > 0)
            price.payroll[s] = payroll[a, s]
            price.payout[s] = due / (due + projected[a, s]) if lasts else 1.0
            price.attrition[s] = due / previous_paid[a, s] if previous_paid[a, s] > 0 else 0.0
            price.matching[s] = carried[a, s] / held[a, s] - 1 - rate[s] if lasts else 0.0
            price.longevity[s] = 1.0


@kernel
def _price_longevity(account: Integers, prices: Record, updated: Floats, carried: Floats) -> None:
    """The same rights on the same curve: for the survivors on the new table, over what was expected."""
    for at in range(len(account)):
        a, price = account[at], prices[at]
        for s in range(BLOCK):
            price.longevity[s] = max(updated[a, s], 0.0) / carried[a, s] if carried[a, s] > 0 else 1.0
