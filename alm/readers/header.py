"""What surrounds a table's figures: its title, its header and the remarks below it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from alm.errors import InputError
from alm.readers.cells import Row, as_text, shown
from alm.readers.words import is_total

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
    without_header: Callable[[str], Sequence[str]] = lambda cell: ()
    """The meanings of the columns, if a row that starts with this cell can open a table with no header."""
    corner: tuple[str, str] | None = None
    """The meaning of an empty cell in front of a header, and the meaning that all others must then have."""


@dataclass(frozen=True)
class Start:
    """Where a table starts among the first rows. The best has the most meanings."""

    title: list[Row]
    header: list[str]
    meanings: Sequence[str | None]
    rows_before_data: int

    @property
    def score(self) -> tuple[bool, int]:
        return any(self.header), len(set(self.meanings) - {None})


def no_header(label: str, heading: Heading) -> InputError:
    return InputError(f"{label}: found no header in the first {MOST_TITLE_ROWS} rows. {heading.advice}")


def find_start(top: list[Row], heading: Heading) -> Start | None:
    starts = []
    for index, (_, row) in enumerate(top):
        cells = [as_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if sum(map(bool, cells)) < 2:
            continue
        meanings = [heading.meaning(cell) if cell else None for cell in cells]
        indent = next(position for position, cell in enumerate(cells) if cell)
        if heading.corner and indent and set(meanings[indent:]) == {heading.corner[1]}:
            meanings[indent - 1] = heading.corner[0]
        if any(key in meanings for key in heading.keys):
            starts.append(Start(top[:index], cells, meanings, index + 1))
        elif implied := heading.without_header(cells[indent]):
            starts.append(
                Start(top[:index], [""] * (indent + len(implied)), [*[None] * indent, *implied], index)
            )
    return max(starts, key=lambda start: start.score, default=None)


def read_title(source: str, start: Start, notes: list[str]) -> str:
    """The text above the header, which must not be rows of the table itself."""
    columns = [position for position, meaning in enumerate(start.meanings) if meaning]
    for number, row in start.title:
        cells = [text for position in columns if position < len(row) and (text := as_text(row[position]))]
        if len(cells) < max(2, len(columns) - 1) or ":" in cells[0]:
            continue
        numbers = sum(NUMBER.fullmatch(cell) is not None for cell in cells)
        if numbers > len(cells) / 2 or (numbers and cells[0][0].isdigit()):
            raise InputError(f"{source}, row {number}: looks like data above the header. Move or delete it")
    if start.title:
        notes.append(f"The table starts below row {start.title[-1][0]}.")
    return " ".join(as_text(cell) for _, row in start.title for cell in row if cell != "")


def body_rows(
    source: str, start: Start, rows: Iterator[Row], delimiter: str, notes: list[str]
) -> Iterator[Row]:
    """The rows under the header, all as wide as it. Any other row ends up in a note or an error."""
    header, width = start.header, len(start.header)
    last_read = max(position for position, meaning in enumerate(start.meanings) if meaning)
    # A short row may have lost any of its cells, so that the others have moved.
    shortest = width if delimiter == " " else last_read + 1
    first_wide = first_exact = 0
    for number, row in islice(rows, start.rows_before_data, None):
        if len(row) == width:
            first_exact = first_exact or number
        if len(row) != width or row[-1] == "":
            if _is_footnote(row):
                notes.append(f"Row {number} is a remark, and is not read.")
                continue
            if len(row) > width:
                first_wide = first_wide or number
            row = _fit(row, width, shortest, source, number)
        if row[last_read] == header[last_read] and [as_text(cell) for cell in row] == header:
            notes.append(f"Row {number} repeats the header.")
            continue
        yield number, row
    # Between commas, a decimal comma adds a cell, and pushes an empty last cell past the header.
    if delimiter == "," and first_wide and first_exact:
        raise InputError(
            f"{source}, row {first_wide}: has more cells than row {first_exact}. "
            "Remove the stray comma, or put the number that holds it between quotation marks"
        )


def _is_footnote(row: list[Any]) -> bool:
    first = next((cell for cell in row if cell != ""), "")
    if not isinstance(first, str) or not FOOTNOTE.match(first.strip()):
        return False
    return ":" in first or not any(NUMBER.fullmatch(as_text(cell)) for cell in row)


def _fit(row: list[Any], width: int, shortest: int, source: str, number: int) -> list[Any]:
    for position in range(width, len(row)):
        if as_text(row[position]):
            raise InputError(
                f"{source}, row {number}, column {position + 1}: {shown(row[position])} is past the table's "
                f"{width} columns. Give that column a header, or look for a stray separator"
            )
    if len(row) < shortest and not any(is_total(as_text(cell)) for cell in row):
        raise InputError(
            f"{source}, row {number}: has {len(row)} of the table's {width} cells. "
            "Add those that are missing, also the empty ones, or delete the row"
        )
    return row[:width] + [""] * (width - len(row))
