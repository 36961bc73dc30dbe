"""Lognormal equity on a yield curve that follows its own forward rates."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from alm.arrays import Floats
from alm.draws import BLOCK, Draws
from alm.economy.affine import MATURITIES, AffineCurves, forward_log_prices
from alm.economy.opening_curve import OpeningCurve
from alm.economy.scenarios import Economy, Extent, Scenarios
from alm.inputs import Inputs
from alm.settings import Measure, Rate, fraction

DEFAULT_RISK_PREMIUM = 0.04


class BlackScholes(OpeningCurve):
    """Equity is the only risk. Without `curve` or `rate`, the rate is a flat 3%."""

    model: Literal["black_scholes"] = "black_scholes"
    """Selects this economy."""
    equity_volatility: Annotated[float, fraction(0, 1)] = 0.2
    """Standard deviation of the yearly log return on equity."""
    equity_risk_premium: Rate | None = None
    """Expected yearly return on equity above the one-year rate. The default is 0.04."""
    expected_equity_return: Rate | None = None
    """Expected yearly return on equity (the arithmetic mean), in place of `equity_risk_premium`."""
    inflation: Rate = 0.02
    """Price inflation in every year."""
    wage_growth: Rate | None = None
    """General wage growth in every year. By default wages follow prices."""

    @model_validator(mode="after")
    def _check_equity(self) -> Self:
        if self.equity_risk_premium is not None and self.expected_equity_return is not None:
            raise ValueError("give either equity_risk_premium or expected_equity_return, not both")
        return self

    def build(self, inputs: Inputs, extent: Extent) -> Economy:
        log_prices = self.log_prices(inputs, extent.years)
        forwards = np.expm1(-np.diff(log_prices))
        if self.expected_equity_return is not None:
            premium = self.expected_equity_return - forwards
        else:
            given = self.equity_risk_premium
            premium = np.full_like(forwards, DEFAULT_RISK_PREMIUM if given is None else given)
        return BlackScholesEconomy(
            log_prices,
            excess_drift=np.log1p(premium / (1 + forwards)),
            volatility=self.equity_volatility,
            inflation=self.inflation,
            wage_growth=self.wage_growth,
            notes=self.curve_notes(),
        )


class BlackScholesEconomy(Economy):
    """The log return on equity is ``f + e − σ²/2 + σ·z``, f being the year's forward rate.

    The excess drift e is zero under the risk-neutral measure. With ``λ = e/σ``, the deflator falls by
    ``exp(−f − λ·z − λ²/2)`` a year.
    """

    has_real_curves = True

    def __init__(
        self,
        log_prices: Floats,
        *,
        excess_drift: Floats,
        volatility: float,
        inflation: float,
        wage_growth: float | None,
        notes: tuple[str, ...],
    ) -> None:
        self.log_prices = log_prices
        self.excess_drift = excess_drift
        self.volatility = volatility
        self.inflation = inflation
        self.wage_growth = inflation if wage_growth is None else wage_growth
        self.notes = notes
        # A premium without risk is an arbitrage, which no deflator can price.
        self.has_deflator = volatility > 0 or not excess_drift.any()

    def scenarios(self, measure: Measure, draws: Draws, years: int) -> Scenarios:
        sigma = self.volatility
        forwards = -np.diff(self.log_prices[: years + 1])[:, None]
        excess = self.excess_drift[:years, None] if measure == "real_world" else np.zeros((years, 1))
        shocks = draws.normal("equity", years) if sigma > 0 else np.zeros((years, BLOCK))

        price_of_risk = excess / sigma if sigma > 0 else 0.0
        log_deflator = np.zeros((years + 1, BLOCK))
        np.cumsum(-price_of_risk * (shocks + price_of_risk / 2), axis=0, out=log_deflator[1:])
        log_deflator += self.log_prices[: years + 1, None]

        phi = forward_log_prices(self.log_prices, years)
        return Scenarios(
            equity_return=np.expm1(forwards + excess - sigma**2 / 2 + sigma * shocks),
            bond_return=np.repeat(np.expm1(forwards), BLOCK, axis=1),
            inflation=np.full((years, BLOCK), self.inflation),
            wage_growth=np.full((years, BLOCK), self.wage_growth),
            discount_factor=np.exp(log_deflator) if self.has_deflator or measure == "risk_neutral" else None,
            nominal=AffineCurves.certain(phi),
            real=AffineCurves.certain(phi + math.log1p(self.inflation) * MATURITIES),
        )
