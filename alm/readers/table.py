"""The one way in which a file becomes a table: find the header, then collect the columns that matter."""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alm.arrays import Flags, Integers
from alm.errors import InputError
from alm.readers.cells import Cells, Row, as_text, listed, shown
from alm.readers.files import read_bytes
from alm.readers.options import TableFormat, option
from alm.readers.text import DELIMITERS, Text
from alm.readers.workbook import Workbook, is_workbook

MOST_ROWS = 5_000_000
MOST_CELLS = 40_000_000
MOST_TITLE_ROWS = 50

NUMBER = re.compile(r"[-€ ]*\d[\d.,% ]*")
FOOTNOTE = re.compile(
    r"#(?!\d)|\*|©|(bron|source|notes?|noot|toelichting|opmerking|generated|exported|printed|end of)\b", re.I
)


@dataclass(frozen=True)
class Heading:
    """How to recognise the header of one kind of table."""

    meaning: Callable[[str], str | None]
    """What the column under a header cell holds; None for a column that is not read."""
    keys: tuple[str, ...]
    """A header has one of these meanings, and at least one more cell."""
    advice: str
    """What to tell the user where no row does."""
    without_header: Callable[[list[str]], Sequence[str | None] | None] = lambda cells: None
    """The meanings of a row that could be the first of a table that has no header."""


@dataclass(frozen=True)
class Table:
    """The columns of a table that have a meaning, and its first column, which may label a totals row."""

    source: str
    sheet: str
    title: str
    header: Sequence[str]
    meanings: Sequence[str | None]
    rows: Integers
    content: dict[int, NDArray[np.object_]]

    def __contains__(self, meaning: str) -> bool:
        return meaning in self.meanings

    def __getitem__(self, meaning: str) -> Cells:
        """The one column with this meaning."""
        positions = self.positions(meaning)
        if len(positions) > 1:
            names = listed(self.header[position] for position in positions)
            raise InputError(f"{self.source}: columns {names} all give {meaning}. Rename all but one")
        return self.cells(positions)

    def positions(self, meaning: str | None) -> list[int]:
        return [position for position, found in enumerate(self.meanings) if found == meaning]

    def cells(self, positions: Sequence[int]) -> Cells:
        """The cells of some columns, one column after the other."""
        values = np.concatenate([self.content[position] for position in positions])
        rows, columns = np.tile(self.rows, len(positions)), np.repeat(positions, len(self.rows))
        return Cells(values, rows, columns, self.source, self.header)

    def unread(self) -> list[str]:
        return [self.header[position] for position in self.positions(None) if self.header[position]]

    def where(self, keep: Flags) -> "Table":
        if keep.all():
            return self
        if not keep.any():
            raise InputError(f"{self.source}: has totals only. Give a row for each age")
        content = {position: values[keep] for position, values in self.content.items()}
        return replace(self, rows=self.rows[keep], content=content)

    def without_totals(self, is_total: Flags, notes: list[str]) -> "Table":
        if is_total.any():
            rows = self.rows[is_total]
            notes.append(f"Totals are not added to their parts: {len(rows):,} left out, from row {rows[0]}.")
        return self.where(~is_total)


@dataclass(frozen=True)
class _Start:
    """Where a table starts among the first rows. The best has the most meanings."""

    title: list[Row]
    header: list[str]
    meanings: Sequence[str | None]
    rows_before_data: int

    @property
    def score(self) -> tuple[bool, int]:
        return any(self.header), len(set(self.meanings) - {None})


def read_table(path: Path, heading: Heading, format: TableFormat, notes: list[str]) -> Table:
    """The one table of this kind in a file."""
    return only_table(read_tables(read_bytes(path), str(path), heading, format, notes), str(path))


def only_table(tables: list[Table], label: str) -> Table:
    if len(tables) > 1:
        raise InputError(
            f"{label}: sheets {listed(table.sheet for table in tables)} each hold such a table. "
            f"Put all rows on one sheet, or choose one with {option('sheet')}"
        )
    return tables[0]


def read_tables(
    content: bytes, label: str, heading: Heading, format: TableFormat, notes: list[str]
) -> list[Table]:
    """The table in a text file, or those on the sheets of a workbook."""
    if is_workbook(content):
        return workbook_tables(Workbook(content, label), heading, format, notes)
    return [text_table(Text(content, label, format.encoding), heading, format, notes)]


def workbook_tables(book: Workbook, heading: Heading, format: TableFormat, notes: list[str]) -> list[Table]:
    found = []
    for sheet in [book.sheet_named(format.sheet)] if format.sheet else book.visible_sheets:
        rows = book.rows(sheet)
        top = list(islice(rows, MOST_TITLE_ROWS + 1))
        if start := _find_start(top, heading):
            found.append((sheet, start, chain(top, rows)))
    if not found:
        raise _no_header(book.label, heading)
    found = [table for table in found if any(table[1].header)] or found
    read = [sheet for sheet, _, _ in found]
    others = [sheet for sheet in book.sheets if sheet not in read]
    notes.append(f"Read sheet {listed(read)}" + (f", and not {listed(others)}." if others else "."))
    return [_collect(book.place(sheet), start, rows, notes, sheet=sheet) for sheet, start, rows in found]


