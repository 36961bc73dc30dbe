"""Mortality tables: death probabilities, and the central death rates of life tables."""

from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from alm.arrays import Floats
from alm.errors import InputError
from alm.readers.by_age import Figures, check_complete, combine, read_by_age
from alm.readers.cells import Cells
from alm.readers.numbers import as_fractions, divide, read_numbers
from alm.readers.options import TableFormat, option
from alm.readers.words import unit_in_title, unit_in_words, unit_named_in, units_in_one


class MortalityFormat(TableFormat):
    """How to read a mortality table. An option is only needed where the file does not settle the matter."""

    unit: Literal["fraction", "percent", "per_mille"] | None = None
    """The unit of the figures. By default what the header or title says, and otherwise fractions."""


def read_mortality(
    path: Path,
    *,
    sex: str | None = None,
    year: int | None = None,
    format: MortalityFormat | None = None,
    notes: list[str] | None = None,
) -> pd.DataFrame:
    """Read one-year death probabilities: ``sex``, ``age``, ``year``, ``q``, with no age missing.

    Parameters
    ----------
    sex
        The sex of a file that does not say, or the one to take from a file with several.
    year
        The year of a period table that gives none. Without it that column is NaN.
    notes
        Sentences on what was understood are added to this list.
    """
    table = _read(path, "q", sex, format or MortalityFormat(), [] if notes is None else notes)
    return table.assign(year=year) if year is not None and table["year"].isna().all() else table


def read_death_rates(
    path: Path,
    *,
    sex: str | None = None,
    format: MortalityFormat | None = None,
    notes: list[str] | None = None,
) -> pd.DataFrame:
    """Read central death rates, such as ``mx`` in HMD's life tables: ``sex``, ``age``, ``year``, ``rate``."""
    return _read(path, "rate", sex, format or MortalityFormat(), [] if notes is None else notes)


def _read(
    path: Path, quantity: str, sex: str | None, format: MortalityFormat, notes: list[str]
) -> pd.DataFrame:
    parts = [
        figures.keys.assign(**{quantity: _fractions(figures, quantity, format, notes)})
        for figures in read_by_age(path, [quantity], format, notes, sex=sex)
    ]
    table = combine(parts, path)
    check_complete(table, path)
    return table


def _fractions(figures: Figures, quantity: str, format: MortalityFormat, notes: list[str]) -> Floats:
    cells = figures.cells[quantity]
    numbers = read_numbers({quantity: cells}, format.decimal, notes, rates=[quantity])[quantity]
    values = as_fractions(cells, numbers)
    if values is None:
        unit = format.unit or _stated_unit(figures, cells, numbers.values)
        values = divide(numbers.values, units_in_one(unit))
        if unit != "fraction":
            notes.append(f"The figures are read {unit_in_words(unit)}.")
    cells.refuse(np.isnan(values), "is no number. Fill it in, or leave out that year")
    cells.refuse(values < 0, "is negative. Correct it")
    if quantity == "q":
        cells.refuse(values > 1, f"gives a probability above 1. Correct it, or set {option('unit')}")
    return values


def _stated_unit(figures: Figures, cells: Cells, values: Floats) -> str:
    """The unit in the header or title, unless the figures contradict it."""
    in_headers = {unit_named_in(cells.header[column]) for column in np.unique(cells.columns)} - {None}
    if len(in_headers) > 1:
        raise InputError(f"{cells.source}: its columns have different units. Give them all the same")
    in_header = in_headers.pop() if in_headers else None
    if (unit := in_header or unit_in_title(figures.title)) is None:
        return "fraction"
    # A spreadsheet keeps 0.05 in a cell that shows 5%, and a title may speak of something else.
    doubtful = (figures.keys["age"].to_numpy() >= 80) | (in_header is None)
    if not (values > 1).any():
        problem = f"looks like a fraction, but the file says {unit.replace('_', ' ')}. Set {option('unit')}"
        cells.refuse(doubtful & (values > 0), problem)
    return unit
