"""Validation errors in the words of the study file: where, what was expected, and the remedy."""

import datetime
import difflib
import typing
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel

from alm.dotted_keys import Table, depth_of, nest
from alm.study.document import GRIDS
from alm.study.settings import Settings
from alm.study.variants import Grid, Variant, as_text

Detail = Mapping[str, Any]  # one of pydantic's errors
Sections = list[type[BaseModel]]

MOST_SHOWN = 8
_KINDS = {
    "bool_type": "true or false, in lower case and without quotes",
    "dict_type": "a table",
    "finite_number": "a finite number",
    "float_type": "a number such as 0.5, without quotes or a % sign",
    "int_type": "a whole number, without quotes or a decimal point",
    "model_attributes_type": "a table",
    "model_type": "a table",
    "string_type": "text in quotes",
    "tuple_type": "a list in [ ]",
}
_LIMITS = {
    "greater_than": "more than {gt}",
    "greater_than_equal": "at least {ge}",
    "less_than": "less than {lt}",
    "less_than_equal": "at most {le}",
    "missing": "a longer list",
    "too_long": "at most {max_length} in the list",
    "too_short": "at least {min_length} in the list",
}


class _Location(NamedTuple):
    key: tuple[str, ...]  # as the user wrote it
    owners: Sections  # the classes that describe the table that the key is in
    other_models: Sections  # those that the table would have with another `model`


def explain(details: Sequence[Detail], table: Table, grid: Grid, variant: Variant | None) -> str:
    problems: dict[tuple[str, ...], list[tuple[bool, str]]] = {}
    # A misspelt key comes first, since it is often why another is missing.
    for detail in sorted(details, key=lambda detail: detail["type"] != "extra_forbidden"):
        if not _follows_from_others(detail):
            location = _locate(detail, table)
            where = place(location.key, grid, variant, name_variant=not is_about_one_value(detail))
            line = f"{where}: {_problem(detail, location).rstrip('.')}"
            problems.setdefault(location.key, []).append((detail["type"] in _KINDS, line))
    # A key that takes several forms fails once for each: show the form that came closest.
    lines = [
        min(found, key=lambda problem: problem[0])[1]
        for key, found in problems.items()
        if not (all(mismatch for mismatch, _ in found) and any(other[:-1] == key for other in problems))
    ]
    lines = [line if line.endswith("?") else line + "." for line in lines]
    more = [f"… and {len(lines) - MOST_SHOWN} more."] if len(lines) > MOST_SHOWN else []
    return "\n".join(lines[:MOST_SHOWN] + more)


def is_about_one_value(detail: Detail) -> bool:
    """Whether the error stands whatever the other keys are."""
    return detail["type"] == "extra_forbidden" or not isinstance(detail["input"], dict)


def place(key: tuple[str, ...], grid: Grid, variant: Variant | None, *, name_variant: bool = True) -> str:
    """The file, the table and the key, and the variant where that could matter."""
    document, name = grid.document, ".".join(key)
    if variant is None:
        return f"{document.source_of(key)}: {name}"
    label = f" (variant {variant.label})" if name_variant and len(grid.variants) > 1 else ""
    if not key:
        return document.source_of(key) + label
    for choice in variant.choices:
        if depth_of(key, nest(choice.key, choice.value)) == len(key):
            table = "sweep" if variant.case is None else "sensitivity"
            where = choice.key if choice.key.startswith(name + ".") else name
            return f"{document.source_of([table])}: [{table}] {where}{label}"
    if depth_of(key, grid.alternatives[variant.alternative]) == len(key):
        source = document.source_of(["alternatives", variant.alternative])
        return f"{source}: [alternatives.{variant.alternative}] {name}"
    return f"{document.source_of(key)}: {name}"


def sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The settings classes that a field can hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from sections_in(argument)


def model_name(section: type[BaseModel]) -> str | None:
    """The value of ``model`` that selects this class."""
    field = section.model_fields.get("model")
    return None if field is None else typing.get_args(field.annotation)[0]


