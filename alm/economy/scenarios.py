"""What every economy gives the engines: one block of scenarios at a time.

A *date* counts whole years from the start of the study; year t runs from date t to date t + 1.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from alm.arrays import Floats
from alm.draws import Draws
from alm.settings import Measure

# Engines never ask for a longer maturity.
LONGEST_MATURITY = 150


class Curves(ABC):
    """The yield curves of a block of scenarios."""

    @abstractmethod
    def prices(self, date: int, maturities: int) -> Floats:
        """Price at ``date`` of 1 paid n = 0 … ``maturities`` years later: a new array ``[n, scenario]``."""


@dataclass(frozen=True)
class Scenarios:
    """One block of scenarios. Returns and growth rates are simple and yearly, ``[year, scenario]``."""

    equity_return: Floats
    bond_return: Floats
    inflation: Floats
    wage_growth: Floats
    # [date, scenario], 1 at date 0. Under the real-world measure a deflator, where the model has one.
    discount_factor: Floats | None
    nominal: Curves
    # Prices, in the money of the date, of payments that follow inflation from that date on.
    real: Curves | None = None


@dataclass(frozen=True)
class Extent:
    """How much a study asks of an economy, so that a file that falls short is refused at once."""

    start_year: int
    years: int
    scenarios: int
    measures: tuple[Measure, ...]
    antithetic: bool = False


class Economy(ABC):
    """A scenario model, ready to run. All its scenarios and measures start from one curve."""

    has_real_curves: bool = False
    has_deflator: bool = False
    # Relative error that a martingale test allows on top of sampling error.
    martingale_allowance: float = 0.0
    # What a reader of the results must know, such as that the calibration is a stand-in.
    notes: tuple[str, ...] = ()

    @abstractmethod
    def scenarios(self, measure: Measure, draws: Draws, years: int) -> Scenarios:
        """Always a whole block; a file that ends within the block repeats its last scenario."""


def discount_factors(interest: Floats) -> Floats:
    """``[date, scenario]``, from the continuously compounded interest of each ``[year, scenario]``."""
    return np.exp(-np.cumsum(np.pad(interest, ((1, 0), (0, 0))), axis=0))
