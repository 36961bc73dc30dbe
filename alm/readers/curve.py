"""Zero curves: DNB's term structure, EIOPA's workbooks, or two plain columns."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from alm.arrays import Floats
from alm.errors import InputError
from alm.readers import eiopa
from alm.readers.cells import Cells, Row, listed, shown
from alm.readers.dates import readings
from alm.readers.files import read_bytes
from alm.readers.header import Heading
from alm.readers.numbers import as_fractions, divide, read_numbers
from alm.readers.options import TableFormat, option
from alm.readers.table import Table, only_table, rows_table, text_table, workbook_tables
from alm.readers.text import Text
from alm.readers.words import (
    header_key,
    key,
    unit_in_title,
    unit_in_words,
    unit_named_in,
    units_in_one,
    vocabulary,
)
from alm.readers.workbook import Workbook, is_workbook

LONGEST_MATURITY = 200
MOST_JSON_BYTES = 2**25

HEADERS = vocabulary(
    maturity="maturities, term, tenor, years, looptijd, looptijden, looptijd jaren, jaren, maturity years, "
    "maturityInYears, looptijdInJaren",
    zero_rate="zero rates, zero, rate, rates, spot, spot rate, spot rates, yield, interest rate, value, "
    "rente, rentevoet, zero rente, spotrente, nominale rente, rts, waarde",
    date="period, datum, periode, peildatum",
)
MATURITY = re.compile(
    r"'?([0-9]{1,4}(?:[.,][0-9]+)?) ?(?:y|yrs?|years?|j|jr|jaar|jaren|(m|mnd|months?|maand|maanden))?", re.I
)
OTHER_CURVES = re.compile(r"forward|discount|disconto|\bpar\b|swap|continu|\bdf\b", re.I)


class CurveFormat(TableFormat):
    """How to read a curve. An option is only needed where the file does not settle the matter."""

    unit: Literal["fraction", "percent", "basis_points"] | None = None
    """The unit of the rates. By default what the file says, or what their size leaves no doubt about."""

    date: str | None = None
    """Which curve to take from a file with several: a date such as "2026-09-30", a month such as "2026-09",
    or the header of a column."""

    country: str = "Euro"
    """Which of EIOPA's curves to take, by name or code."""

    volatility_adjustment: bool = False
    """Whether to take EIOPA's curve with the volatility adjustment."""


def read_curve(
    path: Path, *, format: CurveFormat | None = None, notes: list[str] | None = None
) -> pd.DataFrame:
    """Read ``maturity`` (years, increasing) and ``zero_rate`` (a fraction, compounded annually).

    Sentences on what was understood are added to ``notes``.
    """
    format, notes = format or CurveFormat(), [] if notes is None else notes
    content, label = read_bytes(path), str(path)
    if is_workbook(content):
        book = eiopa.open_workbook(content, label, eiopa.CURVES)
        if eiopa.has_curves(book):
            return _eiopa_curve(book, format, notes)
        if any(sheet.startswith("SW_Qb") for sheet in book.sheets):
            raise InputError(f"{label}: holds Smith-Wilson vectors. Give EIOPA's {eiopa.CURVES} workbook")
        table = only_table(workbook_tables(book, HEADING, format, notes), label)
    elif _is_json(text := Text(content, label, format.encoding)):
        table = rows_table(label, _json_rows(text), HEADING, notes)
    else:
        table = text_table(text, HEADING, format, notes)
    if format.volatility_adjustment or key(format.country) not in ("euro", "eur"):
        raise InputError(f"{label}: is not EIOPA's workbook. Leave out country and volatility_adjustment")
    table = _one_curve(table, format.date, notes)
    maturities = table["maturity"].each(_maturity)
    table["maturity"].refuse(
        pd.Series(maturities).duplicated().to_numpy(), "is there twice. Give one rate for each maturity"
    )
    order = np.argsort(maturities)
    return _curve(maturities[order], _rates(table["zero_rate"][order], table.title, format, notes))


def _curve(maturities: Floats, zero_rates: Floats) -> pd.DataFrame:
    is_whole = (maturities % 1 == 0).all()
    return pd.DataFrame(
        {"maturity": maturities.astype(np.int64) if is_whole else maturities, "zero_rate": zero_rates}
    )


def _eiopa_curve(book: Workbook, format: CurveFormat, notes: list[str]) -> pd.DataFrame:
    if format.sheet or format.date or format.unit not in (None, "fraction"):
        raise InputError(
            f"{book.label}: EIOPA's workbook takes no sheet, date or unit. "
            f"Choose its curve with {option('country')} and {option('volatility_adjustment')}"
        )
    curve = eiopa.published_curve(book, format.country, format.volatility_adjustment)
    adjustment = "with" if format.volatility_adjustment else "without"
    notes.append(f"EIOPA's curve {shown(curve.identifier)}, {adjustment} volatility adjustment.")
    return _curve(curve.maturities, curve.zero_rates)


HEADING = Heading(
    meaning=lambda header: HEADERS.get(header_key(header), "other"),
    keys=("maturity",),
    advice="Give two columns, maturity and zero_rate (looptijd and rente), or EIOPA's workbook",
    without_header=lambda cell: ("maturity", "zero_rate") if MATURITY.fullmatch(cell) else (),
)


def _is_json(text: Text) -> bool:
    return re.match(r"\s*(\{|\[\s*[\[{])", text.lines().read(1000)) is not None


