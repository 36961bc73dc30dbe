"""A division after a sudden shock. The scenarios know nothing of the shock, so nothing is projected."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

from alm.arrays import Floats
from alm.contracts.contract import Block, Contract, Cost
from alm.contracts.transition.at_start import divide_at_start, division_statistics
from alm.contracts.transition.checks import check_transition
from alm.errors import InputError
from alm.measures.membership import opening_position
from alm.measures.results import Results, Statistics
from alm.settings import Measure

if TYPE_CHECKING:
    import pandas as pd


class Shocked(Contract):
    def check(self) -> None:
        super().check()
        check_transition(self.model)
        divide_at_start(self.model)

    def stored(self, measure: Measure) -> list[str]:
        return ["long_term_adjustment"]

    def cost(self, measure: Measure) -> Cost:
        return Cost(1e-8, 1e-8, 0)

    def sharing_key(self, measure: Measure) -> Hashable:
        return Shocked

    def value(self, block: Block) -> None:
        return None

    def project(self, valued: None, out: Mapping[str, Floats]) -> None:
        out["long_term_adjustment"][:] = divide_at_start(self.model).long_term_adjustment

    def summarise(self, results: Results) -> Statistics:
        statistics = opening_position(self.model.liabilities, self.settings.fund.initial_funding_ratio)
        return statistics | division_statistics(divide_at_start(self.model))

    def account(self, measure: Measure, scenario: int) -> "pd.DataFrame":
        raise InputError(
            "A variant with a transition.shock is divided but not projected: it has no years to follow."
        )
