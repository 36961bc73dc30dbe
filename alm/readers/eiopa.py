"""EIOPA's monthly risk-free rates: the curves, and the Smith-Wilson vectors behind them."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.readers.cells import Row, as_text, listed, shown
from alm.readers.files import MOST_BYTES, ZIP_SIGNATURE, check_archive, open_archive, read_bytes
from alm.readers.options import option
from alm.readers.words import key
from alm.readers.workbook import Workbook

CURVES, VECTORS = "Term_Structures", "Qb_SW"


@dataclass(frozen=True)
class SmithWilsonParameters:
    """P(t) = (1 + ufr)^−t · (1 + Σ_j H(t, u_j) · qb_j). Rates are fractions and times are years."""

    u: Floats
    qb: Floats
    alpha: float
    ufr: float
    last_liquid_point: float
    convergence: float
    """The years from the last liquid point to the convergence point."""
    credit_risk_adjustment: float


@dataclass(frozen=True)
class PublishedCurve:
    """One country's column on a sheet of spot rates."""

    place: str
    identifier: str
    """Such as EUR_31_12_2023_SWP_LLP_20_EXT_40_UFR_3.45."""
    parameters: dict[str, Any]
    maturities: Floats
    zero_rates: Floats

    def parameter(self, name: str) -> float:
        if not isinstance(value := self.parameters.get(key(name)), float | int):
            raise InputError(f"{self.place}: gives no {name}. Use EIOPA's workbook as published")
        return float(value)


def open_workbook(content: bytes, label: str, kind: str) -> Workbook:
    """The workbook itself or, from EIOPA's zip, the one with ``kind`` in its name."""
    if content.startswith(ZIP_SIGNATURE):
        with open_archive(io.BytesIO(content), label) as archive:
            books = [name for name in archive.namelist() if _is_workbook_name(name)]
            if books and "[Content_Types].xml" not in archive.namelist():
                matches = [name for name in books if kind.lower() in name.lower()]
                if len(matches) != 1:
                    raise InputError(
                        f"{label}: must hold one {kind} workbook, and holds {listed(books)}. Unpack it"
                    )
                check_archive(io.BytesIO(content), label, limit=MOST_BYTES)
                content, label = archive.read(matches[0]), f"{label}, {shown(matches[0])}"
    return Workbook(content, label)


def _is_workbook_name(name: str) -> bool:
    return name.lower().endswith(".xlsx") and not name.startswith("__MACOSX")


def has_curves(book: Workbook) -> bool:
    return any(key(sheet).startswith("rfrspot") for sheet in book.sheets)


def _sheet(book: Workbook, prefix: str, volatility_adjustment: bool) -> str:
    return book.sheet_named(f"{prefix}_{'with' if volatility_adjustment else 'no'}_VA")


def published_curve(book: Workbook, country: str, volatility_adjustment: bool) -> PublishedCurve:
    """Look up a curve by its country's name or code. Sheets and columns move from year to year."""
    sheet = _sheet(book, "RFR_spot", volatility_adjustment)
    place, rows = book.place(sheet), list(book.rows(sheet))
    top = next((index for index, (_, row) in enumerate(rows[:-1]) if "Euro" in row[1:]), None)
    if top is None:
        raise InputError(
            f"{place}: has no row of countries that starts with Euro. Use EIOPA's workbook as published"
        )
    names, identifiers = ([as_text(cell) for cell in row] for _, row in rows[top : top + 2])
    labels = names.index("Euro", 1) - 1
    for column in range(labels + 1, len(names)):
        if names[column] and key(country) in (key(names[column]), key(identifiers[column].split("_")[0])):
            break
    else:
        countries = listed(filter(None, names[labels + 1 :]), most=60)
        raise InputError(
            f"{place}: has no curve for {shown(country)}. Set {option('country')} to one of {countries}"
        )
    body = rows[top + 2 :]
    parameters = {key(row[labels]): row[column] for _, row in body if isinstance(row[labels], str)}
    rates = [(number, row) for number, row in body if not isinstance(row[labels], str)]
    maturities, zero_rates = _pairs(rates, labels, column, place)
    if not np.array_equal(maturities, np.arange(1, len(maturities) + 1)) or np.abs(zero_rates).max() >= 1:
        raise InputError(
            f"{place}: is not fractions for maturities 1, 2, ... Use EIOPA's workbook as published"
        )
    return PublishedCurve(place, identifiers[column], parameters, maturities, zero_rates)


def _pairs(rows: list[Row], left: int, right: int, place: str) -> tuple[Floats, Floats]:
    if not rows:
        raise InputError(f"{place}: has no figures for this curve. Use EIOPA's workbook as published")
    for number, row in rows:
        for column in (left, right):
            if not isinstance(row[column], float | int):
                raise InputError(
                    f"{place}, row {number}, column {column + 1}: {shown(row[column])} is not a number. "
                    "Use EIOPA's workbook as published"
                )
    first, second = np.array([(row[left], row[right]) for _, row in rows], dtype=float).T
    return first, second


def read_smith_wilson(
    path: Path, *, vectors: Path | None = None, country: str = "Euro", volatility_adjustment: bool = False
) -> SmithWilsonParameters:
    """Read what defines one of EIOPA's curves at every maturity.

    Parameters
    ----------
    path
        The monthly zip, or its Term_Structures workbook.
    vectors
        The Qb_SW workbook. By default the one in the zip, or beside ``path``.
    """
    curve = published_curve(
        open_workbook(read_bytes(path), str(path), CURVES), country, volatility_adjustment
    )
    vectors = vectors or path.with_name(path.name.replace(CURVES, VECTORS))
    book = open_workbook(read_bytes(vectors), str(vectors), VECTORS)
    sheet, code = _sheet(book, "SW_Qb", volatility_adjustment), curve.identifier.split("_")[0]
    rows = list(book.rows(sheet))
    top = next((index for index, (_, row) in enumerate(rows) if code in row[1:]), None)
    if top is None:
        raise InputError(
            f"{book.place(sheet)}: has no vector for {shown(code)}. Give the workbook of the same month"
        )
    column = rows[top][1].index(code, 1)
    filled = [(number, row) for number, row in rows[top + 1 :] if row[column] != ""]
    u, qb = _pairs(filled, column - 1, column, book.place(sheet))
    return SmithWilsonParameters(
        u=u,
        qb=qb,
        alpha=curve.parameter("alpha"),
        ufr=curve.parameter("UFR") / 100,
        last_liquid_point=curve.parameter("LLP"),
        convergence=curve.parameter("Convergence"),
        credit_risk_adjustment=curve.parameter("CRA") / 10_000,
    )
