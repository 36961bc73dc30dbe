"""The rows of a text file."""

import csv
import io
from collections.abc import Iterator

from alm.errors import InputError
from alm.readers.cells import Row
from alm.readers.files import find_encoding

# A byte-order mark in mid-file comes from joining files; old programs end a file with Ctrl-Z.
PADDING = " \t\r\n\xa0\ufeff\x1a"
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}


class Text:
    """A text file, which can be split into rows in more than one way."""

    def __init__(self, content: bytes, label: str, encoding: str | None) -> None:
        self.content = content
        self.label = label
        self.encoding = find_encoding(content, label, encoding)

    def lines(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(self.content), encoding=self.encoding, newline="")

    def rows(self, delimiter: str) -> Iterator[Row]:
        """The rows that hold anything, each with the number of its first line."""
        if delimiter != " ":
            return self._delimited_rows(delimiter)
        lines = enumerate(self.lines(), start=1)
        return ((number, cells) for number, line in lines if (cells := line.strip(PADDING).split()))

    def _delimited_rows(self, delimiter: str) -> Iterator[Row]:
        reader = csv.reader(self.lines(), delimiter=delimiter, skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                if reader.line_num > number and _swallowed_rows(cells, delimiter):
                    raise csv.Error
                if "".join(cells).strip(PADDING):
                    yield number, cells
                number = reader.line_num + 1
        except csv.Error:
            raise InputError(
                f"{self.label}, row {number}: a cell does not end. Look for a stray quotation mark"
            ) from None


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines is not a remark or an address but rows behind a stray quote."""
    least = max(len(cells) - 1, 1)
    return any(("\n" in cell or "\r" in cell) and cell.count(delimiter) >= least for cell in cells)
