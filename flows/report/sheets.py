"""Tables on Excel's sheets: text stays text, and what does not fit goes on rather than being cut off."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from types import TracebackType
from typing import Any, BinaryIO, NamedTuple, Self

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.worksheet import Worksheet

MOST_ROWS = 1_048_576
LONGEST_TEXT = 32_000
LONGEST_NAME = 31
# The title, the note and the headings.
TOP_ROWS = 3

# Labels, then numbers with their formats.
Row = tuple[Sequence[Any], Sequence[tuple[float, str]]]


class Link(NamedTuple):
    sheet: str


@dataclass(frozen=True)
class Layout:
    title: str
    note: str
    labels: Sequence[str]  # the headings of the columns that name a row
    columns: Sequence[Any] = ()  # those of the numbers
    widths: Sequence[float] = ()


class Book:
    """Rows go to disk as they come, so a workbook can be larger than memory."""

    def __init__(self, file: BinaryIO, title: str) -> None:
        self._book = xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": True})
        self._book.set_properties({"title": title[:255]})
        self._title = self._book.add_format({"bold": True, "font_size": 13})
        self._note = self._book.add_format({"font_color": "#56626f"})
        self._label = self._book.add_format({"align": "left"})
        heading = {"bold": True, "bottom": 1, "bg_color": "#e8f1f8", "text_wrap": True, "valign": "top"}
        self._heading = self._book.add_format(heading)
        self._numbers: dict[str, Any] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        try:
            self._book.close()
        except FileCreateError as failure:
            raise failure.args[0] from None

    def reserve(self, name: str) -> Worksheet:
        """A new sheet, under this name or one like it that is short enough and free."""
        taken = {sheet.name.lower() for sheet in self._book.worksheets()}
        endings = itertools.chain([""], (f" ({count})" for count in itertools.count(2)))
        names = (name[: LONGEST_NAME - len(ending)] + ending for ending in endings)
        return self._book.add_worksheet(next(each for each in names if each.lower() not in taken))

    def add(self, name: str, layout: Layout, rows: Iterable[Row]) -> list[str]:
        """Write a table on as many sheets as it needs, and return their names."""
        names, remaining = [], iter(rows)
        for first in remaining:
            sheet = self.reserve(name)
            self.fill(
                sheet, layout, itertools.chain([first], itertools.islice(remaining, MOST_ROWS - TOP_ROWS - 1))
            )
            names.append(sheet.name)
        return names

    def fill(self, sheet: Worksheet, layout: Layout, rows: Iterable[Row]) -> None:
        labels = len(layout.labels)
        for column, width in enumerate(layout.widths or [26] * labels):
            sheet.set_column(column, column, width)
        if layout.columns:
            sheet.set_column(labels, labels + len(layout.columns) - 1, 17)
        sheet.freeze_panes(TOP_ROWS, min(labels, 4) if layout.columns else 0)
        self._write(sheet, 0, 0, layout.title, self._title)
        self._write(sheet, 1, 0, layout.note, self._note)
        for column, heading in enumerate([*layout.labels, *layout.columns]):
            self._write(sheet, TOP_ROWS - 1, column, heading, self._heading)
        row = TOP_ROWS - 1
        for row, (names, numbers) in enumerate(rows, TOP_ROWS):
            column = 0
            for name in names:
                column += self._write(sheet, row, column, name, self._label)
            for at, (number, style) in enumerate(numbers, column):
                if math.isfinite(number):
                    sheet.write_number(row, at, number, self._number(style))
                elif not math.isnan(number):
                    sheet.write_string(row, at, str(number))
        sheet.autofilter(TOP_ROWS - 1, 0, row, labels + len(layout.columns) - 1)

    def _number(self, style: str) -> Any:
        if style not in self._numbers:
            self._numbers[style] = self._book.add_format({"num_format": style})
        return self._numbers[style]

    def _write(self, sheet: Worksheet, row: int, column: int, value: Any, style: Any) -> int:
        """Return the number of cells used: text that is too long for one goes on in the next."""
        if isinstance(value, Link):
            sheet.write_url(row, column, f"internal:'{value.sheet}'!A1", string=value.sheet)
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value, style)
        elif isinstance(value, int | float) and abs(value) < 1e15:  # beyond that, Excel drops digits
            sheet.write_number(row, column, value, style)
        else:
            text = str(value)
            pieces = [text[start : start + LONGEST_TEXT] for start in range(0, len(text) or 1, LONGEST_TEXT)]
            for at, piece in enumerate(pieces, column):
                if piece.startswith("<r>") and piece.endswith("</r>"):
                    # XlsxWriter would take this for its own markup; in parts, it is escaped.
                    sheet.write_rich_string(row, at, piece[0], piece[1], piece[2:], style)
                else:
                    sheet.write_string(row, at, piece, style)
            return len(pieces)
        return 1
