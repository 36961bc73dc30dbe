"""The report that a run leaves beside its store."""

import sys
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from cluster.location import Folder, Location
from cluster.watcher import Watcher
from flows.text import printable

if TYPE_CHECKING:
    from xarray import DataTree


class PreparingReport(Watcher):
    """Passes all on, and loads the plotting library once the workers are busy, rather than after them."""

    def __init__(self, other: Watcher) -> None:
        self._other = other
        self._loading = threading.Thread(target=self._load, daemon=True)

    def say(self, message: str) -> None:
        self._other.say(message)

    def progress(self, stage: str, done: int, total: int) -> None:
        self._other.progress(stage, done, total)
        if done and self._loading.ident is None:
            self._loading.start()

    @staticmethod
    def _load() -> None:
        with suppress(Exception):  # `report_beside` will meet the same error, and say so.
            import_module("flows.report.page")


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
