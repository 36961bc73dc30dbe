"""The mathematics of CP2022, after the technical appendix to the advice of the Commissie Parameters 2022.

The states X are the variance v, the short rate r and expected inflation π. With five shocks
``dZ_i = √d_i·dW_i``, where ``d = (v, 1 + Γ2·v, …, 1 + Γ5·v)``::

    dX    = K·(E − X) dt + Σ·dZ
    dln S = (r + ηS − ½·σS²·d) dt + σS·dZ
    dln Π = (π + ηΠ − ½·σΠ²·d) dt + σΠ·dZ

The risk-neutral measure has its own K and E and no η. Instead, monthly shifts in the drifts of r and ln Π
fit the model to today's nominal and real curves.
"""

import math
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.compiled import kernel
from alm.economy.affine import MATURITIES
from alm.settings import Measure

VARIANCE, SHORT_RATE, EXPECTED_INFLATION = range(3)
MONTHS = 12
STEP = 1 / MONTHS


class Dynamics(NamedTuple):
    """The parameters under one measure."""

    mean: Floats  # E
    reversion: Floats  # K
    state_volatility: Floats  # Σ
    variance_loadings: Floats  # Γ
    equity_premium: float  # ηS
    inflation_premium: float  # ηΠ
    equity_volatility: Floats  # σS
    inflation_volatility: Floats  # σΠ
    start: Floats


def read_dynamics(sheet: Floats, measure: Measure) -> Dynamics:
    """From the 47 numbers on DNB's parameter sheet, in their order there."""
    real_world = measure == "real_world"
    vv, vr, vp, rr, rp, pr, pp = sheet[6:13] if real_world else sheet[13:20]
    omega, r0, p0, r1, p1, r2, p2 = sheet[20:27]
    return Dynamics(
        mean=np.array(sheet[0:3] if real_world else sheet[3:6]),
        # The sheet's label "Ka,b" is column a, row b.
        reversion=np.array([[vv, 0, 0], [vr, rr, pr], [vp, rp, pp]]),
        state_volatility=np.array([[omega, 0, 0, 0, 0], [r0, r1, r2, 0, 0], [p0, p1, p2, 0, 0]]),
        variance_loadings=np.array(sheet[27:32]),
        equity_premium=float(sheet[32]) if real_world else 0.0,
        inflation_premium=float(sheet[33]) if real_world else 0.0,
        equity_volatility=np.array(sheet[34:39]),
        inflation_volatility=np.array(sheet[39:44]),
        start=np.array(sheet[44:47]),
    )


def bond_loadings(d: Dynamics, years: int, *, real: bool) -> tuple[Floats, Floats]:
    """``phi[month]`` and ``psi[month, state]`` before any shift, from the risk-neutral Riccati equations.

    With ``u = Σ'ψ + σ`` and ``c = (u² − σ²)/2``::

        dψ/dτ = −K'ψ + (Γ·c, −1, ρ)          dφ/dτ = ψ·K·E + c2 + … + c5

    A real bond has ``σ = σΠ`` and ``ρ = 1``; for a nominal one both are 0.
    """
    from scipy.integrate import solve_ivp

    sigma = d.inflation_volatility * real

    def slope(_: float, loadings: Floats) -> list[float]:
        psi = loadings[1:]
        convexity = ((psi @ d.state_volatility + sigma) ** 2 - sigma**2) / 2
        direct = np.array([d.variance_loadings @ convexity, -1, real])
        return [psi @ d.reversion @ d.mean + convexity[1:].sum(), *(direct - psi @ d.reversion)]

    months = np.arange(years * MONTHS + 1) / MONTHS
    solution = solve_ivp(slope, (0, years), np.zeros(4), "DOP853", months, rtol=1e-11, atol=1e-12)
    if not solution.success:
        raise ValueError("they make long bond prices infinite")
    return solution.y[0], solution.y[1:].T


def monthly(log_prices: Floats) -> Floats:
    """Log prices at every month, linear between whole years."""
    years = np.arange(len(log_prices))
    return np.interp(np.arange(years[-1] * MONTHS + 1) / MONTHS, years, log_prices)


def rate_shifts(gap: Floats, psi: Floats) -> Floats:
    """The monthly f that solves ``gap[i] = −Σ_{j<i} f[j]·ψ_r[i − j]/12``, month after month."""
    effect = -STEP * psi[:, SHORT_RATE]
    shifts = np.zeros(len(gap) - 1)
    for month in range(len(shifts)):
        shifts[month] = (gap[month + 1] - shifts[:month] @ effect[month + 1 : 1 : -1]) / effect[1]
    return shifts


def shift_effect(shifts: Floats, psi: Floats, months: int) -> Floats:
    """What the shifts from now on add to the log price of bonds of 0 … ``months`` months."""
    return -STEP * np.convolve(shifts[:months], psi[: months + 1, SHORT_RATE])[: months + 1]


