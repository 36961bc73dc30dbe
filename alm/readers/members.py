"""A fund's members, per person or grouped, as one row for each age, sex and status."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from alm.arrays import Flags, Floats, Integers
from alm.errors import InputError
from alm.fund.tables import STATES
from alm.readers.ages import BAND_PROBLEM, age_range, calendar_year
from alm.readers.cells import Cells, listed, shown
from alm.readers.dates import read_dates
from alm.readers.members_format import HEADERS, MembersFormat
from alm.readers.numbers import Numbers, as_fractions, divide, read_numbers
from alm.readers.options import option
from alm.readers.table import Heading, Table, read_table
from alm.readers.words import SEX_WORDS, STATUS_WORDS, header_key, is_total, key, look_up
from alm.settings import OLDEST_AGE, SEXES

__all__ = ["MembersFormat", "read_cohorts", "read_members"]

AGE_COLUMNS = ("age", "birth_date", "birth_year")
AMOUNTS = ("accrued_pension", "salary", "partner_pension")
NUMBERS = ("count", *AMOUNTS, "part_time")
LARGEST_PART_TIME = 1.5

# Passing over one of these columns would change the result without any error.
NEAR_MISSES = {
    "count": re.compile(r"^(aant|count(?!r|y)|numberof|noof|nrof|weight|gewicht)|count$"),
    "sex": re.compile(r"gesl|gender|^sex"),
    "part_time": re.compile(r"deeltijd|parttime|^pt(f|perc|$)"),
    "partner_pension": re.compile(r"(partner|spouse|nabestaanden)s?pensi"),
}
OTHER_UNIT = re.compile(
    r"(?<!\d)1[ .,]?000|duizend|thousand|mln|mill?[ij]o|\bk ?(€|eur)|maand|month|week|p/m"
)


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
    table = read_table(path, _heading(format), format, notes)
    _check_columns(table, format, notes)
    age_column = next(name for name in AGE_COLUMNS if name in table)
    table = table.without_totals(_totals(table, age_column), notes)
    ages = _ages(table[age_column], age_column, year, format, notes)
    sexes = _categories(table, "sex", SEXES, SEX_WORDS, format.sex or "unisex", format, notes)
    statuses = _categories(table, "status", STATES, STATUS_WORDS, format.status, format, notes)
    cohorts = _group(ages, sexes, statuses, _numbers(table, statuses, format, notes))
    members = f"{cohorts['count'].sum():,.10g} members"
    notes.append(f"{len(table.rows):,} rows give {members} in {len(cohorts):,} groups.")
    return cohorts


def _heading(format: MembersFormat) -> Heading:
    mapping = format.columns.model_dump(exclude_none=True)
    named = {key(header): name for name, header in mapping.items() if header}
    settled = set(mapping)
    if any(mapping.get(name) for name in AGE_COLUMNS):
        settled.update(AGE_COLUMNS)

    def meaning(header: str) -> str | None:
        usual = HEADERS.get(header_key(header))
        return named.get(key(header), None if usual in settled else usual)

    advice = (
        "One column must be headed age, birth year or birth date (leeftijd, geboortejaar, geboortedatum), "
        f"or be named in {option('columns.age')}"
    )
    return Heading(meaning, AGE_COLUMNS, advice)


def _check_columns(table: Table, format: MembersFormat, notes: list[str]) -> None:
    for name, header in format.columns.model_dump().items():
        remedy = option(f"columns.{name}")
        if len(positions := table.positions(name)) > 1:
            headers = listed(table.header[position] for position in positions)
            raise InputError(f"{table.source}: columns {headers} all give {name}. Choose one with {remedy}")
        if header and name not in table:
            raise InputError(
                f"{table.source}: has no column {shown(header)}, only {listed(table.header)}. Check {remedy}"
            )
        if header is None and name not in table and name in NEAR_MISSES:
            for unread in filter(lambda unread: NEAR_MISSES[name].search(key(unread)), table.unread()):
                raise InputError(
                    f"{table.source}: does column {shown(unread)} give the {name}? "
                    f'If so, name it in {remedy}; if not, set that to ""'
                )
    for name in NUMBERS:
        if name in table and getattr(format.columns, name) is None:
            _check_unit(table.source, table[name].name, name, format)
    read = [
        f"{shown(header)} as {name}"
        for header, name in zip(table.header, table.meanings, strict=True)
        if name
    ]
    notes.append(f"Columns: {', '.join(read)}.")
    if table.unread():
        notes.append(f"Columns not read: {listed(table.unread())}.")


def _check_unit(source: str, header: str, name: str, format: MembersFormat) -> None:
    if OTHER_UNIT.search(header.casefold()):
        raise InputError(
            f"{source}, column {shown(header)}: counts must be in members and amounts in whole euros "
            "a year. Convert the column, and take the unit out of its header"
        )
    if (
        name in AMOUNTS
        and re.search(r"\btota", header.casefold())
        and "amounts" not in format.model_fields_set
    ):
        raise InputError(
            f"{source}, column {shown(header)}: is this for all the members in a row, or for each? "
            f'Set {option("amounts")} to "total" or "per_head"'
        )


def _missing_column(table: Table, name: str, otherwise: str) -> InputError:
    return InputError(
        f"{table.source}: found no {name} among the columns {listed(filter(None, table.header))}. "
        f"Name its column in {option(f'columns.{name}')}, or {otherwise}"
    )


def _totals(table: Table, age_column: str) -> Flags:
    """The rows that say "total" for age, sex or status, or that say so in front and have no age."""
    ages = table[age_column]
    no_age = ages.values == ""
    totals = ages.each(is_total)
    if no_age.any():
        for position in table.content:
            totals[no_age] |= table.cells([position])[no_age].each(is_total)
    for name in ("sex", "status"):
        if name in table and (subtotals := table[name].each(is_total) & ~totals).any():
            totals |= subtotals
            with_parts = set(ages.values[~totals])
            alone = subtotals & np.array([age not in with_parts for age in ages.values])
            table[name].refuse(alone, f"has no parts at that age. Give the members by {name}")
    return totals


def _ages(cells: Cells, column: str, year: int | None, format: MembersFormat, notes: list[str]) -> Integers:
    if column == "age":
        first, last = cells.each(age_range).T
        cells.refuse(first != last, BAND_PROBLEM)
        if format.age_rule == "birth_year":
            rules = '"nearest_birthday" or "last_birthday"'
            cells.refuse(
                first % 1 != 0, f"is not a whole age. Round it, or set {option('age_rule')} to {rules}"
            )
        return np.floor(first + (0.5 if format.age_rule == "nearest_birthday" else 0)).astype(np.int64)
    if year is None:
        raise InputError(
            f"{cells.source}: ages follow from column {shown(cells.name)} only with a start year"
        )
    rule = "birth_year" if column == "birth_year" else format.age_rule
    if column == "birth_year":
        ages = year - cells.each(calendar_year)
    else:
        birth_year, month_day = np.divmod(
            read_dates(cells, format.date_order, year_only=rule == "birth_year"), 10_000
        )
        born_after = {"birth_year": 1231, "nearest_birthday": 701, "last_birthday": 101}[rule]
        ages = year - birth_year - (month_day > born_after)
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
            raise _missing_column(table, name, f"give everyone's with {option(name)}")
        notes.append(f"There is no {name} column: all members are {default}.")
        return np.full(len(table.rows), categories.index(default))
    if getattr(format, name):
        raise InputError(f"{table.source}: has a column for the {name}. Leave out {option(name)}")
    own: dict[str, str] = {}
    for category in categories:
        for code in getattr(format.codes, category):
            if own.setdefault(key(str(code)), category) != category:
                raise InputError(f"{table.source}: code {shown(code)} has two meanings in {option('codes')}")
    known = usual | own
    problem = (
        f"is not a known {name}. Write {', '.join(categories[:-1])} or {categories[-1]}, "
        f"or give its meaning in {option(f'codes.{categories[0]}')} and the like"
    )
    return table[name].each(lambda text: categories.index(look_up(text, known, problem)))


def _numbers(table: Table, statuses: Integers, format: MembersFormat, notes: list[str]) -> dict[str, Floats]:
    """Each row's count, and per head its pensions, full-time salary and part-time share."""
    is_active = statuses == STATES.index("active")
    everyone = np.ones(len(statuses), dtype=bool)
    needed = {"count": everyone, "accrued_pension": everyone, "salary": is_active, "part_time": is_active}
    for name in ("accrued_pension", "salary"):
        if name not in table and needed[name].any() and getattr(format.columns, name) is None:
            raise _missing_column(table, name, 'set that to "" if it is zero for all')
    cells = {name: table[name] for name in NUMBERS if name in table}
    read = read_numbers(cells, format.decimal, notes, rates=["part_time"])
    numbers = {"count": np.ones(len(statuses))} | dict.fromkeys(AMOUNTS[:2], np.zeros(len(statuses)))
    for name, column in cells.items():
        values = _shares(column, read[name], notes) if name == "part_time" else read[name].values
        column.refuse(values < 0, "is negative. Correct it")
        empty = np.isnan(values)
        column.refuse(
            empty & needed.get(name, False) & (numbers["count"] > 0),
            "is no number. Fill it in, if need be with 0",
        )
        filler = 1.0 if name == "part_time" else 0.0
        if empty.any():
            notes.append(f"Column {shown(column.name)} has {empty.sum():,} empty cells, read as {filler:g}.")
        numbers[name] = np.where(empty, filler, values)
    if "partner_pension" in cells:
        cells["partner_pension"].refuse(
            (statuses == STATES.index("survivor"))
            & (numbers["accrued_pension"] == 0)
            & (numbers["partner_pension"] > 0),
            "is a survivor's pension in payment. Move it to the column of the accrued pension",
        )
    if format.amounts == "total":
        for name in cells.keys() & AMOUNTS:
            numbers[name] = _per(numbers[name], numbers["count"], cells[name], "count")
    if "part_time" in cells and "salary" in cells:
        if format.salary_basis == "actual":
            numbers["salary"] = _per(
                numbers["salary"], numbers["part_time"], cells["salary"], "part-time share"
            )
        else:
            notes.append(f"Salaries are taken as full-time. If they are not, set {option('salary_basis')}.")
    return numbers


