"""Future-proof indexation (*toekomstbestendig indexeren*)."""

from typing import TYPE_CHECKING, Annotated

from alm.arrays import Floats
from alm.compiled import kernel, substitute
from alm.contracts.defined_benefit.instruments.instrument import Instrument
from alm.contracts.defined_benefit.price_sets import FullIndexationCost, IndexationCost
from alm.contracts.defined_benefit.records import INDEXATION, Record, adjust
from alm.draws import BLOCK
from alm.settings import FundingRatio, Rate, fraction
from alm.valuation.basis import PriceSet

if TYPE_CHECKING:
    from alm.study.settings import Settings


class FtkIndexation(Instrument):
    """Grants as much of the growth of `policy.target` as the fund could go on granting every year."""

    move = INDEXATION

    above: FundingRatio = 1.1
    """Only assets above this policy funding ratio count (Besluit FTK, article 15)."""
    discount_rate: Rate = 0.052
    """For the cost of indexation: at most the return on listed equity, 5.4% less 0.2% costs (Commissie
    Parameters 2022)."""
    expected_growth: Annotated[float, fraction(0, 0.25)] | None = None
    """Of the target in the long run. By default 0.02 for prices and 0.024 for wages (Commissie Parameters
    2022)."""

    def expected(self, settings: "Settings") -> float:
        by_default = {"prices": 0.02, "wages": 0.024}[settings.policy.target]
        return by_default if self.expected_growth is None else self.expected_growth

    def parameters(self, settings: "Settings") -> tuple[float, ...]:
        return self.above, self.expected(settings)

    def price_sets(self, settings: "Settings") -> tuple[PriceSet, ...]:
        policy = settings.policy
        return (
            IndexationCost(self.expected(settings), self.discount_rate, from_now=True),
            FullIndexationCost(policy.target == "wages", policy.opening_growth, self.discount_rate),
        )


@substitute
def unspent_ratio(fund: Record, market: Record, scenario: int) -> float:
    """The policy funding ratio after the rises granted since it was measured. A cut frees nothing."""
    return market.policy_funding_ratio[scenario] * min(
        fund.previous_level[scenario] / fund.level[scenario], 1.0
    )


@kernel
def act(fund: Record, market: Record, parameters: Floats, moved: Floats) -> None:
    """Rights grow by the x that solves ``C(x) = policy ratio - threshold``, up to the target's growth g.

    C(x) is the cost of a rise of x now and in every later year, over the liabilities. It is exact at 0, at
    g and at the expected growth, and a straight line in between. The true cost is convex, so it lies below
    those lines, and x is never more than the law allows.
    """
    threshold, expected = parameters[0], parameters[1]
    expected_row, full_row = int(parameters[2]), int(parameters[3])
    for s in range(BLOCK):
        available, full = unspent_ratio(fund, market, s) - threshold, max(fund.target_growth[s], 0.0)
        expected_cost, full_cost = fund.relative_value[expected_row, s], fund.relative_value[full_row, s]
        if full <= expected:
            partial = available / full_cost
        elif available <= expected_cost:
            partial = expected / full * available / expected_cost
        else:
            beyond = (available - expected_cost) / (full_cost - expected_cost)
            partial = (expected + beyond * (full - expected)) / full
        share = 1.0 if available >= full_cost else partial
        share = share if available > 0 else 0.0
        moved[s] = adjust(fund, s, share * full)
        fund.indexation_share[s] = share
