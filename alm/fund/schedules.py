"""Settings that step with age or year: ``{ 25 = 0.03, 40 = 0.02 }`` holds each value from its key on."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from alm.arrays import Floats, Integers
from alm.settings import OLDEST_AGE, SEXES, fraction

Steps = dict[str, float]
AgeTable = float | Steps | dict[str, float | Steps]


def _check_keys(steps: Mapping[str, Any], kind: str, lowest: int, highest: int) -> None:
    for key in steps:
        if key not in map(str, range(lowest, highest + 1)):
            raise ValueError(f"expected {kind} from {lowest} to {highest} as keys, got {key!r}")


def _keyed(kind: str, lowest: int, highest: int) -> BeforeValidator:
    def check(value: Any) -> Any:
        if isinstance(value, dict):
            _check_keys(value, kind, lowest, highest)
        return value

    return BeforeValidator(check)


AGE_KEYS = _keyed("ages", 0, OLDEST_AGE)
YEAR_KEYS = _keyed("years", 1900, 2300)


def _age_table(lowest: float, highest: float) -> BeforeValidator:
    # Checked here, because a failing union would report one error for each of its forms.
    in_range: Any = fraction(lowest, highest).func

    def check_number(value: Any) -> None:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"expected a number or a table by age such as {{ 25 = 0.03 }}, got {value!r}")
        in_range(value)

    def check(value: Any) -> Any:
        by_sex = isinstance(value, dict) and not value.keys().isdisjoint(SEXES)
        if by_sex and value.keys() != {"male", "female"}:
            raise ValueError(f"a table by sex has the keys male and female, got {', '.join(value)}")
        for part in value.values() if by_sex else [value]:
            if isinstance(part, dict) and part:
                _check_keys(part, "ages", 0, OLDEST_AGE)
                for number in part.values():
                    check_number(number)
            else:
                check_number(part)
        return value

    return BeforeValidator(check)


ShareByAge = Annotated[AgeTable, _age_table(0, 1)]
GrowthByAge = Annotated[AgeTable, _age_table(-0.5, 0.5)]


def in_order(steps: Mapping[str, float]) -> list[tuple[int, float]]:
    return sorted((int(key), value) for key, value in steps.items())


def stepped(steps: Mapping[str, float], at: Integers, before: float | None = None) -> Floats:
    """The value of the last key up to ``at``. Ahead of the first key it is ``before``, or the first value."""
    ordered = in_order(steps)
    values = [ordered[0][1] if before is None else before, *(value for _, value in ordered)]
    return np.array(values, float)[np.searchsorted([key for key, _ in ordered], at, side="right")]


def by_age(table: Any, sex: Integers, age: Integers) -> Floats:
    """Look up an `AgeTable`. Unisex members get the mean of men's and women's values."""
    if not isinstance(table, dict):
        return np.full(np.broadcast_shapes(sex.shape, age.shape), float(table))
    if "male" not in table:
        return stepped(table, np.broadcast_arrays(sex, age)[1])
    male, female = by_age(table["male"], sex, age), by_age(table["female"], sex, age)
    return np.choose(sex, [male, female, (male + female) / 2])
