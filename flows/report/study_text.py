"""A stored study as the text of a study file, or as a list of its settings."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from alm.dotted_keys import Table, leaves


def study_text(study: Mapping[str, Any]) -> str:
    """TOML. What the study extends has been merged in, so it stands alone."""
    lines = [f"{_key(key)} = {_value(value)}" for key, value in study.items() if not isinstance(value, dict)]
    for name, table in study.items():
        if isinstance(table, dict):
            lines += ["", f"[{_key(name)}]", *_lines(table)]
    return "\n".join(lines) + "\n"


def settings_in(table: Table) -> Iterator[tuple[str, Any]]:
    """Each dotted key with its value. Steps by year or by age count as one value."""
    return leaves(table, whole=lambda inner: bool(inner) and all(map(str.isdecimal, inner)))


def _lines(table: Mapping[str, Any]) -> Iterator[str]:
    return (f"{_key(key)} = {_value(value)}" for key, value in table.items())


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    match value:
        case dict():
            return f"{{ {', '.join(_lines(value))} }}" if value else "{}"
        case list():
            return f"[{', '.join(map(_value, value))}]"
        case float():
            return repr(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
