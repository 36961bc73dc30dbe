"""Yield curves whose log prices are linear in a few states, as those of every model here are."""

from dataclasses import dataclass

import numpy as np

from alm.arrays import Floats
from alm.compiled import exp, kernel
from alm.draws import BLOCK
from alm.economy.scenarios import LONGEST_MATURITY, Curves

MATURITIES = np.arange(LONGEST_MATURITY + 1)


@dataclass(frozen=True)
class AffineCurves(Curves):
    """``ln P(t, n) = phi[t, n] + psi[n] · states[t]``, for maturities n = 0, 1, …

    Attributes
    ----------
    phi
        ``[date, maturity]``
    psi
        ``[maturity, state]``
    states
        ``[date, state, scenario]``
    """

    phi: Floats
    psi: Floats
    states: Floats

    @classmethod
    def certain(cls, phi: Floats) -> "AffineCurves":
        """Curves that are the same in every scenario."""
        return cls(phi, np.empty((phi.shape[1], 0)), np.empty((len(phi), 0, BLOCK)))

    @classmethod
    def stationary(cls, phi: Floats, psi: Floats, states: Floats) -> "AffineCurves":
        """Curves whose ``phi[maturity]`` is the same at every date."""
        return cls(np.tile(phi, (len(states), 1)), psi, states)

    def prices(self, date: int, maturities: int) -> Floats:
        if maturities >= len(self.psi):
            raise ValueError(f"the curves end at {len(self.psi) - 1} years, not {maturities}")
        phi, states = self.phi[date, : maturities + 1], self.states[date]
        if len(states) == 0:
            return np.repeat(np.exp(phi)[:, None], states.shape[1], axis=1)
        return affine_prices(*map(np.ascontiguousarray, (phi, self.psi, states)))

    def bond_return(self, maturity: int) -> Floats:
        """The return on a zero-coupon bond that is sold after a year and replaced, ``[year, scenario]``."""
        return np.expm1(self._log_prices(maturity - 1)[1:] - self._log_prices(maturity)[:-1])

    def _log_prices(self, maturity: int) -> Floats:
        return self.phi[:, maturity, None] + np.einsum("k,tks->ts", self.psi[maturity], self.states)


@kernel
def affine_prices(phi: Floats, psi: Floats, states: Floats) -> Floats:
    """``prices[n, s] = exp(phi[n] + Σ_k psi[n, k] · states[k, s])``."""
    count, scenarios = states.shape
    prices = np.empty((len(phi), scenarios))
    for n in range(len(phi)):
        row = prices[n]
        row[:] = phi[n]
        for k in range(count):
            loading, state = psi[n, k], states[k]
            for s in range(scenarios):
                row[s] += loading * state[s]
        for s in range(scenarios):
            row[s] = exp(row[s])
    return prices


def forward_log_prices(log_prices: Floats, years: int) -> Floats:
    """``ln P(0, t + n) − ln P(0, t)`` as ``[date, maturity]``: the curves that today's curve locks in."""
    dates = np.arange(years + 1)[:, None]
    return log_prices[dates + MATURITIES] - log_prices[dates]


def to_every_maturity(maturities: Floats, values: Floats, longest: int = LONGEST_MATURITY) -> Floats:
    """From log prices or loadings ``[maturity, …]`` to those at 0 … ``longest`` years.

    They are 0 at maturity 0 and linear in between and beyond, which holds the forward rate constant.
    """
    knots = np.concatenate([[0], maturities])
    padded = np.concatenate([np.zeros_like(values[:1]), values])
    wanted = np.arange(longest + 1)
    upper = np.clip(np.searchsorted(knots, wanted), 1, len(knots) - 1)
    share = ((wanted - knots[upper - 1]) / (knots[upper] - knots[upper - 1]))[:, None]
    return (1 - share) * padded[upper - 1] + share * padded[upper]


def published_loadings(phi: Floats, psi: Floats) -> tuple[Floats, Floats]:
    """`AffineCurves`' phi and psi from tables with a row for each maturity 1, 2, …, as DNB gives them."""
    maturities = np.arange(1.0, len(psi) + 1)
    return np.ascontiguousarray(to_every_maturity(maturities, phi).T), to_every_maturity(maturities, psi)
