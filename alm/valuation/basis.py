"""The curve on which liabilities are valued, and other prices that payments can be valued at."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from alm.arrays import Floats
from alm.compiled import exp, kernel, log
from alm.economy.scenarios import Curves, Scenarios
from alm.settings import Rate, Section, Share


class Valuation(Section):
    """How liabilities and options are valued."""

    basis: Literal["nominal", "real"] = "nominal"
    """The liabilities that the fund reports and steers on. Real rights follow prices unless indexation is
    withheld."""
    report_real: bool = False
    """On the nominal basis, report the real funding ratio too."""
    pricing: Literal["risk_neutral", "deflator"] | None = None
    """Price options on risk-neutral scenarios, or on real-world ones with a deflator. By default the first
    that the study has."""
    method: Literal["market", "iorp"] = "market"
    """The scenario's curve as it is, or adjusted by the keys below, as in EIOPA's 2012 impact study for
    pension funds."""
    credit_adjustment: Rate = 0.001
    """IORP: taken off every zero rate."""
    illiquidity_premium: Rate = 0.0
    """IORP: added to every zero rate."""
    ultimate_forward_rate: Rate = 0.042
    """IORP: the one-year forward rate in the long run."""
    last_liquid_point: Annotated[int, Field(ge=0)] = 20
    """IORP: forward rates up to this maturity are the market's."""
    convergence_maturity: Annotated[int, Field(ge=1)] = 60
    """IORP: from this maturity on, the forward rate is the ultimate one."""
    risk_margin: Share = 0.0
    """IORP: liabilities are raised by this share."""

    @property
    def needs_real_curves(self) -> bool:
        return self.basis == "real" or self.report_real

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.convergence_maturity <= self.last_liquid_point:
            raise ValueError("convergence_maturity must lie beyond last_liquid_point")
        if self.method == "iorp" and self.basis == "real":
            raise ValueError('method = "iorp" adjusts a nominal curve: set basis = "nominal"')
        return self


class Basis:
    """Prices ``[n, scenario]`` of 1 paid n = 0 … ``maturities`` years after a date. Do not change them."""

    def __init__(self, settings: Valuation, scenarios: Scenarios, maturities: int) -> None:
        self.settings = settings
        self.scenarios = scenarios
        self.maturities = maturities
        self._recent: dict[tuple[int, bool], Floats] = {}

    def curve(self, date: int, *, real: bool) -> Floats:
        if (date, real) not in self._recent:
            curves: Curves | None = self.scenarios.real if real else self.scenarios.nominal
            assert curves is not None
            self._recent = {key: prices for key, prices in self._recent.items() if abs(key[0] - date) <= 1}
            self._recent[date, real] = curves.prices(date, self.maturities)
        return self._recent[date, real]

    def market(self, date: int) -> Floats:
        return self.curve(date, real=self.settings.basis == "real")

    def valuation(self, date: int) -> Floats:
        prices = self.market(date)
        return iorp_prices(prices, self.settings) if self.settings.method == "iorp" else prices


class PriceSet(ABC):
    """Another way to weigh the payments that are known at a date. Subclasses are frozen dataclasses."""

    @abstractmethod
    def prices(self, basis: Basis, date: int) -> Floats:
        """The weight ``[n, scenario]`` of 1 that is due n years after ``date``."""


@dataclass(frozen=True)
class Held(PriceSet):
    """The market value of what is still owed after this date's pensions."""

    def prices(self, basis: Basis, date: int) -> Floats:
        prices = basis.market(date).copy()
        prices[0] = 0
        return prices


@dataclass(frozen=True)
class Carried(PriceSet):
    """The market value of those same payments a year later."""

    def prices(self, basis: Basis, date: int) -> Floats:
        prices = np.zeros_like(basis.market(date))
        if date < len(basis.scenarios.inflation):
            prices[1:] = basis.market(date + 1)[:-1]
            if basis.settings.basis == "real":
                prices *= 1 + basis.scenarios.inflation[date]
        return prices


@dataclass(frozen=True)
class OtherBasis(PriceSet):
    """The nominal curve for a fund that steers on the real one, and the other way round."""

    def prices(self, basis: Basis, date: int) -> Floats:
        return basis.curve(date, real=basis.settings.basis != "real")


@dataclass(frozen=True)
class FlatRate(PriceSet):
    rate: float

    def prices(self, basis: Basis, date: int) -> Floats:
        prices = (1 + self.rate) ** -np.arange(basis.maturities + 1.0)
        return np.repeat(prices[:, None], basis.scenarios.inflation.shape[1], axis=1)


@kernel
def zero_rates(prices: Floats) -> Floats:
    """``z(n) = P(n)**(-1/n) - 1``, compounded annually, ``[n, scenario]``; z(0) is z(1)."""
    rates = np.zeros_like(prices)
    for n in range(1, len(prices)):
        for scenario in range(prices.shape[1]):
            rates[n, scenario] = exp(log(prices[n, scenario]) * (-1 / n)) - 1
    rates[0] = rates[min(1, len(prices) - 1)]
    return rates


@kernel
def discount_factors(rates: Floats) -> Floats:
    """``P(n) = (1 + z(n))**-n``, ``[n, scenario]``."""
    prices = np.empty_like(rates)
    for n in range(len(rates)):
        for scenario in range(rates.shape[1]):
            prices[n, scenario] = exp(log(1 + rates[n, scenario]) * -n)
    return prices


def duration_prices(prices: Floats) -> Floats:
    """``n·(1 + z(n))**(-n - 1)``: payments valued at these, over their value, give the modified duration."""
    return np.arange(len(prices))[:, None] * prices / (1 + zero_rates(prices))


def iorp_prices(prices: Floats, settings: Valuation) -> Floats:
    """Shift the zero rates, blend each forward rate with the ultimate one, and add the risk margin.

    The forward rate that ends in year n becomes ``u·UFR + (1 - u)·F(n)``, where u rises in a straight
    line from 0 at the last market maturity to 1 at the convergence maturity.
    """
    shifted = discount_factors(zero_rates(prices) + settings.illiquidity_premium - settings.credit_adjustment)
    ends = (settings.last_liquid_point, settings.convergence_maturity)
    weight = np.interp(np.arange(1, len(prices)), ends, (0, 1))[:, None]
    growth = weight * (1 + settings.ultimate_forward_rate) + (1 - weight) * shifted[:-1] / shifted[1:]
    shifted[1:] = 1 / np.cumprod(growth, axis=0)
    return shifted * (1 + settings.risk_margin)
