"""Ways to extend a curve past its last reliable maturity, among them those of De Nederlandsche Bank.

A curve is an array of log prices at 0, 1, 2, … years. Each function returns maturities 0 … ``longest``.
"""

import math

import numpy as np

from alm.arrays import Floats

# The Dutch methods read the market curve up to this maturity.
DUTCH_LAST_QUOTE = 50


def forward(log_prices: Floats, start: int, end: int) -> float:
    """The continuously compounded forward rate between two maturities."""
    return float(log_prices[start] - log_prices[end]) / (end - start)


def constant_forward(log_prices: Floats, longest: int, start: int, end: int) -> Floats:
    """Beyond ``end``, the forward rate stays what it is between ``start`` and ``end``."""
    beyond = np.arange(1, longest - end + 1)
    tail = log_prices[end] - forward(log_prices, start, end) * beyond
    return np.concatenate([log_prices[: end + 1], tail])[: longest + 1]


def dutch_2023(log_prices: Floats, longest: int) -> Floats:
    """In force from 2023: beyond 50 years, the forward rate between 30 and 50 years. It needs no UFR."""
    return constant_forward(log_prices, longest, 30, 50)


def dutch_2019(log_prices: Floats, longest: int, ufr: float) -> Floats:
    """Advised in 2019 and phased in during 2021 and 2022: slow convergence from 30 years."""
    return _converge(log_prices, longest, ufr, start=30, speed=0.02, weights={40: 2, 50: 1})


def dutch_2015(log_prices: Floats, longest: int, ufr: float) -> Floats:
    """In force from July 2015 to 2020: convergence from 20 years."""
    return _converge(log_prices, longest, ufr, start=20, speed=0.1, weights={25: 8, 30: 4, 40: 2, 50: 1})


def blend(first: Floats, second: Floats, share_of_second: float) -> Floats:
    """Mix the annually compounded zero rates of two curves, as DNB did in 2021 (25%) and 2022 (50%)."""
    maturities = np.arange(1, len(first))
    rates = [np.expm1(-curve[1:] / maturities) for curve in (first, second)]
    mixed = (1 - share_of_second) * rates[0] + share_of_second * rates[1]
    return np.concatenate([[0.0], -maturities * np.log1p(mixed)])


def _converge(
    log_prices: Floats, longest: int, ufr: float, *, start: int, speed: float, weights: dict[int, int]
) -> Floats:
    """``−ln P(start + h) = −ln P(start) + U·h + (L − U)·(1 − exp(−speed·h))/speed``.

    U is ``ln(1 + ufr)``. L, the last liquid forward rate, is a weighted mean of forward rates from ``start``.
    """
    ultimate = math.log1p(ufr)
    liquid = np.average([forward(log_prices, start, end) for end in weights], weights=[*weights.values()])
    beyond = np.arange(1, longest - start + 1)
    tail = log_prices[start] - ultimate * beyond + (liquid - ultimate) * np.expm1(-speed * beyond) / speed
    return np.concatenate([log_prices[: start + 1], tail])[: longest + 1]
