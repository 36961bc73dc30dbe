"""The model of Koijen, Nijman and Werker (KNW), behind DNB's scenario sets of 2015-2022.

Two states X drive the short rate r and expected inflation π. With four Brownian motions W::

    dX = −K·X dt + dW[:2]          r = δ0r + δ1r·X          π = δ0π + δ1π·X
    dΠ/Π = π dt + σΠ·dW            dS/S = (r + ηS) dt + σS·dW

Π is the price index and S the equity index. The price of risk is ``λ0 + Λ1·X``.
"""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from alm.arrays import Floats
from alm.draws import BLOCK, Draws
from alm.economy.affine import MATURITIES, AffineCurves, forward_log_prices
from alm.economy.opening_curve import OpeningCurve
from alm.economy.scenarios import LONGEST_MATURITY, Economy, Extent, Scenarios, discount_factors
from alm.inputs import Inputs
from alm.settings import Measure, Rate, fraction

# A step moves Y = (X1, X2, ln Π, ln S, ∫r dt).
STATES, PRICES, EQUITY, INTEREST = slice(0, 2), 2, 3, 4

Loading = Annotated[float, fraction(-0.1, 0.1)]
Volatility = Annotated[float, fraction(-1, 1)]
Number = Annotated[float, Field(ge=-10, le=10)]
Pair = tuple[Number, Number]


@dataclass(frozen=True)
class Step:
    """One year, exactly: ``Y ← constant + transition·Y + shock``, with a normal shock."""

    constant: Floats
    transition: Floats
    covariance: Floats

    def root(self) -> Floats:
        """A matrix L with ``L·L' = covariance``."""
        try:
            return np.linalg.cholesky(self.covariance)
        except np.linalg.LinAlgError:  # A volatility of zero leaves the covariance singular.
            values, vectors = np.linalg.eigh(self.covariance)
            return vectors * np.sqrt(np.maximum(values, 0))


class Knw(OpeningCurve):
    """Two-factor interest and inflation, with equity. The model is fitted to `curve` or `rate`; with neither
    it keeps its own curve. The defaults are those of the Commissie Parameters 2019, as of late 2020."""

    model: Literal["knw"] = "knw"
    """Selects this economy."""
    mean_inflation: Rate = 0.0188
    """δ0π: long-run expected inflation, continuously compounded."""
    inflation_loadings: tuple[Loading, Loading] = (-0.0021, 0.0)
    """δ1π: expected inflation per unit of each state."""
    mean_short_rate: Rate = 0.0212
    """δ0r: the long-run short rate, before the fit to the curve."""
    short_rate_loadings: tuple[Loading, Loading] = (-0.0077, -0.0008)
    """δ1r: the short rate per unit of each state."""
    mean_reversion: tuple[Pair, Pair] = ((0.0656, 0.0), (0.2366, 0.3032))
    """K, row by row."""
    inflation_volatility: tuple[Loading, Loading, Loading, Loading] = (-0.001, 0.0006, 0.0055, 0.0)
    """σΠ: the price index's exposure to each of the four shocks."""
    equity_risk_premium: Rate = 0.0433
    """ηS: the drift of equity above the short rate."""
    equity_volatility: tuple[Volatility, Volatility, Volatility, Volatility] = (
        -0.0528,
        -0.0114,
        0.0005,
        0.1307,
    )
    """σS: equity's exposure to each of the four shocks. The last is its own."""
    price_of_risk: Pair = (0.614, 0.108)
    """λ0, for the two states. Unexpected inflation has no price, and that of equity follows from ηS."""
    price_of_risk_loadings: tuple[Pair, Pair] = ((0.091, 0.208), (-0.209, -0.228))
    """Λ1, for the two states, row by row."""
    initial_state: Pair = (0.0, 0.0)
    """X at the start. Zero is its long-run mean."""
    real_wage_growth: Rate = 0.004
    """Wage growth above price inflation."""
    bond_maturity: Annotated[int, Field(ge=1, le=100)] = 5
    """The economy's bonds are zeros of this maturity, sold after a year and replaced."""

    @model_validator(mode="after")
    def _check_dynamics(self) -> Self:
        if self.equity_volatility[3] == 0:
            raise ValueError("the last equity_volatility cannot be 0: that shock carries the risk premium")
        reversion = np.array(self.mean_reversion)
        for name, matrix in (
            ("mean_reversion", reversion),
            ("mean_reversion + price_of_risk_loadings", reversion + self.price_of_risk_loadings),
        ):
            if np.linalg.eigvals(matrix).real.min() < 0:
                raise ValueError(f"{name} has a negative eigenvalue, so interest rates would explode")
        if not self.has_curve() and self.extrapolation != "last_forward":
            raise ValueError("extrapolation needs a curve or a rate to extend")
        return self

    def build(self, inputs: Inputs, extent: Extent) -> Economy:
        market = self.log_prices(inputs, extent.years) if self.has_curve() else None
        return KnwEconomy(self, market, extent.years)

    def prices_of_risk(self) -> tuple[Floats, Floats]:
        """λ0 and Λ1 for all four shocks. The last row is solved from ``σS·λ0 = ηS`` and ``σS·Λ1 = 0``."""
        rows = np.zeros((4, 3))
        rows[:2] = np.column_stack([self.price_of_risk, self.price_of_risk_loadings])
        sigma = np.array(self.equity_volatility)
        rows[3] = (np.array([self.equity_risk_premium, 0, 0]) - sigma @ rows) / sigma[3]
        return rows[:, 0], rows[:, 1:]

    def step(self, measure: Measure) -> Step:
        """Integrate ``dY = (a + G·Y) dt + C·dW`` over a year, by Van Loan's matrix exponentials."""
        from scipy.linalg import expm

        c = np.vstack([np.eye(2, 4), self.inflation_volatility, self.equity_volatility, np.zeros(4)])
        a, g = np.zeros(5), np.zeros((5, 5))
        a[PRICES] = self.mean_inflation - c[PRICES] @ c[PRICES] / 2
        a[EQUITY] = self.mean_short_rate + self.equity_risk_premium - c[EQUITY] @ c[EQUITY] / 2
        a[INTEREST] = self.mean_short_rate
        g[STATES, STATES] = np.negative(self.mean_reversion)
        g[PRICES, STATES] = self.inflation_loadings
        g[EQUITY, STATES] = g[INTEREST, STATES] = self.short_rate_loadings
        if measure == "risk_neutral":
            constant, loadings = self.prices_of_risk()
            a -= c @ constant
            g[:, STATES] -= c @ loadings

        mean = expm(np.block([[g, a[:, None]], [np.zeros((1, 6))]]))
        spread = expm(np.block([[-g, c @ c.T], [np.zeros((5, 5)), g.T]]))
        covariance = spread[5:, 5:].T @ spread[:5, 5:]
        return Step(mean[:5, 5], mean[:5, :5], (covariance + covariance.T) / 2)


