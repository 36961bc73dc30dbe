"""Numbers as people write them: "€ 1.234,50", "1,234.50", "2,5%".

A column is handled as one long string. With every digit turned into 9 a million cells have a few dozen
*shapes*, and only those are examined one by one.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from alm.arrays import Flags, Floats
from alm.readers.cells import Cells, factorise, shown
from alm.readers.options import option

MARKS = {".": "point", ",": "comma"}
LARGEST = 1e15

LOOKALIKES = {"\xa0": " ", "\u202f": " ", "\u2009": " ", "\t": " ", "−": "-", "–": "-", "’": "'"}
CURRENCIES = ("euro", "eur", "€", "£")
MISSING = {"", ".", "-", "na", "n/a", "nan", "null", "nvt", "n.v.t."}
SIGNS = {"%": 100.0, "‰": 1000.0}

# In a shape $ is any currency, 9 a digit and o a lone zero before a mark (0.123 cannot be 123).
LONE_ZERO = re.compile(r"0(?=[.,])(?<!\d0)")
NINES = str.maketrans("012345678", "9" * 9)
SHAPE = re.compile(r"'?(?:\$ ?)?[-+]? ?(?:\$ ?)?(?P<digits>[9o.,' ]+?)(?:e[-+]?9+)? ?(?P<sign>[%‰$]?)")
DIGITS = {
    ".": re.compile(r"(9+|o|9{1,3}([, ']999)+)(\.9*)?|\.9+"),
    ",": re.compile(r"(9+|o|9{1,3}([. ']999)+)(,9*)?|,9+"),
}


@dataclass(frozen=True)
class Numbers:
    """A column's numbers, NaN where missing. Cells with % or ‰ are ``signed``, and already fractions."""

    values: Floats
    signed: Flags


def read_numbers(
    columns: Mapping[str, Cells], decimal: str | None, notes: list[str], *, rates: Collection[str] = ()
) -> dict[str, Numbers]:
    """Read the numeric columns of one table.

    A number like 1.234 follows the decimal mark that its own column shows, or else the one that the
    other columns agree on. Only ``rates`` may carry % or ‰, and they never run into the thousands.
    """
    parsed = {name: _Column(cells, is_rate=name in rates) for name, cells in columns.items()}
    own = {name: decimal or column.mark_shown() for name, column in parsed.items()}
    marks = {mark for mark in own.values() if mark}
    common = next(iter(marks)) if len(marks) == 1 else None
    if "," in marks:
        notes.append("Numbers have a decimal comma.")
    for name, column in parsed.items():
        if common and not own[name] and column.ambiguous.any():
            notes.append(f"Column {shown(column.cells.name)} follows the others' decimal {MARKS[common]}.")
    return {name: column.read(own[name] or common) for name, column in parsed.items()}


class _Column:
    def __init__(self, cells: Cells, *, is_rate: bool) -> None:
        self.cells = cells
        values = cells.values.tolist()
        self.is_typed = np.zeros(len(values), dtype=bool)
        if set(map(type, values)) != {str}:
            # A workbook's numbers need no reading. Its dates and truth values are refused as text.
            self.is_typed[:] = [type(value) in (float, int) for value in values]
            values = list(map(str, np.where(self.is_typed, "", cells.values)))
        self.text = _normalise(values)
        shapes, codes = factorise(
            LONE_ZERO.sub("o", self.text.replace("o", "?")).translate(NINES).split("\n")
        )
        facts = np.array([_examine(" ".join(shape.split()), is_rate) for shape in shapes])[codes].T
        self.is_missing, point, comma = facts[:3].astype(bool)
        self.fits = {".": point, ",": comma}
        self.divisors, self.ambiguous = facts[3], facts[4].astype(bool)
        cells.refuse(~(point | comma), "is not a number. Write digits only, such as 1234.5")
        if not is_rate:
            cells.refuse(self.divisors != 1, "is a percentage. Give the number itself")

    def mark_shown(self) -> str | None:
        if self.fits["."].all() or self.fits[","].all():
            return next((mark for mark, other in (".,", ",.") if not self.fits[other].all()), None)
        usual = max(MARKS, key=lambda mark: self.fits[mark].sum())
        example = self.cells.rows[np.argmin(self.fits["," if usual == "." else "."])]
        raise self.cells.error(
            int(np.argmin(self.fits[usual])),
            f"does not fit the decimal {MARKS[usual]} of row {example}. Write all numbers in one way",
        )

    def read(self, mark: str | None) -> Numbers:
        if mark is None:
            self.cells.refuse(
                self.ambiguous,
                "may have a decimal mark or a thousands separator, and no other number settles it. "
                f'Set {option("decimal")} to "," or "."',
            )
            mark = "."
        self.cells.refuse(
            ~self.fits[mark], f"is not a number with a decimal {MARKS[mark]}. Check {option('decimal')}"
        )
        text = self.text
        for dressing in ("," if mark == "." else ".", " ", "'", "$", *SIGNS):
            text = text.replace(dressing, "")
        values = np.array(text.replace(",", ".").split("\n"), dtype=object)
        values[self.is_missing] = np.nan
        values[self.is_typed] = self.cells.values[self.is_typed]
        numbers = values.astype(float)
        self.cells.refuse(np.abs(numbers) > LARGEST, "is too large. Correct it")
        return Numbers(divide(numbers, self.divisors), self.divisors != 1)


def _normalise(cells: list[str]) -> str:
    """The cells as lines of one string, with one spelling for each space, sign and currency."""
    text = "\n".join(cells)
    if text.count("\n") >= len(cells):
        text = "\n".join(cell.replace("\n", " ") for cell in cells)
    text = text.lower()
    for character, plain in LOOKALIKES.items():
        text = text.replace(character, plain)
    for currency in CURRENCIES:
        text = text.replace(currency, "$")
    # Bookkeepers write whole euros as 1.250,- and zero as "€ -".
    text = re.sub(r",(?<=\d,)--?(?= *$)", ",00", text, flags=re.MULTILINE)
    return re.sub(r"\$ *-(?= *$)", "0", text, flags=re.MULTILINE)


def _examine(shape: str, is_rate: bool) -> tuple[bool, bool, bool, float, bool]:
    """Whether a shape is missing, fits a decimal point, fits a comma; its divisor; if it is ambiguous."""
    if shape in MISSING:
        return True, True, True, 1.0, False
    if len(shape) > 60 or (match := SHAPE.fullmatch(shape)) is None:
        return False, False, False, 1.0, False
    digits = match["digits"]
    point, comma = (DIGITS[mark].fullmatch(digits) is not None for mark in MARKS)
    ambiguous = point and comma and ("." in digits or "," in digits)
    if ambiguous and (is_rate or "e" in shape):
        point, comma, ambiguous = "." in digits, "," in digits, False
    return False, point, comma, SIGNS.get(match["sign"], 1.0), ambiguous


def divide(numbers: Floats, divisor: Floats | float) -> Floats:
    """Move the decimal mark without leaving rounding dust: 3.368% is the same float as 0.03368."""
    quotient = numbers / divisor
    tidy = np.round(quotient, 15)
    is_dust = np.abs(tidy - quotient) <= 2 * np.spacing(np.abs(quotient))
    return np.where(is_dust & (divisor != 1), tidy, quotient)


def as_fractions(cells: Cells, numbers: Numbers) -> Floats | None:
    """The fractions of a column whose cells carry % or ‰; None if they do not."""
    if not numbers.signed.any():
        return None
    cells.refuse(~numbers.signed & (np.abs(numbers.values) > 0), "lacks the % or ‰ of other cells. Add it")
    return numbers.values
