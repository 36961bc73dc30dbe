"""Tests that an economy's discount factor gives back the prices it started from."""

import numpy as np
from numpy.typing import ArrayLike

from alm.arrays import Flags, Floats
from alm.economy.scenarios import LONGEST_MATURITY, Curves, Scenarios

TESTS = ("discount_factor", "equity", "bonds", "inflation_linked_bond", "ten_year_zero", "yearly_equity")

# With hundreds of ratios in a run, a lower limit would often fail a sound economy.
LARGEST_Z = 4.0
# A ratio without sampling error still carries rounding, of float32 where it came from a file.
_ROUNDING = 1e-6


def martingale_terms(scenarios: Scenarios, years: int) -> Floats:
    """Discounted values over their price at date 0, ``[test, date, scenario]``, in the order of `TESTS`.

    Each has mean 1 under a correct discount factor. A test that the economy cannot give is NaN.
    """
    terms = np.full((len(TESTS), years + 1, scenarios.equity_return.shape[1]), np.nan)
    if scenarios.discount_factor is None:
        return terms
    opening = _opening_prices(scenarios.nominal, years + 10)
    terms[0] = 1 / opening[: years + 1]
    terms[1] = _index(scenarios.equity_return[:years])
    terms[2] = _index(scenarios.bond_return[:years])
    if scenarios.real is not None:
        terms[3] = _index(scenarios.inflation[:years]) / _opening_prices(scenarios.real, years)
    for date in range(years + 1):
        terms[4, date] = scenarios.nominal.prices(date, 10)[10] / opening[date + 10]
    terms *= scenarios.discount_factor[: years + 1]
    # The mean of the discounted yearly returns so far. Noise does not compound, so a drift shows sooner.
    yearly_discount = scenarios.discount_factor[1 : years + 1] / scenarios.discount_factor[:years]
    terms[5, 0] = 1
    terms[5, 1:] = np.cumsum(yearly_discount * (1 + scenarios.equity_return[:years]), axis=0)
    terms[5, 1:] /= np.arange(1, years + 1)[:, None]
    return terms


def failed(ratio: ArrayLike, standard_error: ArrayLike, allowance: float = 0.0) -> Flags:
    """Where a mean ratio is further from 1 than the allowance plus four standard errors. NaN never fails."""
    return np.abs(np.asarray(ratio) - 1) > allowance + _ROUNDING + LARGEST_Z * np.asarray(standard_error)


def _index(returns: Floats) -> Floats:
    return np.vstack([np.ones(returns.shape[1]), np.cumprod(1 + returns, axis=0)])


def _opening_prices(curves: Curves, longest: int) -> Floats:
    prices = curves.prices(0, min(longest, LONGEST_MATURITY))
    return np.pad(prices, ((0, longest + 1 - len(prices)), (0, 0)), constant_values=np.nan)
