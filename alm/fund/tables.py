"""The fund as the engines see it: who is owed what, and when.

Everything actuarial ends up here, so the kernels know nothing of sexes, states or pension ages.

- A *line* is a pattern of payments per unit of right, owed to one cohort while one or two lives last.
- A *layer* is a bundle of rights that a policy can only scale as a whole: the opening rights, or one
  year's accrual. Where actives are indexed separately, rights that leave them start a new layer.
- Amounts are counted per member alive at date 0, as if nobody died; survival is applied afterwards.
  Accrual and payroll are at the wage level of date 0; a scenario's wage index scales them.

So the payment that layer k is expected, at date t, to cost n years later on a line is
``rights[k, line] · survivors[t, life] · amount[t, line, n] · survival from t over alive_for[t, line, n]``
(for two lives, both survive), and what is paid at date t is ``rights · survivors · amount[t, line, 0]``.
"""

from dataclasses import dataclass
from typing import NamedTuple

from alm.arrays import Flags, Floats, Integers
from alm.mortality.model import Lives, Payments

STATES = ("active", "deferred", "disabled", "retired", "survivor")
PENSION_TYPES = ("old_age", "temporary", "partner")


@dataclass(frozen=True)
class Lines:
    cohort: Integers  # [line], position in FundTables.cohorts
    pension_type: Integers  # [line], position in PENSION_TYPES
    life: Integers  # [line]
    second_life: Integers  # [line], -1 where there is none
    amount: Floats  # [date, line, n]
    alive_for: Integers  # [date, line, n]

    def known_at(self, date: int) -> Payments:
        return Payments(self.life, self.second_life, self.amount[date], self.alive_for[date])


@dataclass(frozen=True)
class Layers:
    """Sorted by ``start``. A layer is held at dates ``start <= t < end``.

    Accrual joins after the liabilities of its start date are reported, and before pensions are paid.
    A layer with a parent takes over at the parent's end, with the parent's indexation up to and
    including the year that ends then.
    """

    rights: Floats  # [layer, line]
    start: Integers  # [layer]
    end: Integers  # [layer]
    accrued: Flags  # [layer]: new accrual, rather than opening rights or a successor
    active: Flags  # [layer]: follows the actives' own indexation
    parent: Integers  # [layer], -1 where there is none


class Conversion(NamedTuple):
    """A factor that is fixed at ``date`` from the curve or the mortality of that date.

    ``Lines.amount`` holds the factor as expected at date 0. In a scenario, the payments on ``lines`` are
    multiplied from ``date`` on by ``value(numerator) / value(denominator) / expected``, where ``value``
    adds up the annuities of lines at ``date`` for lives that are alive then. Such measuring lines need
    hold no rights. An empty numerator counts as 1.
    """

    date: int
    lines: tuple[int, ...]
    numerator: tuple[int, ...]
    denominator: tuple[int, ...]
    expected: float
    rate: float | None  # None: the scenario's valuation curve


@dataclass(frozen=True)
class Accounts:
    """Defined-contribution accounts, deaths allowed for. See `alm.fund.accounts.project_accounts`."""

    opening: Floats  # [life]
    deposits: Floats  # [date, life], at the wage level of date 0
    released: Floats  # [date, life]: the share of the capital paid out, on retirement or death


@dataclass(frozen=True)
class AdditionalService:
    """How long actives work on to make up for a later state pension."""

    exit_ages: Integers  # [exit]: the early exits, then the pension age
    years: Floats  # [exit, cohort]: NaN where the cohort has no such actives


@dataclass(frozen=True)
class FundTables:
    """Dates run from 0 to ``years``, both included."""

    start_year: int
    years: int
    cohorts: Integers  # [cohort]: birth years, ascending by one
    lives: Lives
    life_cohort: Integers  # [life]: the member's cohort, for a partner too
    survivors: Floats  # [date, life]: share alive by the fund's own experience, as expected at date 0
    lines: Lines
    layers: Layers
    payroll: Floats  # [date, life]: the pension base on which contributions are levied
    members: Floats  # [date, state, cohort]: expected head count, deaths allowed for
    pension_age: Floats  # [date, cohort]: as announced by that date
    conversions: tuple[Conversion, ...] = ()
    accounts: Accounts | None = None
    additional_service: AdditionalService | None = None
    # [date, line]: set where method 2 turns a fixed term into a life annuity, so that the value jumps.
    jumps: Flags | None = None
    # What a reader of the results must know, such as where the entrants were copied from.
    notes: tuple[str, ...] = ()
