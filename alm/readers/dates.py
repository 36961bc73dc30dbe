"""Dates as people write them: 1980-03-15, 15-3-1980, 3/15/1980, 19800315, 15 maart 1980."""

import re
from datetime import date
from typing import Literal

import numpy as np

from alm.arrays import Integers
from alm.readers.cells import Cells
from alm.readers.options import option
from alm.readers.words import vocabulary

DateOrder = Literal["day_first", "month_first"]

MONTHS = vocabulary(
    january="jan, januari",
    february="feb, februari",
    march="mar, mrt, maart",
    april="apr",
    may="mei",
    june="jun, juni",
    july="jul, juli",
    august="aug, augustus",
    september="sep, sept",
    october="oct, okt, oktober",
    november="nov",
    december="dec",
)
MONTH_NUMBERS = {name: number for number, name in enumerate(dict.fromkeys(MONTHS.values()), start=1)}
TIME_OF_DAY = re.compile(r"[t ]\d{1,2}:\d\d.*")
NO_DATE = 0


def readings(text: str) -> tuple[int, int]:
    """A date as the number yyyymmdd, read day first and month first; `NO_DATE` where there is no such day."""
    parts = re.findall(r"[0-9]+|[a-z]+", TIME_OF_DAY.sub("", text[:60].lower()))
    parts = [part for part in parts if part not in ("st", "nd", "rd", "th")]
    if len(parts) == 1 and len(digits := parts[0]) == 8:
        year_first = readings(f"{digits[:4]} {digits[4:6]} {digits[6:]}")
        return year_first if any(year_first) else readings(f"{digits[:2]} {digits[2:4]} {digits[4:]}")
    if len(parts) != 3:
        return NO_DATE, NO_DATE
    first, second, third = parts
    if first.isdigit() and len(first) == 4:
        return (_day(first, second, third),) * 2
    day_first, month_first = _day(third, second, first), _day(third, first, second)
    if first in MONTHS or second in MONTHS:
        return (day_first or month_first,) * 2
    return day_first, month_first


def _day(year: str, month: str, day: str) -> int:
    try:
        found = date(int(year), MONTH_NUMBERS[MONTHS[month]] if month in MONTHS else int(month), int(day))
    except (ValueError, OverflowError):
        return NO_DATE
    return found.year * 10_000 + found.month * 100 + found.day if 1800 <= found.year <= 2300 else NO_DATE


def read_dates(cells: Cells, order: DateOrder | None, *, year_only: bool = False) -> Integers:
    """A column of dates as numbers yyyymmdd. One date like 31-01-1980 settles the order for all."""
    day_first, month_first = cells.each(readings).T
    cells.refuse(
        (day_first == NO_DATE) & (month_first == NO_DATE),
        "is not a date with a year of four digits. Write it as 1980-03-15 or 15-03-1980; "
        "in a spreadsheet, give the column such a date format",
    )
    if order is None:
        if day_first.all() and month_first.all() and not year_only:
            cells.refuse(
                day_first != month_first,
                "may have the day or the month first, and no other date settles it. "
                f'Set {option("date_order")} to "day_first" or "month_first"',
            )
        order = "day_first" if np.count_nonzero(day_first) >= np.count_nonzero(month_first) else "month_first"
    dates = day_first if order == "day_first" else month_first
    cells.refuse(dates == NO_DATE, f"is not a date with the {order.replace('_', ' ')}. Write all dates alike")
    return dates
