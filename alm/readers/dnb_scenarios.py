"""DNB's CP2022 scenario sets, as workbook or CSV: converted once, then mapped from a cache.

A conversion is the CSV's own layout in binary: the blocks stacked, every row padded to one width.
"""

import json
import os
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from alm.arrays import Floats
from alm.errors import InputError
from alm.inputs import content_hash
from alm.readers.cells import shown
from alm.readers.dnb_scenarios_workbook import CURVES, MATURITIES, PATHS, WIDTHS, ScenarioWorkbook
from alm.readers.files import find_encoding
from alm.readers.workbook import is_workbook
from alm.settings import Measure

CACHE_VARIABLE = "PENSIONFARM_CACHE"

_WIDTH = max(WIDTHS.values())
_ROWS_AT_ONCE = 8192
# Raise this when a conversion changes, so that old ones are not used.
_FORMAT = 1
_SETS = {"real_world": "P-set", "risk_neutral": "Q-set"}


def read_scenario_set(path: Path, measure: Measure) -> dict[str, Floats]:
    """The blocks that the set holds, by their names in `WIDTHS`, as read-only views of a file on disk."""
    folder = cache_folder() / f"dnb-{_FORMAT}-{measure}-{content_hash(path)}"
    if not folder.exists():
        _convert(path, measure, folder)
    try:
        rows = json.loads((folder / "rows.json").read_text(encoding="utf-8"))
        stack = np.memmap(folder / "values", dtype="<f8", mode="r", shape=(sum(rows.values()), _WIDTH))
    except (OSError, ValueError) as error:
        raise InputError(f"{folder}: this conversion of {path} is damaged. Delete the folder") from error
    blocks = np.split(np.asarray(stack), np.cumsum([*rows.values()])[:-1])
    return {name: block[:, : WIDTHS[name]] for name, block in zip(rows, blocks, strict=True)}


def cache_folder() -> Path:
    if chosen := os.environ.get(CACHE_VARIABLE):
        return Path(chosen).expanduser()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pensionfarm"


def _convert(path: Path, measure: Measure, folder: Path) -> None:
    """The folder appears whole or not at all, also when two runs convert the same file at once."""
    with path.open("rb") as file:
        head = file.read(2**16)
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix="partial-", dir=folder.parent) as scratch:
            draft = Path(scratch) / "draft"
            draft.mkdir()
            with (draft / "values").open("wb") as out:
                if is_workbook(head):
                    rows = _stack_workbook(ScenarioWorkbook(path), measure, out)
                else:
                    count = sum(_append(out, piece) for piece in _csv_pieces(path, head))
                    rows = _csv_layout(path, measure, count)
                out.flush()
                os.fsync(out.fileno())
            (draft / "rows.json").write_text(json.dumps(rows), encoding="utf-8")
            draft.rename(folder)
    except OSError as error:
        if not folder.exists():
            raise InputError(
                f"{path}: its conversion cannot be written to {folder.parent} ({error.strerror or error}). "
                f"Set {CACHE_VARIABLE} to a folder with room for it"
            ) from error


def _append(out: IO[bytes], piece: Floats) -> int:
    padded = np.full((len(piece), _WIDTH), np.nan, dtype="<f8")
    padded[:, : piece.shape[1]] = piece
    out.write(padded.data)
    return len(piece)


def _stack_workbook(book: ScenarioWorkbook, measure: Measure, out: IO[bytes]) -> dict[str, int]:
    has_discount = bool(book.discount_sheets())
    rows = {
        name: _append(out, book.read(name)) for name in CURVES if name in ("phi", "psi") or book.has(name)
    }
    if has_discount != (measure == "risk_neutral"):
        raise _other_measure(
            book.path, measure, f"it has {'a' if has_discount else 'no'} sheet of discount factors"
        )
    paths = [*PATHS, "discount"] if has_discount else [*PATHS]
    counts = {name: sum(_append(out, piece) for piece in book.pieces(name)) for name in paths}
    if len(set(counts.values())) > 1:
        found = ", ".join(f"{count:,} of {name}" for name, count in counts.items())
        raise InputError(
            f"{book.path}: the sheets differ in their number of scenarios: {found}. Cut all alike"
        )
    return rows | counts


def _csv_layout(path: Path, measure: Measure, count: int) -> dict[str, int]:
    """Rows per block. The file does not say how many scenarios it has, so that follows from its length."""
    curves = dict.fromkeys(CURVES, MATURITIES)
    path_rows = count - sum(curves.values())
    fitting = {
        kind: path_rows // blocks
        for kind, blocks in (("real_world", len(PATHS)), ("risk_neutral", len(PATHS) + 1))
        if path_rows > 0 and path_rows % blocks == 0
    }
    if not fitting:
        raise InputError(
            f"{path}: has {count:,} rows, but DNB's CSV of N scenarios has 6·N + 500 (P-set) or 7·N + 500 "
            "(Q-set). Download it again, or give a scenario file (Zarr)"
        )
    if measure not in fitting:
        raise _other_measure(path, measure, f"it has {count:,} rows")
    discount = {"discount": fitting[measure]} if measure == "risk_neutral" else {}
    return dict.fromkeys(PATHS, fitting[measure]) | curves | discount


def _other_measure(path: Path, measure: Measure, evidence: str) -> InputError:
    other = next(name for name in _SETS if name != measure)
    return InputError(
        f"{path}: is no {_SETS[measure]}, as economy.{measure} needs: {evidence}. "
        f"If it is a {_SETS[other]}, give it as economy.{other}; otherwise download it again"
    )


def _csv_pieces(path: Path, head: bytes) -> Iterator[Floats]:
    """Rows may be ragged, and may end in a separator. Missing cells come back as NaN."""
    encoding = find_encoding(head, str(path), None)
    dialect = {"sep": ";", "decimal": ","} if b";" in head and b"." not in head else {}
    if b";" in head:
        dialect["sep"] = ";"
    options = {"header": None, "names": range(_WIDTH + 1), "index_col": False, "low_memory": False}
    try:
        with (
            # pandas only warns when it drops the end of a first row that is too long.
            warnings.catch_warnings(action="error", category=pd.errors.ParserWarning),
            pd.read_csv(path, encoding=encoding, chunksize=_ROWS_AT_ONCE, **options, **dialect) as pieces,
        ):
            for piece in pieces:
                yield _numbers(path, piece)
    except (ValueError, pd.errors.ParserWarning) as error:
        raise InputError(
            f"{path}: is not DNB's CSV, which has at most {_WIDTH} numbers a row and no header "
            f"({str(error).strip()}). Use DNB's file unchanged, or give a scenario file (Zarr)"
        ) from error


def _numbers(path: Path, piece: pd.DataFrame) -> Floats:
    for column, cells in piece.select_dtypes(exclude="number").items():
        numbers = pd.to_numeric(cells.astype(str).str.replace(",", "."), errors="coerce")
        row = (cells.notna() & numbers.isna()).idxmax()
        raise InputError(
            f"{path}, row {row + 1}, column {column + 1}: expected a number, found {shown(cells[row])}. "
            "DNB's CSV has no header; other sets go in a scenario file (Zarr)"
        )
    if (extra := piece[_WIDTH].notna()).any():
        raise ValueError(f"row {extra.idxmax() + 1} has more")
    return piece.to_numpy(float)[:, :_WIDTH]