def _json_rows(text: Text) -> list[Row]:
    """The rows of {"1": 0.03, ...} or of a list of records, at the top of the file or one level down."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            raise ValueError("a key is there twice")
        return found

    if len(text.content) > MOST_JSON_BYTES:
        raise InputError(
            f"{text.label}: is past the limit for JSON, {MOST_JSON_BYTES >> 20} MiB. Keep one curve"
        )
    try:
        document = json.load(text.lines(), object_pairs_hook=without_repeats, parse_int=float)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{text.label}: is not valid JSON ({error}). Download or save it again") from None
    tables = []
    for name, part in [("", document), *(document.items() if isinstance(document, dict) else ())]:
        if part and isinstance(part, dict) and any(MATURITY.fullmatch(name.strip()) for name in part):
            tables.append([["maturity", name or "zero_rate"], *map(list, part.items())])
        elif part and isinstance(part, list) and all(isinstance(record, dict) for record in part):
            tables.append([list(part[0]), *([record.get(name) for name in part[0]] for record in part)])
    if len(tables) != 1 or not tables[0][0]:
        raise InputError(f'{text.label}: must hold one curve, such as {{"1": 0.031, "2": 0.032}}')
    return [
        (number, [cell if isinstance(cell, float | str) else json.dumps(cell) for cell in row])
        for number, row in enumerate(tables[0])
    ]


def _one_curve(table: Table, date: str | None, notes: list[str]) -> Table:
    """Narrow a table to one date's rows and one column of rates."""
    if "date" in table:
        dates = table["date"].each(_standard_date)
        chosen = _choose(sorted(set(dates.tolist())), date, table.source, notes)
        table, date = table.where(dates == chosen), None
    columns = table.positions("zero_rate")
    if not columns or date:
        columns += table.positions("other")
    if not columns:
        raise InputError(f"{table.source}: has no column of rates. Add one, headed zero_rate")
    names = [_standard_date(table.header[position]) for position in columns]
    column = columns[0]
    if date or len(columns) > 1:
        if names.count(chosen := _choose(list(dict.fromkeys(names)), date, table.source, notes)) > 1:
            raise InputError(f"{table.source}: has two columns {shown(chosen)}. Keep one")
        column = columns[names.index(chosen)]
    if kind := OTHER_CURVES.search((table.header[column] or table.title).replace("_", " ")):
        raise InputError(
            f"{table.source}: speaks of {shown(kind[0])}. Give annual zero rates, headed zero_rate"
        )
    if re.search("month|maand", table["maturity"].name, re.I):
        raise InputError(f"{table.source}, column {shown(table['maturity'].name)}: give maturities in years")
    if unread := [table.header[other] for other in table.positions("other") if other != column]:
        notes.append(f"Columns not read: {listed(unread)}.")
    meanings = ["maturity" if meaning == "maturity" else None for meaning in table.meanings]
    meanings[column] = "zero_rate"
    return replace(table, meanings=meanings)


def _standard_date(text: str) -> str:
    """A date as 2026-09-30, where it can be read in one way only; other text as it is."""
    days = set(filter(None, readings(text)))
    return re.sub(r"(....)(..)(..)", r"\1-\2-\3", str(days.pop())) if len(days) == 1 else text[:60]


def _choose(curves: list[str], date: str | None, source: str, notes: list[str]) -> str:
    asked = _standard_date(date or "").casefold()
    exact = [curve for curve in curves if date and curve.casefold() == asked]
    matches = exact or [curve for curve in curves if not date or curve.startswith(f"{asked}-")]
    if len(matches) != 1:
        raise InputError(f"{source}: holds the curves {listed(curves)}. Choose one with {option('date')}")
    notes.append(f"The curve is that of {shown(matches[0])}.")
    return matches[0]


def _maturity(text: str) -> float:
    if match := MATURITY.fullmatch(" ".join(text.split())):
        years = float(match[1].replace(",", ".")) / (12 if match[2] else 1)
        if 0 < years <= LONGEST_MATURITY:
            return years
    raise ValueError(f"is not a maturity. Give years, above 0 and up to {LONGEST_MATURITY}")


def _rates(cells: Cells, title: str, format: CurveFormat, notes: list[str]) -> Floats:
    numbers = read_numbers({"rate": cells}, format.decimal, notes, rates=["rate"])["rate"]
    cells.refuse(np.isnan(numbers.values), "is no rate. Fill it in, or leave out that maturity")
    rates = as_fractions(cells, numbers)
    if rates is None:
        stated = unit_named_in(cells.name) or unit_in_title(title)
        unit = format.unit or _unit(cells, numbers.values, stated)
        notes.append(f"The rates are read {unit_in_words(unit)}.")
        rates = divide(numbers.values, units_in_one(unit))
    cells.refuse(
        (rates < -0.1) | (rates > 0.6),
        f"gives a rate outside -10% to 60%. Correct it, or set {option('unit')}",
    )
    return rates


def _unit(cells: Cells, values: Floats, stated: str | None) -> str:
    """The unit that the file states or its rates' size shows, unless that leaves room for doubt."""
    remedy = f'Set {option("unit")} to "fraction" or "percent"'
    like_fraction = (values >= -0.03) & (values <= 0.15)
    if like_fraction.all():
        if stated:
            # A spreadsheet keeps 0.025 in a cell that shows 2.5%, whatever the header says.
            cells.refuse(values != 0, f"looks like a fraction, but the file says {stated}. {remedy}")
        return "fraction"
    # A curve in percent may pass through zero, but not in one leap.
    leaps = np.abs(np.diff(values)) > 1
    beside_leap = np.append(leaps, False) | np.append(False, leaps)
    stray = like_fraction & (values != 0) & beside_leap
    if stray.any() and not stated:
        odd = ~like_fraction if like_fraction.mean() > 0.5 else stray
        cells.refuse(
            odd,
            f"seems to have another unit than the rest. Correct it, or set {option('unit')}",
        )
    if not stated and values.min() > -0.1 and values.max() <= 0.6:
        cells.refuse(~like_fraction, f"may be a fraction or a percentage. {remedy}")
    return stated or "percent"
