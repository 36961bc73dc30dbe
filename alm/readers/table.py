"""The one way in which a file becomes a table: find the header, then collect the columns that matter."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alm.arrays import Flags, Integers
from alm.errors import InputError
from alm.readers.cells import Cells, Row, listed
from alm.readers.files import read_bytes
from alm.readers.header import MOST_TITLE_ROWS, Heading, Start, body_rows, find_start, no_header, read_title
from alm.readers.options import TableFormat, option
from alm.readers.text import DELIMITERS, Text
from alm.readers.workbook import Workbook, is_workbook

MOST_ROWS = 5_000_000
MOST_CELLS = 40_000_000


@dataclass(frozen=True)
class Table:
    """The columns of a table that have a meaning, and its outer ones, which may label a totals row."""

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
        if start := find_start(top, heading):
            found.append((sheet, start, chain(top, rows)))
    if not found:
        raise no_header(book.label, heading)
    found = [table for table in found if any(table[1].header)] or found
    read = [sheet for sheet, _, _ in found]
    others = [sheet for sheet in book.sheets if sheet not in read]
    notes.append(f"Read sheet {listed(read)}" + (f", and not {listed(others)}." if others else "."))
    return [_collect(book.place(sheet), start, rows, notes, sheet=sheet) for sheet, start, rows in found]


def text_table(text: Text, heading: Heading, format: TableFormat, notes: list[str]) -> Table:
    starts: dict[str, Start] = {}
    for delimiter in [format.delimiter] if format.delimiter else DELIMITERS:
        # Split at spaces, a title can pass for a header: so that is the last resort.
        if delimiter == " " and any(start.score[1] > 1 for start in starts.values()):
            break
        if start := find_start(_top(text, delimiter), heading):
            starts[delimiter] = start
    if not starts:
        raise no_header(text.label, heading)
    best = max(starts, key=lambda delimiter: starts[delimiter].score)
    notes.append(f"Text in {text.encoding.removesuffix('-sig')}, separated by {DELIMITERS[best]}.")
    return _collect(text.label, starts[best], text.rows(best), notes, delimiter=best)


def rows_table(label: str, rows: list[Row], heading: Heading, notes: list[str]) -> Table:
    """The table in rows that come from neither a text table nor a workbook."""
    if (start := find_start(rows[:1], heading)) is None:
        raise no_header(label, heading)
    return _collect(label, start, iter(rows), notes)


def _top(text: Text, delimiter: str) -> list[Row]:
    rows: list[Row] = []
    try:
        for row in islice(text.rows(delimiter), MOST_TITLE_ROWS + 1):
            rows.append(row)
    except InputError:
        pass  # If this is the right delimiter after all, collecting the rows meets the same fault.
    return rows


def _collect(
    source: str, start: Start, rows: Iterator[Row], notes: list[str], *, sheet: str = "", delimiter: str = ""
) -> Table:
    """Keep the columns that have a meaning, and the outer ones."""
    title = read_title(source, start, notes)
    meaningful = [position for position, meaning in enumerate(start.meanings) if meaning]
    kept = sorted({0, *meaningful, len(start.header) - 1})
    pick, most_rows = itemgetter(*kept), min(MOST_ROWS, MOST_CELLS // len(kept))
    numbers, cells = array("q"), list[Any]()
    for number, row in body_rows(source, start, rows, delimiter, notes):
        numbers.append(number)
        cells.extend(pick(row))
        if len(numbers) > most_rows:
            raise InputError(f"{source}: has more than the limit of {most_rows:,} rows. Group the rows")
    if not numbers:
        raise InputError(f"{source}: has no rows under its header")
    content = dict(zip(kept, np.array(cells, dtype=object).reshape(-1, len(kept)).T, strict=True))
    return Table(source, sheet, title, start.header, start.meanings, np.array(numbers), content)
