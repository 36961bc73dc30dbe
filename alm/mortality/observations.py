"""The cells of ages and years that a fit uses, checked for gaps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from alm.arrays import Flags, Floats
from alm.errors import InputError
from alm.words import counted

USUAL_TOP_AGE, USUAL_YEARS = 90, 50


@dataclass(frozen=True)
class Observations:
    """One sex of one population, ``[age, year]``. Given death rates alone, exposure is None."""

    label: str
    ages: range
    years: range
    rate: Floats
    exposure: Floats | None
    used: Flags  # the cells that a likelihood counts

    def cell(self, flagged: Flags) -> str:
        """Name the first flagged cell, and count the others."""
        age, year = np.argwhere(flagged)[0]
        others = int(flagged.sum()) - 1
        more = f" (and {counted(others, 'more cell')})" if others else ""
        return f"age {self.ages[age]} in {self.years[year]}{more}"


def by_sex(
    table: pd.DataFrame,
    source: str,
    ages: range | None = None,
    years: range | None = None,
    *,
    sexes: Sequence[str] | None = None,
    latest: int | None = None,
    clip_cohorts: int = 0,
) -> dict[str, Observations]:
    """`observations` of each sex; by default ages up to 90 and the last 50 years up to ``latest``."""
    present = list(table["sex"].unique())
    sexes = sexes or [sex for sex in present if sex != "unisex"] or present
    if ages is None:
        youngest, oldest = table["age"].min(), table["age"].max()
        ages = range(youngest, min(oldest, USUAL_TOP_AGE) + 1)
    if years is None:
        first, last = table["year"].min(), table["year"].max()
        last = min(last, latest or last)
        years = range(max(first, last + 1 - USUAL_YEARS), last + 1)
    return {sex: observations(table, source, sex, ages, years, clip_cohorts=clip_cohorts) for sex in sexes}


def observations(
    table: pd.DataFrame, source: str, sex: str, ages: range, years: range, *, clip_cohorts: int = 0
) -> Observations:
    """Cut a rectangle from a table of sex, age, year and either deaths and exposure, or rate.

    ``clip_cohorts`` leaves out that many of the oldest and of the youngest cohorts, which have few cells.
    """
    label = f"{source}, {sex}"
    rows = table[table["sex"] == sex]
    if rows.empty:
        raise InputError(f"{source} has no {sex} rows; it has {', '.join(table['sex'].unique())}")
    if len(ages) < 2 or len(years) < 5:
        raise InputError(
            f"{label}: a fit needs at least 2 ages and 5 years, got {len(ages)} and {len(years)}"
        )
    if not 0 <= clip_cohorts < min(len(ages), len(years)) - 1:
        raise InputError(f"{label}: the cohorts to clip must number 0 to {min(len(ages), len(years)) - 2}")
    for name, wanted in (("age", ages), ("year", years)):
        present = set(rows[name])
        missing = next((value for value in wanted if value not in present), None)
        if missing is not None:
            raise InputError(
                f"{label}: there is no {name} {missing}; the {name}s run from {min(present)} to "
                f"{max(present)}. Choose {name}s without a gap"
            )

    def grid(column: str) -> Floats:
        cells = rows.set_index(["age", "year"])[column].unstack()
        return cells.reindex(index=ages, columns=years).to_numpy(float)

    cohort = np.array(years) - np.array(ages)[:, None]
    used = (cohort >= cohort.min() + clip_cohorts) & (cohort <= cohort.max() - clip_cohorts)
    if "rate" in rows:
        data = Observations(label, ages, years, grid("rate"), None, used)
        _refuse(data, np.isnan(data.rate), "there is no death rate")
        return data
    deaths, exposure = grid("deaths"), grid("exposure")
    rate = np.divide(deaths, exposure, out=np.zeros_like(deaths), where=exposure > 0)
    data = Observations(label, ages, years, rate, exposure, used & (exposure > 0))
    _refuse(data, np.isnan(deaths), "there is no number of deaths")
    _refuse(data, np.isnan(exposure), "there is no exposure")
    _refuse(data, used & (exposure == 0) & (deaths > 0), "there are deaths but no exposure")
    return data


def _refuse(data: Observations, flagged: Flags, problem: str) -> None:
    if flagged.any():
        raise InputError(
            f"{data.label}: {problem} at {data.cell(flagged)}. Correct the data, or fit other ages or years"
        )
