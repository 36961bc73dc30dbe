"""A fund that keeps its defined benefits, with the figures on which it is compared with one that converts."""

from collections.abc import Mapping
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from alm.arrays import Floats
from alm.contracts.defined_benefit.contract import DefinedBenefit
from alm.contracts.defined_benefit.holdings import Holdings
from alm.contracts.defined_benefit.market import Market
from alm.contracts.transition import pensions
from alm.contracts.transition.delayed import payment_growth
from alm.draws import BLOCK
from alm.errors import InputError
from alm.measures.results import Results, Statistics
from alm.model import Model
from alm.settings import Measure
from alm.variables.defined_benefit import OPTIONS, TERMS

# Shared by the variants that are steered on one market, for as long as that lasts.
_DIVISORS: WeakKeyDictionary[Market, Floats] = WeakKeyDictionary()


def net_profits(model: Model, accounts: Any) -> Statistics:
    """A generational account counts from the cohort's opening share of the assets; net profit includes it."""
    opening = model.settings.fund.initial_funding_ratio * model.liabilities.opening_by_cohort
    profit = accounts + opening
    return {"net_profit": profit, "net_profit_total": profit.sum()}


class Continuing(DefinedBenefit):
    @property
    def is_compared(self) -> bool:
        return self.model.parts.has_transition or bool(
            {"transition", "years_retired"} & self.settings.model_fields_set
        )

    def check(self) -> None:
        super().check()
        unused = {"personal_capital", "reserve", "buffer"} & self.settings.model_fields_set
        if unused and not self.is_compared:
            raise InputError(
                f'[{min(unused)}] applies after a transition. Add [transition] with method = "standard" to '
                'convert, or with method = "none" to go on unchanged.'
            )

    def stored(self, measure: Measure) -> list[str]:
        compared = self.is_compared and measure == "real_world"
        return [*super().stored(measure), *(pensions.PATHS if compared else ())]

    def project(self, valued: Market, out: Mapping[str, Floats]) -> None:
        if "real_pension" not in out:
            super().project(valued, out)
            return
        super().project(valued, {name: array for name, array in out.items() if name not in pensions.PATHS})
        sample, tables = pensions.sample_of(self.model), self.model.tables
        if valued not in _DIVISORS:
            _DIVISORS[valued] = sample.divisors(valued.block)
        benefits = np.empty((len(sample.year), BLOCK))
        for date in (holdings := Holdings(valued)):
            if (cells := sample.year == date).any():
                benefits[cells] = holdings.benefits(tables.lines.cohort, len(tables.cohorts))[
                    sample.cohort[cells]
                ]
        sample.store(benefits / _DIVISORS[valued], out["real_pension"])
        out["payment_growth"][:, :-1] = payment_growth(valued).T

    def summarise(self, results: Results) -> Statistics:
        statistics = super().summarise(results)
        if (measure := self.model.pricing_measure) is not None:
            statistics |= net_profits(self.model, statistics["generational_account"])
            if self.is_compared:
                terms = results.mean(measure, "present_value_sums", over="block")
                residue = terms[TERMS.index("surplus_option")] + terms[TERMS.index("deficit_option")]
                claimed = results.mean(measure, "option_sums")[OPTIONS.index("residue")].sum()
                statistics["unclaimed_assets"] = residue - claimed
        if self.is_compared and "real_world" in self.settings.measures:
            statistics |= pensions.pension_statistics(results, self.model)
        return statistics
