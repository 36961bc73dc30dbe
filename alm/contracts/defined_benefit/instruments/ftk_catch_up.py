"""Catch-up indexation and the restoring of cuts (*inhaaltoeslag*) under the FTK."""

from typing import TYPE_CHECKING

from alm.arrays import Floats
from alm.compiled import kernel
from alm.contracts.defined_benefit.instruments.ftk_indexation import unspent_ratio
from alm.contracts.defined_benefit.instruments.instrument import Instrument
from alm.contracts.defined_benefit.price_sets import IndexationCost
from alm.contracts.defined_benefit.records import CATCH_UP, Record, adjust
from alm.draws import BLOCK
from alm.settings import Share
from alm.valuation.basis import PriceSet

if TYPE_CHECKING:
    from alm.study.settings import Settings


class FtkCatchUp(Instrument):
    """Makes good missed indexation and cuts, from assets that neither the required own funds nor future
    indexation need. The keys of `policy.ftk_indexation` say what future indexation needs."""

    move = CATCH_UP

    share: Share = 0.2
    """The most of those assets that is used in one year (Pensioenwet, article 137)."""

    def parameters(self, settings: "Settings") -> tuple[float, ...]:
        return self.share, settings.policy.ftk_indexation.above

    def price_sets(self, settings: "Settings") -> tuple[PriceSet, ...]:
        indexation = settings.policy.ftk_indexation
        return (IndexationCost(indexation.expected(settings), indexation.discount_rate, from_now=False),)


@kernel
def act(fund: Record, market: Record, parameters: Floats, moved: Floats) -> None:
    """Rights grow by ``max(0, min(backlog, share·(P - B), P/B - 1))``, for the policy funding ratio P.

    ``B = max(required ratio, threshold + C)``, where C is the cost of the expected indexation from next year
    on. The backlog is that of a year ago, or today's if falling prices have made that smaller.
    """
    share, threshold, cost_row = parameters[0], parameters[1], int(parameters[2])
    for s in range(BLOCK):
        ratio, target = unspent_ratio(fund, market, s), fund.previous_target[s]
        bound = max(market.required_funding_ratio[s], threshold + fund.relative_value[cost_row, s])
        backlog = (
            min(target / fund.previous_level[s], target * (1 + fund.target_growth[s]) / fund.level[s]) - 1
        )
        moved[s] = adjust(fund, s, max(0.0, min(backlog, share * (ratio - bound), ratio / bound - 1)))
