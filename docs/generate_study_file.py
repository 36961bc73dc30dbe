"""`python -m docs.generate_study_file`: rewrite the reference in study-file.md from the settings classes."""

import inspect
import json
import re
import typing
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from alm.settings import InputFile
from alm.study.messages import model_name, sections_in
from alm.study.settings import Settings

PAGE = Path(__file__).with_name("study-file.md")
MARK = "<!-- `python -m docs.generate_study_file` writes everything below this line. -->"
KINDS = {bool: "true or false", int: "whole number", float: "number", str: "text"}
BOUNDS = {"ge": "from", "gt": "above", "le": "to", "lt": "below"}


@dataclass(frozen=True)
class Table:
    key: str
    section: type[BaseModel]
    # Where the same keys were listed before; they are then not repeated.
    same_as: str | None = None

    @property
    def title(self) -> str:
        model = model_name(self.section)
        return (
            f"`[{self.key}]`" + (f' with `model = "{model}"`' if model else "") if self.key else "Top level"
        )

    @property
    def keys(self) -> dict[str, FieldInfo]:
        """Those that hold a value rather than a table."""
        fields = {} if self.same_as else self.section.model_fields
        return {name: field for name, field in fields.items() if name != "model" and not _inner(field)}


def tables(section: type[BaseModel] = Settings, key: str = "", seen: dict | None = None) -> Iterator[Table]:
    seen = {} if seen is None else seen
    table = Table(key, section, seen.get(section))
    yield table
    if table.same_as is None:
        seen[section] = key
        for name, field in section.model_fields.items():
            named = ".NAME" if typing.get_origin(field.annotation) is dict else ""
            for inner in _inner(field):
                yield from tables(inner, f"{key}.{name}{named}".lstrip("."), seen)


def with_reference(page: str) -> str:
    listed: set[tuple[str, ...]] = set()
    parts = [part for table in tables() if table.same_as is None for part in _described(table, listed)]
    return "\n\n".join([page.partition(MARK)[0] + MARK, *filter(None, parts)]) + "\n"


def _inner(field: FieldInfo) -> list[type[BaseModel]]:
    return list(dict.fromkeys(sections_in(field.annotation)))


def _described(table: Table, listed: set[tuple[str, ...]]) -> Iterator[str]:
    """A row that an earlier model of the same table has ``listed`` is only named."""
    yield f"### {table.title}"
    yield _one_line((table.section.__doc__ or "") if table.key else "")
    rows = [
        [f"`{name}`", _kind(field.rebuild_annotation()), _default(field), _one_line(field.description or "")]
        for name, field in table.section.model_fields.items()
        if name in table.keys or (field.description and name != "model")
    ]
    if shared := [row for row in rows if (table.key, *row) in listed]:
        yield f"As above: {', '.join(row[0] for row in shared)}."
    rows = [row for row in rows if row not in shared]
    listed.update((table.key, *row) for row in rows)
    lines = [["Key", "Takes", "Default", "Meaning"], ["---"] * 4, *rows] if rows else []
    yield "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def _one_line(text: str) -> str:
    return re.sub(r"\s+", " ", text.replace("``", "`")).strip()


def _kind(annotation: Any) -> str:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if annotation == InputFile:
        return "file"
    if sections := list(sections_in(annotation)):
        homes = dict.fromkeys(_first_listed(section) for section in sections)
        return "table: see " + ", ".join(f"`[{home}]`" for home in homes)
    if origin is Annotated:
        return " ".join([_kind(arguments[0]), *_bounds(arguments[1:])])
    if origin is Literal:
        return ", ".join(f"`{json.dumps(value)}`" for value in arguments)
    if origin in (Union, UnionType):
        forms = [form for each in arguments if each is not NoneType for form in _kind(each).split("; or ")]
        return "; or ".join(dict.fromkeys(forms))
    if origin is tuple and len(set(arguments)) == 1:
        return f"list of {len(arguments)}, each {_kind(arguments[0])}"
    if origin is tuple:
        return (
            f"list, each {_kind(arguments[0])}"
            if arguments[-1] is ...
            else f"[{', '.join(map(_kind, arguments))}]"
        )
    if origin is dict:
        return "table" if "table" in (each := _kind(arguments[1])) else f"table, each {each}"
    return KINDS.get(annotation, "see meaning")


def _first_listed(section: type[BaseModel]) -> str:
    return next(table.key for table in tables() if table.section is section)


def _bounds(constraints: tuple[Any, ...]) -> Iterator[str]:
    for constraint in constraints:
        if isinstance(constraint, FieldInfo):
            yield from _bounds(tuple(constraint.metadata))
        elif inspect.isfunction(check := getattr(constraint, "func", None)):
            # `alm.settings.fraction` keeps its range in the validator's closure.
            limits = inspect.getclosurevars(check).nonlocals
            if check.__qualname__.startswith("fraction."):
                yield f"from {limits['lowest']:g} to {limits['highest']:g}"
        for name, word in BOUNDS.items():
            if (limit := getattr(constraint, name, None)) is not None and limit < 2**62:
                yield f"{word} {limit:_}" if limit >= 10_000 else f"{word} {limit}"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "" if _inner(field) else "**required**"
    value = field.get_default(call_default_factory=True)
    if value is None or isinstance(value, BaseModel):
        return ""
    return f"`{_as_toml(value)}`"


def _as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_as_toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


if __name__ == "__main__":
    PAGE.write_text(with_reference(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
