"""Gompertz's law: a force of mortality that grows exponentially with age."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from alm.arrays import Floats, Integers
from alm.inputs import Inputs
from alm.mortality.adjustments import MALE, AdjustedMortality, Adjustments
from alm.mortality.model import Mortality
from alm.settings import Age, Year, fraction

Mode = Annotated[float, Field(ge=40, le=130)]


class Gompertz(Adjustments):
    """`μ = exp((age - mode) / dispersion - improvement · years since base_year) / dispersion`.

    The defaults are a stand-in for Dutch mortality around 2012, not an estimate from data.
    """

    model: Literal["gompertz"] = "gompertz"
    male_mode: Mode = 86.0
    """The age at which most men die, at the rates of the base year."""
    female_mode: Mode = 89.5
    """The same for women."""
    dispersion: Annotated[float, Field(ge=1, le=50)] = 9.5
    """The years of age over which the force of mortality grows by a factor e."""
    improvement: Annotated[float, fraction(-0.1, 0.1)] = 0.012
    """The yearly fall in the log of the force. It raises the mode by `improvement · dispersion` a year."""
    base_year: Year | None = None
    """The year to which the modes belong. Without it, the study's first year."""
    improvement_until: Year | None = None
    """Later years have this year's rates. Without it, improvement goes on."""
    integration: Literal["midpoint", "exact"] = "midpoint"
    """Whether a year of age has the force at its middle, or the force's exact mean over the year."""
    first_age: Age = 0
    """Nobody dies younger than this."""

    def build(self, inputs: Inputs, start_year: int) -> Mortality:
        return GompertzMortality(self, start_year)


class GompertzMortality(AdjustedMortality):
    def __init__(self, law: Gompertz, start_year: int) -> None:
        super().__init__(law)
        self.law = law
        self.base_year = law.base_year or start_year

    def force(self, sex: int, age: Integers, year: Integers) -> Floats:
        law = self.law
        mode = law.male_mode if sex == MALE else law.female_mode
        if law.improvement_until is not None:
            year = np.minimum(year, law.improvement_until)
        growth = 1 / law.dispersion
        over_the_year = np.expm1(growth) if law.integration == "exact" else growth * np.exp(growth / 2)
        force = over_the_year * np.exp((age - mode) * growth - law.improvement * (year - self.base_year))
        return np.where(age < law.first_age + law.age_shift, 0.0, force)