def text_table(text: Text, heading: Heading, format: TableFormat, notes: list[str]) -> Table:
    starts = {}
    for delimiter in [format.delimiter] if format.delimiter else DELIMITERS:
        # Split at spaces, a title can pass for a header: so that is the last resort.
        if (delimiter != " " or not starts) and (start := _find_start(_top(text, delimiter), heading)):
            starts[delimiter] = start
    if not starts:
        raise _no_header(text.label, heading)
    best = max(starts, key=lambda delimiter: starts[delimiter].score)
    notes.append(f"Text in {text.encoding.removesuffix('-sig')}, separated by {DELIMITERS[best]}.")
    return _collect(text.label, starts[best], text.rows(best), notes, aligned=best == " ")


def rows_table(label: str, rows: list[Row], heading: Heading, notes: list[str]) -> Table:
    """The table in rows that come from neither a text table nor a workbook."""
    if (start := _find_start(rows[:1], heading)) is None:
        raise _no_header(label, heading)
    return _collect(label, start, iter(rows), notes)


def _top(text: Text, delimiter: str) -> list[Row]:
    rows: list[Row] = []
    try:
        for row in islice(text.rows(delimiter), MOST_TITLE_ROWS + 1):
            rows.append(row)
    except InputError:
        pass  # If this is the right delimiter after all, collecting the rows meets the same fault.
    return rows


def _no_header(label: str, heading: Heading) -> InputError:
    return InputError(f"{label}: found no header in the first {MOST_TITLE_ROWS} rows. {heading.advice}")


def _find_start(top: list[Row], heading: Heading) -> _Start | None:
    starts = []
    for index, (_, row) in enumerate(top):
        cells = [as_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if sum(map(bool, cells)) < 2:
            continue
        meanings = [heading.meaning(cell) if cell else None for cell in cells]
        if any(key in meanings for key in heading.keys):
            starts.append(_Start(top[:index], cells, meanings, index + 1))
        elif implied := heading.without_header(cells):
            starts.append(_Start(top[:index], [""] * len(implied), implied, index))
    return max(starts, key=lambda start: start.score, default=None)


def _collect(
    source: str,
    start: _Start,
    rows: Iterator[Row],
    notes: list[str],
    *,
    sheet: str = "",
    aligned: bool = False,
) -> Table:
    """Read the rows under a header. Each ends up in the table, in a note or in an error."""
    _check_title(source, start, notes)
    width = len(start.header)
    first = next((position for position, name in enumerate(start.header) if name), width - 1)
    kept = sorted({0, first, width - 1, *(at for at, meaning in enumerate(start.meanings) if meaning)})
    pick, most_rows = itemgetter(*kept), min(MOST_ROWS, MOST_CELLS // len(kept))
    numbers, cells = array("q"), list[Any]()
    for number, row in islice(rows, start.rows_before_data, None):
        if len(row) != width or row[-1] == "":
            if _is_footnote(row):
                notes.append(f"Row {number} is a remark, and is not read.")
                continue
            row = _fit(row, width, f"{source}, row {number}", aligned=aligned, is_sheet=bool(sheet))
        if row[first] == start.header[first] and [as_text(cell) for cell in row] == start.header:
            notes.append(f"Row {number} repeats the header.")
            continue
        numbers.append(number)
        cells.extend(pick(row))
        if len(numbers) > most_rows:
            raise InputError(f"{source}: has more than the limit of {most_rows:,} rows. Group the rows")
    if not numbers:
        raise InputError(f"{source}: has no rows under its header")
    content = dict(zip(kept, np.array(cells, dtype=object).reshape(-1, len(kept)).T, strict=True))
    title = " ".join(as_text(cell) for _, row in start.title for cell in row if cell != "")
    return Table(source, sheet, title, start.header, start.meanings, np.array(numbers), content)


def _check_title(source: str, start: _Start, notes: list[str]) -> None:
    columns = [position for position, meaning in enumerate(start.meanings) if meaning]
    for number, row in start.title:
        cells = [as_text(row[position]) for position in columns if position < len(row)]
        is_full = sum(map(bool, cells)) >= max(2, len(columns) - 1)
        numbers = sum(NUMBER.fullmatch(cell) is not None for cell in cells)
        if (
            is_full
            and numbers
            and (numbers > len(cells) / 3 or cells[0][:1].isdigit())
            and ":" not in cells[0]
        ):
            raise InputError(f"{source}, row {number}: looks like data above the header. Move or delete it")
    if start.title:
        notes.append(f"The table starts below row {start.title[-1][0]}.")


def _is_footnote(row: list[Any]) -> bool:
    filled = [cell for cell in row if cell != ""]
    if not isinstance(filled[0], str) or not FOOTNOTE.match(filled[0].strip()):
        return False
    return len(filled) == 1 or not any(NUMBER.fullmatch(as_text(cell)) for cell in filled)


def _fit(row: list[Any], width: int, place: str, *, aligned: bool, is_sheet: bool) -> list[Any]:
    """Pad or trim a row to the header's width. Between spaces an empty cell cannot be seen, so not there."""
    surplus = [cell for cell in row[width:] if as_text(cell)]
    if surplus or (aligned and len(row) < width):
        remedy = "Give every column a header" if is_sheet else "Look for a missing or a stray separator"
        beyond = f", with {shown(surplus[0])} past the last" if surplus else ""
        raise InputError(f"{place}: does not have the table's {width} columns{beyond}. {remedy}")
    return row[:width] + [""] * (width - len(row))
