"""A study's input files, each read once.

What a reader makes of a file is kept as a Dataset. A run copies those into its store, so that workers
and later audits rebuild the study without the files themselves.
"""

import hashlib
import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd
import xarray as xr

from alm.errors import InputError

# What readers say of every file. `pensionfarm read` shows it; a study's notes leave it out.
_ROUTINE_NOTES = ("Text in ", "Columns: ")


class Typed(str):
    """Text from a study file or the command line, which remembers where a path in it would start."""

    folders: tuple[Path, ...] = ()
    label: str | None = None


class Inputs:
    """The files that a study names.

    Parameters
    ----------
    datasets
        What was read in an earlier run, by `dataset_name`. Given these, no file is opened.
    """

    def __init__(self, datasets: Mapping[str, xr.Dataset] | None = None) -> None:
        self.datasets = dict(datasets or {})
        self.paths: dict[str, Path] = {}

    def register(self, text: str) -> str:
        """Find the file that a setting names, and return a label that no other file has."""
        if not isinstance(text, Typed):
            return text
        if text.label is None:
            # Unlike pathlib, os.path takes any text, such as Excel's "~$members.xlsx".
            places = [folder / os.path.expanduser(text) for folder in text.folders]  # noqa: PTH111
            path = next((place.resolve() for place in places if os.path.exists(place)), None)  # noqa: PTH110
            if path is None:
                raise ValueError(f"there is no file {places[0]}. Paths are relative to the study file")
            label, copies = str(text), 1
            while self.paths.setdefault(label, path) != path:
                copies += 1
                label = f"{text} ({copies})"
            text.label = label
        return text.label

    def dataset(self, file: str, reading: str, read: Callable[[Path], xr.Dataset]) -> xr.Dataset:
        """Return ``read(path of file)``, which may be lazy along a dimension ``scenario``.

        ``reading`` tells apart the ways in which one file is read: it names the reader and its options.
        The Dataset must survive Zarr: numbers, text as ``object`` arrays, and JSON attributes.
        """
        name = dataset_name(file, reading)
        if name not in self.datasets:
            path = self.paths.get(file, Path(file))
            try:
                self.datasets[name] = read(path).assign_attrs(file=file, reading=reading)
            except OSError as error:
                raise InputError(f"{path}: cannot be read ({error.strerror or error})") from error
        return self.datasets[name]

    def table(self, file: str, reading: str, read: Callable[..., pd.DataFrame]) -> pd.DataFrame:
        """As `dataset`, for a reader that gives a table. If it takes ``notes``, they are kept for `notes`."""

        def read_columns(path: Path) -> xr.Dataset:
            notes: list[str] = []
            table = read(path, notes=notes) if "notes" in inspect.signature(read).parameters else read(path)
            telling = [note for note in notes if not note.startswith(_ROUTINE_NOTES)]
            columns = {name: ("row", table[name].to_numpy()) for name in table.columns}
            return xr.Dataset(columns, attrs={"understood": " ".join(telling)})

        columns = self.dataset(file, reading, read_columns)
        return pd.DataFrame({name: column.to_numpy().tolist() for name, column in columns.items()})

    def notes(self) -> list[str]:
        """What the readers made of each file: columns left unread, a unit that they inferred."""
        read = (data.attrs for data in self.datasets.values())
        return [f"{attrs['file']}: {attrs['understood']}" for attrs in read if attrs.get("understood")]

    def hashes(self) -> dict[str, str]:
        """The SHA-256 of each file's content, or of all the files in a folder, by label."""
        return {label: content_hash(path) for label, path in self.paths.items()}


def dataset_name(file: str, reading: str) -> str:
    return "input_" + hashlib.sha256(f"{file}\0{reading}".encode()).hexdigest()[:12]


def content_hash(path: Path) -> str:
    if path.is_dir():
        parts = sorted(part for part in path.rglob("*") if part.is_file())
        listing = "".join(f"{part.relative_to(path).as_posix()} {content_hash(part)}\n" for part in parts)
        return hashlib.sha256(listing.encode()).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
