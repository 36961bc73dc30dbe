"""What one unit of a member's own pension turns into, through announcements and retirement.

The steps come in this order: announcements move the start; method 2 converts the fixed term; the start moves
to the day of retiring, or the rights buy the bridge; members with a partner exchange.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats, Integers
from alm.fund.basis import Basis, Stream
from alm.fund.bridge import Bridges
from alm.fund.lines import OLD_AGE, PARTNER, TEMPORARY, LineBook, Stages
from alm.fund.link import announced_delay, retirement_ages
from alm.fund.members import NEVER
from alm.fund.schedules import by_age
from alm.fund.settings import Fund


class Promise(NamedTuple):
    """A yearly pension of 1 that is not yet in payment."""

    life: int
    start_age: int
    earliest_age: int  # a later start that announcements must first catch up with
    end_age: int  # NEVER: for life
    linked: int  # 1 where `fund.link` applies
    bridged_group: int  # -1 where it buys no bridge within the horizon
    earned: int  # the date, for rights accrued past the start age; otherwise 0


@dataclass
class _Draft:
    stages: Stages
    conversions: list[int] = field(default_factory=list)
    jumps_at: int = 0  # 0: never

    @property
    def latest(self) -> Stream:
        return self.stages[max(self.stages)]


class Promises:
    def __init__(self, fund: Fund, book: LineBook, bridges: Bridges, forfeitary_period: float) -> None:
        self.fund, self.book, self.bridges = fund, book, bridges
        self.basis: Basis = book.basis
        self.forfeitary_period = forfeitary_period
        self.retirement_age = retirement_ages(fund, self.basis.lives.birth_year)
        self._delays: dict[int, Integers] = {}  # by start age, [life, date]
        self._known: dict[Promise, list[tuple[int, float]]] = {}

    def lines(self, promise: Promise) -> list[tuple[int, float]]:
        """The lines that hold the promise, each with its weight."""
        age = int(self.basis.age[promise.life])
        # Rights that wait for an announced age are not earned late after all, and can share a line.
        if promise.earned and promise.linked and age + promise.earned <= max(self._starts(promise).values()):
            promise = promise._replace(earned=0)
        if promise not in self._known:
            self._known[promise] = self._compile(promise)
        return self._known[promise]

    def _compile(self, promise: Promise) -> list[tuple[int, float]]:
        basis, life = self.basis, promise.life
        starts = self._starts(promise)
        years_paid = promise.end_age - promise.start_age
        stages = {date: basis.annuity(life, start, start + years_paid) for date, start in starts.items()}
        if promise.end_age != NEVER:
            return [(self.book.add(TEMPORARY, stages), 1.0)]

        draft = _Draft(stages)
        age, start, retires = int(basis.age[life]), starts[max(starts)], int(self.retirement_age[life])
        moves = self._waits_for_retirement(start, retires) and max(start, age) != max(retires, age)
        settled = max((min(start, retires) if moves else start) - age, 0)
        if promise.linked and self.fund.link.method == "method_2" and start >= age:
            draft = self._fixed_term(life, starts, settled)
        if moves:
            self._swap(draft, max(settled, promise.earned), basis.annuity(life, retires), None)
        if promise.bridged_group >= 0:
            target = self.bridges.targets[promise.bridged_group]
            due = max(self.fund.pension_age - age, promise.earned)
            self._swap(draft, due, target, self.fund.bridge.discount_rate)
        # An exchange needs the life annuity, so it waits for the steps above.
        return self._exchange(draft, max(retires - age, settled, *draft.stages))

    def _starts(self, promise: Promise) -> dict[int, int]:
        """The start age, from each date at which it is announced."""
        if not promise.linked:
            return {0: promise.earliest_age}
        if promise.start_age not in self._delays:
            years = self.basis.start_year + np.arange(self.basis.years + 1)
            born = self.basis.lives.birth_year[:, None]
            self._delays[promise.start_age] = announced_delay(self.fund, born, years, promise.start_age)
        delay = self._delays[promise.start_age][promise.life]
        ages = np.maximum(promise.start_age + delay, promise.earliest_age).tolist()
        return {date: age for date, age in enumerate(ages) if date == 0 or age != ages[date - 1]}

    def _waits_for_retirement(self, start: int, retires: int) -> bool:
        late = self.fund.link.late_increase and self.fund.pension_age <= start < retires
        return late or self.fund.retires_at != self.fund.pension_age

    def _fixed_term(self, life: int, starts: dict[int, int], settled: int) -> _Draft:
        """Method 2: payments that are certain once the start is reached, then ``FP / ä`` for life."""
        link, basis, period = self.fund.link, self.basis, self.forfeitary_period
        term = link.certain_term or math.ceil(period - 1e-9)

        def certain(start: int, payments: int) -> Stream:
            due = basis.annuity(life, start, start + payments)
            return due._replace(lag=0, certain_from=start - int(basis.age[life]))

        def before(start: int) -> Stream:
            return certain(start, term) if link.jump else certain(start, 1).times(period)

        draft = _Draft({date: before(start) for date, start in starts.items()})
        if settled <= basis.years:
            start = starts[max(starts)]
            annuity = basis.annuity(life, start)
            capital = certain(start, 1).times(period)
            factor, draft.conversions = self.book.convert(
                settled, capital, [annuity._replace(lag=0)], link.conversion_rate
            )
            draft.stages[settled], draft.jumps_at = annuity.times(factor), settled
        return draft

    def _swap(self, draft: _Draft, date: int, new: Stream, rate: float | None) -> None:
        """From ``date`` on, pay as many units of ``new`` as the rights are worth."""
        if date <= self.basis.years:
            factor, conversions = self.book.convert(date, draft.latest, [new], rate)
            if factor > 0:
                draft.stages[date] = new.times(factor)
                draft.conversions += conversions

    def _exchange(self, draft: _Draft, date: int) -> list[tuple[int, float]]:
        """Members with a partner keep ``a_x / (a_x + exchange · a_x|y)``; the others keep everything."""
        basis, own = self.basis, draft.latest
        married = self._married(own.life, date)
        lines = [(self._add_own(draft, draft.stages, draft.conversions), 1 - married)] if married < 1 else []
        if married == 0:
            return lines

        # A bridge is temporary; the partner's share is of what is paid for life.
        level = self.fund.partner.exchange * own.amount[basis.last_age - basis.age[own.life]]
        partner, both = (stream.times(level) for stream in basis.reversion(own.life))
        factor, conversions = self.book.convert(date, own, [own, partner, both.times(-1)], None)
        conversions = draft.conversions + conversions
        couples = married / basis.survivors[partner.life, date]
        reached = basis.survivors[own.life, date]
        return [
            *lines,
            (self._add_own(draft, draft.stages | {date: own.times(factor)}, conversions), married),
            (self.book.add(PARTNER, {date: partner.times(factor)}, conversions), couples * reached),
            (self.book.add(PARTNER, {date: both.times(factor)}, conversions), -couples),
        ]

    def _married(self, life: int, date: int) -> float:
        if self.fund.partner.exchange == 0 or date > self.basis.years:
            return 0.0
        return float(partner_share(self.fund, self.basis, np.array(life), np.array(date)))

    def _add_own(self, draft: _Draft, stages: Stages, conversions: list[int]) -> int:
        line = self.book.add(OLD_AGE, stages, conversions)
        if draft.jumps_at:
            self.book.jumps.append((draft.jumps_at, line))
        return line


def partner_share(fund: Fund, basis: Basis, life: Integers, date: Integers) -> Floats:
    """The share of living members who have a partner; none where the partner would be past all ages."""
    partner = basis.partner_of[life]
    possible = (basis.survivors[partner, date] > 0) & (basis.age[partner] + date <= basis.last_age)
    return by_age(fund.partner.share, basis.lives.sex[life], basis.age[life] + date) * possible
