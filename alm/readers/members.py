"""A fund's members, per person or grouped, as one row for each age, sex and status."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from alm.arrays import Flags, Floats, Integers
from alm.errors import InputError
from alm.fund.tables import STATES
from alm.readers.ages import BAND_PROBLEM, age_range, calendar_year
from alm.readers.cells import Cells, shown
from alm.readers.dates import read_dates
from alm.readers.member_amounts import read_amounts
from alm.readers.member_columns import AGE_COLUMNS, members_table, missing_column
from alm.readers.members_format import MembersFormat
from alm.readers.options import option
from alm.readers.table import Table
from alm.readers.words import SEX_WORDS, STATUS_WORDS, is_total, literal_key, look_up
from alm.settings import OLDEST_AGE, SEXES

__all__ = ["MembersFormat", "read_cohorts", "read_members"]

# As mmdd. Someone born later in the year is one year younger.
LAST_BIRTHDAY_COUNTED = {"birth_year": 1231, "nearest_birthday": 701, "last_birthday": 101}


def read_members(
    path: Path,
    *,
    year: int | None = None,
    format: MembersFormat | None = None,
    notes: list[str] | None = None,
) -> pd.DataFrame:
    """Read a members file. Nothing about one person is kept.

    Parameters
    ----------
    year
        The study's start year, which turns birth years and dates into ages.
    notes
        Sentences on what was understood are added to this list.

    Returns
    -------
    ``age``, ``sex``, ``status``, ``count``, and the means per head ``accrued_pension``, ``salary``,
    ``part_time`` (1 if not given) and ``partner_pension`` (NaN if not given). The salary is that of a
    full-time job, so the payroll is count × part_time × salary.
    """
    cohorts = read_cohorts(path, year, format or MembersFormat(), [] if notes is None else notes)
    return cohorts.assign(
        part_time=cohorts.get("part_time", 1.0), partner_pension=cohorts.get("partner_pension", np.nan)
    )[["age", "sex", "status", "count", "accrued_pension", "salary", "part_time", "partner_pension"]]


def read_cohorts(path: Path, year: int | None, format: MembersFormat, notes: list[str]) -> pd.DataFrame:
    """As `read_members`, with ``part_time`` and ``partner_pension`` only where the file has them."""
    table = members_table(path, format, notes)
    age_column = next(name for name in AGE_COLUMNS if name in table)
    table = table.without_totals(_totals(table, age_column), notes)
    if age_column == "age":
        ages = _stated_ages(table["age"], format)
    else:
        ages = _ages_from_births(table[age_column], age_column, year, format, notes)
    sexes = _categories(table, "sex", SEXES, SEX_WORDS, format.sex or "unisex", format, notes)
    statuses = _categories(table, "status", STATES, STATUS_WORDS, format.status, format, notes)
    cohorts = _group(ages, sexes, statuses, read_amounts(table, statuses, format, notes))
    members = f"{cohorts['count'].sum():,.10g} members"
    notes.append(f"{len(table.rows):,} rows give {members} in {len(cohorts):,} groups.")
    return cohorts


def _totals(table: Table, age_column: str) -> Flags:
    """The rows that say "total" for age, sex or status, or that say so elsewhere and describe no one."""
    ages = table[age_column]
    totals = ages.each(is_total)
    no_one = ages.values == ""
    # A spreadsheet's last row may sum or average the ages too.
    no_one[-1] |= all(table[name].values[-1] == "" for name in ("sex", "status") if name in table)
    if no_one.any():
        for position in table.content:
            totals[no_one] |= table.cells([position])[no_one].each(is_total)
    for name in ("sex", "status"):
        if name in table and (subtotals := table[name].each(is_total) & ~totals).any():
            totals |= subtotals
            with_parts = set(ages.values[~totals])
            alone = subtotals & np.array([age not in with_parts for age in ages.values])
            table[name].refuse(alone, f"has no parts at that age. Give the members by {name}")
    return totals


def _stated_ages(cells: Cells, format: MembersFormat) -> Integers:
    first, last = cells.each(age_range).T
    cells.refuse(first != last, BAND_PROBLEM)
    if format.age_rule == "birth_year":
        rules = '"nearest_birthday" or "last_birthday"'
        cells.refuse(first % 1 != 0, f"is not a whole age. Round it, or set {option('age_rule')} to {rules}")
    return np.floor(first + (0.5 if format.age_rule == "nearest_birthday" else 0)).astype(np.int64)


def _ages_from_births(
    cells: Cells, column: str, year: int | None, format: MembersFormat, notes: list[str]
) -> Integers:
    if year is None or not 1900 <= year <= 2300:
        raise InputError(f"{cells.source}: ages follow from births. Give a start year from 1900 to 2300")
    if column == "birth_year":
        rule, ages = "birth_year", year - cells.each(calendar_year)
    else:
        rule = format.age_rule
        dates = read_dates(cells, format.date_order, year_only=rule == "birth_year")
        birth_year, month_and_day = np.divmod(dates, 10_000)
        ages = year - birth_year - (month_and_day > LAST_BIRTHDAY_COUNTED[rule])
    cells.refuse(
        (ages < 0) | (ages > OLDEST_AGE),
        f"gives an age outside 0 to {OLDEST_AGE} in {year}. Correct it, or the start year",
    )
    how = f"{year} less the birth year" if rule == "birth_year" else f"at the {rule} on 1 January {year}"
    notes.append(f"Ages are {how.replace('_', ' ')}.")
    return ages


def _categories(
    table: Table,
    name: str,
    categories: Sequence[str],
    usual: dict[str, str],
    default: str | None,
    format: MembersFormat,
    notes: list[str],
) -> Integers:
    """Each row's sex or status, as a position in ``categories``."""
    if name not in table:
        if default is None:
            raise missing_column(table, name, f"give everyone's with {option(name)}")
        notes.append(f"There is no {name} column: all members are {default}.")
        return np.full(len(table.rows), categories.index(default))
    if getattr(format, name):
        raise InputError(f"{table.source}: has a column for the {name}. Leave out {option(name)}")
    own: dict[str, str] = {}
    for category in categories:
        for code in getattr(format.codes, category):
            if own.setdefault(literal_key(str(code)), category) != category:
                raise InputError(f"{table.source}: code {shown(code)} has two meanings in {option('codes')}")
    problem = (
        f"is not a known {name}. Write {', '.join(categories[:-1])} or {categories[-1]}, "
        f"or give its meaning in {option(f'codes.{categories[0]}')} and the like"
    )
    return table[name].each(
        lambda text: categories.index(own.get(literal_key(text)) or look_up(text, usual, problem))
    )


