"""The employer's guarantee (*bijstortingsplicht*)."""

from typing import TYPE_CHECKING

from alm.arrays import Floats
from alm.compiled import kernel
from alm.contracts.defined_benefit.instruments.instrument import Instrument
from alm.contracts.defined_benefit.records import EMPLOYER_GUARANTEE, Record
from alm.draws import BLOCK
from alm.settings import FundingRatio

if TYPE_CHECKING:
    from alm.study.settings import Settings


class EmployerGuarantee(Instrument):
    """The employer tops up the assets. It is never repaid and never defaults."""

    move = EMPLOYER_GUARANTEE

    below: FundingRatio = 0.9
    """A lower funding ratio is brought back to this one."""

    def parameters(self, settings: "Settings") -> tuple[float, ...]:
        return (self.below,)


@kernel
def act(fund: Record, market: Record, parameters: Floats, moved: Floats) -> None:
    """The employer pays ``max(0, below·L - A)``."""
    below = parameters[0]
    for s in range(BLOCK):
        payment = max(0.0, below * fund.liabilities[s] - fund.assets[s])
        fund.assets[s] += payment
        moved[s] = payment
