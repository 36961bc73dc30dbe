"""Validation errors in the words of the study file: where, what was expected, and the remedy."""

import difflib
import typing
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from alm.study.document import GRIDS, Table, depth_of, nest
from alm.study.settings import Settings
from alm.study.variants import Grid, Variant, as_text

MOST_SHOWN = 8
_EXPECTED = {
    "bool_type": "true or false, without quotes",
    "dict_type": "a table",
    "finite_number": "a finite number",
    "float_type": "a number, with a decimal point and no quotes",
    "int_type": "a whole number",
    "model_attributes_type": "a table",
    "model_type": "a table",
    "string_type": "text in quotes",
    "tuple_type": "a list in [ ]",
}


def explain(error: ValidationError, table: Table, grid: Grid, variant: Variant) -> str:
    problems: dict[tuple[str, ...], list[tuple[bool, str]]] = {}
    for detail in error.errors():
        key, sections = _locate(detail, table)
        mismatch = detail["type"] in _EXPECTED
        problems.setdefault(key, []).append((mismatch, _problem(detail, key, sections)))
    # A key that takes several forms fails once for each: show the form that came closest.
    lines = [
        f"{place(key, grid, variant)}: {min(found, key=lambda problem: problem[0])[1].rstrip('.')}"
        for key, found in problems.items()
        if not (all(mismatch for mismatch, _ in found) and any(other[:-1] == key for other in problems))
    ]
    lines = [line if line.endswith("?") else line + "." for line in lines]
    more = [f"… and {len(lines) - MOST_SHOWN} more."] if len(lines) > MOST_SHOWN else []
    return "\n".join(lines[:MOST_SHOWN] + more)


def place(key: tuple[str, ...], grid: Grid, variant: Variant) -> str:
    """The file, the table and the key, and the variant where that could matter."""
    document, name = grid.document, ".".join(key)
    for choice in variant.choices:
        if key and depth_of(key, nest(choice.key, choice.value)) == len(key):
            table = "sweep" if variant.case is None else "sensitivity"
            where = choice.key if choice.key.startswith(name + ".") else name
            return f"{document.source_of([table])}: [{table}] {where} (variant {variant.label})"
    if key and depth_of(key, grid.alternatives[variant.alternative]) == len(key):
        source = document.source_of(["alternatives", variant.alternative])
        return f"{source}: [alternatives.{variant.alternative}] {name}"
    if not key:
        return document.source_of(key) + (f" (variant {variant.label})" if len(grid.variants) > 1 else "")
    return f"{document.source_of(key)}: {name}"


def _locate(detail: Mapping[str, Any], table: Any) -> tuple[tuple[str, ...], list[type[BaseModel]]]:
    """The key as the user wrote it, and the classes that describe the table it is in."""
    key: list[str] = []
    sections: list[type[BaseModel]] = [Settings]
    owners = sections
    for position, part in enumerate(detail["loc"], start=1):
        if isinstance(table, tuple) and isinstance(part, int) and part < len(table):
            table = table[part]
        elif isinstance(table, dict):
            tagged = [section for section in sections if _tag(section) == part]
            last = position == len(detail["loc"])
            if tagged and len(sections) > 1:
                sections = tagged
            elif part in table or (last and detail["type"] == "missing"):
                key.append(part)
                table, owners = table.get(part), sections
                fields = [section.model_fields[part] for section in owners if part in section.model_fields]
                sections = [inner for field in fields for inner in sections_in(field.annotation)]
    return tuple(key), owners


def sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from sections_in(argument)


def _tag(section: type[BaseModel]) -> str | None:
    field = section.model_fields.get("model")
    return None if field is None else typing.get_args(field.annotation)[0]


def _problem(detail: Mapping[str, Any], key: tuple[str, ...], owners: list[type[BaseModel]]) -> str:
    kind, value, context = detail["type"], detail["input"], detail.get("ctx", {})
    if kind == "extra_forbidden":
        return _unknown_key(key, owners)
    if kind == "missing" and isinstance(detail["loc"][-1], str):
        return "is required. Add it"
    if kind == "value_error":
        return str(context["error"])
    if kind == "union_tag_not_found":
        return "needs a `model`"
    if kind == "union_tag_invalid":
        return "model: " + _not_one_of(context["tag"], context["expected_tags"])
    if kind == "literal_error":
        return _not_one_of(value, context["expected"])
    got = f'"{value}"' if isinstance(value, str) else as_text(value)
    expected = _EXPECTED.get(kind)
    message = f"expected {expected}" if expected else detail["msg"].replace("Input should be", "expected")
    return f"{message.replace('Tuple', 'The list').replace(' after validation', '')}; got {got[:80]}"


def _not_one_of(value: Any, options: str) -> str:
    close = difflib.get_close_matches(as_text(value).lower(), options.split("'")[1::2], n=1)
    return f"expected {options}; got '{as_text(value)}'" + (f". Did you mean {close[0]}?" if close else "")


def _unknown_key(key: tuple[str, ...], owners: list[type[BaseModel]]) -> str:
    known = [name for owner in owners for name in owner.model_fields]
    known += [*GRIDS, "extends"] if len(key) == 1 else []
    homes = [
        other
        for other in _all_keys(Settings)
        if other.rsplit(".", 1)[-1] == key[-1] and other != ".".join(key)
    ]
    if close := difflib.get_close_matches(key[-1].lower(), known, n=1, cutoff=0.8 if homes else 0.6):
        return f"unknown key. Did you mean {close[0]}?"
    if homes:
        home = min(homes, key=len)
        return f"unknown key. Did you mean {home}{'' if '.' in home else ', above the first [table]'}?"
    return f"unknown key. This table takes {', '.join(known)}"


def _all_keys(section: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in section.model_fields.items():
        yield prefix + name
        for inner in sections_in(field.annotation):
            yield from _all_keys(inner, f"{prefix}{name}.")
