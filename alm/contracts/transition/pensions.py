"""What retired members get, measured in the same way under the old contract and the new."""

from collections.abc import Iterator

import numpy as np

from alm.arrays import Floats
from alm.contracts.contract import Block
from alm.contracts.personal_capital.accounts import DRAWING, Accounts, accounts_of
from alm.contracts.personal_capital.kernel import NO_ROW
from alm.draws import BLOCK
from alm.measures.distribution import moments
from alm.measures.quantiles import quantiles
from alm.measures.results import Results, Statistics
from alm.model import Model
from alm.variables.transition import PERCENTILES

PATHS = ("real_pension", "payment_growth")
# A smaller fall is rounding.
_LEAST_CUT = 1e-9


class Sample:
    """The years and cohorts whose pension is reported. A *cell* is one of those pairs."""

    def __init__(self, accounts: Accounts, years_retired: tuple[int, ...]) -> None:
        self.accounts, tables = accounts, accounts.tables
        self.shape = len(years_retired), len(tables.cohorts)
        heads, paid = tables.members[:, DRAWING].sum(axis=1), accounts.paid @ accounts.in_cohort
        year = accounts.retired.argmax(axis=0) + np.array(sorted(years_retired))[:, None]
        self.position, self.cohort = np.nonzero(accounts.retired[-1] & (year < tables.years))
        self.year = year[self.position, self.cohort]
        drawing = (heads[self.year, self.cohort] > 0) & (paid[self.year, self.cohort] > 0)
        self.position, self.cohort, self.year = (
            each[drawing] for each in (self.position, self.cohort, self.year)
        )
        self._heads, self._paid = heads[self.year, self.cohort], paid[self.year, self.cohort]

        cell = np.full((tables.years, len(tables.cohorts)), NO_ROW)
        cell[self.year, self.cohort] = np.arange(len(self.year))
        self.cell_of_entry = cell[accounts.entry_year, accounts.cohort[accounts.entries["account"]]]

    def divisors(self, block: Block) -> Floats:
        """The pensioners times the price index, ``[cell, scenario]``."""
        accounts = self.accounts
        liabilities, tables = accounts.liabilities, accounts.tables
        index = np.vstack([np.ones(BLOCK), np.cumprod(1 + block.scenarios.inflation, axis=0)])
        divisors = self._heads[:, None] * index[self.year]
        if liabilities.mortality.stochastic:
            deaths = liabilities.mortality.paths(tables.lives, block.draws, tables.years)
            for year in np.unique(self.year).tolist():
                cells = self.year == year
                due = accounts.rights[year] * tables.lines.amount[year, :, 0]
                weights = liabilities.line_in_cohort[:, self.cohort[cells]].T * due
                paid = weights @ liabilities.line_survivors(accounts.survivors(deaths, year))
                divisors[cells] *= paid / self._paid[cells, None]
        return divisors

    def store(self, real_pensions: Floats, out: Floats) -> None:
        """``[cell, scenario]`` into ``out[scenario, years retired, cohort]``."""
        out[:, self.position, self.cohort] = real_pensions.T


def sample_of(model: Model) -> Sample:
    return model.parts.get(
        "sample", model.fund_key, lambda: Sample(accounts_of(model), model.settings.years_retired)
    )


def pension_statistics(results: Results, model: Model) -> Statistics:
    sample = sample_of(model)

    def cells() -> Iterator[Floats]:
        pieces = results.paths("real_world", "real_pension")
        return (piece[:, sample.position, sample.cohort] for piece in pieces)

    percentiles = np.full((len(PERCENTILES), *sample.shape), np.nan)
    if len(sample.year):
        levels = np.array(PERCENTILES) / 100
        percentiles[:, sample.position, sample.cohort] = quantiles(cells, results.scenarios, levels)

    changes = results.paths("real_world", "payment_growth")
    cuts = moments(results, (np.where(piece >= -_LEAST_CUT, 0, piece) for piece in changes), [0.0])
    return {
        "real_pension_percentile": percentiles,
        "payment_cut_probability": cuts.below[0],
        "payment_cut_size": -cuts.mean / cuts.below[0],
    }
