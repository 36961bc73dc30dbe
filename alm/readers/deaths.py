"""Deaths and exposures, from one file or from two."""

import re
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from alm.errors import InputError
from alm.readers.by_age import KEYS, Figures, combine, read_by_age
from alm.readers.options import TableFormat, option
from alm.readers.population import counts


class DeathsFormat(TableFormat):
    """How to read deaths and exposures. An option is only needed where a file does not settle the matter."""

    exposure_kind: Literal["person_years", "population"] | None = None
    """Whether a separate file of exposures holds person-years, or the population on 1 January. By default
    what its header, title or name says."""


def read_deaths(
    path: Path,
    *,
    exposures: Path | None = None,
    population: str | None = None,
    sex: str | None = None,
    format: DeathsFormat | None = None,
    notes: list[str] | None = None,
) -> pd.DataFrame:
    """Read ``sex``, ``age``, ``year``, ``deaths`` and ``exposure`` (person-years); NaN where not given.

    Parameters
    ----------
    exposures
        A second file, with person-years or with the population on 1 January. Only the years that both
        files cover are kept.
    population
        Which to take from a file with a column of populations, such as "NL".
    sex
        The sex of a file that does not say, or the one to take from a file with several.
    notes
        Sentences on what was understood are added to this list.
    """
    format, notes = format or DeathsFormat(), [] if notes is None else notes
    sheets = read_by_age(path, ["deaths", "exposure"], format, notes, sex=sex, population=population)
    table = _by_year(sheets, path, format, notes)
    if "deaths" not in table:
        raise InputError(
            f"{path}: holds exposures but no deaths. Give it as the exposures, beside the deaths"
        )
    if "exposure" in table and table["exposure"].notna().any():
        if exposures is not None:
            raise InputError(f"{path}: has exposures of its own. Leave out {exposures}")
        return table
    if exposures is None:
        notes.append("There are no exposures: give a second file with person-years or the population.")
        return table.assign(exposure=np.nan)
    sheets = read_by_age(exposures, ["exposure", "count"], format, notes, sex=sex, population=population)
    return _join(table[[*KEYS, "deaths"]], _exposures(sheets, exposures, format, notes), exposures, notes)


def exposures_beside(deaths: Path, notes: list[str]) -> Path | None:
    """HMD's Exposures file, if it lies beside its Deaths file."""
    exposures = deaths.parent / deaths.name.replace("Deaths_1x1", "Exposures_1x1")
    if exposures == deaths or not exposures.is_file():
        return None
    notes.append(f"The exposures are those in {exposures}.")
    return exposures


def _by_year(sheets: list[Figures], path: Path, format: DeathsFormat, notes: list[str]) -> pd.DataFrame:
    table = combine([counts(figures, format, notes, gaps=True) for figures in sheets], path)
    if table["year"].isna().any():
        raise InputError(f"{path}: gives no years. Add a column headed year")
    return table


def _exposures(sheets: list[Figures], path: Path, format: DeathsFormat, notes: list[str]) -> pd.DataFrame:
    """Person-years as given, or E(x, t) = (P(x, t) + P(x, t + 1)) / 2 from the population P on 1 January."""
    table = _by_year(sheets, path, format, notes)
    quantity = next(iter(sheets[0].cells))
    table = table[[*KEYS, quantity]].rename(columns={quantity: "exposure"})
    if (format.exposure_kind or _exposure_kind(sheets[0], path)) == "person_years":
        return table
    notes.append("A year's exposure is the mean of the population on its 1 January and the next.")
    both = table.merge(table.assign(year=table["year"] - 1), on=KEYS, suffixes=("_start", "_end"))
    return both[KEYS].assign(exposure=(both["exposure_start"] + both["exposure_end"]) / 2)


def _exposure_kind(figures: Figures, path: Path) -> str:
    if figures.is_named:
        return "person_years" if "exposure" in figures.cells else "population"
    for text in (figures.title, path.stem):
        if re.search("exposure|blootstelling|gemiddelde bevolking|average population|mid.year", text, re.I):
            return "person_years"
        if re.search("population|bevolking", text, re.I):
            return "population"
    raise InputError(
        f"{path}: does not say what its figures are. "
        f'Set {option("exposure_kind")} to "person_years" or "population"'
    )


def _join(deaths: pd.DataFrame, exposures: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    covered = deaths["year"].isin(exposures["year"])
    if not covered.any():
        raise InputError(
            f"{path}: covers none of the years of the deaths. Give the file that belongs to them"
        )
    if not covered.all():
        years = ", ".join(map(str, sorted(set(deaths["year"][~covered]))))
        notes.append(f"Years without exposures are left out: {years}.")
    table = deaths[covered].merge(exposures, on=KEYS, how="left", indicator=True)
    if (unmatched := table.pop("_merge") == "left_only").any():
        sex, age, year = table.loc[unmatched.idxmax(), KEYS]
        raise InputError(
            f"{path}: has no exposure for {sex}, age {age}, in {year}. Give both files the same rows"
        )
    return table
