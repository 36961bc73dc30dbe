"""The rows of a workbook's sheets."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from alm.errors import InputError
from alm.readers.cells import Row, listed, shown
from alm.readers.files import MEBIBYTE, ZIP_SIGNATURE, check_archive, open_archive
from alm.readers.options import option

MOST_SHEET_CELLS = 60_000_000

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
FILLED_CELL_PAST_Z = re.compile(rb' r="([A-Z]{2,3})\d+"[^<>]*(?<!/)>')
ROW_NUMBER = re.compile(rb'row r="(\d{1,12})"')


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP_SIGNATURE, XLS_SIGNATURE))


class Workbook:
    """A workbook within the size limits. Formulas give the values that were saved with them."""

    def __init__(self, content: bytes, label: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.label = label
        if content.startswith(ZIP_SIGNATURE):
            _check_size(content, label)
        with self._reading():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.visible_sheets = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def sheet_named(self, name: str) -> str:
        for sheet in self.sheets:
            if sheet.strip().casefold() == name.strip().casefold():
                return sheet
        raise InputError(
            f"{self.label}: has no sheet {shown(name)}, only {listed(self.sheets)}. "
            f"Check the file, or {option('sheet')}"
        )

    def place(self, sheet: str) -> str:
        return f"{self.label}, sheet {shown(sheet)}"

    def rows(self, sheet: str) -> Iterator[Row]:
        """The rows that hold anything, numbered as on screen and starting at column A."""
        with self._reading():
            cells = self._book.get_sheet_by_name(sheet)
            if cells.start is None or cells.end is None:
                return
            width = cells.end[1] + 1
            row: list[Any]
            for number, row in enumerate(cells.iter_rows(), start=1):
                if any(not isinstance(cell, str) or cell.strip() for cell in row):
                    yield number, [""] * (width - len(row)) + row

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (KeyboardInterrupt, SystemExit, GeneratorExit, MemoryError):
            raise
        except BaseException as error:  # calamine reports some damage as a Rust panic, which is no Exception
            raise InputError(
                f"{self.label}: cannot be read as a workbook. Unpack it if it is a zip; "
                "otherwise save it again as xlsx or CSV, without a password"
            ) from error


def _check_size(content: bytes, label: str) -> None:
    check_archive(io.BytesIO(content), label)
    with open_archive(io.BytesIO(content), label) as archive:
        # Reading every part also proves that none is larger than it claims.
        for part in archive.infolist():
            with archive.open(part) as xml:
                rows, columns = _extent(xml)
            # A sheet is loaded as a full rectangle, so one stray cell can cost gigabytes.
            if rows * columns > MOST_SHEET_CELLS:
                raise InputError(
                    f"{label}: a sheet spans {rows:,} rows and {columns:,} columns, and the limit is "
                    f"{MOST_SHEET_CELLS:,} cells. Delete the cells outside the table, or save it as CSV"
                )


def _extent(xml: IO[bytes]) -> tuple[int, int]:
    """The last row of a sheet and its last filled column, counting columns A to Z as filled."""
    rows, columns, overlap = 0, 26, b""
    while piece := xml.read(MEBIBYTE):
        text, overlap = overlap + piece, piece[-200:]
        rows = max([rows, *map(int, ROW_NUMBER.findall(text))])
        for letters in set(FILLED_CELL_PAST_Z.findall(text)):
            column = sum((letter - ord("@")) * 26**power for power, letter in enumerate(letters[::-1]))
            columns = max(columns, column)
    return rows, columns
