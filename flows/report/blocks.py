"""What a page is made of. All text here is plain: the template escapes it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

from flows.report.words import number

if TYPE_CHECKING:
    from flows.report.charts.drawing import Drawing


@dataclass(frozen=True)
class Cell:
    text: str
    error: str = ""  # one standard error
    mark: str = ""  # good, bad, unsure or setting
    bar: float | None = None  # the share of the cell to shade


def estimate(value: float, error: float | None, style: str = ".1f") -> Cell:
    """A figure with its standard error. That is never rounded to nothing, which would claim exactness."""
    if error is None or not error > 1e-9 or not math.isfinite(value):
        return Cell(number(value, style))
    style_of_error = style.lstrip("+")
    last_digit = 10.0 ** -(int(style[-2]) + 2 * style.endswith("%"))
    return Cell(number(value, style), number(max(error, last_digit), style_of_error).rstrip("%"))


@dataclass(frozen=True)
class Paragraph:
    kind: ClassVar = "paragraph"
    text: str
    mark: str = ""  # warning or note


@dataclass(frozen=True)
class Table:
    """Each row is a heading and its cells."""

    kind: ClassVar = "table"
    title: str
    columns: Sequence[str]
    rows: Sequence[tuple[str, Sequence[Cell]]]
    notes: Sequence[str] = ()
    of_text: bool = False
    terms: Sequence[tuple[str, str]] = ()  # what the columns mean


@dataclass(frozen=True)
class Chart:
    kind: ClassVar = "chart"
    drawing: "Drawing"
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Sheet:
    """A balance sheet. Each side ends with its total."""

    title: str
    left: Sequence[tuple[str, Cell]]
    right: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Sheets:
    kind: ClassVar = "sheets"
    sheets: Sequence[Sheet]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Facts:
    """Short lists of names and values, under their headings."""

    kind: ClassVar = "facts"
    groups: dict[str, list[tuple[str, str]]]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Listing:
    """Text to copy, folded away."""

    kind: ClassVar = "listing"
    title: str
    text: str


Block = Paragraph | Table | Chart | Sheets | Facts | Listing


@dataclass(frozen=True)
class Section:
    """One without blocks is left out."""

    title: str
    introduction: str = ""
    blocks: Sequence[Block] = field(default_factory=list)