def _per(amounts: Floats, divisors: Floats, cells: Cells, divisor_name: str) -> Floats:
    cells.refuse((amounts > 0) & (divisors == 0), f"belongs to a {divisor_name} of 0. Correct either")
    return amounts / np.where(divisors > 0, divisors, 1)


def _shares(cells: Cells, numbers: Numbers, notes: list[str]) -> Floats:
    shares = as_fractions(cells, numbers)
    if shares is None:
        shares = numbers.values
        if np.count_nonzero(shares > LARGEST_PART_TIME) > np.count_nonzero(shares > 0) / 2:
            cells.refuse((shares > 0) & (shares <= 1), "is a fraction among percentages. Write all alike")
            # Hours a week, or the sum of a group's shares, would otherwise pass for percentages.
            if np.nanmax(shares) < 50:
                cells.refuse(
                    shares > LARGEST_PART_TIME, "is not a share of a full-time job. Write 0.8 or 80%"
                )
            notes.append(f"Column {shown(cells.name)} is in percent.")
            shares = divide(shares, 100)
    cells.refuse(shares > LARGEST_PART_TIME, "is not a share of a full-time job. Write 0.8 or 80%")
    return shares


def _group(ages: Integers, sexes: Integers, statuses: Integers, numbers: dict[str, Floats]) -> pd.DataFrame:
    """Add up the rows of each age, sex and status, keeping the totals of pensions and of the payroll."""
    shape = (OLDEST_AGE + 2, len(SEXES), len(STATES))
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
