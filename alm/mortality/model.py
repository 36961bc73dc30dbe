"""What every mortality model gives the engines.

A *life* is a sex and a birth year. Everyone has a birthday on 1 January, nobody dies before birth, and
nobody outlives `alm.settings.OLDEST_AGE`. A *date* counts whole years from the start of the study.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats, Integers
from alm.draws import Draws
from alm.settings import OLDEST_AGE


@dataclass(frozen=True)
class Lives:
    sex: Integers  # [life], position in SEXES
    birth_year: Integers  # [life]


class Payments(NamedTuple):
    """Lines of payments that depend on one life or on two, as known at one date."""

    life: Integers  # [line]
    second_life: Integers  # [line]: must be alive too; -1 where there is none
    amount: Floats  # [line, n]: due n years after the date
    alive_for: Integers  # [line, n]: years after the date that the lives must survive; usually n


class MortalityPaths(ABC):
    """One block of mortality scenarios for a set of lives."""

    @abstractmethod
    def survivors(self, date: int) -> Floats:
        """The share of those alive at date 0 who are alive at ``date``, ``[life, scenario]``."""

    @abstractmethod
    def annuities(self, date: int, payments: Payments, prices: Floats) -> Floats:
        """``Σ_n amount[line, n] · survival(alive_for[line, n]) · prices[set, n, scenario]``.

        Survival runs from ``date``, on the best estimate that each scenario has reached by then.
        Returns ``[set, line, scenario]``.
        """


class Mortality(ABC):
    """A mortality model, ready to run."""

    stochastic: bool = False
    # What a reader of the results must know, such as that the last year of a table was repeated.
    notes: tuple[str, ...] = ()

    @abstractmethod
    def death_probability(self, sex: Integers, age: Integers, year: Integers) -> Floats:
        """The chance q of dying within the calendar year, as best estimated at the start of the study.

        The arguments broadcast, and ages lie from 0 to `OLDEST_AGE`.
        """

    def require(self, lives: Lives, first_age: Integers, last_age: int) -> None:  # noqa: B027
        """Raise `InputError` unless the model covers each life from its ``first_age`` to ``last_age``."""

    def paths(self, lives: Lives, draws: Draws, years: int) -> MortalityPaths:
        """One block of scenarios over dates 0 … ``years``. Only a stochastic model has them."""
        raise TypeError(f"{type(self).__name__} is not stochastic")

    def yearly_survival(self, lives: Lives, start_year: int, years: int) -> Floats:
        """The chance ``1 - q`` of living through each of ``years`` years, ``[life, year]``."""
        year = start_year + np.arange(years)
        age = year - lives.birth_year[:, None]
        q = self.death_probability(lives.sex[:, None], np.clip(age, 0, OLDEST_AGE), year[None, :])
        return np.where(age < 0, 1.0, np.where(age >= OLDEST_AGE, 0.0, 1 - q))
