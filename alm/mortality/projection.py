"""Lee-Carter and Li-Lee mortality: a fitted trend that each scenario continues in its own way."""

from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from alm.arrays import Floats, Integers
from alm.draws import Draws
from alm.errors import InputError
from alm.inputs import Inputs
from alm.mortality.adjustments import FEMALE, MALE, AdjustedMortality, Adjustments
from alm.mortality.model import Lives, MortalityPaths
from alm.mortality.parameters import Closing, Parameters, read_parameters
from alm.mortality.surface import Surface
from alm.settings import OLDEST_AGE, SEXES, InputFile, fraction

CALIBRATIONS = Path(__file__).with_name("calibrations")


class Projection(Adjustments):
    model: str
    calibration: str = "netherlands"
    parameters: InputFile | None = None
    """A file written by `pensionfarm fit-mortality`, used instead of the built-in `calibration`."""
    closing: Closing | None = None
    """How ages above the fitted ones get their rates: by extending the `parameters`, by Kannisto's law
    `yearly`, or `none`, so that nobody outlives the oldest fitted age. Without it, as the fit says."""
    volatility_multiplier: Annotated[float, fraction(0, 5)] = 1.0
    """Scales the fitted yearly shocks. With 0, every scenario follows the best estimate."""
    sex_correlation: Annotated[float, fraction(-1, 1)] | None = None
    """The correlation between men's and women's yearly shocks. Without it, the fitted one."""
    update_drift: bool = True
    """Whether a new best estimate re-estimates the trend's slope as well as its level."""
    revise_every: Annotated[int, Field(ge=1, le=200)] = 1
    """The years between revisions of the best estimate. The AG publishes a table every 2."""

    @model_validator(mode="after")
    def _name_one_fit(self) -> Self:
        if self.parameters is not None and self.calibration != "netherlands":
            raise ValueError("give either `parameters` or `calibration`, not both")
        return self

    def build(self, inputs: Inputs, start_year: int) -> "ProjectedMortality":
        if self.parameters is None:
            fit = read_parameters(CALIBRATIONS / f"{self.model}-{self.calibration}.toml")
            return ProjectedMortality(self, fit, start_year)

        def read(path: Path) -> xr.Dataset:
            return xr.Dataset(attrs={"parameters": read_parameters(path).model_dump_json()})

        stored = inputs.dataset(self.parameters, "mortality parameters", read)
        fit = Parameters.model_validate_json(stored.attrs["parameters"])
        if fit.model != self.model:
            raise InputError(
                f'{self.parameters} holds a {fit.model} fit. Set mortality.model = "{fit.model}"'
            )
        return ProjectedMortality(self, fit, start_year)


class LeeCarter(Projection):
    """`ln μ(age, year) = a(age) + b(age) · κ(year)`, where κ is a random walk with drift, or ARIMA."""

    model: Literal["lee_carter"] = "lee_carter"
    calibration: Literal["netherlands", "bavelaar_2020"] = "netherlands"
    """A built-in fit to Dutch data: ages 0-90 in 1970-2019, or Bavelaar's ages 15-99 in 1978-2018."""


class LiLee(Projection):
    """A trend shared by a group of countries, plus one country's deviation from it, which fades."""

    model: Literal["li_lee"] = "li_lee"
    calibration: Literal["netherlands"] = "netherlands"
    """The built-in fit: the Netherlands among 14 European countries up to 2019, by the AG's method."""


class ProjectedMortality(AdjustedMortality):
    """Years between the fit and the study's start count as having turned out as projected."""

    def __init__(self, settings: Projection, fit: Parameters, start_year: int) -> None:
        super().__init__(settings)
        self.settings = settings
        self.fit = fit
        self.start_year = start_year
        self.stochastic = settings.volatility_multiplier > 0
        self.closing = settings.closing or fit.closing
        self.source = settings.parameters or f'The {fit.model} calibration "{settings.calibration}"'
        if start_year < fit.years[0]:
            raise InputError(
                f"{self.source} starts in {fit.years[0]}, after start_year = {start_year}. "
                "Start later, or fit earlier years"
            )
        surfaces = {name: Surface(fit, name, self.closing) for name in fit.sexes}
        served = {sex: surfaces.get(SEXES[sex], surfaces.get("unisex")) for sex in (MALE, FEMALE)}
        self.surfaces = {sex: surface for sex, surface in served.items() if surface}
        self.last_age = settings.last_age
        if self.closing == "none" and fit.ages[-1] - settings.age_shift < self.last_age:
            self.last_age = max(fit.ages[-1] - settings.age_shift, 0)
            self.notes += (f"The mortality table is not closed: nobody lives beyond {self.last_age}.",)
        if start_year < fit.last_year:
            self.notes += (
                f"Mortality was fitted up to {fit.last_year}, so the best estimate of {start_year} has "
                "the benefit of hindsight.",
            )

    def force(self, sex: int, age: Integers, year: Integers) -> Floats:
        if sex not in self.surfaces:
            raise InputError(f"{self.source} has no {SEXES[sex]} rates. Fit both sexes")
        first = year.min()
        return self.surfaces[sex].force(np.arange(first, year.max() + 1))[age, year - first]

    def require(self, lives: Lives, first_age: Integers, last_age: int) -> None:
        ages = dict.fromkeys(self.surfaces, range(self.fit.first_age, OLDEST_AGE + 1))
        self.require_ages(self.source, ages, lives, first_age, last_age)

    def paths(self, lives: Lives, draws: Draws, years: int) -> MortalityPaths:
        return self.paths_from(lives, draws.normal("mortality", years, len(self.fit.terms)))

    def paths_from(self, lives: Lives, normals: Floats) -> MortalityPaths:
        """The scenarios that follow from independent standard ``normals[year, term, scenario]``."""
        from alm.mortality.paths import ProjectedPaths

        size = self.settings.volatility_multiplier * np.array(
            [term.dynamics.volatility for term in self.fit.terms]
        )
        mixing = size[:, None] * _cholesky(self.correlation())
        return ProjectedPaths(self, lives, np.einsum("ij,yjs->iys", mixing, normals))

    def correlation(self) -> Floats:
        """The correlation between the yearly shocks of the fit's terms."""
        matrix = np.array(self.fit.correlation)
        if self.settings.sex_correlation is not None and len(self.fit.sexes) == 2:
            # Correlating the sexes' independent parts pair by pair keeps the matrix a valid one.
            half = len(matrix) // 2
            men, women = _cholesky(matrix[:half, :half]), _cholesky(matrix[half:, half:])
            matrix[half:, :half] = self.settings.sex_correlation * women @ men.T
            matrix[:half, half:] = matrix[half:, :half].T
        return matrix


def _cholesky(correlation: Floats) -> Floats:
    """The lower triangular root. Unlike NumPy's, it allows a correlation of 1."""
    root, rest = np.zeros_like(correlation), correlation.copy()
    for column in range(len(rest)):
        if rest[column, column] > 1e-9:
            root[column:, column] = rest[column:, column] / np.sqrt(rest[column, column])
            rest -= np.outer(root[:, column], root[:, column])
    return root