def _group(ages: Integers, sexes: Integers, statuses: Integers, numbers: dict[str, Floats]) -> pd.DataFrame:
    """Add up the rows of each age, sex and status, keeping the totals of pensions and of the payroll."""
    shape = (OLDEST_AGE + 1, len(SEXES), len(STATES))
    codes = np.ravel_multi_index((ages, sexes, statuses), shape)
    groups, first_row, group_of_row = np.unique(codes, return_index=True, return_inverse=True)

    def mean(values: Floats, weights: Floats) -> Floats:
        # Taken around the group's first value, so that equal values come back to the last bit.
        total = np.bincount(group_of_row, weights)
        excess = np.bincount(group_of_row, weights * (values - values[first_row][group_of_row]))
        return np.maximum(values[first_row] + excess / np.where(total > 0, total, 1), 0)

    age, sex, status = np.unravel_index(groups, shape)
    count = numbers["count"]
    cohorts = {
        "age": age,
        "sex": np.array(SEXES)[sex],
        "status": np.array(STATES)[status],
        "count": np.bincount(group_of_row, count),
        "accrued_pension": mean(numbers["accrued_pension"], count),
        "salary": mean(numbers["salary"], count * numbers.get("part_time", 1.0)),
    }
    optional = {
        name: mean(numbers[name], count) for name in ("part_time", "partner_pension") if name in numbers
    }
    return pd.DataFrame(cohorts | optional)
