"""An immediate cut (*korting*) at a very low funding ratio."""

from typing import TYPE_CHECKING

from alm.arrays import Floats
from alm.compiled import kernel
from alm.contracts.defined_benefit.instruments.instrument import Instrument
from alm.contracts.defined_benefit.records import SUSTAINABILITY_CUT, Record, adjust
from alm.draws import BLOCK
from alm.settings import FundingRatio

if TYPE_CHECKING:
    from alm.study.settings import Settings


class SustainabilityCut(Instrument):
    """Cuts all rights at once."""

    move = SUSTAINABILITY_CUT

    below: FundingRatio = 0.85
    """A lower funding ratio is brought back to this one."""

    def parameters(self, settings: "Settings") -> tuple[float, ...]:
        return (self.below,)


@kernel
def act(fund: Record, market: Record, parameters: Floats, moved: Floats) -> None:
    """Rights change by ``min(0, FR/below - 1)``."""
    below = parameters[0]
    for s in range(BLOCK):
        moved[s] = adjust(fund, s, min(0.0, fund.assets[s] / (below * fund.liabilities[s]) - 1))
