"""A trace is a few statements: tables with a row for each year."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from alm.arrays import Floats
from alm.settings import Measure

# Rounding in float64, as a share of the amounts in a statement, stays far below this.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Statement:
    """Rates, or money in the currency of the members file."""

    name: str
    title: str
    table: pd.DataFrame
    is_money: bool = False
    note: str = ""

    @classmethod
    def of(
        cls, name: str, title: str, years: range, columns: Mapping[str, Floats], note: str = ""
    ) -> "Statement":
        return cls(name, title, pd.DataFrame(columns, index=pd.Index(years, name="year")), note=note)

    @classmethod
    def reconciling(
        cls,
        name: str,
        title: str,
        years: range,
        opening: Floats,
        changes: Mapping[str, Floats],
        closing: Floats,
        note: str = "",
    ) -> "Statement":
        """``changes`` are signed. None may come from ``closing``, or the difference would prove nothing."""
        difference = closing - (opening + sum(changes.values()))
        columns = {"opening": opening, **changes, "closing": closing, "difference": difference}
        return cls(name, title, cls.of(name, title, years, columns).table, True, note)

    @property
    def unreconciled(self) -> list[int]:
        """The years in which the opening amount and the changes do not add up to the closing one."""
        if "difference" not in self.table:
            return []
        size = self.table.abs().max(axis=1).cummax()
        return self.table.index[~(self.table["difference"].abs() <= ROUNDING * size)].tolist()


@dataclass(frozen=True)
class Trace:
    variant: int
    measure: Measure
    scenario: int
    opening_liabilities: float
    statements: list[Statement]
    # Those of the statements' figures that the study stores, under their stored names, by year.
    paths: dict[str, pd.Series] = field(repr=False)

    def __getitem__(self, name: str) -> pd.DataFrame:
        """A statement's table, such as ``assets``."""
        return {statement.name: statement.table for statement in self.statements}[name]

    def frame(self) -> pd.DataFrame:
        """All statements side by side, with columns such as ``assets.opening``."""
        return pd.concat(
            [each.table.add_prefix(f"{each.name}.") for each in self.statements], axis=1
        ).sort_index()


def stock(table: pd.DataFrame) -> pd.Series:
    """A reconciling table's amount on each 1 January, the last included."""
    dates = range(table.index[0], table.index[-1] + 2)
    return pd.Series(np.append(table["opening"], table["closing"].iloc[-1]), dates)


def non_zero(columns: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name: column for name, column in columns.items() if column.any()}
