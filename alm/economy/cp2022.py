"""CP2022, the model behind DNB's scenario sets from 2023, simulated from DNB's parameter sheet."""

from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from alm.arrays import Floats
from alm.draws import Draws
from alm.economy import cp2022_model as model
from alm.economy.affine import MATURITIES, AffineCurves, forward_log_prices, published_loadings
from alm.economy.cp2022_model import MONTHS, VARIANCE, Dynamics
from alm.economy.extrapolation import constant_forward
from alm.economy.opening_curve import OpeningCurve
from alm.economy.scenarios import LONGEST_MATURITY, Economy, Extent, Scenarios, discount_factors
from alm.errors import InputError
from alm.inputs import Inputs
from alm.readers.dnb_scenarios_workbook import YEARS, ScenarioWorkbook
from alm.settings import InputFile, Measure, Rate

# The published monthly steps miss the opening prices by up to this much in the first years.
MARTINGALE_ALLOWANCE = 0.005

_BLOCKS = {
    "phi": ("maturity", "date"),
    "psi": ("maturity", "state"),
    "euro_area_real_phi": ("maturity", "date"),
    "real_psi": ("maturity", "state"),
}


class Cp2022(OpeningCurve):
    """Stochastic volatility, interest and inflation. It starts from the curve in DNB's workbook, unless
    `curve` or `rate` gives another. Equity returns are before costs, and inflation is Dutch."""

    model: Literal["cp2022"] = "cp2022"
    """Selects this economy."""
    parameters: InputFile
    """One of DNB's quarterly workbooks. Only its sheets of parameters and curves are read."""
    inflation_forecast: Annotated[tuple[Rate, ...], Field(min_length=1)] = (0.02,)
    """Mean Dutch inflation, year by year; the last value goes on. DNB uses the CPB's forecast, which is not
    in its workbook."""
    real_wage_growth: Rate = 0.004
    """Wage growth above price inflation."""
    bond_maturity: Annotated[int, Field(ge=1, le=100)] = 5
    """The economy's bonds are zeros of this maturity, sold after a year and replaced."""

    @model_validator(mode="after")
    def _check_extrapolation(self) -> Self:
        if not self.has_curve() and self.extrapolation != "last_forward":
            raise ValueError("extrapolation needs a curve or a rate to extend")
        return self

    def build(self, inputs: Inputs, extent: Extent) -> Economy:
        sheets = inputs.dataset(self.parameters, "cp2022 parameters", _read_sheets)
        own_curve = self.log_prices(inputs, extent.years) if self.has_curve() else None
        if own_curve is None and not {"phi", "psi"} <= set(sheets):
            raise InputError(
                f"{self.parameters}: lacks the sheets of phi and Psi. Add them, or set economy.curve"
            )
        if own_curve is None and extent.years > YEARS:
            raise InputError(
                f"{self.parameters}: its curves end after {YEARS} years, and the study runs {extent.years}. "
                "Lower years, or set economy.curve"
            )
        try:
            return Cp2022Economy(
                self, {str(k): v.to_numpy() for k, v in sheets.items()}, own_curve, extent.years
            )
        except ValueError as error:
            raise InputError(f"{self.parameters}: the parameters cannot be used: {error}") from error


def _read_sheets(path: Path) -> xr.Dataset:
    book = ScenarioWorkbook(path, small_sheets_only=True)
    blocks = {name: (dims, book.read(name)) for name, dims in _BLOCKS.items() if book.has(name)}
    return xr.Dataset({"parameters": ("parameter", book.parameters()), **blocks})