def shifted_phi(phi: Floats, psi: Floats, shifts: Floats, years: int) -> Floats:
    """Monthly ``phi`` with the shifts' effect, at whole years: ``[date, maturity]``."""
    ends = MATURITIES * MONTHS
    effects = [shift_effect(shifts[date * MONTHS :], psi, ends[-1])[ends] for date in range(years + 1)]
    return phi[ends] + np.array(effects)


def mean_log_inflation(d: Dynamics, months: int) -> Floats:
    """The mean of each month's ``Δln Π`` in `walk_months` without shifts: exact, as the means are linear."""
    means, state = np.empty(months), d.start
    kappa, omega, sigma = d.reversion[0, 0], d.state_volatility[0, 0], d.inflation_volatility
    for month in range(months):
        shock = (state[VARIANCE] - d.mean[VARIANCE]) * (math.expm1(-kappa * STEP) + kappa * STEP) / omega
        variance = sigma[1:] @ sigma[1:] + sigma**2 @ d.variance_loadings * state[VARIANCE]
        means[month] = (state[EXPECTED_INFLATION] + d.inflation_premium - variance / 2) * STEP + sigma[
            0
        ] * shock
        state = state + d.reversion @ (d.mean - state) * STEP + d.state_volatility[:, 0] * shock
    return means


@kernel
def walk_months(d: Dynamics, shifts: Floats, normals: Floats) -> tuple[Floats, Floats]:
    """States ``[date, state, scenario]``, and each year's ``Δln S``, ``Δln Π`` and ``∫r dt``.

    ``normals`` are ``[year, month, shock, scenario]``. The variance takes Andersen's quadratic step
    ``v⁺ = m·(b + z)²/(1 + b²)``, which has the exact mean m and variance s²: with ``q = 2m²/s²``,
    ``b² = q − 1 + √(q·(q − 1))``. The rest takes an Euler step, on the first shock that v⁺ implies.
    """
    years, _, _, scenarios = normals.shape
    states, sums = np.empty((years + 1, 3, scenarios)), np.zeros((3, years, scenarios))
    now, pull, shocks = np.empty((3, scenarios)), np.empty((3, scenarios)), np.empty((5, scenarios))
    for state in range(3):
        now[state] = states[0, state] = d.start[state]
    v, r, pi = now[VARIANCE], now[SHORT_RATE], now[EXPECTED_INFLATION]
    kappa, theta, omega = d.reversion[0, 0], d.mean[VARIANCE], d.state_volatility[0, 0]
    decay = math.exp(-kappa * STEP)

    for year in range(years):
        equity, prices, interest = sums[0, year], sums[1, year], sums[2, year]
        for month in range(MONTHS):
            z = normals[year, month]
            for s in range(scenarios):
                m = theta + (v[s] - theta) * decay
                s2 = omega**2 * (1 - decay) * (v[s] * decay + theta * (1 - decay) / 2) / kappa
                q = 2 * m * m / s2
                b2 = q - 1 + math.sqrt(q * (q - 1))
                following = m * (math.sqrt(b2) + z[0, s]) ** 2 / (1 + b2)
                shocks[0, s] = (following - v[s] - kappa * (theta - v[s]) * STEP) / omega
            for s in range(scenarios):
                interest[s] += r[s] * STEP
                equity[s] += (r[s] + d.equity_premium) * STEP
                prices[s] += (pi[s] + d.inflation_premium) * STEP
            for i in range(5):
                base, gamma = 1.0 if i > 0 else 0.0, d.variance_loadings[i]
                on_equity, on_prices = d.equity_volatility[i], d.inflation_volatility[i]
                if i > 0:
                    for s in range(scenarios):
                        shocks[i, s] = math.sqrt((base + gamma * v[s]) * STEP) * z[i, s]
                for s in range(scenarios):
                    variance = (base + gamma * v[s]) * STEP
                    equity[s] += on_equity * (shocks[i, s] - on_equity * variance / 2)
                    prices[s] += on_prices * (shocks[i, s] - on_prices * variance / 2)

            for state in range(3):
                k0, k1, k2 = d.reversion[state]
                level = k0 * d.mean[0] + k1 * d.mean[1] + k2 * d.mean[2]
                level -= shifts[year * MONTHS + month] if state == SHORT_RATE else 0.0
                for s in range(scenarios):
                    pull[state, s] = (level - k0 * v[s] - k1 * r[s] - k2 * pi[s]) * STEP
            for state in range(3):
                s0, s1, s2 = d.state_volatility[state, :3]
                for s in range(scenarios):
                    now[state, s] += (
                        pull[state, s] + s0 * shocks[0, s] + s1 * shocks[1, s] + s2 * shocks[2, s]
                    )
        for state in range(3):
            for s in range(scenarios):
                states[year + 1, state, s] = now[state, s]
    return states, sums
