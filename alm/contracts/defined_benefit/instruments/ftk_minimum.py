"""The cut after five years below the minimum own funds (*MVEV-korting*)."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from alm.arrays import Floats
from alm.compiled import kernel
from alm.contracts.defined_benefit.instruments.instrument import Instrument
from alm.contracts.defined_benefit.records import SUSTAINABILITY_CUT, TOLERANCE, Record, adjust, funding_ratio
from alm.draws import BLOCK
from alm.settings import FundingRatio

if TYPE_CHECKING:
    from alm.study.settings import Settings


class FtkMinimum(Instrument):
    """Restores the minimum funding ratio at once when the fund has been below it for too long."""

    move = SUSTAINABILITY_CUT

    below: FundingRatio = 1.042
    """The minimum: 4% of own funds and some smaller terms (Besluit FTK, article 11). It differs by fund."""
    measurements: Annotated[int, Field(ge=1, le=100)] = 5
    """The yearly policy funding ratios in a row below it that lead to a cut, the first included (Pensioenwet,
    article 140)."""
    earlier_measurements: Annotated[int, Field(ge=0, le=100)] = 0
    """How many of those the fund has had before the policy first acts."""

    def parameters(self, settings: "Settings") -> tuple[float, ...]:
        return self.below, self.measurements, self.earlier_measurements


_COUNT, _BEGUN = 2 * SUSTAINABILITY_CUT, 2 * SUSTAINABILITY_CUT + 1


@kernel
def act(fund: Record, market: Record, parameters: Floats, moved: Floats) -> None:
    """Rights change by ``FR/below - 1`` if enough policy ratios in a row, and FR itself, are too low.

    The count starts again after a cut.
    """
    below, measurements, earlier = parameters[0], parameters[1], parameters[2]
    for s in range(BLOCK):
        before = fund.memory[_COUNT, s] if fund.memory[_BEGUN, s] else earlier
        count = before + 1 if market.policy_funding_ratio[s] < below - TOLERANCE else 0.0
        ratio = funding_ratio(fund, s)
        cuts = (count >= measurements) & (ratio < below - TOLERANCE)
        moved[s] = adjust(fund, s, ratio / below - 1 if cuts else 0.0)
        fund.memory[_COUNT, s] = 0.0 if cuts else count
        fund.memory[_BEGUN, s] = 1.0
