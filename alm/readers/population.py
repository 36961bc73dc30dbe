"""A population's head counts, such as those of Statistics Netherlands (CBS)."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from alm.errors import InputError
from alm.readers.by_age import Figures, check_complete, combine, read_by_age
from alm.readers.numbers import read_numbers
from alm.readers.options import TableFormat

IN_THOUSANDS = re.compile(r"(x|×) ?1[ .,]?000\b|thousands|duizendtallen", re.I)


def read_population(
    path: Path, *, sex: str | None = None, format: TableFormat | None = None, notes: list[str] | None = None
) -> pd.DataFrame:
    """Read the people alive on 1 January: ``sex``, ``age``, ``year`` (NaN if not given), ``count``."""
    format, notes = format or TableFormat(), [] if notes is None else notes
    sheets = read_by_age(path, ["count"], format, notes, sex=sex)
    table = combine([counts(figures, format, notes, gaps=False) for figures in sheets], path)
    check_complete(table, path)
    return table


def counts(figures: Figures, format: TableFormat, notes: list[str], *, gaps: bool) -> pd.DataFrame:
    """Numbers of people, deaths or person-years. With ``gaps`` a missing figure is NaN, not an error."""
    table = figures.keys.copy()
    for quantity, numbers in read_numbers(figures.cells, format.decimal, notes).items():
        cells, missing = figures.cells[quantity], np.isnan(numbers.values)
        if IN_THOUSANDS.search(f"{figures.title} {cells.name}"):
            raise InputError(f"{cells.source}: is in thousands. Convert it, and remove the unit")
        cells.refuse(numbers.values < 0, "is negative. Correct it")
        if not gaps:
            cells.refuse(missing, "is no number. Fill it in, if need be with 0")
        elif missing.any():
            notes.append(
                f"{missing.sum():,} figures for {quantity} are missing, from row {cells.rows[missing].min()}."
            )
        table[quantity] = numbers.values
    return table
