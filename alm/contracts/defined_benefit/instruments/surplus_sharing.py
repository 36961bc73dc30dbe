"""Sharing a large surplus with the members."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from alm.arrays import Floats
from alm.compiled import kernel
from alm.contracts.defined_benefit.instruments.instrument import Instrument
from alm.contracts.defined_benefit.records import SURPLUS_SHARING, Record, adjust
from alm.draws import BLOCK
from alm.settings import FundingRatio

if TYPE_CHECKING:
    from alm.study.settings import Settings


class SurplusSharing(Instrument):
    """Hands out part of the surplus, worked out afresh each year."""

    move = SURPLUS_SHARING

    above: FundingRatio = 1.4
    """The surplus is what lies above this funding ratio."""
    years: Annotated[float, Field(ge=1)] = 10
    """Each year, one over this number of the surplus is handed out."""

    def parameters(self, settings: "Settings") -> tuple[float, ...]:
        return self.above, 1 / self.years


@kernel
def act(fund: Record, market: Record, parameters: Floats, moved: Floats) -> None:
    """Rights grow by ``max(0, FR/above - 1) / years``."""
    above, per_year = parameters[0], parameters[1]
    for s in range(BLOCK):
        moved[s] = adjust(fund, s, max(0.0, fund.assets[s] / (above * fund.liabilities[s]) - 1) * per_year)