def bond_loadings(step: Step, longest: int, *, real: bool) -> tuple[Floats, Floats]:
    """A and B of ``ln P = A[maturity] + B[maturity]·X``, from the risk-neutral step.

    Each is the mean of a lognormal payoff: the discounted bond that is one year shorter.
    """
    a, b = np.zeros(longest + 1), np.zeros((longest + 1, 2))
    for n in range(longest):
        w = np.array([*b[n], float(real), 0.0, -1.0])
        a[n + 1] = a[n] + w @ step.constant + w @ step.covariance @ w / 2
        b[n + 1] = (w @ step.transition)[STATES]
    return a, b


class KnwEconomy(Economy):
    """A shift of the short rate, the same under both measures, turns the model's curve into the market's."""

    has_real_curves = True

    def __init__(self, settings: Knw, market_log_prices: Floats | None, years: int) -> None:
        self.settings = settings
        self.steps = {
            "real_world": settings.step("real_world"),
            "risk_neutral": settings.step("risk_neutral"),
        }
        a, b = bond_loadings(self.steps["risk_neutral"], years + LONGEST_MATURITY, real=False)
        real_a, real_b = bond_loadings(self.steps["risk_neutral"], LONGEST_MATURITY, real=True)

        own_log_prices = a + b @ settings.initial_state
        if market_log_prices is None:
            market_log_prices = own_log_prices
            self.notes = (
                "The economy names no curve and no rate, so knw starts from its own, not the market's.",
            )
        accrued_shift = own_log_prices - market_log_prices
        self.shift = np.diff(accrued_shift)[:, None]
        fit = forward_log_prices(-accrued_shift, years)
        self.nominal = a[MATURITIES] + fit, b[MATURITIES]
        self.real = real_a + fit, real_b

    def scenarios(self, measure: Measure, draws: Draws, years: int) -> Scenarios:
        step = self.steps[measure]
        # Each year starts the three indices from zero, so that they end as that year's log growth.
        moves = step.constant[:, None] + step.root() @ draws.normal("knw", years, 5)
        states = np.empty((years + 1, 2, BLOCK))
        states[0] = np.array(self.settings.initial_state)[:, None]
        for year in range(years):
            moves[year] += step.transition[:, STATES] @ states[year]
            states[year + 1] = moves[year, STATES]

        nominal, real = (
            AffineCurves(phi[: years + 1], psi, states) for phi, psi in (self.nominal, self.real)
        )
        inflation = np.expm1(moves[:, PRICES])
        interest = moves[:, INTEREST] + self.shift[:years]
        return Scenarios(
            equity_return=np.expm1(moves[:, EQUITY] + self.shift[:years]),
            bond_return=nominal.bond_return(self.settings.bond_maturity),
            inflation=inflation,
            wage_growth=inflation + self.settings.real_wage_growth,
            discount_factor=discount_factors(interest) if measure == "risk_neutral" else None,
            nominal=nominal,
            real=real,
        )
