"""A fitted Lee-Carter or Li-Lee model, and the TOML file that holds it.

For each sex, ``ln μ(x, s)`` (or ``logit q``) is a sum of terms ``a(x) + b(x) · index(s)``: the trend, and
for Li-Lee also the country's deviation from that trend.
"""

import json
import textwrap
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from alm.arrays import Floats
from alm.errors import InputError
from alm.settings import OLDEST_AGE, SEXES, Age

Closing = Literal["parameters", "yearly", "none"]
Link = Literal["log", "logit"]
Order = tuple[int, int, int]
RANDOM_WALK: Order = (0, 1, 0)


class _Record(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Dynamics(_Record):
    """ARIMA: ``y(s) = constant + Σ ar[i]·y(s-i) + e(s) + Σ ma[j]·e(s-j)``, y the differenced index."""

    differences: Annotated[int, Field(ge=0, le=2)] = 1
    constant: float
    volatility: Annotated[float, Field(ge=0)]  # the standard deviation of e
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    last_shocks: tuple[float, ...] = ()  # e in the last fitted years, one for each `ma`

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.last_shocks) != len(self.ma):
            raise ValueError("`last_shocks` needs one number for each in `ma`")
        if self.ar and np.abs(np.roots([1, *np.negative(self.ar)])).max() > 1:
            raise ValueError(f"ar = {list(self.ar)} makes the index explode")
        return self

    @property
    def order(self) -> Order:
        return len(self.ar), self.differences, len(self.ma)

    @property
    def lags(self) -> Floats:
        """The weights of last year's index, the one before, …, with the differencing multiplied out."""
        polynomial = np.array([1.0, *np.negative(self.ar)])
        for _ in range(self.differences):
            polynomial = np.convolve(polynomial, [1.0, -1.0])
        return -polynomial[1:]

    def extend(self, index: Floats, shocks: Floats, constant: float, years: int) -> Floats:
        """The ``years`` values that follow ``index`` if no shock follows ``shocks``."""
        lags = self.lags
        values, past = [*np.zeros(len(lags)), *index], [*np.zeros(len(self.ma)), *shocks]
        for _ in range(years):
            memory = sum(weight * values[-lag] for lag, weight in enumerate(lags, 1))
            echo = sum(weight * past[-lag] for lag, weight in enumerate(self.ma, 1))
            values.append(constant + memory + echo)
            past.append(0.0)
        return np.array(values[len(values) - years :])


class Term(_Record):
    a: Annotated[tuple[float, ...], Field(min_length=1)]  # [age]
    b: tuple[float, ...]  # [age]
    index: Annotated[tuple[float, ...], Field(min_length=3)]  # [year], up to the last fitted year
    dynamics: Dynamics

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.a) != len(self.b):
            raise ValueError(f"`a` has {len(self.a)} ages and `b` has {len(self.b)}")
        if len(self.index) <= len(self.dynamics.lags):
            raise ValueError(f"`index` needs more than {len(self.dynamics.lags)} years for its dynamics")
        return self

    def best_estimate(self, years: int) -> Floats:
        """The fitted index, followed by ``years`` more without shocks."""
        index, dynamics = np.array(self.index), self.dynamics
        ahead = dynamics.extend(index, np.array(dynamics.last_shocks), dynamics.constant, years)
        return np.concatenate([index, ahead])


class Terms(_Record):
    trend: Term
    deviation: Term | None = None

    def all(self) -> list[Term]:
        return [self.trend] if self.deviation is None else [self.trend, self.deviation]


class Parameters(_Record):
    format: Literal[1] = 1
    model: Literal["lee_carter", "li_lee"]
    source: str = ""
    link: Link = "log"
    closing: Closing = "parameters"
    first_age: Age
    last_year: Annotated[int, Field(ge=1700, le=2300)]
    correlation: tuple[tuple[float, ...], ...]  # of the yearly shocks, in the order of `terms`
    male: Terms | None = None
    female: Terms | None = None
    unisex: Terms | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.sexes or (self.unisex and len(self.sexes) > 1):
            raise ValueError("expected tables for `male`, `female` or both, or else for `unisex`")
        if any((terms.deviation is None) != (self.model == "lee_carter") for terms in self.sexes.values()):
            raise ValueError("each sex has a `deviation` under li_lee, and none under lee_carter")
        if any(len(term.a) != len(self.ages) for term in self.terms) or self.ages[-1] > OLDEST_AGE:
            raise ValueError(f"every `a` must cover the same ages, none above {OLDEST_AGE}")
        size = len(self.terms)
        if len(self.correlation) != size or any(len(row) != size for row in self.correlation):
            raise ValueError(f"`correlation` must have {size} rows of {size} numbers")
        matrix = np.array(self.correlation)
        is_symmetric = np.allclose(matrix, matrix.T) and np.allclose(matrix.diagonal(), 1)
        if not is_symmetric or np.linalg.eigvalsh(matrix).min() < -1e-8:
            raise ValueError(
                "`correlation` must be symmetric and positive semi-definite, with 1 on its diagonal"
            )
        return self

    @property
    def sexes(self) -> dict[str, Terms]:
        return {sex: terms for sex in SEXES if (terms := getattr(self, sex)) is not None}

    @property
    def terms(self) -> list[Term]:
        """Men's trend and deviation, then women's."""
        return [term for terms in self.sexes.values() for term in terms.all()]

    @property
    def ages(self) -> range:
        return range(self.first_age, self.first_age + len(self.terms[0].a))

    @property
    def years(self) -> range:
        """The years for which every index was fitted."""
        return range(self.last_year + 1 - min(len(term.index) for term in self.terms), self.last_year + 1)

    def to_toml(self) -> str:
        heading = (
            "# For each sex, ln μ(age, year), or logit q where link is logit, is the sum over its terms of\n"
            "# a[age] + b[age] · index[year]. Ages count from first_age; each index ends in last_year.\n"
        )
        return heading + _toml_table(self.model_dump(exclude_none=True), "")


def read_parameters(path: Path) -> Parameters:
    remedy = "`pensionfarm fit-mortality` writes such a file"
    try:
        with path.open(encoding="utf-8-sig") as file:
            return Parameters.model_validate(tomllib.loads(file.read(2**22)))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error})") from error
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not a file of mortality parameters ({error}). {remedy}") from error
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        problem = first["msg"].removeprefix("Value error, ")
        raise InputError(f"{path}: {place + ': ' if place else ''}{problem}. {remedy}") from error


def _toml_table(table: dict[str, Any], name: str) -> str:
    lines = [f"{key} = {_toml(value)}\n" for key, value in table.items() if not isinstance(value, dict)]
    heading = f"\n[{name}]\n" if name and lines else ""
    prefix = f"{name}." if name else ""
    inner = [_toml_table(value, prefix + key) for key, value in table.items() if isinstance(value, dict)]
    return "".join([heading, *lines, *inner])


def _toml(value: Any) -> str:
    if isinstance(value, float):
        return repr(float(f"{value:.10g}"))
    if not isinstance(value, tuple):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    items = [_toml(item) for item in value]
    rows = textwrap.wrap(", ".join(items), 104, break_on_hyphens=False)
    if value and isinstance(value[0], tuple):
        rows = [f"{item}," for item in items]
    return "[\n    " + "\n    ".join(rows) + "\n]" if len(rows) > 1 else f"[{', '.join(items)}]"
