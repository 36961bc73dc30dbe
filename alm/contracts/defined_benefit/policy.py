"""The `[policy]` table, and the call from the kernel to each instrument."""

from typing import Literal, Self, get_args

from pydantic import model_validator

from alm.arrays import Floats
from alm.compiled import inline
from alm.contracts.defined_benefit.instruments import (
    catch_up,
    employer_guarantee,
    ftk_catch_up,
    ftk_indexation,
    ftk_minimum,
    ftk_recovery_plan,
    indexation,
    premium_ladder,
    recovery_plan,
    recovery_premium,
    required_own_funds,
    surplus_sharing,
    sustainability_cut,
)
from alm.contracts.defined_benefit.instruments.catch_up import CatchUp
from alm.contracts.defined_benefit.instruments.employer_guarantee import EmployerGuarantee
from alm.contracts.defined_benefit.instruments.ftk_catch_up import FtkCatchUp
from alm.contracts.defined_benefit.instruments.ftk_indexation import FtkIndexation
from alm.contracts.defined_benefit.instruments.ftk_minimum import FtkMinimum
from alm.contracts.defined_benefit.instruments.ftk_recovery_plan import FtkRecoveryPlan
from alm.contracts.defined_benefit.instruments.indexation import Indexation
from alm.contracts.defined_benefit.instruments.instrument import Instrument
from alm.contracts.defined_benefit.instruments.premium_ladder import PremiumLadder
from alm.contracts.defined_benefit.instruments.recovery_plan import RecoveryPlan
from alm.contracts.defined_benefit.instruments.recovery_premium import RecoveryPremium
from alm.contracts.defined_benefit.instruments.surplus_sharing import SurplusSharing
from alm.contracts.defined_benefit.instruments.sustainability_cut import SustainabilityCut
from alm.contracts.defined_benefit.records import MOVES, Record
from alm.settings import Rate, Section

Name = Literal[
    "indexation",
    "catch_up",
    "surplus_sharing",
    "sustainability_cut",
    "employer_guarantee",
    "recovery_plan",
    "recovery_premium",
    "premium_ladder",
    "ftk_indexation",
    "ftk_catch_up",
    "ftk_minimum",
    "ftk_recovery_plan",
]
NAMES: tuple[Name, ...] = get_args(Name)
# The measurement that those of the FTK rely on has no name, since no policy lists it.
REQUIRED_OWN_FUNDS = len(NAMES)


class Policy(Section):
    """How a defined-benefit fund is steered. An instrument's table counts only if it is listed."""

    instruments: tuple[Name, ...] = ()
    """The instruments that act, in the order in which they do."""
    order: tuple[Name, ...] | None = None
    """Another order, to be swept across policies: instruments that a policy lacks are skipped."""
    target: Literal["wages", "prices"] = "wages"
    """What rights aim to follow, and what the pension result is measured against."""
    timing: Literal["year_end", "year_start"] = "year_end"
    """Act at the end of each year, before the balance sheet is drawn up; or just after it, from the first
    year on."""
    opening_growth: Rate = 0.0
    """With `timing = "year_start"`: the growth of wages and prices in the year before the study."""
    feasibility_test: bool = False
    """Also work out the pension result of the Dutch feasibility test (*haalbaarheidstoets*), over the study's
    horizon."""

    indexation: Indexation = Indexation()
    catch_up: CatchUp = CatchUp()
    surplus_sharing: SurplusSharing = SurplusSharing()
    sustainability_cut: SustainabilityCut = SustainabilityCut()
    employer_guarantee: EmployerGuarantee = EmployerGuarantee()
    recovery_plan: RecoveryPlan = RecoveryPlan()
    recovery_premium: RecoveryPremium = RecoveryPremium()
    premium_ladder: PremiumLadder = PremiumLadder()
    ftk_indexation: FtkIndexation = FtkIndexation()
    ftk_catch_up: FtkCatchUp = FtkCatchUp()
    ftk_minimum: FtkMinimum = FtkMinimum()
    ftk_recovery_plan: FtkRecoveryPlan = FtkRecoveryPlan()

    @property
    def acting(self) -> dict[Name, Instrument]:
        return {
            name: getattr(self, name) for name in self.order or self.instruments if name in self.instruments
        }

    @property
    def separate_actives(self) -> bool:
        return "indexation" in self.instruments and self.indexation.actives is not None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key, names in (("instruments", self.instruments), ("order", self.order or ())):
            if twice := [name for name in names if names.count(name) > 1]:
                raise ValueError(f"{key} lists {twice[0]} twice. Keep one")
        if missing := [name for name in self.instruments if name not in self.acting]:
            raise ValueError(f"order gives no place to {missing[0]}. Add it")
        if self.feasibility_test and self.timing == "year_start" and self.opening_growth:
            raise ValueError("feasibility_test counts inflation from the start on. Set opening_growth = 0")
        movers: dict[int, str] = {}
        for name, instrument in self.acting.items():
            if instrument.move is not None and movers.setdefault(instrument.move, name) != name:
                both = f"{movers[instrument.move]} and {name}"
                raise ValueError(f"instruments: {both} are two rules for {MOVES[instrument.move]}. Keep one")
        return self


@inline
def act(instrument: int, fund: Record, market: Record, parameters: Floats, moved: Floats) -> None:
    """Apply the instrument at this position in `NAMES`."""
    if instrument == 0:
        indexation.act(fund, market, parameters, moved)
    elif instrument == 1:
        catch_up.act(fund, market, parameters, moved)
    elif instrument == 2:
        surplus_sharing.act(fund, market, parameters, moved)
    elif instrument == 3:
        sustainability_cut.act(fund, market, parameters, moved)
    elif instrument == 4:
        employer_guarantee.act(fund, market, parameters, moved)
    elif instrument == 5:
        recovery_plan.act(fund, market, parameters, moved)
    elif instrument == 6:
        recovery_premium.act(fund, market, parameters, moved)
    elif instrument == 7:
        premium_ladder.act(fund, market, parameters, moved)
    elif instrument == 8:
        ftk_indexation.act(fund, market, parameters, moved)
    elif instrument == 9:
        ftk_catch_up.act(fund, market, parameters, moved)
    elif instrument == 10:
        ftk_minimum.act(fund, market, parameters, moved)
    elif instrument == 11:
        ftk_recovery_plan.act(fund, market, parameters, moved)
    elif instrument == REQUIRED_OWN_FUNDS:
        required_own_funds.act(fund, market, parameters, moved)
