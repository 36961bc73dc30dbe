"""The numbers in each row of a members file."""

import numpy as np

from alm.arrays import Flags, Floats, Integers
from alm.fund.tables import STATES
from alm.readers.cells import Cells, shown
from alm.readers.member_columns import AMOUNTS, NUMBERS, missing_column
from alm.readers.members_format import MembersFormat
from alm.readers.numbers import Numbers, as_fractions, divide, read_numbers
from alm.readers.options import option
from alm.readers.table import Table
from alm.readers.words import unit_named_in

LARGEST_PART_TIME = 1.5


def read_amounts(
    table: Table, statuses: Integers, format: MembersFormat, notes: list[str]
) -> dict[str, Floats]:
    """Each row's count, and per head its pensions, full-time salary and part-time share."""
    is_active = statuses == STATES.index("active")
    everyone = np.ones_like(is_active)
    needed = {"count": everyone, "accrued_pension": everyone, "salary": is_active, "part_time": is_active}
    numbers: dict[str, Floats] = {"count": np.ones(len(statuses))}
    for name in ("accrued_pension", "salary"):
        if name not in table and needed[name].any() and getattr(format.columns, name) is None:
            raise missing_column(table, name, 'set that to "" if it is zero for all')
        numbers[name] = np.zeros(len(statuses))

    cells = {name: table[name] for name in NUMBERS if name in table}
    for name, read in read_numbers(cells, format.decimal, notes, rates=["part_time"]).items():
        values, filler = (_shares(cells[name], read, notes), 1) if name == "part_time" else (read.values, 0)
        required = needed.get(name, ~everyone) & (numbers["count"] > 0)
        numbers[name] = _filled(cells[name], values, required, filler, notes)

    if "partner_pension" in cells:
        misplaced = (numbers["accrued_pension"] == 0) & (numbers["partner_pension"] > 0)
        cells["partner_pension"].refuse(
            misplaced & (statuses == STATES.index("survivor")),
            "is a survivor's pension in payment. Move it to the column of the accrued pension",
        )
    for name in AMOUNTS:
        if name in cells and format.amounts == "total":
            numbers[name] = _per(cells[name], numbers[name], numbers["count"], "count")
    if "part_time" in cells and "salary" in cells:
        if format.salary_basis == "actual":
            numbers["salary"] = _per(
                cells["salary"], numbers["salary"], numbers["part_time"], "part-time share"
            )
        else:
            notes.append(f"Salaries are taken as full-time. If they are not, set {option('salary_basis')}.")
    return numbers


def _filled(cells: Cells, values: Floats, required: Flags, filler: float, notes: list[str]) -> Floats:
    empty = np.isnan(values)
    cells.refuse(values < 0, "is negative. Correct it")
    cells.refuse(empty & required, "is no number. Fill it in, if need be with 0")
    if empty.any():
        notes.append(
            f"Empty cells in column {shown(cells.name)} are read as {filler}: {empty.sum():,} of them."
        )
    return np.where(empty, filler, values)


def _per(cells: Cells, amounts: Floats, divisors: Floats, divisor_name: str) -> Floats:
    cells.refuse((amounts > 0) & (divisors == 0), f"belongs to a {divisor_name} of 0. Correct either")
    return amounts / np.where(divisors > 0, divisors, 1)


def _shares(cells: Cells, numbers: Numbers, notes: list[str]) -> Floats:
    """Part-time shares, written as 0.8, 80% or 80."""
    shares = as_fractions(cells, numbers)
    if shares is None:
        shares = numbers.values
        mostly_large = np.count_nonzero(shares > LARGEST_PART_TIME) > np.count_nonzero(shares > 0) / 2
        # Hours a week stay below 50, and must not pass for percentages.
        if mostly_large and (np.nanmax(shares) >= 50 or unit_named_in(cells.name) == "percent"):
            cells.refuse((shares > 0) & (shares <= 1), "is a fraction among percentages. Write all alike")
            notes.append(f"Column {shown(cells.name)} is in percent.")
            shares = divide(shares, 100)
    cells.refuse(shares > LARGEST_PART_TIME, "is not a share of a full-time job. Write 0.8 or 80%")
    return shares
