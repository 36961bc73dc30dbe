"""An extra premium (*herstelpremie*) while the funding ratio is low."""

from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator

from alm.arrays import Floats
from alm.compiled import kernel
from alm.contracts.defined_benefit.instruments.instrument import Instrument
from alm.contracts.defined_benefit.records import (
    TOLERANCE,
    Record,
)
from alm.draws import BLOCK
from alm.settings import FundingRatio, Share

if TYPE_CHECKING:
    from alm.study.settings import Settings


class RecoveryPremium(Instrument):
    """Working members pay it, in a closed fund too."""

    bands: Annotated[tuple[tuple[FundingRatio, Share], ...], Field(min_length=1, max_length=20)] = (
        (0.95, 0.04),
        (1.0, 0.02),
    )
    """Pairs of a funding ratio and a share of the pension base, by rising ratio. A band includes its own
    ratio, except the last: there the premium stops."""

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if any(low[0] >= high[0] for low, high in zip(self.bands, self.bands[1:], strict=False)):
            raise ValueError("bands must go from the lowest funding ratio to the highest, each once")
        return self

    def parameters(self, settings: "Settings") -> tuple[float, ...]:
        (top, rate), *lower = reversed(self.bands)
        bands = [(top - TOLERANCE, rate), *((ratio + TOLERANCE, rate) for ratio, rate in lower)]
        return len(bands), *(number for band in bands for number in band)


@kernel
def act(fund: Record, market: Record, parameters: Floats, moved: Floats) -> None:
    """The coming year's rate is that of the lowest band that the funding ratio is in, or 0."""
    for s in range(BLOCK):
        fund.recovery_premium_rate[s] = 0.0
    for band in range(int(parameters[0])):
        ratio, rate = parameters[1 + 2 * band], parameters[2 + 2 * band]
        for s in range(BLOCK):
            inside = fund.assets[s] < ratio * fund.liabilities[s]
            fund.recovery_premium_rate[s] = rate if inside else fund.recovery_premium_rate[s]
