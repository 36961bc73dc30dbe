"""A study file as nested tables, with what it extends and what the command line sets merged in."""

import codecs
import os
import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from alm.dotted_keys import Table, depth_of, nest, together
from alm.errors import InputError
from alm.examples import example_file, known_examples
from alm.inputs import Typed

GRIDS = ("alternatives", "sweep", "sensitivity")
COMMAND_LINE = "--set"
LARGEST_FILE = 10 * 2**20
_DEFAULT_MODELS: Table = {"economy": {"model": "jump_var"}, "mortality": {"model": "gompertz"}}
# Two ways to say one thing: a table that uses one way drops its parent's use of the other.
_RIVALS = (
    ({"curve"}, {"rate"}),
    ({"file"}, {"male", "female"}),
    ({"equity_risk_premium"}, {"expected_equity_return"}),
)


@dataclass(frozen=True)
class Document:
    table: Table
    # For messages: each source's name and own table, the last word first.
    sources: tuple[tuple[str, Table], ...]

    def source_of(self, key: Sequence[str]) -> str:
        """The file that sets the most of ``key``."""
        files = [source for source in self.sources if source[0] != COMMAND_LINE]
        whole = [source for source in self.sources if key and depth_of(key, source[1]) == len(key)]
        return whole[0][0] if whole else max(files + list(self.sources), key=lambda s: depth_of(key, s[1]))[0]


def read_document(study: str | Path, overrides: Sequence[str] = ()) -> Document:
    path = _find(str(study), Path(), "")
    sources = _with_parents(path, str(study), ())
    table = _DEFAULT_MODELS
    for _, own in reversed(sources):
        table = merge(table, own) | {grid: own[grid] for grid in GRIDS if grid in own}
    typed: Table = {}
    for override in overrides:
        key, value = _override(override, (Path.cwd(), path.resolve().parent))
        grid, _, entry = key.partition(".")
        if grid in GRIDS:
            table = table | {grid: _with_entry(table.get(grid), grid, entry, value) if entry else value}
        typed = together(typed, nest(key, value))
    table = merge(table, {key: value for key, value in typed.items() if key not in GRIDS})
    table = {"name": path.parent.name if path.stem == "study" and path.parent.name else path.stem} | table
    return Document(table, ((COMMAND_LINE, typed), *sources) if typed else sources)


def merge(parent: Table, child: Table) -> Table:
    """Key by key, except that a table that names another ``model`` replaces its parent's whole."""
    if "model" in parent and child.get("model", parent["model"]) != parent["model"]:
        return child
    merged = dict(parent)
    for one, other in _RIVALS:
        for used, dropped in ((one, other), (other, one)):
            if not used.isdisjoint(child):
                merged = {key: value for key, value in merged.items() if key not in dropped}
    for key, value in child.items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merge(merged[key], value) if both_tables else value
    return merged


def axes(table: Table, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The dotted keys of a sweep with their values, whether the keys were quoted or not."""
    for key, values in table.items():
        if isinstance(values, dict) and values and values.keys().isdisjoint({"from", "to", "steps", "cases"}):
            yield from axes(values, f"{prefix}{key}.")
        else:
            yield prefix + key, values


def plain(value: Any) -> Any:
    """For JSON: a file is named by its label."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return str(value.label or value) if isinstance(value, Typed) else value


def frozen(value: Any, folders: tuple[Path, ...] = ()) -> Any:
    """For the settings: arrays become tuples, and text remembers the ``folders`` that a path starts in."""
    if isinstance(value, dict):
        return {key: frozen(item, folders) for key, item in value.items()}
    if isinstance(value, list):
        return tuple(frozen(item, folders) for item in value)
    if isinstance(value, str) and folders:
        value = Typed(value)
        value.folders = folders
    return value


def _with_entry(table: Any, grid: str, key: str, value: Any) -> Table:
    """One key of an alternative is changed; a swept key gets all its values anew."""
    table = table if isinstance(table, dict) else {}
    if grid == "alternatives":
        return together(table, nest(key, value))
    return dict(axes(table)) | dict(axes({key: value}))


def _find(name: str, folder: Path, place: str) -> Path:
    # Unlike pathlib, os.path raises nothing for an unknown ~user or an impossible name.
    path = folder / os.path.expanduser(name)  # noqa: PTH111
    for candidate in (path, example_file(name), path / "study.toml"):
        if candidate is not None and os.path.isfile(candidate):  # noqa: PTH113
            return candidate
    raise InputError(f"{place}{name} is neither a study file nor an example. {known_examples(name)}")


def _with_parents(path: Path, name: str, children: tuple[Path, ...]) -> tuple[tuple[str, Table], ...]:
    if path.resolve() in children:
        raise InputError(f"{name}: extends: these files extend each other in a circle. Remove one `extends`.")
    table = frozen(_parse(path, name), (path.resolve().parent,))
    parent = table.pop("extends", None)
    if parent is None:
        return ((name, table),)
    if not isinstance(parent, str):
        raise InputError(f"{name}: extends: expected the name of one example or file, in quotes.")
    found = _find(parent, path.parent, f"{name}: extends: ")
    parent_name = str(parent) if found == example_file(parent) else str(found)
    return ((name, table), *_with_parents(found, parent_name, (*children, path.resolve())))


def _parse(path: Path, name: str) -> Table:
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(
                f"{name}: a study file holds at most {LARGEST_FILE >> 20} MB. Is this the right file?"
            )
        content = path.read_bytes()
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = content.decode("utf-16" if wide else "utf-8-sig").replace("\r\n", "\n").replace("\r", "\n")
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror}).") from error
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(f"{name}: line {line} is not UTF-8 text. Save the file as UTF-8.") from error
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: not valid TOML: {error}.{_advice(str(error), text)}") from error


def _advice(error: str, text: str) -> str:
    """The line that the parser stopped at, and what is likely to be wrong with it."""
    number = re.search(r"at line (\d+)", error)
    line = "\n    " + text.split("\n")[int(number[1]) - 1].strip()[:100] if number else ""
    if error.startswith("Cannot"):
        return f"{line}\nEach table and key can be given only once."
    return (
        f"{line}\nText goes in straight quotes, with / in paths; numbers take a decimal point and no comma "
        "or % sign; true and false are lower case."
    )


def _override(override: str, folders: tuple[Path, ...]) -> tuple[str, Any]:
    key, separator, text = (part.strip() for part in override.partition("="))
    key = key.replace('"', "")
    if not separator or not text or not all(key.split(".")):
        raise InputError(f"--set {override}: expected KEY=VALUE, such as scenarios=1000 or fund.open=true.")
    if key == "extends":
        raise InputError(f"--set {override}: `extends` can only be set in the study file.")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError) as error:
        if text[0] in "[{\"'":
            raise InputError(
                f"--set {override}: the value is not valid TOML. Put text in quotes, and keep the shell from "
                """removing them: --set 'measures=["real_world"]'."""
            ) from error
        value = text  # The shell has taken the quotes off.
    return key, frozen(value, folders)
