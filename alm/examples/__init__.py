"""The bundled examples: each is a folder with a ``study.toml`` and its input files."""

import difflib
import shutil
import tomllib
from pathlib import Path

from alm.errors import InputError

_HERE = Path(__file__).resolve().parent


def example_file(name: str) -> Path | None:
    return _HERE / name / "study.toml" if name in _names() else None


def examples() -> dict[str, str]:
    """Each example's name and what it shows."""
    return {
        name: tomllib.loads((_HERE / name / "study.toml").read_text(encoding="utf-8")).get("description", "")
        for name in _names()
    }


def known_examples(name: str) -> str:
    """The end of a message about a name that is no example."""
    close = difflib.get_close_matches(name, _names(), n=1)
    return f"Did you mean {close[0]}?" if close else f"The examples are {', '.join(_names())}."


def copy_example(name: str, folder: str | Path) -> Path:
    """Copy an example with its input files, and return the new study file. Overwrites nothing."""
    source, folder = example_file(name), Path(folder)
    if source is None:
        raise InputError(f"There is no example {name!r}. {known_examples(name)}")
    files = sorted(path for path in source.parent.iterdir() if path.is_file())
    taken = [path.name for path in files if (folder / path.name).exists()]
    if taken:
        raise InputError(f"{folder} already holds {', '.join(taken)}. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in files:
            shutil.copyfile(path, folder / path.name)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder.") from error
    return folder / source.name


def _names() -> list[str]:
    return sorted(
        (path.parent.name for path in _HERE.glob("*/study.toml")),
        key=lambda name: (name != "quickstart", name),
    )
