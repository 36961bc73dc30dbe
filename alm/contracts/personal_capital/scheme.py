"""One variant's settings, turned into the kernel's arguments."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats, Integers, aligned_zeros
from alm.contracts.defined_benefit.steering import Steering
from alm.contracts.personal_capital.accounts import accounts_of
from alm.contracts.personal_capital.kernel import NO_ROW, project
from alm.contracts.personal_capital.prices import Prices, Terms
from alm.contracts.personal_capital.records import POOL, RULES, Record
from alm.contracts.personal_capital.settings import at_ages
from alm.draws import BLOCK
from alm.errors import InputError
from alm.model import Model
from alm.settings import OLDEST_AGE
from alm.valuation.liabilities import STARTING


class Opening(NamedTuple):
    """Where the contract starts from. The last axis is the scenario's, or has length 1."""

    capital: Floats  # [account, scenario]
    reserve: Floats  # [scenario]
    assets: Floats  # [scenario]
    pensions: Floats  # [account, scenario]: those that the first ones are compared with


class Recording(NamedTuple):
    """Where the kernel adds up an amount by cohort: ``values[row[entry], scenario]``."""

    row: Integers
    values: Floats


class Scheme:
    def __init__(self, model: Model, start: int) -> None:
        self.model, self.start = model, start
        self.settings = settings = model.settings
        contract, ages = settings.personal_capital, np.arange(OLDEST_AGE + 1)
        self.flexible = contract.contract == "flexible"
        self.matched = self.flexible or contract.protection_basis == "matching"
        self.terms = Terms(contract.projection_spread, None if self.matched else settings.investment.bonds)
        self.protection = at_ages(contract.protection, ages)
        self.weight = at_ages(contract.life_cycle if self.flexible else contract.excess_weight, ages)
        self.equity_share = settings.investment.equity_shares(settings.years)

    def check(self) -> None:
        settings, accounts = self.settings, accounts_of(self.model)
        if self.flexible and settings.reserve.excess_share:
            raise InputError(
                "reserve.excess_share: the flexible contract has no collective excess return. Set it to 0, "
                "and fill the reserve with reserve.contribution_share."
            )
        if settings.buffer is not None and settings.personal_capital.longevity == "own":
            raise InputError(
                'buffer: its band is on a shared adjustment. Set personal_capital.longevity = "shared".'
            )
        holders = accounts.entries["age"][slice(*accounts.bounds[self.start : self.start + 2])]
        if not len(holders):
            raise InputError("transition.year: by then the fund has no members left. Choose an earlier year.")
        if not self.flexible and not self.weight[holders].any():
            raise InputError(
                f"personal_capital.excess_weight is 0 at all the members' ages, {holders.min()} to "
                f"{holders.max()}, so the excess return goes to nobody. Give some of those ages a weight."
            )
        if self.contribution_rate and accounts.payroll.any() and not np.diff(accounts.rights, axis=0).any():
            raise InputError(
                "fund.accrual_rate: nothing accrues, so it is unknown what kind of pension the contributions "
                "buy. Give it a value above 0; after the transition its size does not set the pension's."
            )

    @cached_property
    def contribution_rate(self) -> float:
        settings = self.settings
        if not settings.fund.open:
            return 0.0
        if settings.personal_capital.contribution_rate is not None:
            return settings.personal_capital.contribution_rate
        rules = Steering(self.model).rules[0]
        if not np.isnan(rules["first_rate"]):
            return float(rules["first_rate"])
        cost = (1 + rules["loading"]) * self._break_even_rate()
        return float(np.clip(cost, rules["lowest_rate"], rules["highest_rate"]))

    @cached_property
    def rules(self) -> Record:
        settings = self.settings
        contract, reserve, buffer = settings.personal_capital, settings.reserve, settings.buffer
        bands = reserve.release if isinstance(reserve.release, tuple) else ((1.0, reserve.release),)
        usual_weight = 0.0 if self.flexible else 1.0
        rules = np.zeros(1, RULES)
        for name, value in {
            "contribution_rate": self.contribution_rate,
            "costs": settings.investment.costs,
            "hedge_ratio": settings.investment.hedge_ratio or 0.0,
            "speed": 1 / contract.payout_spreading_years,
            "contribution_share": reserve.contribution_share,
            "excess_share": reserve.excess_share,
            "cap": reserve.cap,
            "top_up": reserve.top_up,
            "reserve_weight": usual_weight if reserve.excess_weight is None else reserve.excess_weight,
            "reserve_protection": reserve.protection,
            "lowest_factor": buffer.floor if buffer else 0.0,
            "highest_factor": buffer.cap if buffer else np.inf,
            "release_bands": len(bands),
            "start": self.start,
            "matched": self.matched,
            "flexible": self.flexible,
            "shares_longevity": contract.longevity == "shared"
            and accounts_of(self.model).has_mortality_results,
        }.items():
            rules[name] = value
        rules["release_below"][0, : len(bands)], rules["release_share"][0, : len(bands)] = np.transpose(bands)
        return rules

    def best_estimate(self, prices: Prices, opening: Opening) -> Floats:
        """What the capitals come to after a year at the one-year rate, ``[scenario]``."""
        account, price = prices.entries(self.start)
        capital = opening.capital[account] + self.contribution_rate * price["payroll"]
        return (capital * (1 - price["payout"])).sum(axis=0) * (
            1 + prices.market["one_year_rate"][self.start]
        )

    def run(
        self,
        prices: Prices,
        opening: Opening,
        benefits: Recording | None = None,
        capitals: Recording | None = None,
    ) -> None:
        """Fill ``prices.ledger`` from the start on, and leave the closing accounts in ``prices.state``."""
        state, first, accounts = prices.state, prices.ledger[self.start], prices.accounts
        state["capital"], state["received"] = opening.capital, opening.pensions
        state["drawn"] = state["present_value"] = 0
        first["reserve"], first["assets"] = opening.reserve, opening.assets
        nowhere = Recording(np.full(len(accounts.entries), NO_ROW), np.empty((0, BLOCK)))
        project(
            self.rules,
            self.equity_share,
            self.protection,
            self.weight,
            prices.market,
            accounts.bounds,
            accounts.entries,
            prices.by_entry,
            prices.common,
            prices.sizes,
            state,
            prices.ledger,
            aligned_zeros(1, POOL),
            *(benefits or nowhere),
            *(capitals or nowhere),
        )

    def _break_even_rate(self) -> float:
        """The price of the old scheme's first year of accrual, as a share of the payroll."""
        liabilities, rate = self.model.liabilities, self.settings.contribution.discount_rate
        slots = liabilities.slots(0, STARTING)
        accrued = liabilities.tables.layers.accrued[liabilities.slot_layer[slots]]
        payments = liabilities.rights(0, STARTING)[accrued].sum(axis=0) @ liabilities.expected_if_alive(0)
        n = np.arange(len(payments))
        prices = liabilities.opening_prices[n] if rate is None else (1 + rate) ** -n.astype(float)
        payroll = liabilities.payroll[0].sum()
        return float(payments @ prices / payroll) if payroll > 0 else 0.0
