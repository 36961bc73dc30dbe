"""What the peers start from: head counts, scenarios and a variant's few numbers, as plain arrays."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.arrays import Floats
from alm.economy.affine import AffineCurves
from alm.economy.scenarios import Scenarios
from alm.mortality.model import Lives
from alm.study import Study

ENTRY_AGE, PENSION_AGE, LAST_AGE, ACCRUAL_RATE = 25, 65, 99, 0.02
TOLERANCE = 1e-12


class Variant(NamedTuple):
    equity_share: float
    cap: float


@dataclass(frozen=True)
class Members:
    """By date, over the 75 ages from entry to the last: the first 40 work and the rest draw a pension."""

    years: int
    heads: Floats  # [date, age]
    payments: Floats  # [date, age, n]: expected heads that draw a pension n years on
    opening_pension: Floats  # [age]


@dataclass(frozen=True)
class Paths:
    """Some scenarios, last in every array."""

    phi: Floats
    psi: Floats
    states: Floats
    equity_return: Floats
    bond_return: Floats
    wage_growth: Floats
    discount_factor: Floats


def members(study: Study) -> Members:
    settings, years = study.settings(0), study.years
    table = pd.read_csv(study.inputs.paths[settings.fund.members]).pivot(
        index="age", columns="sex", values="count"
    )
    ages, span = np.arange(ENTRY_AGE, LAST_AGE + 1), LAST_AGE - ENTRY_AGE + 1
    opening_age = np.arange(ENTRY_AGE - years, LAST_AGE + 1)
    age = opening_age[:, None] + np.arange(years + span)
    alive = np.zeros(age.shape)
    for code, sex in enumerate(("male", "female")):
        lives = Lives(np.full(len(age), code), study.start_year - opening_age)
        survival = study.contract(0).model.mortality.yearly_survival(
            lives, study.start_year, age.shape[1] - 1
        )
        survival = np.where(age[:, :-1] < ENTRY_AGE, 1, survival)
        count = table[sex].to_numpy()[np.maximum(opening_age - ENTRY_AGE, 0)]
        alive += count[:, None] * np.cumprod(np.insert(survival, 0, 1, axis=1), axis=1) * (age <= LAST_AGE)
    rows = [slice(years - date, years - date + span) for date in range(years + 1)]
    drawing = alive * (age >= PENSION_AGE)
    return Members(
        years,
        np.array([alive[row, date] for date, row in enumerate(rows)]),
        np.array([drawing[row, date : date + span] for date, row in enumerate(rows)]),
        ACCRUAL_RATE * np.minimum(ages - ENTRY_AGE, PENSION_AGE - ENTRY_AGE),
    )


def joined(blocks: list[Scenarios], maturities: int) -> Paths:
    curves = [block.nominal for block in blocks if isinstance(block.nominal, AffineCurves)]
    discounts = [
        np.ones_like(c.states[:, 0]) if b.discount_factor is None else b.discount_factor
        for b, c in zip(blocks, curves, strict=True)
    ]
    return Paths(
        curves[0].phi[:, :maturities],
        curves[0].psi[:maturities],
        np.concatenate([curve.states for curve in curves], axis=-1),
        *(
            np.hstack([getattr(block, name) for block in blocks])
            for name in ("equity_return", "bond_return", "wage_growth")
        ),
        np.hstack(discounts),
    )
