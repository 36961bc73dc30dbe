"""Collects lines of payments, and lays them out by the date at which they are known."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from alm.arrays import Flags, Integers
from alm.fund.basis import Basis, Stream
from alm.fund.members import NEVER
from alm.fund.tables import PENSION_TYPES, Conversion, Lines

OLD_AGE, TEMPORARY, PARTNER = range(len(PENSION_TYPES))

# What a line is expected to pay, by the date from which that is known. Keys ascend.
Stages = dict[int, Stream]


class _Line(NamedTuple):
    pension_type: int
    stages: Stages
    until: int  # the first date at which nobody looks at it


class LineBook:
    def __init__(self, basis: Basis) -> None:
        self.basis = basis
        self.lines: list[_Line] = []
        self.conversions: list[Conversion] = []
        self.jumps: list[tuple[int, int]] = []  # date, line
        self._measuring: dict[tuple[object, ...], int] = {}

    def add(self, pension_type: int, stages: Stages, conversions: Sequence[int] = ()) -> int:
        line = len(self.lines)
        self.lines.append(_Line(pension_type, stages, NEVER))
        for index in conversions:
            conversion = self.conversions[index]
            self.conversions[index] = conversion._replace(lines=(*conversion.lines, line))
        return line

    def convert(
        self, date: int, old: Stream, new: Sequence[Stream], rate: float | None
    ) -> tuple[float, list[int]]:
        """The units of ``new`` that ``old`` buys at ``date``, as expected at date 0.

        Where a scenario can differ, also returns the conversion that the resulting lines must follow.
        """
        price = sum(self.basis.value(stream, date, rate) for stream in new)
        factor = self.basis.value(old, date, rate) / price if price > 0 else 0.0
        if factor == 0 or (rate is not None and not self.basis.stochastic):
            return factor, []
        numerator, *denominator = (self._measure(date, stream) for stream in (old, *new))
        self.conversions.append(Conversion(date, (), (numerator,), tuple(denominator), factor, rate))
        return factor, [len(self.conversions) - 1]

    def _measure(self, date: int, stream: Stream) -> int:
        key = (date, stream._replace(amount=stream.amount[date:].tobytes()))  # type: ignore[arg-type]
        if key not in self._measuring:
            self._measuring[key] = len(self.lines)
            self.lines.append(_Line(OLD_AGE, {date: stream}, date + 1))
        return self._measuring[key]

    def jump_flags(self) -> Flags | None:
        if not self.jumps:
            return None
        flags = np.zeros((self.basis.years + 1, len(self.lines)), bool)
        flags[tuple(np.transpose(self.jumps))] = True
        return flags

    def tabulate(self, life_cohort: Integers, first_held: Integers) -> Lines:
        """A line pays nothing before its first stage, nor before the date ``first_held[line]``."""
        dates = np.arange(self.basis.years + 1)[:, None]
        streams = [Stream(0, np.zeros(self.basis.dates.size))]
        known = np.zeros((dates.size, len(self.lines)), int)
        for index, line in enumerate(self.lines):
            for date, stream in line.stages.items():
                known[max(date, first_held[index]) : line.until, index] = len(streams)
                streams.append(stream)

        amounts = np.array([stream.amount for stream in streams])
        last_payment = ((amounts != 0) * self.basis.dates).max(axis=1)
        n = np.arange(max((last_payment[known] - dates).max(), 0) + 1, dtype=np.int16)
        amount = sliding_window_view(amounts, n.size, axis=1)[known, dates]

        lag = np.array([stream.lag for stream in streams], np.int16)[known]
        longest = (np.array([stream.certain_from for stream in streams])[known] - dates).astype(np.int16)
        alive_for = np.minimum(n + lag[:, :, None], longest[:, :, None])

        first = [next(iter(line.stages.values())) for line in self.lines]
        life = np.array([stream.life for stream in first])
        return Lines(
            cohort=life_cohort[life],
            pension_type=np.array([line.pension_type for line in self.lines]),
            life=life,
            second_life=np.array([stream.second_life for stream in first]),
            amount=amount,
            alive_for=alive_for,
        )
