"""What any set of scenarios from a file must pass, and how a block of it is read."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

from alm.arrays import Flags, Floats
from alm.draws import BLOCK
from alm.economy.scenarios import Extent
from alm.errors import InputError

Kind = Literal["return", "growth", "curve", "discount_factor", "state", "number"]

# Zero rates within a tenth of a basis point are the same but for rounding.
SAME_RATE = 1.01e-5

# A typical size above this means percentages, or factors such as 1.05.
_LARGEST_MEDIAN = {"return": 0.8, "growth": 0.5, "curve": 0.5}
_HIGHEST_OPENING_RATE = 0.3
_VALUES_AT_ONCE = 2**22


def block_of(variable: xr.DataArray, block: int, length: int) -> Floats:
    """The first ``length`` years of a block, scenarios last. The file's last scenario fills it up."""
    values = np.moveaxis(variable[block * BLOCK : (block + 1) * BLOCK, :length].to_numpy(), 0, -1)
    padding = [(0, 0)] * (values.ndim - 1) + [(0, BLOCK - values.shape[-1])]
    return np.ascontiguousarray(np.pad(values, padding, mode="edge"), dtype=float)


def check_extent(path: Path, extent: Extent, *, scenarios: int, years: int) -> None:
    if scenarios < extent.scenarios:
        raise InputError(
            f"{path}: holds {scenarios:,} scenarios, and the study asks for {extent.scenarios:,}. "
            "Lower scenarios"
        )
    if years < extent.years:
        raise InputError(
            f"{path}: covers {years} years ({years + 1} dates), and the study runs {extent.years}, "
            f"which takes {extent.years + 1} dates. Lower years"
        )


def check_values(path: Path, variable: xr.DataArray, kind: Kind) -> None:
    """Refuse gaps, impossible values, percentages and a start that is not common to all scenarios.

    ``variable`` is over scenario, year or date, and perhaps maturity. It is read a piece at a time.
    """
    place = f"{path}: {variable.name}"
    opening = None
    for first, values in _pieces(variable):
        _refuse(place, first, values, ~np.isfinite(values), "expected a number. Fill the gap (NaN)")
        median = float(np.median(np.abs(values[:BLOCK])))
        highest = float(np.abs(values[0, 0]).max()) if kind == "curve" else 0.0
        if median > _LARGEST_MEDIAN.get(kind, np.inf) or highest > _HIGHEST_OPENING_RATE:
            raise InputError(
                f"{place} has values such as {max(median, highest):.3g}, which look like percentages "
                "or factors. Write fractions: 0.05 for 5%"
            )
        if kind == "return":
            _refuse(
                place, first, values, values < -1, "expected a simple return, as a fraction of at least -1"
            )
        if kind in ("growth", "curve"):
            _refuse(place, first, values, values <= -1, "expected a fraction above -1, not a percentage")
        if kind == "discount_factor":
            _refuse(place, first, values, values <= 0, "expected a positive number")
            _refuse(place, first, values, np.abs(values[:, :1] - 1) > 1e-6, "expected 1 in the first year")
        if kind in ("curve", "state"):
            opening = values[:1, :1].copy() if opening is None else opening
            differs = np.abs(values[:, :1] - opening) > SAME_RATE
            _refuse(place, first, values, differs, "all scenarios must start from the same opening curve")


def _pieces(variable: xr.DataArray) -> Iterator[tuple[int, Floats]]:
    """The first scenario of each piece, and its values ``[scenario, year, …]``."""
    count = variable.sizes["scenario"]
    step = BLOCK * max(1, _VALUES_AT_ONCE * count // (variable.size * BLOCK))
    for first in range(0, count, step):
        yield first, variable[first : first + step].to_numpy()


def _refuse(place: str, first: int, values: Floats, wrong: Flags, problem: str) -> None:
    if wrong.any():
        index = np.unravel_index(wrong.argmax(), wrong.shape)
        raise InputError(
            f"{place} is {values[index]:g} in scenario {first + index[0]}, year {index[1]} "
            f"(both counted from 0): {problem}"
        )
