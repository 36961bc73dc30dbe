"""Today's yield curve: the settings that all economies built on one share."""

import math
from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from alm.arrays import Floats
from alm.economy import extrapolation
from alm.economy.scenarios import LONGEST_MATURITY
from alm.economy.smith_wilson import fit_zero_rates
from alm.errors import InputError
from alm.inputs import Inputs
from alm.readers.curve import CurveFormat, read_curve
from alm.readers.options import options_under
from alm.settings import InputFile, Rate, Section

DEFAULT_RATE = 0.03

_WITH_UFR = ("smith_wilson", "dutch_2015", "dutch_2019", "dutch_2021", "dutch_2022")
_SHARE_OF_2019 = {"dutch_2015": 0.0, "dutch_2021": 0.25, "dutch_2022": 0.5, "dutch_2019": 1.0}


class OpeningCurve(Section):
    """The curve at the start of the study."""

    curve: InputFile | None = None
    """A file of zero rates: DNB's term structure, EIOPA's workbook or zip, or two plain columns.
    Between its maturities the forward rate is constant."""
    rate: Rate | None = None
    """A flat, annually compounded rate, in place of `curve`."""
    curve_format: CurveFormat = CurveFormat()
    """How to read `curve`, where the file leaves that open."""
    extrapolation: Literal[
        "last_forward",
        "last_zero_rate",
        "smith_wilson",
        "dutch_2015",
        "dutch_2019",
        "dutch_2021",
        "dutch_2022",
        "dutch_2023",
    ] = "last_forward"
    """How the curve goes on. The first two only extend it past its end. The others also replace its long
    rates, so use them on market rates: DNB's and EIOPA's published curves have had that treatment."""
    ultimate_forward_rate: Rate | None = None
    """The UFR, compounded annually: required by `smith_wilson` and by the Dutch methods before 2023."""
    last_liquid_point: Annotated[int, Field(ge=1, le=100)] = 20
    """For `smith_wilson`: the longest maturity of the curve that is used."""
    convergence_speed: Annotated[float, Field(ge=0.01, le=1)] | None = None
    """For `smith_wilson`: α. By default EIOPA's rule sets it."""

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if self.curve is not None and self.rate is not None:
            raise ValueError("give either curve or rate, not both")
        if self.extrapolation in _WITH_UFR and self.ultimate_forward_rate is None:
            raise ValueError(f'extrapolation = "{self.extrapolation}" needs an ultimate_forward_rate')
        if self.extrapolation not in _WITH_UFR and self.ultimate_forward_rate is not None:
            raise ValueError(
                f'extrapolation = "{self.extrapolation}" uses no ultimate_forward_rate. '
                f"Those that do: {', '.join(_WITH_UFR)}"
            )
        return self

    def has_curve(self) -> bool:
        return self.curve is not None or self.rate is not None

    def curve_notes(self) -> tuple[str, ...]:
        if self.has_curve():
            return ()
        return (f"The economy names no curve and no rate, so a flat {DEFAULT_RATE:.0%} stands in.",)

    def log_prices(self, inputs: Inputs, years: int) -> Floats:
        """``ln P(0, n)`` for every n that a study of this many years can reach."""
        longest = years + LONGEST_MATURITY
        maturities, rates = self._quotes(inputs)
        if self.extrapolation == "smith_wilson":
            return self._smith_wilson(maturities, rates, longest)

        last = math.floor(maturities[-1])
        needed = extrapolation.DUTCH_LAST_QUOTE if self.extrapolation.startswith("dutch") else 1
        if last < needed:
            raise InputError(
                f'{self.curve}: extrapolation = "{self.extrapolation}" needs rates up to {needed} years, '
                f"but the curve ends at {maturities[-1]:g}"
            )
        quoted = np.interp(np.arange(last + 1), [0, *maturities], [0, *(-maturities * np.log1p(rates))])
        match self.extrapolation:
            case "last_forward":
                return extrapolation.constant_forward(quoted, longest, last - 1, last)
            case "last_zero_rate":
                return extrapolation.constant_forward(quoted, longest, 0, last)
            case "dutch_2023":
                return extrapolation.dutch_2023(quoted, longest)
        assert self.ultimate_forward_rate is not None
        return extrapolation.blend(
            extrapolation.dutch_2015(quoted, longest, self.ultimate_forward_rate),
            extrapolation.dutch_2019(quoted, longest, self.ultimate_forward_rate),
            _SHARE_OF_2019[self.extrapolation],
        )

    def _quotes(self, inputs: Inputs) -> tuple[Floats, Floats]:
        """Maturities and their zero rates."""
        if self.curve is None:
            maturities = np.arange(1.0, LONGEST_MATURITY + 1)
            return maturities, np.full_like(maturities, DEFAULT_RATE if self.rate is None else self.rate)
        read = partial(read_curve, format=self.curve_format)
        with options_under("economy.curve_format"):
            table = inputs.table(self.curve, f"curve {self.curve_format.given}", read)
        return table["maturity"].to_numpy(float), table["zero_rate"].to_numpy(float)

    def _smith_wilson(self, maturities: Floats, rates: Floats, longest: int) -> Floats:
        assert self.ultimate_forward_rate is not None
        if self.last_liquid_point not in maturities:
            raise InputError(
                f"{self.curve}: has no rate at the last_liquid_point of {self.last_liquid_point} years. "
                "Set economy.last_liquid_point to one of its maturities"
            )
        liquid = maturities <= self.last_liquid_point
        curve = fit_zero_rates(
            maturities[liquid], rates[liquid], self.ultimate_forward_rate, self.convergence_speed
        )
        with np.errstate(invalid="ignore"):
            log_prices = curve.log_prices(np.arange(longest + 1))
        if not np.isfinite(log_prices).all():
            raise InputError(
                "economy: Smith-Wilson gives negative prices, because the last forward rate is far above "
                "the ultimate_forward_rate. Raise economy.convergence_speed"
            )
        return log_prices
