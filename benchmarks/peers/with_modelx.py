"""The same model in modelx: a cell for each quantity by year, holding a NumPy array over scenarios.

modelx takes each function below as the formula of a cell, and resolves its names within the space.
"""

# ruff: noqa: ANN001, ANN201, F821

from typing import Any

import modelx
import numpy as np

from alm.arrays import Floats
from benchmarks.peers.inputs import ACCRUAL_RATE, ENTRY_AGE, PENSION_AGE, TOLERANCE, Members, Paths, Variant


def annuity(t):
    if shared:
        return shared[t]
    prices = paths.psi @ paths.states[t]
    prices += paths.phi[t][:, None]
    return members.payments[t] @ np.exp(prices, out=prices)


def wage(t):
    return np.ones(paths.wage_growth.shape[1]) if t == 0 else wage(t - 1) * (1 + paths.wage_growth[t - 1])


def pension_before(t):
    """By age, before this date's instruments."""
    rights = np.empty((len(members.opening_pension), len(wage(t))))
    if t == 0:
        rights[:] = members.opening_pension[:, None]
        return rights
    rights[0] = 0
    np.multiply(pension_before(t - 1)[:-1], factor(t - 1), out=rights[1:])
    rights[1 : WORKING + 1] += ACCRUAL_RATE * wage(t - 1)
    return rights


def owed_before(t):
    return np.einsum("as,as->s", pension_before(t), annuity(t))


def assets_before(t):
    heads = members.heads[t - 1]
    accrual = ACCRUAL_RATE * annuity(t - 1)[:WORKING].sum(axis=0)
    paid_in = wage(t - 1) * (1.175 * accrual + premium(t - 1) * heads[:WORKING].sum())
    paid_out = heads[WORKING:] @ pension_before(t - 1)[WORKING:] * factor(t - 1)
    earned = (
        variant.equity_share * paths.equity_return[t - 1]
        + (1 - variant.equity_share) * paths.bond_return[t - 1]
    )
    return (assets(t - 1) + paid_in - paid_out) * (1 + earned)


def owed_after_cut(t):
    share = np.clip((assets_before(t) / owed_before(t) - 1) / (variant.cap - 1), 0, 1)
    indexed = owed_before(t) * (1 + share * np.maximum(paths.wage_growth[t - 1], 0))
    return np.minimum(indexed, assets_before(t) / 0.85)


def assets(t):
    return 1.175 * owed_before(0) if t == 0 else np.maximum(assets_before(t), 0.9 * owed_after_cut(t))


def ratio_after_catch_up(t):
    ratio = assets(t) / owed_after_cut(t)
    return ratio / (
        1 + np.maximum(0, np.minimum(np.minimum(1 / pension_result(t - 1) - 1, ratio / 1.3 - 1), 0.03))
    )


def plan(t):
    """The ratio at which the running plan started, and the year that it is about to enter."""
    if t == 0:
        return np.zeros_like(wage(0)), np.zeros_like(wage(0))
    (start, year), ratio = plan(t - 1), ratio_after_catch_up(t)
    return np.where(year > 0, start, ratio), np.where((ratio < 1 - TOLERANCE) & (year < 5), year + 1, 0)


def funding_ratio(t):
    if t == 0:
        return assets(0) / owed_before(0)
    (start, year), ratio = plan(t - 1), ratio_after_catch_up(t)
    ratio = np.where(year > 0, np.maximum(ratio, start + year * (1 - start) / 5), ratio)
    return ratio / (1 + np.maximum(0, ratio / 1.4 - 1) / 10)


def factor(t):
    return assets(t) / funding_ratio(t) / owed_before(t)


def pension_result(t):
    return (
        np.ones_like(wage(0))
        if t == 0
        else pension_result(t - 1) * factor(t) / (1 + paths.wage_growth[t - 1])
    )


def premium(t):
    return np.where(
        funding_ratio(t) < 0.95 + TOLERANCE, 0.04, np.where(funding_ratio(t) < 1 - TOLERANCE, 0.02, 0)
    )


_FORMULAS = (
    *(annuity, wage, pension_before, owed_before, assets_before, owed_after_cut, assets),
    *(ratio_after_catch_up, plan, funding_ratio, factor, pension_result, premium),
)


def build(members: Members) -> Any:
    space = modelx.new_model().new_space("Projection")
    for formula in _FORMULAS:
        space.new_cells(formula=formula)
    space.np, space.members, space.paths, space.variant, space.shared = np, members, None, None, None
    space.WORKING, space.ACCRUAL_RATE, space.TOLERANCE = PENSION_AGE - ENTRY_AGE, ACCRUAL_RATE, TOLERANCE
    return space


def project(space: Any, paths: Paths, variant: Variant, shared: list[Floats] | None = None) -> Floats:
    """The funding ratio ``[date, scenario]``. Assigning the inputs makes modelx recalculate."""
    space.paths, space.variant, space.shared = paths, variant, shared
    return np.array([space.funding_ratio(t) for t in range(len(paths.states))])
