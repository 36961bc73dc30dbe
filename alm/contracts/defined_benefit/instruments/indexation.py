"""Indexation (*toeslag*) by a ladder on the funding ratio."""

from typing import TYPE_CHECKING, Literal, Self

from pydantic import model_validator

from alm.arrays import Floats
from alm.compiled import inline, kernel
from alm.contracts.defined_benefit.instruments.instrument import Instrument
from alm.contracts.defined_benefit.records import INDEXATION, Record, adjust, clip, funding_ratio
from alm.draws import BLOCK
from alm.settings import FundingRatio, Section

if TYPE_CHECKING:
    from alm.study.settings import Settings


class Ladder(Section):
    rule: Literal["conditional", "full", "none"] = "conditional"
    """Follow the ladder, or grant all or nothing whatever the funding ratio."""
    floor: FundingRatio = 1.0
    """No indexation at this funding ratio or below."""
    cap: FundingRatio = 1.3
    """Full indexation at this funding ratio or above; a straight line in between."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.floor > self.cap:
            raise ValueError(
                f"floor ({self.floor:g}) lies above cap ({self.cap:g}). Lower the one or raise the other"
            )
        return self

    def knots(self) -> tuple[float, float, float, float]:
        """The floor, the slope, and the lowest and highest share. Floor and cap may coincide in a step."""
        slope = 1 / max(self.cap - self.floor, 1e-12)
        return self.floor, slope, float(self.rule == "full"), float(self.rule != "none")


class ActiveLadder(Ladder):
    """A ladder of their own for the rights of active members."""

    target: Literal["wages", "prices"] = "wages"
    """What the actives' rights aim to follow."""


class Indexation(Ladder, Instrument):
    """Grants a share of the growth of `policy.target`, and nothing when that is negative."""

    move = INDEXATION

    actives: ActiveLadder | None = None
    """With this table, the keys above hold for the other members only. Every other instrument still scales
    all rights alike, and catch-up goes by the other members' backlog."""

    def parameters(self, settings: "Settings") -> tuple[float, ...]:
        actives = self.actives or ActiveLadder()
        return *self.knots(), *actives.knots(), actives.target == "wages", self.actives is not None


@inline
def _share(ratio: float, floor: float, slope: float, lowest: float, highest: float) -> float:
    return clip((ratio - floor) * slope, lowest, highest) if ratio == ratio else lowest


@kernel
def act(fund: Record, market: Record, parameters: Floats, moved: Floats) -> None:
    """Rights grow by ``share · max(growth, 0)``, with ``share = clip((FR - floor)/(cap - floor), 0, 1)``.

    On the real basis rights have followed prices already, so that growth is taken out again.
    """
    floor, slope, lowest, highest = parameters[0], parameters[1], parameters[2], parameters[3]
    if not parameters[9]:
        for s in range(BLOCK):
            share = _share(funding_ratio(fund, s), floor, slope, lowest, highest)
            promised = fund.promised_growth[s]
            moved[s] = adjust(fund, s, (share * max(fund.target_growth[s], 0.0) - promised) / (1 + promised))
            fund.indexation_share[s] = share
        return

    active_target = market.wage_growth if parameters[8] else market.inflation
    for s in range(BLOCK):
        ratio, before = funding_ratio(fund, s), fund.liabilities[s]
        share = _share(ratio, floor, slope, lowest, highest)
        active_share = _share(ratio, parameters[4], parameters[5], parameters[6], parameters[7])
        factor = 1 + share * max(fund.target_growth[s], 0.0)
        lead = (1 + active_share * max(active_target[s], 0.0)) / factor
        fund.lead[s] *= lead
        fund.liabilities[s] *= 1 + fund.active_share[s] * (lead - 1)
        adjust(fund, s, factor / (1 + fund.promised_growth[s]) - 1)
        moved[s] = fund.liabilities[s] - before
        fund.indexation_share[s] = share
