"""A quarterly vector autoregression with jumps: its paths and its bond prices."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.compiled import kernel
from alm.draws import Draws
from alm.economy.affine import AffineCurves
from alm.economy.scenarios import LONGEST_MATURITY, Economy, Scenarios, discount_factors
from alm.errors import InputError
from alm.settings import Measure

# The states that bond prices depend on. Nominal bonds need only the first two.
SHORT_RATE, RATE_LEVEL, INFLATION = range(3)

# The wage constant is solved on scenarios of its own, so that it does not move with the study's seed.
_SOLVING_DRAWS = tuple(Draws(seed=2012, block=block, antithetic=True) for block in range(64))


class Start(NamedTuple):
    inflation: float
    short_rate: float
    dividend_yield: float
    credit_spread: float
    rate_level: float
    wage_growth: float


class Dynamics(NamedTuple):
    """The parameters under one measure, in a form that kernels accept. `JumpVar` describes them."""

    jump_probability: float
    usual_jump_probability: float
    term_premium: float
    inflation_reversion: float
    inflation_target: float
    inflation_on_level: float
    neutral_level: float
    inflation_volatility: float
    short_rate_reversion: float
    short_rate_volatility: float
    level_reversion: float
    level_mean: float
    level_volatility: float
    level_jump: float
    equity_premium: float
    equity_volatility: float
    equity_on_level_shock: float
    equity_jump: float
    equity_on_dividend_yield: float
    dividend_yield_persistence: float
    spread_reversion: float
    spread_volatility: float
    spread_jump: float
    variance_floor: float
    wage_constant: float
    wage_persistence: float
    wage_on_inflation: float
    wage_on_short_rate: float
    wage_volatility: float
    wage_floor: float


class JumpVarEconomy(Economy):
    has_real_curves = True

    def __init__(
        self, dynamics: Mapping[Measure, Dynamics], start: Start, bond_maturity: int, notes: tuple[str, ...]
    ) -> None:
        self.dynamics = dynamics
        self.start = start
        self.bond_maturity = bond_maturity
        self.notes = notes
        phi, psi = bond_loadings(dynamics["risk_neutral"], real=False)
        self.nominal = phi, np.ascontiguousarray(psi[:, :INFLATION])
        self.real = bond_loadings(dynamics["risk_neutral"], real=True)

    def scenarios(self, measure: Measure, draws: Draws, years: int) -> Scenarios:
        dynamics, risk_neutral = self.dynamics[measure], measure == "risk_neutral"
        states, interest, excess = _markets(dynamics, self.start, risk_neutral, draws, years)
        nominal = AffineCurves.stationary(*self.nominal, states[:, :INFLATION])
        return Scenarios(
            equity_return=np.expm1(interest + excess),
            bond_return=nominal.bond_return(self.bond_maturity),
            inflation=np.expm1(states[1:, INFLATION]),
            wage_growth=wage_growth(dynamics, self.start.wage_growth, states, draws.normal("wages", years)),
            discount_factor=discount_factors(interest) if risk_neutral else None,
            nominal=nominal,
            real=AffineCurves.stationary(*self.real, states),
        )


def _markets(
    dynamics: Dynamics, start: Start, risk_neutral: bool, draws: Draws, years: int
) -> tuple[Floats, Floats, Floats]:
    shocks = draws.normal("jump_var", years, 4, 5)
    jumps = (draws.uniform("jumps", years, 4) < dynamics.jump_probability).astype(float)
    return walk_quarters(dynamics, start, risk_neutral, shocks, jumps)


@kernel
def walk_quarters(
    d: Dynamics, start: Start, risk_neutral: bool, shocks: Floats, jumps: Floats
) -> tuple[Floats, Floats, Floats]:
    """States ``[date, state, scenario]``; log interest and log excess equity return ``[year, scenario]``.

    With normal ``shocks[year, quarter]`` ζ0 … ζ4, a jump J of chance p, and ``v = max(spread, floor)``::

        inflation += reversion·(target + on_level·(level − neutral) − inflation) + volatility·ζ0
        rate      += reversion·(level − term premium − rate) + volatility·ζ1
        surprise   = volatility·√v·ζ2 + on_level_shock·ζ4 + jump·J
        excess     = surprise − jump·p + premium + on_dividend_yield·dividend yield      (real world)
        excess     = surprise − ln E[exp(surprise)]                                      (risk neutral)
        dividend yield = persistence·dividend yield − (excess − premium)
        spread    += reversion·(1 − spread) + jump·(J − real-world p) + volatility·√v·ζ3
        level     += reversion·(mean − level) + jump·(J − p) + volatility·ζ4

    The quarter is split into short loops, because one loop over all these arrays would not vectorise.
    """
    years, _, scenarios = jumps.shape
    states = np.empty((years + 1, 3, scenarios))
    states[0, SHORT_RATE] = start.short_rate
    states[0, RATE_LEVEL] = start.rate_level
    states[0, INFLATION] = start.inflation
    dividend_yield = np.full(scenarios, start.dividend_yield)
    spread = np.full(scenarios, start.credit_spread)
    interest, excess = np.zeros((years, scenarios)), np.zeros((years, scenarios))
    quarter_excess = np.empty(scenarios)

    p = d.jump_probability
    if risk_neutral:
        drift = -0.5 * d.equity_on_level_shock**2 - math.log1p(p * math.expm1(d.equity_jump))
        on_variance, on_dividend_yield = -0.5 * d.equity_volatility**2, 0.0
    else:
        drift = d.equity_premium - d.equity_jump * p
        on_variance, on_dividend_yield = 0.0, d.equity_on_dividend_yield

    for year in range(years):
        for state in range(3):
            for s in range(scenarios):
                states[year + 1, state, s] = states[year, state, s]
        now = states[year + 1]
        rate, level, inflation = now[SHORT_RATE], now[RATE_LEVEL], now[INFLATION]
        for quarter in range(4):
            z, jump = shocks[year, quarter], jumps[year, quarter]
            for s in range(scenarios):
                target = d.inflation_target + d.inflation_on_level * (level[s] - d.neutral_level)
                pull = d.inflation_reversion * (target - inflation[s])
                inflation[s] += pull + d.inflation_volatility * z[0, s]
            for s in range(scenarios):
                interest[year, s] += rate[s] / 4
                pull = d.short_rate_reversion * (level[s] - d.term_premium - rate[s])
                rate[s] += pull + d.short_rate_volatility * z[1, s]
            for s in range(scenarios):
                v = max(spread[s], d.variance_floor)
                surprise = d.equity_volatility * math.sqrt(v) * z[2, s] + d.equity_on_level_shock * z[4, s]
                expected = drift + on_variance * v + on_dividend_yield * dividend_yield[s]
                quarter_excess[s] = expected + surprise + d.equity_jump * jump[s]
            for s in range(scenarios):
                excess[year, s] += quarter_excess[s]
                remaining = d.dividend_yield_persistence * dividend_yield[s]
                dividend_yield[s] = remaining - (quarter_excess[s] - d.equity_premium)
            for s in range(scenarios):
                shock = d.spread_volatility * math.sqrt(max(spread[s], d.variance_floor)) * z[3, s]
                pull = d.spread_reversion * (1 - spread[s])
                spread[s] += pull + d.spread_jump * (jump[s] - d.usual_jump_probability) + shock
            for s in range(scenarios):
                pull = d.level_reversion * (d.level_mean - level[s])
                level[s] += pull + d.level_jump * (jump[s] - p) + d.level_volatility * z[4, s]
    return states, interest, excess


def wage_growth(d: Dynamics, previous: float | Floats, states: Floats, shocks: Floats) -> Floats:
    """``max(floor, constant + persistence·last year's + β·closing inflation + γ·opening rate + shock)``."""
    growth = (
        d.wage_constant
        + d.wage_on_inflation * states[1:, INFLATION]
        + d.wage_on_short_rate * states[:-1, SHORT_RATE]
        + d.wage_volatility * shocks
    )
    for year in range(len(growth)):
        growth[year] = previous = np.maximum(growth[year] + d.wage_persistence * previous, d.wage_floor)
    return growth


def solve_wage_constant(dynamics: Dynamics, start: Start, years: int) -> float:
    """The risk-neutral wage constant at which the discounted wage index has mean 1 after ``years``."""
    from scipy.optimize import brentq

    blocks = [_markets(dynamics, start, True, draws, years) for draws in _SOLVING_DRAWS]
    states, interest, _ = (np.concatenate(parts, axis=-1) for parts in zip(*blocks, strict=True))
    shocks = np.hstack([draws.normal("wages", years) for draws in _SOLVING_DRAWS])
    discount = np.exp(-interest.sum(axis=0))

    def gap(constant: float) -> float:
        growth = wage_growth(dynamics._replace(wage_constant=constant), start.wage_growth, states, shocks)
        return float(np.mean(discount * np.prod(1 + growth, axis=0))) - 1

    if not gap(-0.1) < 0 < gap(0.25):
        raise InputError(
            "economy.risk_neutral.wage_martingale_years: no wage constant makes the wage index worth 1. "
            "Lower economy.wage_floor, or give wage_constant instead"
        )
    return float(brentq(gap, -0.1, 0.25, xtol=1e-10))


def bond_loadings(d: Dynamics, *, real: bool) -> tuple[Floats, Floats]:
    """``phi[maturity]`` and ``psi[maturity, state]``, from the risk-neutral dynamics.

    A bond with log price ``a + b·x`` a quarter on is worth ``E[exp(a + b·x′ − rate/4)]`` now. An
    inflation-linked bond also gains the year's inflation at each year end.
    """
    phi, psi = np.zeros(LONGEST_MATURITY + 1), np.zeros((LONGEST_MATURITY + 1, 3))
    p = d.jump_probability
    target = d.inflation_target - d.inflation_on_level * d.neutral_level
    a = rate = level = inflation = 0.0
    for maturity in range(1, LONGEST_MATURITY + 1):
        inflation += real
        for _ in range(4):
            drift = (
                inflation * d.inflation_reversion * target
                - rate * d.short_rate_reversion * d.term_premium
                + level * (d.level_reversion * d.level_mean - d.level_jump * p)
            )
            variance = (
                (inflation * d.inflation_volatility) ** 2
                + (rate * d.short_rate_volatility) ** 2
                + (level * d.level_volatility) ** 2
            )
            a += drift + variance / 2 + math.log1p(p * math.expm1(level * d.level_jump))
            level = (
                level * (1 - d.level_reversion)
                + rate * d.short_rate_reversion
                + inflation * d.inflation_reversion * d.inflation_on_level
            )
            rate = rate * (1 - d.short_rate_reversion) - 1 / 4
            inflation *= 1 - d.inflation_reversion
        phi[maturity], psi[maturity] = a, (rate, level, inflation)
    return phi, psi
