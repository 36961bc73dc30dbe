"""Nested tables, and the dotted keys that name a place in them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

Table = dict[str, Any]


def nest(key: str, value: Any) -> Table:
    """``"a.b", 1`` gives ``{"a": {"b": 1}}``."""
    for part in reversed(key.split(".")):
        value = {part: value}
    return value


def together(*tables: Table) -> Table:
    """Overrides that apply at once, so that a new ``model`` does not drop its own keys."""
    combined: Table = {}
    for table in tables:
        combined = _merge_keys(combined, table)
    return combined


def undotted(table: Table) -> Table:
    """Read a quoted key such as ``"fund.open"`` as the unquoted one."""
    return together(
        *(nest(key, undotted(value) if isinstance(value, dict) else value) for key, value in table.items())
    )


def leaves(
    table: Table, prefix: str = "", *, whole: Callable[[Table], bool] = lambda inner: not inner
) -> Iterator[tuple[str, Any]]:
    """Every value under its dotted key. ``whole`` says which tables count as one: by default empty ones."""
    for key, value in table.items():
        if isinstance(value, dict) and not whole(value):
            yield from leaves(value, f"{prefix}{key}.", whole=whole)
        else:
            yield prefix + key, value


def depth_of(key: Sequence[str], table: Any) -> int:
    """How many leading parts of ``key`` the table sets."""
    for depth, part in enumerate(key):
        if not isinstance(table, dict) or part not in table:
            return depth
        table = table[part]
    return len(key)


def _merge_keys(parent: Table, child: Table) -> Table:
    return parent | {
        key: _merge_keys(parent[key], value)
        if isinstance(value, dict) and isinstance(parent.get(key), dict)
        else value
        for key, value in child.items()
    }
