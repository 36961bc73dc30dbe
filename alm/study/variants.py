"""Alternatives, sweep and sensitivities, expanded into the variants that are simulated."""

import datetime
import itertools
import json
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from alm.dotted_keys import Table, leaves, nest, together, undotted
from alm.errors import InputError
from alm.study.document import GRIDS, Document, axes, plain
from alm.study.settings import STUDY_WIDE

MOST_VARIANTS = 50_000
# xarray and the reductions hold a few dimensions of their own besides these.
MOST_SWEPT_KEYS = 16
_FORMS = (
    "expected a list of values such as [0.3, 0.5], a range { from = 0.3, to = 0.5, steps = 3 }, "
    "or named values { cases = { low = 0.3, high = 0.5 } }"
)


@dataclass(frozen=True)
class Choice:
    """One value of a swept key."""

    key: str
    value: Any
    name: bool | int | float | str

    @property
    def label(self) -> str:
        return f"{self.key} = {as_text(self.name)}"


@dataclass(frozen=True)
class Variant:
    alternative: str
    point: tuple[Choice, ...]  # in the sweep
    case: Choice | None  # of the sensitivities
    base: int  # the variant that this one is compared with

    @property
    def choices(self) -> tuple[Choice, ...]:
        return self.point if self.case is None else (self.case,)

    @property
    def label(self) -> str:
        return ", ".join([self.alternative, *(choice.label for choice in self.choices)])


class Grid:
    """The variants in stored order: alternatives by sweep, then each alternative's sensitivities."""

    def __init__(self, document: Document) -> None:
        self.document = document
        for grid in GRIDS:
            if not isinstance(document.table.get(grid, {}), dict):
                raise self._error(grid, "", f"expected a table: write [{grid}] on a line of its own")
        self.alternatives = self._alternatives()
        self.sweep = self._choices("sweep")
        self.cases = list(itertools.chain.from_iterable(self._choices("sensitivity").values()))
        if len(self.sweep) > MOST_SWEPT_KEYS:
            raise self._error("sweep", "", f"at most {MOST_SWEPT_KEYS} keys can be swept at once")
        self.points = math.prod(len(choices) for choices in self.sweep.values())
        # Sensitivities lie around the alternative as written, which a sweep need not contain.
        self.references = len(self.alternatives) if self.sweep and self.cases else 0
        count = len(self.alternatives) * (self.points + len(self.cases)) + self.references
        if count > MOST_VARIANTS:
            problem = f"{count:,} variants, and the limit is {MOST_VARIANTS:,}. Take fewer or split the study"
            raise self._error(
                "sweep" if self.sweep else "sensitivity" if self.cases else "alternatives", "", problem
            )
        self._check_sweep_keys_differ()
        self.variants = list(self._expand())

    def overrides(self, variant: Variant) -> list[Table]:
        """What a variant changes, in the order of merging."""
        chosen = together(*(nest(choice.key, choice.value) for choice in variant.choices))
        return [self.alternatives[variant.alternative], chosen]

    def dimensions(self, taken: set[str]) -> dict[str, str]:
        """Each swept key's dimension: the key without its section, unless that name is in use."""
        short = {key: key.split(".", 1)[-1].replace(".", "_") for key in self.sweep}
        uses = Counter(short.values())
        names = {
            key: name if uses[name] == 1 and name not in taken else key.replace(".", "_")
            for key, name in short.items()
        }
        return {key: f"swept_{name}" if name in taken else name for key, name in names.items()}

    def _expand(self) -> Iterator[Variant]:
        for name in self.alternatives:
            for position, point in enumerate(itertools.product(*self.sweep.values())):
                yield Variant(name, point, None, position)
        first_reference = len(self.alternatives) * self.points if self.references else 0
        if self.references:
            yield from (Variant(name, (), None, first_reference) for name in self.alternatives)
        for position, name in enumerate(self.alternatives):
            yield from (Variant(name, (), case, first_reference + position) for case in self.cases)

    def _alternatives(self) -> dict[str, Table]:
        alternatives = self.document.table.get("alternatives") or {"base": {}}
        for name, overrides in alternatives.items():
            if not isinstance(overrides, dict) or not name.strip():
                raise self._error(
                    "alternatives", name, "expected a named table, such as [alternatives.current]"
                )
            for key in overrides:
                self._check_may_vary(f"alternatives.{name}", key)
        return {name: undotted(overrides) for name, overrides in alternatives.items()}

    def _choices(self, grid: str) -> dict[str, list[Choice]]:
        choices: dict[str, list[Choice]] = {}
        for key, values in axes(self.document.table.get(grid, {})):
            self._check_may_vary(grid, key)
            try:
                named = _named(values)
            except ValueError as error:
                raise self._error(grid, key, str(error)) from None
            if key in choices:
                raise self._error(grid, key, "is listed twice. Keep one")
            choices[key] = [Choice(key, value, name) for name, value in named]
        return choices

    def _check_sweep_keys_differ(self) -> None:
        """A swept table may hold a key that is swept itself; one of the two would then be ignored."""
        setter: dict[str, str] = {}
        for choice in itertools.chain.from_iterable(self.sweep.values()):
            for key, _ in leaves(nest(choice.key, choice.value)):
                if setter.setdefault(key, choice.key) != choice.key:
                    raise self._error(
                        "sweep", key, f"is set by both {setter[key]} and {choice.key}. Keep one"
                    )

    def _check_may_vary(self, grid: str, key: str) -> None:
        if key.split(".")[0] in (*STUDY_WIDE, *GRIDS, "extends"):
            problem = "holds for the whole study. Set it at the top of the file, above the first [table]"
            raise self._error(grid, key, problem)

    def _error(self, grid: str, key: str, problem: str) -> InputError:
        source = self.document.source_of(grid.split(".", 1))
        return InputError(f"{source}: [{grid}]{' ' + key if key else ''}: {problem}.")


