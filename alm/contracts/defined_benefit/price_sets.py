"""The values of the rights that the rules of the FTK ask for."""

from dataclasses import dataclass

import numpy as np

from alm.arrays import Floats
from alm.draws import BLOCK
from alm.valuation.basis import Basis, PriceSet, discount_factors, zero_rates


def shocked(prices: Floats, factors: tuple[float, ...]) -> Floats:
    """``[n, scenario]`` once each zero rate is multiplied by its maturity's factor. A risk margin stays."""
    by_maturity = np.array(factors)[np.clip(np.arange(len(prices)) - 1, 0, len(factors) - 1)]
    return discount_factors(zero_rates(prices / prices[0]) * by_maturity[:, None]) * prices[0]


@dataclass(frozen=True)
class Shocked(PriceSet):
    """The valuation curve in one of the standard model's two interest scenarios."""

    factors: tuple[float, ...]

    def prices(self, basis: Basis, date: int) -> Floats:
        return shocked(basis.valuation(date), self.factors)


@dataclass(frozen=True)
class Due(PriceSet):
    """This date's pensions alone."""

    def prices(self, basis: Basis, date: int) -> Floats:
        prices = np.zeros((basis.maturities + 1, BLOCK))
        prices[0] = 1
        return prices


@dataclass(frozen=True)
class IndexationCost(PriceSet):
    """What it costs to index at ``rate`` every year, from now or from next year."""

    rate: float
    discount_rate: float
    from_now: bool

    def prices(self, basis: Basis, date: int) -> Floats:
        return _extra_payments(np.full(BLOCK, self.rate), self.discount_rate, self.from_now, basis.maturities)


@dataclass(frozen=True)
class FullIndexationCost(PriceSet):
    """What it costs to grant the last year's growth of wages or prices, now and every year."""

    follows_wages: bool
    opening_growth: float
    discount_rate: float

    def prices(self, basis: Basis, date: int) -> Floats:
        growth = basis.scenarios.wage_growth if self.follows_wages else basis.scenarios.inflation
        rate = growth[date - 1] if date > 0 else np.full(BLOCK, self.opening_growth)
        return _extra_payments(np.maximum(rate, 0), self.discount_rate, True, basis.maturities)


def _extra_payments(rate: Floats, discount_rate: float, from_now: bool, maturities: int) -> Floats:
    """``((1 + rate)**k - 1) / (1 + discount_rate)**n`` for a payment in n years that has had k rises."""
    growth = np.tile(1 + rate, (maturities + 1, 1))
    if not from_now:
        growth[0] = 1
    return (np.cumprod(growth, axis=0) - 1) * (1 + discount_rate) ** -np.arange(maturities + 1.0)[:, None]
