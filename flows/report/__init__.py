"""A run's results for people: a report for the board and a workbook for the actuary."""

import os
import secrets
from pathlib import Path
from typing import TYPE_CHECKING

from alm import InputError

if TYPE_CHECKING:
    from flows.report.run import Source

__all__ = ["write_report"]


def write_report(results: "Source", to: str | os.PathLike[str]) -> Path:
    """Write a report (``.html``) or a workbook (``.xlsx``), by the ending of ``to``, and return its path.

    Parameters
    ----------
    results
        The folder or URL of a finished run, or a result tree such as `alm.simulate` gives.
    to
        The file to write. One that is there already is replaced, once the new one is whole.
    """
    from flows.report.run import as_run

    path = Path(to).expanduser()
    match path.suffix.lower():
        case ".html" | ".htm":
            from flows.report.page import write_page as write
        case ".xlsx":
            from flows.report.workbook import write_workbook as write
        case _:
            raise InputError(f"{path}: expected a name that ends in .html (a report) or .xlsx (a workbook)")
    run = as_run(results)
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                write(run, file)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror or error}). "
            "Close it if it is open, or choose another place"
        ) from error
    return path
