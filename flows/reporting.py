"""The report that a run leaves beside its store."""

import sys
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from cluster.location import Folder, Location
from flows.text import printable

if TYPE_CHECKING:
    from xarray import DataTree


def prepare_report() -> None:
    """Load the plotting library while the workers are busy, rather than after them."""

    def load() -> None:
        with suppress(Exception):  # `report_beside` will meet the same error, and say so.
            import_module("flows.report.page")

    # Not at once: it would hold up the driver, while the workers wait for their first chunks.
    timer = threading.Timer(1, load)
    timer.daemon = True
    timer.start()


def report_beside(location: Location, results: "DataTree") -> Path | None:
    """Write ``OUT.html``. The results are safe by now, so a failure only warns."""
    if not isinstance(location, Folder):
        return None
    path = location.path.with_name(f"{location.path.name}.html")
    try:
        from flows.report import write_report

        write_report(results, path)
    except Exception as error:
        warning = f"Warning: the results are complete, but their report could not be written: {error}"
        print(printable(warning), file=sys.stderr)
        return None
    return path
