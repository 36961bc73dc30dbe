"""The Smith-Wilson curve, with which EIOPA extends market rates towards an ultimate forward rate (UFR)."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm.arrays import Floats

# EIOPA takes the slowest convergence, in millionths from 0.05, that ends within a basis point of the UFR.
_SPEEDS = range(50_000, 1_000_001)
_LARGEST_GAP = 0.0001


@dataclass(frozen=True)
class SmithWilson:
    """``P(t) = exp(−w·t) · (1 + Σ_j H(t, u_j) · qb_j)`` with ``w = ln(1 + ufr)``, in EIOPA's symbols."""

    u: Floats
    qb: Floats
    alpha: float
    ufr: float

    def log_prices(self, maturities: ArrayLike) -> Floats:
        t = np.asarray(maturities, dtype=float)
        return np.log1p(_wilson(t, self.u, self.alpha) @ self.qb) - math.log1p(self.ufr) * t

    def zero_rates(self, maturities: ArrayLike) -> Floats:
        """Compounded annually."""
        return np.expm1(-self.log_prices(maturities) / np.asarray(maturities))

    def gap(self, maturity: float) -> float:
        """How far the forward intensity at a maturity beyond the last ``u`` is from that of the UFR."""
        pull = np.sinh(self.alpha * self.u) @ self.qb * math.exp(-self.alpha * maturity)
        return float(self.alpha * abs(pull / (1 + self.alpha * self.u @ self.qb - pull)))


def fit_zero_rates(
    maturities: ArrayLike, rates: ArrayLike, ufr: float, alpha: float | None = None
) -> SmithWilson:
    """The curve through annually compounded zero rates. Without ``alpha``, EIOPA's rule sets it."""
    u = np.asarray(maturities, dtype=float)
    return _fit(u, np.eye(len(u)), (1 + np.asarray(rates)) ** -u, ufr, alpha)


def fit_swaps(
    maturities: Sequence[int], rates: ArrayLike, ufr: float, alpha: float | None = None
) -> SmithWilson:
    """The curve on which swaps with yearly coupons, net of any credit risk adjustment, are at par."""
    u = np.arange(1.0, max(maturities) + 1)
    ends = np.asarray(maturities)
    payments = np.asarray(rates) * (u[:, None] <= ends) + (u[:, None] == ends)
    return _fit(u, payments, np.ones(len(ends)), ufr, alpha)


def _fit(u: Floats, payments: Floats, prices: Floats, ufr: float, alpha: float | None) -> SmithWilson:
    """``payments[date, instrument]`` fall at the dates ``u``."""
    q = (1 + ufr) ** -u[:, None] * payments

    def curve(speed: float) -> SmithWilson:
        b = np.linalg.solve(q.T @ _wilson(u, u, speed) @ q, prices - q.sum(axis=0))
        return SmithWilson(u, q @ b, speed, ufr)

    if alpha is not None:
        return curve(alpha)
    convergence_point = max(u[-1] + 40, 60)

    def converges(millionths: int) -> bool:
        return curve(millionths / 1e6).gap(convergence_point) <= _LARGEST_GAP

    return curve((_SPEEDS.start + bisect.bisect_left(_SPEEDS, True, key=converges)) / 1e6)


def _wilson(t: Floats, u: Floats, alpha: float) -> Floats:
    """``H(t, u) = α·min(t, u) − exp(−α·max(t, u))·sinh(α·min(t, u))``."""
    near, far = alpha * np.minimum.outer(t, u), alpha * np.maximum.outer(t, u)
    return near - np.exp(-far) * np.sinh(near)