class Cp2022Economy(Economy):
    has_real_curves = True
    martingale_allowance = MARTINGALE_ALLOWANCE

    def __init__(
        self, settings: Cp2022, sheets: dict[str, Floats], own_curve: Floats | None, years: int
    ) -> None:
        self.settings, self.years, self.longest = settings, years, years + LONGEST_MATURITY
        self.real_world = _checked(model.read_dynamics(sheets["parameters"], "real_world"))
        self.risk_neutral = _checked(model.read_dynamics(sheets["parameters"], "risk_neutral"))
        self.notes = (
            "The cp2022 scenarios are drawn from DNB's parameters; they are not DNB's published set.",
        )
        opening = self._opening(sheets["phi"], sheets["psi"]) if own_curve is None else own_curve
        self._fit_nominal(opening)
        if own_curve is None:
            # Not under the risk-neutral measure: there DNB's future curves would fail the martingale tests,
            # as they are up to 9 bp from those of the simulated short rate, or more if DNB has smoothed them.
            self.nominal["real_world"] = published_loadings(sheets["phi"][:, : years + 1], sheets["psi"])
        self._fit_inflation(opening, sheets)

    def _opening(self, phi: Floats, psi: Floats) -> Floats:
        log_prices = np.concatenate([[0.0], phi[:, 0] + psi @ self.real_world.start])
        return constant_forward(log_prices, self.longest, len(psi) - 1, len(psi))

    def _fit_nominal(self, opening: Floats) -> None:
        phi, psi = model.bond_loadings(self.risk_neutral, self.longest, real=False)
        self.shifts = model.rate_shifts(model.monthly(opening) - phi - psi @ self.risk_neutral.start, psi)
        fitted = model.shifted_phi(phi, psi, self.shifts, self.years), psi[MATURITIES * MONTHS]
        self.nominal = {"real_world": fitted, "risk_neutral": fitted}

    def _fit_inflation(self, opening: Floats, sheets: dict[str, Floats]) -> None:
        """Set the drifts that turn the model's price index into the Dutch one, and fit the real curve."""
        forecast = np.log1p(self.settings.inflation_forecast)[: self.longest]
        forecast = np.pad(forecast, (0, self.longest - len(forecast)), mode="edge")
        means = model.mean_log_inflation(self.real_world, self.longest * MONTHS)
        spread = forecast - means.reshape(-1, MONTHS).sum(axis=1)

        if {"phi", "psi", "euro_area_real_phi", "real_psi"} <= set(sheets):
            real = self._opening(sheets["euro_area_real_phi"], sheets["real_psi"])
            break_even = np.diff(real - self._opening(sheets["phi"], sheets["psi"])) + spread
        else:
            break_even = forecast
            self.notes += ("The workbook has no real curve, so break-even inflation is set to the forecast.",)

        phi, psi = model.bond_loadings(self.risk_neutral, self.longest, real=True)
        unfitted = phi + psi @ self.risk_neutral.start + model.shift_effect(self.shifts, psi, len(phi) - 1)
        accrued = opening + np.concatenate([[0.0], np.cumsum(break_even)]) - unfitted[::MONTHS]
        self.inflation_drift = {"real_world": spread, "risk_neutral": np.diff(accrued)}
        fitted = model.shifted_phi(phi, psi, self.shifts, self.years) + forward_log_prices(
            accrued, self.years
        )
        self.real = fitted, psi[MATURITIES * MONTHS]

    def scenarios(self, measure: Measure, draws: Draws, years: int) -> Scenarios:
        risk_neutral = measure == "risk_neutral"
        states, (equity, prices, interest) = model.walk_months(
            self.risk_neutral if risk_neutral else self.real_world,
            self.shifts if risk_neutral else np.zeros_like(self.shifts),
            draws.normal("cp2022", years, MONTHS, 5),
        )
        nominal, real = (
            AffineCurves(phi[: years + 1], psi, states) for phi, psi in (self.nominal[measure], self.real)
        )
        inflation = np.expm1(prices + self.inflation_drift[measure][:years, None])
        return Scenarios(
            equity_return=np.expm1(equity),
            bond_return=nominal.bond_return(self.settings.bond_maturity),
            inflation=inflation,
            wage_growth=inflation + self.settings.real_wage_growth,
            discount_factor=discount_factors(interest) if risk_neutral else None,
            nominal=nominal,
            real=real,
        )


def _checked(d: Dynamics) -> Dynamics:
    kappa, theta, omega = d.reversion[0, 0], d.mean[VARIANCE], d.state_volatility[0, 0]
    if min(kappa, theta, omega) <= 0 or min(d.start[VARIANCE], *d.variance_loadings) < 0:
        raise ValueError("Kv,v, Mv,v, EPv, EQv and ω must be positive, and v0 and each Γ at least 0")
    # DNB's estimate sits on this bound, so its rounded value may fall just short.
    if kappa * theta < 0.999 * omega**2 / 2:
        raise ValueError("they break the Feller condition κ·θ ≥ ω²/2, which keeps the variance positive")
    if np.linalg.eigvals(d.reversion).real.min() <= 0:
        raise ValueError("the states do not revert to their means")
    return d
