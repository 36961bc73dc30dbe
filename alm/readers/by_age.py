"""Figures by sex, age and year, in whichever layout: long, a column for each sex, or one for each year."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from alm.arrays import Flags
from alm.errors import InputError
from alm.readers.ages import BAND_PROBLEM, age_range, calendar_year, is_year
from alm.readers.cells import Cells, listed, shown
from alm.readers.files import read_bytes
from alm.readers.header import Heading
from alm.readers.options import TableFormat, option
from alm.readers.table import Table, only_table, read_tables
from alm.readers.words import (
    AGE_HEADERS,
    SEX_HEADERS,
    SEX_WORDS,
    header_key,
    is_total,
    key,
    look_up,
    sex_named_in,
    vocabulary,
)
from alm.settings import SEXES

KEYS = ["sex", "age", "year"]
# "95 or older" can stand for age 95; "65 or older" cannot stand for 65.
YOUNGEST_OPEN_AGE = 90

LABELS = vocabulary(
    age=AGE_HEADERS,
    sex=SEX_HEADERS,
    year="t, calendar year, period, jaar, kalenderjaar, periode, perioden",
    population="country, land, populatie",
    marital_status="burgerlijke staat",
)
QUANTITIES = vocabulary(
    q="qx, qxt, death probability, probability of death, mortality, sterftekans, sterftekansen, sterfte",
    rate="mx, death rate, central death rate, sterftecijfer",
    deaths="dxt, death count, overledenen, sterfgevallen, overlijdens",
    exposure="exposures, ext, exposure to risk, person years, blootstelling",
    count="aantal, bevolking, bevolking op 1 januari, inwoners, personen",
)
SEX_COLUMNS = SEX_WORDS | vocabulary(total="totaal, both sexes, mannen en vrouwen, totaal mannen en vrouwen")
# The titles of the Human Mortality Database, whose files look alike whatever they hold.
HMD_TITLE = re.compile(r"(Deaths|Exposure to risk|Death rates|Population size|Life expectancy)[^(]{0,12}\(")
HMD_QUANTITIES = {
    "Deaths": "deaths",
    "Exposure to risk": "exposure",
    "Death rates": "rate",
    "Population size": "count",
}


@dataclass(frozen=True)
class Figures:
    """The cells of each quantity on one sheet, in step with the rows of ``keys``: sex, age, year."""

    keys: pd.DataFrame
    cells: dict[str, Cells]
    title: str
    is_named: bool
    """Whether the file says which quantity it holds."""


def _meaning(header: str) -> str | None:
    """A label, a year, or a quantity and a sex with a colon between them, either of which may be empty."""
    name = header_key(header)
    if is_year(header):
        return "a year"
    if name in LABELS or header_key(re.split(r"[/\\]", header)[0]) in ("age", "leeftijd", "x"):
        return LABELS.get(name, "age")
    if name in QUANTITIES:
        return f"{QUANTITIES[name]}:{sex_named_in(header) or ''}"
    for word, sex in SEX_COLUMNS.items():
        rest = name.removesuffix(word) if name.endswith(word) else name.removeprefix(word)
        if rest != name and (not rest or rest in QUANTITIES):
            return f"{QUANTITIES.get(rest, '')}:{sex}"
    return None


HEADING = Heading(
    _meaning, ("age",), "Ages must run down a column headed age or leeftijd", corner=("age", "a year")
)


def read_by_age(
    path: Path,
    quantities: Sequence[str],
    format: TableFormat,
    notes: list[str],
    *,
    sex: str | None = None,
    population: str | None = None,
) -> list[Figures]:
    """Find some quantities in a file. Figures whose header names no quantity are taken as the first.

    A workbook may have a sheet for each sex; otherwise the list has one item.
    """
    if sex not in (None, *SEXES):
        raise InputError(f"{path}: the sex must be male, female or unisex, not {shown(sex)}")
    tables = read_tables(read_bytes(path), str(path), HEADING, format, notes)
    by_sex = {sex_named_in(table.sheet): table for table in tables}
    if None in by_sex or len(by_sex) < len(tables):
        tables = [only_table(tables, str(path))]
    elif sex in by_sex:
        tables = [by_sex[sex]]
    return [_figures(_select(table, population, notes), path, quantities, sex, notes) for table in tables]


def combine(parts: list[pd.DataFrame], path: Path) -> pd.DataFrame:
    """One sorted table from those of the sheets."""
    table = pd.concat(parts)
    if table.duplicated(KEYS).any():
        raise InputError(f"{path}: two sheets hold the same sex. Choose one with {option('sheet')}")
    order = np.lexsort((table["year"], table["age"], table["sex"].map(SEXES.index)))
    return table.iloc[order].reset_index(drop=True)


def _select(table: Table, population: str | None, notes: list[str]) -> Table:
    """The rows of one population, for single ages and all marital states together."""
    if "population" in table and not _counts_people(table):
        names = table["population"].each(lambda text: text[:60])
        present = list(dict.fromkeys(names.tolist()))
        chosen = [name for name in present if population is None or key(name) == key(population)]
        if len({key(name) for name in chosen}) != 1:
            raise InputError(
                f"{table.source}: holds {listed(present)}. Choose one with {option('population')}"
            )
        table = table.where(np.isin(names, chosen))
    elif population is not None:
        notes.append(f"There is no population column: all rows are taken as {shown(population)}.")
    if "marital_status" in table and (everyone := table["marital_status"].each(is_total)).any():
        notes.append("Of the marital states only the total is read.")
        table = table.where(everyone)
    totals = table["age"].each(is_total)
    if "year" in table:
        totals |= table["year"].each(is_total)
    if "sex" in table and not (both_sexes := table["sex"].each(is_total)).all():
        # A total for one age can serve as unisex; one with no age of the table sums the whole column.
        ages = table["age"].values
        totals |= both_sexes & ~pd.Series(ages).isin(ages[~both_sexes]).to_numpy()
    table = table.without_totals(totals, notes)
    return table.without_totals(_age_subtotals(table["age"], notes), notes)


def _counts_people(table: Table) -> bool:
    """Whether the column "population" holds head counts, not names."""
    has_figures = any(meaning == "a year" or ":" in (meaning or "") for meaning in table.meanings)
    return "population" in table and not has_figures


def _age_subtotals(cells: Cells, notes: list[str]) -> Flags:
    """The age bands whose ages the table also gives one by one. Any other band is refused."""
    first, last = cells.each(age_range).T
    cells.refuse(first % 1 != 0, "is not a whole age. Give a row for each whole age")
    is_single = first == last
    oldest = first[is_single].max(initial=-1)
    is_top = np.isinf(last) & (first == oldest + 1) & (first >= YOUNGEST_OPEN_AGE)
    if is_top.any():
        notes.append(f"The open age group {oldest + 1:.0f}+ is read as age {oldest + 1:.0f}.")
    ages = first[is_single | is_top]
    is_covered = np.isin(first, ages) & (np.isin(last, ages) | (last > oldest)) & np.isin(first + 1, ages)
    cells.refuse(~(is_single | is_top | is_covered), BAND_PROBLEM)
    return ~(is_single | is_top)


def _figures(
    table: Table, path: Path, quantities: Sequence[str], sex: str | None, notes: list[str]
) -> Figures:
    columns, is_named = _value_columns(table, quantities)
    headers = [table.header[position] for position in next(iter(columns.values()))]
    column_sexes = _column_sexes(table, next(iter(columns.values())))
    height = len(table.rows)

    if any(column_sexes):
        sexes = np.repeat([found or "total" for found in column_sexes], height)
    elif "sex" in table:
        sexes = np.tile(table["sex"].each(_sex), len(headers))
    else:
        sexes = np.full(height * len(headers), _sex_of_table(table, path, sex, notes))
    if is_year(headers[0]):
        years = np.repeat([calendar_year(header) for header in headers], height)
    elif "year" in table and (table["year"].values != "").any():
        years = np.tile(table["year"].each(calendar_year), len(headers))
    else:
        years = np.full(len(sexes), np.nan)
    ages = np.tile(table["age"].each(age_range)[:, 0].astype(np.int64), len(headers))

    keep, sexes = _choose_sexes(sexes, sex, table.source, notes)
    keys = pd.DataFrame({"sex": sexes, "age": ages[keep], "year": years[keep]})
    cells = {quantity: table.cells(positions)[keep] for quantity, positions in columns.items()}
    next(iter(cells.values())).refuse(
        keys.duplicated().to_numpy(), "is a second figure for the same sex, age and year. Keep one"
    )
    read = {position for positions in columns.values() for position in positions}
    unread = [
        header
        for position, header in enumerate(table.header)
        if header and position not in read and table.meanings[position] not in LABELS.values()
    ]
    if unread:
        notes.append(f"Columns not read: {listed(unread)}.")
    return Figures(keys, cells, f"{table.title} {table.sheet}", is_named)


def _value_columns(table: Table, quantities: Sequence[str]) -> tuple[dict[str, list[int]], bool]:
    """The columns of each quantity that is present, and whether the file names the quantity."""
    if re.search(r"\(cohort \dx\d", table.title):
        raise InputError(f"{table.source}: is by year of birth. Use the period file, by calendar year")
    by_quantity: dict[str, list[int]] = {}
    for position, meaning in enumerate(table.meanings):
        if meaning and ":" in meaning:
            by_quantity.setdefault(meaning.partition(":")[0], []).append(position)
    if _counts_people(table):
        by_quantity["count"] = table.positions("population")
    if named := {name: by_quantity[name] for name in quantities if name in by_quantity}:
        if len({tuple(_column_sexes(table, positions)) for positions in named.values()}) > 1:
            raise InputError(f"{table.source}: give {' and '.join(named)} for the same sexes, in one order")
        return named, True
    unnamed = table.positions("a year") or by_quantity.get("")
    if not unnamed:
        raise InputError(
            f"{table.source}: found no {quantities[0]} among {listed(filter(None, table.header))}. "
            f"Head a column {quantities[0]}, or give a column for each sex or each year"
        )
    if (title := HMD_TITLE.search(table.title)) is None:
        return {quantities[0]: unnamed}, False
    if (quantity := HMD_QUANTITIES.get(title[1])) not in quantities:
        raise InputError(f"{table.source}: holds {shown(title[1])}. Give {quantities[0]} instead")
    return {str(quantity): unnamed}, True


def _column_sexes(table: Table, positions: list[int]) -> list[str]:
    return [(table.meanings[position] or "").partition(":")[2] for position in positions]


def _sex(text: str) -> str:
    if is_total(text):
        return "total"
    return look_up(text, SEX_WORDS, "is not a known sex. Write male, female or unisex")


def _sex_of_table(table: Table, path: Path, asked: str | None, notes: list[str]) -> str:
    """The sex of a table that has no column for it."""
    if stated := sex_named_in(f"{table.title} {table.sheet} {' '.join(table.header)}"):
        notes.append(f"The title, sheet or header says that the sex is {stated}.")
        return stated
    named = sex_named_in(path.stem)
    if asked and named not in (None, asked):
        notes.append(f"Read as {asked}, as asked, although the file's name says {named}.")
    elif named and not asked:
        notes.append(f"The file's name says that the sex is {named}.")
    elif not asked:
        notes.append("Nothing names a sex: the table is read as unisex.")
    return asked or named or "unisex"


def _choose_sexes(
    sexes: np.ndarray, asked: str | None, source: str, notes: list[str]
) -> tuple[Flags, np.ndarray]:
    """Which figures to keep, and their sex. A total counts as unisex where it is alone or asked for."""
    present = set(np.unique(sexes).tolist())
    if asked is None and present != {"total"}:
        if "total" in present:
            notes.append("The total of the sexes is left out.")
        return sexes != "total", sexes[sexes != "total"]
    sex = asked or "unisex"
    for candidate in (sex, "total", "unisex"):
        if candidate in present and (candidate == sex or sex == "unisex" or len(present) == 1):
            keep = sexes == candidate
            return keep, np.full(keep.sum(), sex)
    raise InputError(
        f"{source}: is for {' and '.join(sorted(present))}, not {sex}. Give the file for that sex"
    )


def check_complete(table: pd.DataFrame, path: Path) -> None:
    """Refuse a table in which a sex lacks an age, between its youngest and oldest, in any of its years."""
    for sex, rows in table.groupby("sex"):
        ages = set(range(rows["age"].min(), rows["age"].max() + 1))
        for year, present in rows.groupby("year", dropna=False)["age"]:
            if len(present) < len(ages):
                when = "" if pd.isna(year) else f" in {year}"
                raise InputError(
                    f"{path}: age {min(ages - set(present))} is missing for {sex}{when}. "
                    f"Give every age from {min(ages)} to {max(ages)}"
                )
