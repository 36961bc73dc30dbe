"""Bundles parcels of rights into the layers that a policy scales."""

from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.fund.basis import Basis
from alm.fund.careers import Careers
from alm.fund.rights import OPENING, Parcels
from alm.fund.tables import Layers


class _Layer(NamedTuple):
    rights: Floats
    start: int
    end: int
    accrued: bool
    active: bool = False
    parent: int = -1


def yearly_layers(parcels: Parcels, lines: int, years: int, accrues: bool) -> Layers:
    """The opening rights and, in an open fund, each date's accrual: a plan at the horizon needs it too."""
    rights = np.zeros((1 + (years + 1) * accrues, lines))
    np.add.at(rights, (parcels.date - OPENING, parcels.line), parcels.rights)
    return _stack(
        [_Layer(row, max(date, 0), years + 1, date >= 0) for date, row in enumerate(rights, OPENING)]
    )


def layers_by_exit(parcels: Parcels, lines: int, basis: Basis, careers: Careers) -> Layers:
    """As `yearly_layers`, each split by the date at which its rights leave the actives."""
    end = basis.years + 1
    layers: list[_Layer] = []
    for date in np.unique(parcels.date):
        own = Parcels._make(column[parcels.date == date] for column in parcels)
        start, accrued = max(int(date), 0), bool(date != OPENING)
        # The share of each parcel that is still with an active, [parcel, date from start].
        staying = careers.active[own.group, start:]
        if accrued:
            staying = staying / careers.accruing[own.group, start, None]
        alive = basis.survivors[basis.life_of[own.group[own.outlives]], start:]
        staying[own.outlives] *= alive / np.where(alive[:, :1] > 0, alive[:, :1], 1)

        leaving = -np.diff(staying, axis=1, prepend=1, append=0)
        rights = np.zeros((lines, leaving.shape[1]))
        np.add.at(rights, own.line, own.rights[:, None] * leaving)
        for leaves, row in enumerate(rights.T, start):
            if not row.any():
                continue
            if leaves == start:
                layers.append(_Layer(row, start, end, accrued))
                continue
            layers.append(_Layer(row, start, leaves, accrued, active=True))
            if leaves < end:
                layers.append(_Layer(row, leaves, end, accrued=False, parent=len(layers) - 1))
    return _stack(layers)


def _stack(layers: list[_Layer]) -> Layers:
    order = np.argsort([layer.start for layer in layers], kind="stable")
    rights, start, end, accrued, active, parent = (
        np.array(column)[order] for column in zip(*layers, strict=True)
    )
    return Layers(rights, start, end, accrued, active, np.where(parent < 0, -1, np.argsort(order)[parent]))
