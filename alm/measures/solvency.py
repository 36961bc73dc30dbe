"""The buffer that a fund must hold (*vereist eigen vermogen*), by the square-root formula."""

import math
from statistics import NormalDist
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from alm.arrays import Floats
from alm.contracts.investment import Investment
from alm.measures.standard_model import StandardModel
from alm.settings import Rate, Section, Share, fraction

# Regeling Pensioenwet en Wet verplichte beroepspensioenregeling, annex 3, as it stood before 2015.
_FALL_BEFORE_2015 = (
    0.63,
    0.66,
    0.69,
    0.71,
    0.73,
    0.74,
    *[0.75] * 3,
    *[0.76] * 2,
    *[0.77] * 7,
    *[0.78] * 6,
    0.79,
)
_CALIBRATED_TAIL = 0.025


class Solvency(Section):
    """The required buffer. The defaults are those of Janssen (2012), after the Dutch rules before 2015."""

    formula: Literal["square_root", "standard_model"] = "square_root"
    """Janssen's formula, at the start only; or the standard model of the FTK, in every scenario and year."""
    standard_model: StandardModel = StandardModel()
    """The keys of the standard model. All those below belong to the square-root formula."""
    tail_probability: Annotated[float, fraction(0.0001, 0.4)] = _CALIBRATED_TAIL
    """The accepted chance of losing the buffer within a year. The shocks below are those at 0.025."""
    down_factors: Annotated[tuple[Annotated[float, fraction(0, 1)], ...], Field(min_length=1)] = (
        _FALL_BEFORE_2015
    )
    """What zero rates fall to, as a share of their level, by maturity from 1; the last goes on."""
    bond_duration_share: Annotated[float, fraction(0, 2)] = 0.5
    """The duration assumed for the bonds, over that of the liabilities. A hedge ratio takes its place."""
    equity_shock: Share = 0.25
    """The fall in equity."""
    expected_equity_return: Rate = 0.08
    """The mean around which that fall is scaled to another tail probability."""
    rate_correlation: Annotated[float, Field(ge=-1, le=1)] = 0.5
    """Between the losses on rates and on equity."""
    other_risks: tuple[Share, ...] = ()
    """Currency, commodity, credit and insurance risk, each as a share of the liabilities."""


def square_root_buffer(
    settings: Solvency, investment: Investment, equity_share: float, prices: Floats, duration: float
) -> float:
    """``S = √(S1² + S2² + 2ρ·S1·S2 + Σ others²)``, as a share of the liabilities.

    With e the equity share, D the liabilities' duration and ``k = Φ⁻¹(α)/Φ⁻¹(0.025)``:
    ``S1 = g(D) - (1 - e)·g(D/2)`` and ``S2 = e·(k·(shock + mean) - mean)``, where
    ``g(D) = ((1 + z)/(1 + f·z))**D - 1`` is the gain when the zero rate z falls by the factor
    ``f = 1 + k·(f_D - 1)``. The factors presume positive rates: S1 is never taken below zero.
    """
    scale = NormalDist().inv_cdf(settings.tail_probability) / NormalDist().inv_cdf(_CALIBRATED_TAIL)
    maturities = np.arange(1, len(prices))
    rates = prices[1:] ** (-1 / maturities) - 1

    def gain(years: float) -> float:
        rate = np.interp(years, maturities, rates)
        factor = np.interp(years, np.arange(len(settings.down_factors)) + 1, settings.down_factors)
        return float(((1 + rate) / (1 + (1 + scale * (factor - 1)) * rate)) ** years - 1)

    if investment.hedge_ratio is None:
        offset = (1 - equity_share) * gain(settings.bond_duration_share * duration)
    else:
        offset = investment.hedge_ratio * gain(duration)
    interest = max(gain(duration) - offset, 0)
    equity = equity_share * (
        scale * (settings.equity_shock + settings.expected_equity_return) - settings.expected_equity_return
    )
    others = sum(risk**2 for risk in settings.other_risks)
    return math.sqrt(interest**2 + equity**2 + 2 * settings.rate_correlation * interest * equity + others)
