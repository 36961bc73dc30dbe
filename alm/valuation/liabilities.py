"""A fund's expected payments, laid out for valuation. None of it depends on the scenario."""

from functools import cached_property

import numpy as np

from alm.arrays import Floats, Integers
from alm.errors import InputError
from alm.fund.tables import FundTables
from alm.mortality.model import Mortality
from alm.valuation.basis import Basis, duration_prices

# The slots of a date come in this order; `Liabilities.bounds[date]` says where each kind starts.
ENDING, CONTINUING, STARTING, END = range(4)


class Liabilities:
    """A *slot* is one layer at one date.

    At each date the liabilities are those of the ending and continuing layers. After the instruments
    have acted, the continuing and starting layers pay the pensions and go into the next year.
    """

    def __init__(self, tables: FundTables, mortality: Mortality, opening: Basis) -> None:
        self.tables = tables
        self.mortality = mortality
        self.maturities = tables.lines.amount.shape[2] - 1
        self.opening_prices = opening.valuation(0)[:, 0].copy()
        self.opening_market_prices = opening.curve(0, real=False)[:, 0].copy()
        self.bounds, self.slot_layer = self._slots()
        self._survival = mortality.yearly_survival(
            tables.lives, tables.start_year, tables.years + self.maturities + 2
        )

        payments = self.opening_payments
        self.opening_by_cohort = payments @ self.opening_prices[: self.maturities + 1]
        self.opening = float(self.opening_by_cohort.sum())
        if not self.opening > 0:
            raise InputError(
                "fund.members: nobody has an accrued pension, so there is no funding ratio. Check that file."
            )
        weights = duration_prices(self.opening_prices[: self.maturities + 1, None] / self.opening_prices[0])[
            :, 0
        ]
        self.opening_duration = float(payments.sum(axis=0) @ weights * self.opening_prices[0] / self.opening)

    def slots(self, date: int, first: int = ENDING, last: int = END) -> slice:
        return slice(self.bounds[date, first], self.bounds[date, last])

    def rights(self, date: int, first: int = ENDING, last: int = END) -> Floats:
        """``[slot, line]`` for the slots of a date."""
        return self.tables.layers.rights[self.slot_layer[self.slots(date, first, last)]]

    def by_cohort(self, by_line: Floats) -> Floats:
        """``[..., line]`` summed to ``[..., cohort]``."""
        return by_line @ self.line_in_cohort

    def line_survivors(self, survivors: Floats) -> Floats:
        """``[life, ...]`` to ``[line, ...]``: the share of the lives, or pairs of lives, still alive."""
        lines = self.tables.lines
        alive = survivors[lines.life]
        joint = lines.second_life >= 0
        alive[joint] *= survivors[lines.second_life[joint]]
        return alive

    def survival(self, date: int) -> Floats:
        """The chance of living n more years from ``date`` on the opening estimate, ``[life, n]``."""
        yearly = self._survival[:, date : date + self.maturities + 2]
        return np.concatenate([np.ones((len(yearly), 1)), np.cumprod(yearly, axis=1)], axis=1)

    def expected_if_alive(self, date: int) -> Floats:
        """Expected payments per unit of right, for lives that are alive at ``date``, ``[line, n]``."""
        lines = self.tables.lines
        alive = np.take_along_axis(
            self.line_survivors(self.survival(date)), lines.alive_for[date].astype(np.intp), axis=1
        )
        return lines.amount[date] * alive

    def _expected_at(self, date: int) -> Floats:
        return self.expected_if_alive(date) * self.line_survivors(self.tables.survivors[date])[:, None]

    @cached_property
    def expected(self) -> list[Floats]:
        """For each date, expected payments per unit of right held at date 0, ``[line, n]``."""
        return [self._expected_at(date) for date in range(self.tables.years + 1)]

    @cached_property
    def expected_by_slot(self) -> Floats:
        """``[slot, n]``."""
        return np.concatenate([self.rights(date) @ expected for date, expected in enumerate(self.expected)])

    @cached_property
    def opening_payments(self) -> Floats:
        """Expected payments on the opening rights, ``[cohort, n]``."""
        rights = self.rights(0, ENDING, STARTING).sum(axis=0)
        return self.by_cohort(self._expected_at(0).T * rights).T

    @cached_property
    def paid(self) -> Floats:
        """What a unit of right pays at each date, ``[date, line]``."""
        return self.tables.lines.amount[:, :, 0] * self.line_survivors(self.tables.survivors.T).T

    @cached_property
    def paid_by_slot(self) -> Floats:
        """``[slot, cohort]``; nothing for an ending layer, whose successor pays."""
        paid = np.concatenate(
            [self.by_cohort(self.rights(date) * unit) for date, unit in enumerate(self.paid)]
        )
        for date in range(self.tables.years + 1):
            paid[self.slots(date, ENDING, CONTINUING)] = 0
        return paid

    @cached_property
    def payroll(self) -> Floats:
        """At the wage level of date 0, ``[date, cohort]``."""
        return (self.tables.payroll * self.tables.survivors) @ self.life_in_cohort

    @cached_property
    def life_in_cohort(self) -> Floats:
        return np.eye(len(self.tables.cohorts))[self.tables.life_cohort]

    @cached_property
    def experience(self) -> Floats:
        """The fund's own survivors over those that the valuation table expects, ``[date, life]``."""
        table = np.cumprod(np.insert(self._survival[:, : self.tables.years], 0, 1.0, axis=1), axis=1).T
        return np.divide(self.tables.survivors, table, out=np.zeros_like(table), where=table > 0)

    @cached_property
    def rolls_forward(self) -> bool:
        """Whether next year's expected payments are always this year's, one year on.

        If not, as when a pension age is raised or deaths differ from the table, the fund has results that
        markets do not explain.
        """
        if self.mortality.stochastic or self.tables.conversions:
            return False
        for date in range(self.tables.years):
            held = self.rights(date, CONTINUING).any(axis=0)
            next_year = np.column_stack([self.paid[date], self.expected[date + 1]])[held]
            this_year = np.pad(self.expected[date][held], ((0, 0), (0, 1)))
            if not np.allclose(this_year, next_year, rtol=1e-11, atol=0):
                return False
        return True

    @cached_property
    def closing_bundles(self) -> tuple[Floats, Floats, Integers]:
        """The lines still owed at the horizon, with those joined that a cohort holds in one proportion.

        Returns ``mix[bundle, line]``, ``rights[slot, bundle]`` and each bundle's cohort. Men and women
        with the same career make one bundle, which halves the work of splitting values by cohort.
        """
        years, cohort = self.tables.years, self.tables.lines.cohort
        rights = self.rights(years, ENDING, STARTING)
        lines = np.flatnonzero(rights.any(axis=0) & self.expected[years].any(axis=1))
        size = np.abs(rights[:, lines]).sum(axis=0)
        shapes = rights[:, lines] / size
        keys = np.vstack([cohort[lines], shapes.round(14)]).T
        _, first, bundle = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        mix = np.zeros((len(first), len(cohort)))
        mix[bundle, lines] = size
        return mix, np.ascontiguousarray(shapes[:, first]), cohort[lines[first]].astype(np.int64)

    @cached_property
    def line_in_cohort(self) -> Floats:
        return np.eye(len(self.tables.cohorts))[self.tables.lines.cohort]

    def _slots(self) -> tuple[Integers, Integers]:
        layers = self.tables.layers
        opening = ~layers.accrued & (layers.parent < 0)
        kinds = []
        for date in range(self.tables.years + 1):
            begun = (layers.start < date) | opening
            kinds += [
                begun & (layers.end == date),
                begun & (layers.end > date),
                ~opening & (layers.start == date),
            ]
        edges = np.cumsum([0, *(kind.sum() for kind in kinds)])
        bounds = np.lib.stride_tricks.sliding_window_view(edges, END + 1)[::END].copy()
        return bounds, np.concatenate([np.flatnonzero(kind) for kind in kinds])
