"""Cells that know where they came from, so that every refusal names file, row and column."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alm.arrays import Flags, Integers
from alm.errors import InputError

# A row's number in its file, and its cells: text or, from a workbook, also numbers and dates.
Row = tuple[int, list[Any]]


def as_text(cell: Any) -> str:
    """A cell as a spreadsheet shows it: 45, not 45.0."""
    return (repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)).strip()


def shown(cell: Any) -> str:
    """A cell for a message: quoted, short, and without characters that would steer a terminal."""
    text = as_text(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Iterable[Any], most: int = 12) -> str:
    quoted = [shown(name) for name in names]
    if len(quoted) > most:
        quoted[most - 2 : -2] = ["..."]
    return ", ".join(quoted)


@dataclass(frozen=True)
class Cells:
    """Some cells of a table, usually one column. ``rows`` and ``columns`` give the place of each value."""

    values: NDArray[np.object_]
    rows: Integers
    columns: Integers
    source: str
    header: Sequence[str]

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, which: Flags | Integers) -> "Cells":
        return replace(self, values=self.values[which], rows=self.rows[which], columns=self.columns[which])

    @property
    def name(self) -> str:
        """The header above the first cell."""
        return self.header[self.columns[0]]

    def error(self, position: int, problem: str) -> InputError:
        """An error about one cell; ``problem`` continues a sentence that starts with its content."""
        column, value = self.columns[position], self.values[position]
        name = shown(self.header[column]) if self.header[column] else column + 1
        content = shown(value) if as_text(value) else "an empty cell"
        return InputError(f"{self.source}, row {self.rows[position]}, column {name}: {content} {problem}")

    def refuse(self, wrong: Flags, problem: str) -> None:
        """Raise an error about the first wrong cell, if there is one."""
        if count := np.count_nonzero(wrong):
            others = f" ({count - 1:,} more like it)" if count > 1 else ""
            raise self.error(int(np.argmax(wrong)), problem + others)

    def each(self, understand: Callable[[str], Any]) -> NDArray[Any]:
        """Apply a function to the text of each cell, once for each distinct cell.

        The function refuses a cell by raising ``ValueError`` with the problem.
        """
        distinct, codes = factorise(self.values.tolist())
        results = []
        for code, cell in enumerate(distinct):
            try:
                results.append(understand(as_text(cell)))
            except ValueError as problem:
                self.refuse(codes == code, str(problem))
        return np.array(results)[codes]


def factorise(values: list[Any]) -> tuple[list[Any], Integers]:
    """The distinct values in order of appearance, and each value's position among them."""
    positions = {value: position for position, value in enumerate(dict.fromkeys(values))}
    return list(positions), np.fromiter(map(positions.__getitem__, values), np.int64, len(values))
