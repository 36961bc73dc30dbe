"""A recovery plan (*herstelplan*) that cuts when the fund falls behind a straight path."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from alm.arrays import Floats
from alm.compiled import kernel
from alm.contracts.defined_benefit.instruments.instrument import Instrument
from alm.contracts.defined_benefit.records import RECOVERY_PLAN, TOLERANCE, Record, adjust, funding_ratio
from alm.draws import BLOCK
from alm.settings import FundingRatio

if TYPE_CHECKING:
    from alm.study.settings import Settings


class RecoveryPlan(Instrument):
    """Starts when the funding ratio is too low, and cuts in later years as far as recovery lags."""

    move = RECOVERY_PLAN

    below: FundingRatio = 1.0
    """A plan starts below this funding ratio, and ends when it is reached."""
    years: Annotated[int, Field(ge=1, le=100)] = 5
    """The length of the plan."""

    def parameters(self, settings: "Settings") -> tuple[float, ...]:
        return self.below, self.years


_START_RATIO, _YEAR = 2 * RECOVERY_PLAN, 2 * RECOVERY_PLAN + 1


@kernel
def act(fund: Record, market: Record, parameters: Floats, moved: Floats) -> None:
    """In year k of a plan that started at ratio F, rights change by ``min(0, FR/target - 1)``.

    ``target = F + k·(below - F)/years``. Nothing is cut in the year that a plan starts, and a further
    fall does not restart it. The memory holds F, and next year's k (0 where no plan runs).
    """
    below, years = parameters[0], parameters[1]
    per_year = 1 / years
    for s in range(BLOCK):
        ratio, start, year = funding_ratio(fund, s), fund.memory[_START_RATIO, s], fund.memory[_YEAR, s]
        target = start + year * per_year * (below - start)
        running = year > 0
        moved[s] = adjust(fund, s, min(0.0, ratio / target - 1) if running & (target > 0) else 0.0)
        goes_on = (ratio < below - TOLERANCE) & (year < years)
        fund.memory[_START_RATIO, s] = start if running else ratio
        fund.memory[_YEAR, s] = year + 1 if goes_on else 0.0
