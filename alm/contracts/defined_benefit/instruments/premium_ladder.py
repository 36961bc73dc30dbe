"""A contribution rate that follows the funding ratio (*premiestaffel*), after Stienstra (2010)."""

from typing import TYPE_CHECKING, Self

from pydantic import model_validator

from alm.arrays import Floats
from alm.compiled import kernel
from alm.contracts.defined_benefit.instruments.instrument import Instrument
from alm.contracts.defined_benefit.records import TOLERANCE, Record, clip, funding_ratio
from alm.draws import BLOCK
from alm.settings import FundingRatio, Share

if TYPE_CHECKING:
    from alm.study.settings import Settings


class PremiumLadder(Instrument):
    """Moves an open fund's contribution rate around the cost-covering one."""

    opening_rate: Share | None = None
    """The rate in the first year. By default the cost-covering rate, up to `cap`."""
    raise_below: FundingRatio = 1.0
    """Below this funding ratio the rate rises by a step a year; above it, it steps back to cost-covering."""
    step: Share = 0.025
    """The largest change in one year, below `discount_above`."""
    cap: Share = 0.35
    """The highest rate that the ladder sets, even where the accrual costs more."""
    discount_above: FundingRatio = 1.25
    """From this funding ratio the cost-covering rate is discounted, in a straight line."""
    holiday_above: FundingRatio = 1.4
    """From this funding ratio nothing is paid."""
    refund_above: FundingRatio = 2.0
    """Above this funding ratio the cost-covering rate is paid back."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.raise_below <= self.discount_above < self.holiday_above <= self.refund_above:
            raise ValueError("expected raise_below ≤ discount_above < holiday_above ≤ refund_above")
        return self

    def parameters(self, settings: "Settings") -> tuple[float, ...]:
        return (
            self.raise_below,
            self.step,
            self.cap,
            self.discount_above,
            self.holiday_above,
            self.refund_above,
        )


@kernel
def act(fund: Record, market: Record, parameters: Floats, moved: Floats) -> None:
    """With c last year's rate and b the cost-covering one, the rate becomes, up to the cap:

    - ``c + step`` for FR < raise_below;
    - b, held within ``c ± step``, for FR < discount_above;
    - ``b · clip((holiday_above - FR)/(holiday_above - discount_above), 0, 1)`` up to refund_above;
    - ``-b`` beyond.
    """
    raise_below, step, cap = parameters[0], parameters[1], parameters[2]
    discount_above, holiday_above, refund_above = parameters[3], parameters[4], parameters[5]
    for s in range(BLOCK):
        ratio, last, cost = (
            funding_ratio(fund, s),
            fund.previous_contribution_rate[s],
            fund.cost_covering_rate[s],
        )
        if ratio < raise_below - TOLERANCE:
            rate = last + step
        elif ratio < discount_above - TOLERANCE:
            rate = clip(cost, last - step, last + step)
        elif ratio <= refund_above + TOLERANCE:
            rate = cost * clip((holiday_above - ratio) / (holiday_above - discount_above), 0.0, 1.0)
        else:
            rate = -cost
        fund.contribution_rate[s] = min(rate, cap)
