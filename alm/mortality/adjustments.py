"""What every mortality model lets a study change, so that a population's rates fit the fund's members."""

from abc import abstractmethod
from typing import Annotated

import numpy as np
from pydantic import Field

from alm.arrays import Floats, Integers
from alm.errors import InputError
from alm.mortality.model import Lives, Mortality
from alm.settings import OLDEST_AGE, SEXES, Age, Section, Share, fraction

MALE, FEMALE, UNISEX = range(len(SEXES))


class Adjustments(Section):
    multiplier: Annotated[float, fraction(0, 5)] = 1.0
    """Scales the force of mortality at every age: with 0.9, about a tenth fewer die each year."""
    age_shift: Annotated[int, Field(ge=-20, le=20)] = 0
    """Added to each age before its rate is looked up: with -2, members die as if two years younger."""
    male_share: Share = 0.5
    """The weight of men's force of mortality in that of `unisex` members; women's has the rest."""
    last_age: Age = OLDEST_AGE
    """The last birthday that anyone reaches."""

    def rated_age(self, age: Integers) -> Integers:
        """The age whose rate applies to someone of ``age``."""
        return np.clip(age + self.age_shift, 0, OLDEST_AGE)


class AdjustedMortality(Mortality):
    """A force of mortality for men and for women, with the study's adjustments on top."""

    def __init__(self, adjustments: Adjustments) -> None:
        self.adjustments = adjustments

    @abstractmethod
    def force(self, sex: int, age: Integers, year: Integers) -> Floats:
        """The unadjusted ``μ = -ln(1 - q)`` of men or of women; ``age`` and ``year`` have one shape."""

    def death_probability(self, sex: Integers, age: Integers, year: Integers) -> Floats:
        sex, age, year = np.broadcast_arrays(sex, age, year)
        force = np.zeros(age.shape)
        for own_sex, weight in enumerate(self.weights(sex)):
            used = weight > 0
            if used.any():
                rated_age = self.adjustments.rated_age(age[used])
                force[used] += weight[used] * self.force(own_sex, rated_age, year[used])
        # Certain death stays certain under any multiplier, even 0.
        np.multiply(force, self.adjustments.multiplier, out=force, where=np.isfinite(force))
        return np.where(age >= self.adjustments.last_age, 1.0, -np.expm1(-force))

    def weights(self, sex: Integers) -> tuple[Floats, Floats]:
        """The weights of men's and of women's force of mortality."""
        male = np.array([1.0, 0.0, self.adjustments.male_share])[sex]
        return male, 1 - male

    def require_ages(
        self, source: str, ages: dict[int, range], lives: Lives, first_age: Integers, last_age: int
    ) -> None:
        """Refuse lives that need a sex or an age for which ``source`` has no rate."""
        first_age = np.broadcast_to(first_age, lives.sex.shape)
        # Reaching the last age takes no rate at that age itself.
        oldest = min(last_age, self.adjustments.last_age) - 1
        for sex, weight in enumerate(self.weights(lives.sex)):
            starts = first_age[(weight > 0) & (first_age <= oldest)]
            if not starts.size:
                continue
            if sex not in ages:
                raise InputError(
                    f"{source} has no {SEXES[sex]} rates, which members or their partners need. "
                    "Give rates for both sexes"
                )
            low, high = self.adjustments.rated_age(np.array([starts.min(), oldest]))
            have = ages[sex]
            covered = f"{source} has {SEXES[sex]} rates for ages {have[0]} to {have[-1]}"
            if low < have[0]:
                raise InputError(f"{covered}, but they are needed from age {low}. Add the younger ages")
            if high > have[-1]:
                raise InputError(
                    f"{covered}, but they are needed up to age {high}. Add the older ages, or let nobody "
                    f"live longer with mortality.last_age = {have[-1] + 1 - self.adjustments.age_shift}"
                )
