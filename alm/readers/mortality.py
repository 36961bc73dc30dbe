"""Mortality tables: death probabilities, and the central death rates of life tables."""

from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from alm.arrays import Floats
from alm.readers.by_age import Figures, check_complete, combine, read_by_age
from alm.readers.numbers import as_fractions, divide, read_numbers
from alm.readers.options import TableFormat, option
from alm.readers.words import unit_named_in, units_in_one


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
        # In a table of probabilities the header of one sex's column speaks for both.
        headers = " ".join(cells.header[column] for column in np.unique(cells.columns))
        unit = format.unit or unit_named_in(headers) or unit_named_in(figures.title) or "fraction"
        values = divide(numbers.values, units_in_one(unit))
        if unit != "fraction":
            notes.append(f"The figures are {unit.replace('_', ' ')}.")
        if unit != "fraction" and not format.unit:
            # A spreadsheet keeps 0.05 in a cell that shows 5%, whatever the header says.
            cells.refuse(
                (figures.keys["age"].to_numpy() >= 80) & (values > 0) & (values < 0.002),
                f"is too small for that age, if {unit.replace('_', ' ')}. Set {option('unit')}",
            )
    cells.refuse(np.isnan(values), "is no number. Fill it in, or leave out that year")
    cells.refuse(values < 0, "is negative. Correct it")
    if quantity == "q":
        cells.refuse(values > 1, f"gives a probability above 1. Correct it, or set {option('unit')}")
    return values
