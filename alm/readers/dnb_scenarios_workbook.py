"""The workbooks in which De Nederlandsche Bank (DNB) publishes its CP2022 scenario sets."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.readers.cells import Row, listed, shown
from alm.readers.files import MEBIBYTE, ZIP_SIGNATURE, check_archive, open_archive, read_bytes
from alm.readers.workbook import Workbook

YEARS = MATURITIES = 100
PARAMETERS = 47

# Each block's sheet and width, in the order in which the CSV stacks them.
PATHS = {
    "variance": ("1_Toestandsvariabele_1", YEARS + 1),
    "short_rate": ("2_Toestandsvariabele_2", YEARS + 1),
    "expected_inflation": ("3_Toestandsvariabele_3", YEARS + 1),
    "equity_return": ("4_Aandelenrendement", YEARS),
    "euro_area_inflation": ("5_Prijsinflatie_EU", YEARS),
    "dutch_inflation": ("6_Prijsinflatie_NL", YEARS),
}
CURVES = {
    "phi": ("7_Renteparameter_phi_N", YEARS + 1),
    "psi": ("8_Renteparameter_Psi_N", 3),
    "euro_area_real_phi": ("9_Renteparameter_phi_R_EU", YEARS + 1),
    "real_psi": ("10_Renteparameter_Psi_R", 3),
    "dutch_real_phi": ("11_Renteparameter_phi_R_NL", YEARS + 1),
}
WIDTHS = {block: width for block, (_, width) in (PATHS | CURVES).items()} | {"discount": YEARS}

_PARAMETER_SHEET = "0_Parameters"
_EXPLANATIONS = ("toelichting", "veranderingen", "voorbeeldrts")
_ROWS_AT_ONCE = 2048
# Unpacked, a sheet of parameters or curves takes under 1 MiB, and one of 20,000 scenarios about 80.
_SMALL_SHEET_BYTES = 4 * MEBIBYTE
_EMPTY_SHEET = b"<worksheet><sheetData/></worksheet>"


class ScenarioWorkbook:
    """A whole scenario set, or some of its sheets. Only one sheet is in memory at a time."""

    def __init__(self, path: Path, *, small_sheets_only: bool = False) -> None:
        self.path = path
        content = read_bytes(path)
        if small_sheets_only and content.startswith(ZIP_SIGNATURE):
            content = _without_large_sheets(content, str(path))
        self._book = Workbook(content, str(path))
        self._sheets = {_plain(sheet): sheet for sheet in self._book.sheets}

    def has(self, block: str) -> bool:
        return _plain((PATHS | CURVES)[block][0]) in self._sheets

    def pieces(self, block: str) -> Iterator[Floats]:
        """A block's rows, some at a time."""
        sheet = self._discount_sheet() if block == "discount" else self._sheet((PATHS | CURVES)[block][0])
        rows = self._book.rows(sheet)
        while piece := list(islice(rows, _ROWS_AT_ONCE)):
            yield self._numbers(sheet, piece, WIDTHS[block])

    def read(self, block: str) -> Floats:
        """A whole block, with a row for each scenario or each maturity."""
        values = np.vstack([np.empty((0, WIDTHS[block])), *self.pieces(block)])
        if block in CURVES and len(values) != MATURITIES:
            raise InputError(
                f"{self.path}, sheet {CURVES[block][0]}: expected a row for each of {MATURITIES} maturities, "
                f"found {len(values)}. Use DNB's file unchanged"
            )
        return values

    def parameters(self) -> Floats:
        """The model's parameters, by position: their labels mix Latin, Greek and Cyrillic letters."""
        sheet = self._sheet(_PARAMETER_SHEET)
        values = [cell for _, row in self._book.rows(sheet) for cell in row[2:3] if _is_number(cell)]
        if len(values) != PARAMETERS:
            raise InputError(
                f"{self._book.place(sheet)}: expected {PARAMETERS} numbers in column C, found {len(values)}. "
                "Use the sheet as DNB publishes it"
            )
        return np.array(values, dtype=float)

    def discount_sheets(self) -> list[str]:
        """The sheets that can be a Q-set's discount factors. They are known by shape, not by name."""
        known = {*_EXPLANATIONS, _plain(_PARAMETER_SHEET), *(_plain(s) for s, _ in (PATHS | CURVES).values())}
        others = [sheet for name, sheet in self._sheets.items() if name not in known]
        first_rows = {sheet: next(self._book.rows(sheet), (0, []))[1] for sheet in others}
        return [sheet for sheet, row in first_rows.items() if sum(map(_is_number, row)) == YEARS]

    def _discount_sheet(self) -> str:
        sheets = self.discount_sheets()
        if len(sheets) > 1:
            raise InputError(f"{self.path}: any of {listed(sheets)} could be the discount factors. Keep one")
        return sheets[0]

    def _sheet(self, name: str) -> str:
        if _plain(name) not in self._sheets:
            raise InputError(
                f"{self.path}: has no sheet {name}, only {listed(self._book.sheets)}. "
                "Use one of DNB's complete CP2022 workbooks, published from 2023"
            )
        return self._sheets[_plain(name)]

    def _numbers(self, sheet: str, rows: list[Row], width: int) -> Floats:
        for number, row in rows:
            if len(row) < width or not {*map(type, row[:width])} <= {int, float}:
                column, cell = next((n, cell) for n, cell in enumerate([*row, ""], 1) if not _is_number(cell))
                raise InputError(
                    f"{self._book.place(sheet)}, row {number}, column {column}: expected a number, found "
                    f"{shown(cell)}. DNB's sheet has {width} numbers a row, from A1, with no header"
                )
            if len(row) > width and _is_number(row[width]):
                raise InputError(
                    f"{self._book.place(sheet)}, row {number}: has more than {width} numbers. "
                    "Remove any column of scenario numbers or maturities"
                )
        return np.array([row[:width] for _, row in rows], dtype=float)


def _without_large_sheets(content: bytes, label: str) -> bytes:
    """The workbook with those sheets emptied. Merely checking their size takes seconds."""
    check_archive(io.BytesIO(content), label)
    smaller = io.BytesIO()
    with open_archive(io.BytesIO(content), label) as archive, zipfile.ZipFile(smaller, "w") as copy:
        for part in archive.infolist():
            is_large = "/worksheets/" in part.filename and part.file_size > _SMALL_SHEET_BYTES
            copy.writestr(part.filename, _EMPTY_SHEET if is_large else archive.read(part))
    return smaller.getvalue()


def _plain(sheet: str) -> str:
    return re.sub(r"^\d+[_ ]", "", sheet.strip()).casefold()


def _is_number(cell: object) -> bool:
    return type(cell) in (int, float)
