"""The standard method (Balter, Bonenkamp and Werker 2021), and what any division has to report.

The last axis of every array is the scenario's. A division at the start has just one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm.arrays import Flags, Floats
from alm.contracts.personal_capital.accounts import Accounts
from alm.contracts.personal_capital.scheme import Opening
from alm.contracts.personal_capital.settings import at_ages
from alm.contracts.transition.settings import Transition


class Rights(NamedTuple):
    """Sums over the horizon h of each account's discounted payments PV(h), ``[account, scenario]``."""

    value: Floats
    adjustable: Floats  # Σ PV(h)·q(h)
    timed: Floats  # Σ PV(h)·h


def horizon_weights(prices: Floats, spreading_years: int) -> Floats:
    """From ``prices[h, scenario]``, the three sets that give `Rights`; ``q(h) = min(h + 1, N)/N``."""
    horizon = np.arange(len(prices))[:, None]
    return np.array([prices, prices * np.minimum((horizon + 1) / spreading_years, 1), prices * horizon])


@dataclass(frozen=True)
class Division:
    """``V = Σ PV(h)·(1 + q(h)·x)``, with the one x at which the capitals add up to the available assets."""

    settings: Transition
    accounts: Accounts
    date: int
    rights: Rights
    assets: Floats
    # [account, scenario]: for the value-based method, the market values that replace the formula.
    market_values: Floats | None = None

    @property
    def liabilities(self) -> Floats:
        return self.rights.value.sum(axis=0)

    @property
    def funding_ratio(self) -> Floats:
        return self.assets / self.liabilities

    @property
    def duration(self) -> Floats:
        return self.rights.timed.sum(axis=0) / self.liabilities

    @property
    def available(self) -> Floats:
        """What is left after the amounts set aside. A deficit beyond all assets is written off."""
        return np.maximum(self.assets, 0) * (1 - self.settings.reserve - self.settings.compensation)

    @property
    def long_term_adjustment(self) -> Floats:
        return (self.available - self.liabilities) / self.rights.adjustable.sum(axis=0)

    @property
    def cannot_spread(self) -> Flags:
        """Where the formula would give negative pensions."""
        return self.long_term_adjustment < -1

    @property
    def standard_capital(self) -> Floats:
        """Where the deficit cannot be spread, all pensions are cut alike."""
        spread = self.rights.value + self.long_term_adjustment * self.rights.adjustable
        return np.where(self.cannot_spread, self.rights.value * self.available / self.liabilities, spread)

    @property
    def capital(self) -> Floats:
        """Before compensation."""
        if self.market_values is None:
            return self.standard_capital
        return self.market_values * self.available / self.market_values.sum(axis=0)

    @property
    def compensation(self) -> Floats:
        weights = compensation_weights(self.settings, self.accounts, self.date)
        return np.outer(
            weights / (weights.sum() or 1), self.settings.compensation * np.maximum(self.assets, 0)
        )

    @property
    def wealth_adjustment(self) -> Floats:
        """``[cohort, scenario]``; NaN for a cohort that has no rights."""
        value, capital = self.by_cohort(self.rights.value), self.by_cohort(self.capital)
        return capital / np.where(value > 0, value, np.nan) - 1

    @property
    def flags(self) -> Flags:
        """``[condition, scenario]``, in the order of `alm.variables.transition.CONDITIONS`."""
        settings, rounding = self.settings, 1e-12
        long = np.full(self.assets.shape, settings.spreading_years > settings.usual_spreading_years)
        least = settings.minimum_share * self.by_cohort(self.standard_capital) * (1 - rounding)
        return np.array(
            [
                self.funding_ratio < settings.minimum_funding_ratio - rounding,
                (self.by_cohort(self.capital) < least).any(axis=0),
                long,
                long & (self.available <= self.liabilities * (1 + rounding)),
            ]
        )

    def by_cohort(self, by_account: Floats) -> Floats:
        return self.accounts.in_cohort.T @ by_account

    def opening(self, pensions: Floats) -> Opening:
        assets = np.maximum(self.assets, 0)
        return Opening(self.capital + self.compensation, self.settings.reserve * assets, assets, pensions)


def compensation_weights(settings: Transition, accounts: Accounts, date: int) -> Floats:
    return at_ages(settings.compensation_weight, accounts.ages[date]) * accounts.payroll[date]
