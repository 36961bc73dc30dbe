"""Who holds or earns how much of each line, and at what date."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from alm.arrays import Flags, Floats, Integers
from alm.fund.basis import insured
from alm.fund.careers import Careers, Earnings
from alm.fund.lines import OLD_AGE, PARTNER
from alm.fund.members import NEVER, RETIRED, SURVIVOR, Groups
from alm.fund.promises import Promise, Promises, partner_share
from alm.fund.sections import Pension
from alm.fund.settings import Fund

# The date of rights that are held from the start, rather than accrued.
OPENING = -1


class Parcels(NamedTuple):
    """Every field is ``[parcel]``."""

    group: Integers
    date: Integers
    line: Integers
    rights: Floats
    outlives: Flags  # paid on the partner's life alone, so that the member's death does not end it


class Rights:
    """Arrays ``[group, column]`` hold the opening rights in column 0 and the accrual of date t in t + 1."""

    def __init__(
        self, fund: Fund, groups: Groups, earnings: Earnings, careers: Careers, promises: Promises
    ) -> None:
        self.fund, self.groups, self.earnings, self.careers = fund, groups, earnings, careers
        self.promises, self.book, self.basis = promises, promises.book, promises.basis
        self.dates = np.arange(OPENING, self.basis.years + 1)
        self.waiting = groups.pension * (groups.state < RETIRED)

    def parcels(self) -> Parcels:
        parts = [self._in_payment(), *self._main_pension(), *self._partner_pension()]
        for pension in self.fund.pensions.values():
            parts.extend(self._further_pension(pension))
        return Parcels._make(np.concatenate(columns) for columns in zip(*parts, strict=True))

    def _held(self, opening: Floats, accrual: Floats) -> Floats:
        earned = accrual[:, : self.basis.years + 1] * self.careers.accruing
        return self.careers.heads[:, None] * np.column_stack([opening, earned])

    def _in_payment(self) -> Parcels:
        groups = self.groups
        group = np.flatnonzero((groups.state >= RETIRED) & (groups.pension > 0))
        lines = [
            self.book.add(PARTNER if state == SURVIVOR else OLD_AGE, {0: self.basis.annuity(life, 0)})
            for state, life in zip(groups.state[group], self.basis.life_of[group], strict=True)
        ]
        rights = (self.careers.heads * groups.pension)[group]
        return Parcels(
            group, np.full_like(group, OPENING), np.array(lines, int), rights, np.zeros(group.size, bool)
        )

    def _main_pension(self) -> Iterator[Parcels]:
        fund, years = self.fund, self.basis.years
        held = self._held(self.waiting, self.earnings.accrual(fund, fund.accrual_rate_from))
        earliest = np.concatenate([[fund.pension_age], self.earnings.start_age[: years + 1]])
        group = np.arange(len(held))[:, None]
        due = self.groups.age[:, None] + years >= fund.pension_age
        bridged = np.where(np.isin(group, list(self.promises.bridges.targets)) & due, group, -1)
        late = self._earned_late(fund.pension_age)
        for linked, share in enumerate(self._unlinked_and_linked(True)):
            yield self._promised(held * share, fund.pension_age, earliest, NEVER, linked, bridged, late)

    def _further_pension(self, pension: Pension) -> Iterator[Parcels]:
        held = self._held(self.waiting * pension.opening_rights, self.earnings.accrual(pension))
        start = pension.start_age or self.fund.pension_age
        end, late = (pension.end_age, 0) if pension.end_age else (NEVER, self._earned_late(start))
        for linked, share in enumerate(self._unlinked_and_linked(pension.linked)):
            yield self._promised(held * share, start, start, end, linked, -1, late)

    def _earned_late(self, start_age: int) -> Integers:
        return np.maximum(self.dates, 0) * (self.groups.age[:, None] + self.dates > start_age)

    def _unlinked_and_linked(self, applies: bool) -> tuple[Floats | float, Floats | float]:
        link, start_year = self.fund.link, self.basis.start_year
        if link.method == "normal" or not applies:
            return 1.0, 0.0
        if link.scope == "all":
            return 0.0, 1.0
        new_from = (link.new_from or start_year) - start_year
        linked = np.tile(self.dates >= new_from, (self.groups.age.size, 1)).astype(float)
        # A cut-off in the past splits the opening rights by years of service.
        linked[:, 0] = np.clip(-new_from / np.maximum(self.groups.age - self.fund.entry_age, 1), 0, 1)
        return 1 - linked, linked

    def _promised(self, held: Floats, *terms: Integers | int) -> Parcels:
        """``terms`` are the fields of `Promise` after the life; they broadcast against ``held``."""
        group, column = np.nonzero(held)
        life = self.basis.life_of[group]
        fields = [np.broadcast_to(term, held.shape)[group, column] for term in terms]
        holders: dict[tuple[int, ...], list[int]] = {}
        for position, key in enumerate(zip(*(each.tolist() for each in (life, *fields)), strict=True)):
            holders.setdefault(key, []).append(position)
        parts = [
            (index, line, weight)
            for promise, indices in holders.items()
            for line, weight in self.promises.lines(Promise(*promise))
            for index in indices
        ]
        table = np.reshape(parts, (-1, 3))
        index, line = table[:, :2].T.astype(int)
        rights = table[:, 2] * held[group, column][index]
        return Parcels(group[index], self.dates[column[index]], line, rights, np.zeros(line.size, bool))

    def _partner_pension(self) -> Iterator[Parcels]:
        """The partner's life less both lives, for the couples that there are when the right is earned."""
        fund, basis = self.fund, self.basis
        if not insured(fund, self.groups).any():
            return
        held = self._held(self.groups.partner_pension, self.earnings.accrual(fund.partner))
        group, column = np.nonzero(held)
        life, date = basis.life_of[group], np.maximum(self.dates[column], 0)
        married = held[group, column] * partner_share(fund, basis, life, date)
        for member in np.unique(life[married > 0]):
            own = (life == member) & (married > 0)
            partner, both = basis.reversion(member)
            couples = married[own] / basis.survivors[partner.life, date[own]]
            for stream, rights in (partner, couples * basis.survivors[member, date[own]]), (both, -couples):
                line = np.full(rights.size, self.book.add(PARTNER, {0: stream}))
                outlives = np.full(rights.size, stream is partner)
                yield Parcels(group[own], self.dates[column[own]], line, rights, outlives)
