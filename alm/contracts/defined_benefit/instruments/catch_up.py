"""Catch-up indexation (*inhaaltoeslag*)."""

from typing import TYPE_CHECKING

from alm.arrays import Floats
from alm.compiled import kernel
from alm.contracts.defined_benefit.instruments.instrument import Instrument
from alm.contracts.defined_benefit.records import CATCH_UP, Record, adjust
from alm.draws import BLOCK
from alm.settings import FundingRatio, Share

if TYPE_CHECKING:
    from alm.study.settings import Settings


class CatchUp(Instrument):
    """Makes good missed indexation and earlier cuts."""

    move = CATCH_UP

    above: FundingRatio = 1.3
    """Only assets above this funding ratio are used."""
    max_per_year: Share = 0.03
    """The largest rise in one year."""

    def parameters(self, settings: "Settings") -> tuple[float, ...]:
        return self.above, self.max_per_year


@kernel
def act(fund: Record, market: Record, parameters: Floats, moved: Floats) -> None:
    """Rights grow by ``max(0, min(backlog, FR/above - 1, max_per_year))``.

    The backlog is ``1/PR - 1``, for the pension result PR of a year ago.
    """
    above, max_per_year = parameters[0], parameters[1]
    for s in range(BLOCK):
        backlog = fund.previous_target[s] / fund.previous_level[s] - 1
        room = fund.assets[s] / (above * fund.liabilities[s]) - 1
        moved[s] = adjust(fund, s, max(0.0, min(backlog, room, max_per_year)))