def _follows_from_others(detail: Detail) -> bool:
    """pydantic also calls a list too short once it has refused its items."""
    return detail["type"] == "too_short" and len(detail["input"]) >= detail["ctx"]["min_length"]


def _locate(detail: Detail, table: Any) -> _Location:
    found = _Location((), [Settings], [])
    sections: Sections = [Settings]
    others: Sections = []
    named_tables = False  # such as `fund.pensions`, whose keys are the user's own
    for position, part in enumerate(detail["loc"], start=1):
        if isinstance(table, tuple) and isinstance(part, int) and part < len(table):
            table = table[part]
        elif isinstance(table, dict):
            chosen = [section for section in sections if model_name(section) == part]
            if chosen and len(sections) > 1:
                sections, others = chosen, sections
            elif part in table or (position == len(detail["loc"]) and detail["type"] == "missing"):
                found, table, others = _Location((*found.key, part), sections, others), table.get(part), []
                if named_tables:
                    named_tables = False
                    continue
                kinds = [each.model_fields[part].annotation for each in sections if part in each.model_fields]
                sections = [inner for kind in kinds for inner in sections_in(kind)]
                named_tables = any(typing.get_origin(kind) is dict for kind in kinds)
    return found


def _problem(detail: Detail, location: _Location) -> str:
    kind, value, context = detail["type"], detail["input"], detail.get("ctx", {})
    if kind == "extra_forbidden":
        return f"unknown key. {_suggestion(location)}"
    if kind == "missing" and isinstance(detail["loc"][-1], str):
        return "is required. Add it"
    if kind == "value_error":
        return str(context["error"])
    if kind == "union_tag_not_found":
        return f'expected a table with a model, such as [{".".join(location.key)}] and then model = "…"'
    if kind == "union_tag_invalid":
        return "model: " + _not_one_of(value["model"], context["expected_tags"])
    if kind == "literal_error":
        return _not_one_of(value, context["expected"])
    if kind in _KINDS or kind in _LIMITS:
        return f"expected {(_KINDS | _LIMITS)[kind].format(**context)}; got {_shown(value)}"
    return f"{detail['msg'].replace('Input should be', 'expected')}; got {_shown(value)}"


def _shown(value: Any) -> str:
    if isinstance(value, datetime.date):
        return f"the date {value}"
    return (f'"{value}"' if isinstance(value, str) else as_text(value))[:80]


def _not_one_of(value: Any, options: str) -> str:
    close = difflib.get_close_matches(as_text(value).lower(), options.split("'")[1::2], n=1)
    message = "expected " + options.replace("'", '"') + f"; got {_shown(value)}"
    return f"{message}. Did you mean {close[0]}?" if close else message


def _suggestion(location: _Location) -> str:
    """For an unknown key: another spelling, another model or another table."""
    key, name = location.key, location.key[-1]
    if "." in name:
        return "Did you mean it without the quotes?"
    if models := [str(model_name(other)) for other in location.other_models if name in other.model_fields]:
        return f'Model "{model_name(location.owners[0])}" does not take it; these do: {", ".join(models)}'
    known = [field for owner in location.owners for field in owner.model_fields]
    top_only = [*GRIDS, "extends"]
    known += top_only if len(key) == 1 else []
    everywhere = [*top_only, *_all_keys(Settings)]
    homes = [other for other in everywhere if other.rsplit(".", 1)[-1] == name and other != ".".join(key)]
    if close := difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.8 if homes else 0.6):
        return f"Did you mean {close[0]}?"
    if homes:
        home = min(homes, key=len)
        return f"Did you mean {home}{'' if '.' in home else ', above the first [table]'}?"
    return f"This table takes {', '.join(known)}"


def _all_keys(section: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in section.model_fields.items():
        yield prefix + name
        if typing.get_origin(field.annotation) is not dict:
            for inner in sections_in(field.annotation):
                yield from _all_keys(inner, f"{prefix}{name}.")