def as_text(value: Any) -> str:
    if isinstance(value, str | datetime.date | datetime.time):
        return str(value)
    return json.dumps(plain(value), ensure_ascii=False, default=str)


def _named(values: Any) -> list[tuple[Any, Any]]:
    if isinstance(values, dict) and values.keys() == {"cases"} and isinstance(values["cases"], dict):
        named = list(values["cases"].items())
    else:
        if isinstance(values, dict) and values:
            values = _evenly_spaced(values)
        if not isinstance(values, tuple | dict):
            raise ValueError(_FORMS)
        kinds = {type(value) for value in values}
        numbers = kinds <= {int, float} or kinds == {bool}
        named = [(value if numbers else as_text(value), value) for value in values]
    if not named:
        raise ValueError("has no values. Give at least one, or remove the key")
    for name, count in Counter(name for name, _ in named).items():
        if count > 1:
            raise ValueError(f"has the value {as_text(name)} more than once. Keep one")
    return named


def _evenly_spaced(table: Table) -> tuple[float, ...]:
    if table.keys().isdisjoint({"from", "to", "steps"}):
        raise ValueError(_FORMS)
    if table.keys() != {"from", "to", "steps"}:
        raise ValueError(f"a range takes exactly from, to and steps; got {', '.join(table)}")
    first, last, steps = table["from"], table["to"], table["steps"]
    if not all(type(end) in (int, float) and abs(end) < 1e18 for end in (first, last)):
        raise ValueError("from and to must be numbers")
    if type(steps) is not int or not 2 <= steps <= MOST_VARIANTS:
        raise ValueError(
            "steps counts the values, both ends included: expected a whole number from 2 to the limit of "
            f"{MOST_VARIANTS:,} variants, got {as_text(steps)}"
        )
    # Rounded, so that a value can be selected as one would type it.
    values = (round(first + step * (last - first) / (steps - 1), 12) for step in range(steps))
    whole_ends = type(first) is type(last) is int
    return tuple(int(value) if whole_ends and value.is_integer() else value for value in values)
