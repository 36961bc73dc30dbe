"""The members file and the entrants, as groups of people who are alike in every respect."""

from functools import partial
from typing import NamedTuple

import numpy as np

from alm.arrays import Flags, Floats, Integers
from alm.errors import InputError
from alm.fund.schedules import in_order, stepped
from alm.fund.settings import Fund
from alm.fund.tables import STATES
from alm.inputs import Inputs
from alm.readers.members import read_members
from alm.readers.options import options_under
from alm.settings import SEXES

ACTIVE, DEFERRED, DISABLED, RETIRED, SURVIVOR = range(len(STATES))
# An age or a date that nobody reaches.
NEVER = 10_000


class Groups(NamedTuple):
    """Every field is ``[group]``. Amounts are per head, on joining."""

    sex: Integers
    age: Integers  # at date 0; entrants may be unborn
    state: Integers
    joins: Integers  # the date; 0 for those in the members file
    exit_age: Integers  # NEVER for those who work until they retire
    heads: Floats
    pension: Floats
    partner_pension: Floats
    salary: Floats
    part_time: Floats

    @property
    def employed(self) -> Flags:
        """Who can still accrue: the actives, and the disabled free of premium."""
        return (self.state == ACTIVE) | (self.state == DISABLED)

    def take(self, index: Integers) -> "Groups":
        return Groups._make(column[index] for column in self)


def member_groups(fund: Fund, inputs: Inputs, start_year: int, years: int, notes: list[str]) -> Groups:
    """Everyone who is a member at some date. Under a growth target, one head joins each year."""
    groups = _opening_members(fund, inputs, start_year)
    if fund.open:
        entrants = _entrants(fund, groups, start_year, years, notes)
        groups = Groups._make(np.concatenate(pair) for pair in zip(groups, entrants, strict=True))
    return _split_by_exit(fund, groups) if fund.early_exit else groups


def _opening_members(fund: Fund, inputs: Inputs, start_year: int) -> Groups:
    read = partial(read_members, year=start_year, format=fund.members_format)
    with options_under("fund.members_format"):
        table = inputs.table(fund.members, f"members {start_year} {fund.members_format.given}", read)
    table = table[table["count"] > 0]
    if table.empty:
        raise InputError(f"{fund.members} has no members: every count is 0")
    if (oldest := table["age"].max()) > fund.last_age:
        raise InputError(
            f"{fund.members} has members aged {oldest}, above fund.last_age = {fund.last_age}. "
            "Raise fund.last_age, or correct the file"
        )
    state = np.array([STATES.index(status) for status in table["status"]])
    partner_pension = np.nan_to_num(table["partner_pension"].to_numpy(float))
    return Groups(
        sex=np.array([SEXES.index(sex) for sex in table["sex"]]),
        age=table["age"].to_numpy(int),
        state=state,
        joins=np.zeros_like(state),
        exit_age=np.full_like(state, NEVER),
        heads=table["count"].to_numpy(float),
        pension=table["accrued_pension"].to_numpy(float),
        partner_pension=np.where(state == SURVIVOR, 0.0, partner_pension),
        salary=table["salary"].to_numpy(float),
        part_time=table["part_time"].to_numpy(float),
    )


def _entrants(fund: Fund, members: Groups, start_year: int, years: int, notes: list[str]) -> Groups:
    given = fund.entrants
    actives = members.take(np.flatnonzero((members.state == ACTIVE) & (members.part_time > 0)))
    distance = np.abs(actives.age - fund.entry_age)
    model = (
        actives.take(np.flatnonzero(actives.age == actives.age[distance.argmin()]))
        if distance.size
        else actives
    )
    usual = model.heads.sum() if given.count is None else given.count
    dates = np.arange(1, years + 1)
    yearly = (
        np.ones(years) if given.growth is not None else stepped(given.count_from, start_year + dates, usual)
    )
    if not yearly.any():
        return members.take(np.arange(0))
    if model.heads.size and model.age[0] != fund.entry_age:
        notes.append(
            f"{fund.members} has no actives aged {fund.entry_age}: what fund.entrants leaves out is copied "
            f"from those aged {model.age[0]}."
        )
    sex, share, salary, part_time = _entrant_mix(fund, model)
    date, kind = np.nonzero(np.outer(yearly, share))
    return Groups(
        sex=sex[kind],
        age=fund.entry_age - dates[date],
        state=np.full_like(kind, ACTIVE),
        joins=dates[date],
        exit_age=np.full_like(kind, NEVER),
        heads=yearly[date] * share[kind],
        pension=np.zeros(kind.size),
        partner_pension=np.zeros(kind.size),
        salary=salary[kind],
        part_time=part_time[kind],
    )


def _entrant_mix(fund: Fund, model: Groups) -> tuple[Integers, Floats, Floats, Floats]:
    """The sexes of an intake, and the share, salary and part time of each."""
    given = fund.entrants
    if model.heads.size:
        sex, share = model.sex, model.heads / model.heads.sum()
        salary, part_time = model.salary, model.part_time
    elif given.salary is None:
        raise InputError(f"{fund.members} has no actives to model the entrants on. Set fund.entrants.salary")
    else:
        sex, share, salary, part_time = np.array([SEXES.index("unisex")]), np.ones(1), np.ones(1), np.ones(1)
    if given.male_share is not None:
        salary = np.full(2, np.average(salary, weights=share * part_time))
        part_time = np.full(2, share @ part_time)
        sex, share = np.arange(2), np.array([given.male_share, 1 - given.male_share])
    if given.salary is not None:
        salary = np.full(sex.size, given.salary)
    if given.part_time is not None:
        part_time = np.full(sex.size, given.part_time)
    return sex, share, salary, part_time


def _split_by_exit(fund: Fund, groups: Groups) -> Groups:
    """Share the actives over the exits that they have not yet passed."""
    exits = in_order(fund.early_exit)
    ages = np.array([*(age for age, _ in exits), NEVER])
    shares = np.array([*(share for _, share in exits), max(0.0, 1 - sum(fund.early_exit.values()))])
    weights = shares * (ages >= (groups.age + groups.joins)[:, None]) * (groups.state == ACTIVE)[:, None]
    weights[~weights.any(axis=1), -1] = 1
    weights /= weights.sum(axis=1, keepdims=True)
    group, exit_ = np.nonzero(weights)
    split = groups.take(group)
    return split._replace(exit_age=ages[exit_], heads=split.heads * weights[group, exit_])
