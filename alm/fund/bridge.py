"""Additional years of service that pay for a bridge to a later state pension, after Stienstra (2010)."""

from dataclasses import dataclass

import numpy as np

from alm.arrays import Flags, Floats
from alm.fund.basis import Basis, Stream
from alm.fund.careers import Earnings
from alm.fund.members import ACTIVE, Groups
from alm.fund.schedules import stepped
from alm.fund.settings import Fund

MOST_ADDITIONAL_YEARS = 25


@dataclass(frozen=True)
class Bridges:
    additional_years: Floats  # [group]
    targets: dict[int, Stream]  # by group: the income from the fund that it works for


def solve_bridges(fund: Fund, groups: Groups, earnings: Earnings, basis: Basis, notes: list[str]) -> Bridges:
    """Find the years e that each active works past the exit age z, to keep the income of the old rules.

    With ``from(a)`` a pension of 1 from age a, P the pension age and n the state pension's delay::

        target = old pension · from(h) + state pension · max(from(h) - from(P + n), 0)
        value of the rights accrued up to z + e = value of the target

    Income starts at h = P for early leavers, and at h = P + e for the others. Both sides are linear
    between whole years, so interpolation gives the exact root.
    """
    years = np.zeros(groups.age.size)
    delay = stepped(fund.bridge.delay, basis.start_year - groups.age, 0).astype(int)
    exit_age = np.minimum(groups.exit_age, fund.pension_age)
    chosen = np.flatnonzero((groups.state == ACTIVE) & (delay > 0) & (exit_age >= groups.age))
    if not chosen.size:
        return Bridges(years, {})

    from_date = _deferred_annuities(basis, fund.bridge.discount_rate)
    accrual, old_accrual = earnings.accrual(fund, fund.accrual_rate_from), earnings.accrual(fund)
    whole = np.arange(MOST_ADDITIONAL_YEARS + 1)
    targets = {}
    for group in chosen:
        life, age, pension = basis.life_of[group], groups.age[group], groups.pension[group]
        value, exits, due = from_date[life], exit_age[group] - age, fund.pension_age - age
        postpones = exits == due
        old_pension = pension + old_accrual[group, :exits].sum()

        starts = np.clip(earnings.start_age - age, basis.dates, basis.dates[-1])
        earned = np.concatenate([[0.0], (accrual[group] * value[starts]).cumsum()])
        income = value[due + postpones * whole]
        bridge = fund.bridge.state_pension * np.maximum(income - value[due + delay[group]], 0)
        surplus = pension * value[due] + earned[exits + whole] - old_pension * income - bridge
        enough: Flags = surplus >= -1e-12 * old_pension * value[due]
        if not enough.any():
            continue
        if first := int(enough.argmax()):
            years[group] = first - max(surplus[first], 0) / (surplus[first] - surplus[first - 1])

        paid = basis.annuity(life, fund.pension_age + postpones * years[group])
        gap = np.maximum(paid.amount - basis.annuity(life, fund.pension_age + delay[group]).amount, 0)
        targets[int(group)] = paid._replace(
            amount=old_pension * paid.amount + fund.bridge.state_pension * gap
        )
    if len(targets) < chosen.size:
        notes.append(
            f"Actives who cannot earn the state-pension bridge in {MOST_ADDITIONAL_YEARS} additional years "
            "stop work as before, without it."
        )
    return Bridges(years, targets)


def _deferred_annuities(basis: Basis, rate: float | None) -> Floats:
    """The value at date 0 of a life annuity that starts at each date, ``[life, date]``."""
    survival = np.ones((basis.age.size, basis.dates.size + 1))
    survival[:, 1:] = basis.yearly_survival.cumprod(axis=1)
    paid = basis.age[:, None] + basis.dates <= basis.last_age
    payments = survival[:, basis.dates + basis.lag] * basis.prices(rate) * paid
    return payments[:, ::-1].cumsum(axis=1)[:, ::-1]
