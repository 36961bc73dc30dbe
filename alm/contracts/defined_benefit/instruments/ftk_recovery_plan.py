"""The recovery plan (*herstelplan*) of the FTK, drawn up afresh each year."""

from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from alm.arrays import Floats
from alm.compiled import kernel
from alm.contracts.defined_benefit.instruments.instrument import Instrument
from alm.contracts.defined_benefit.price_sets import Due
from alm.contracts.defined_benefit.records import RECOVERY_PLAN, TOLERANCE, Record, adjust, funding_ratio
from alm.draws import BLOCK
from alm.settings import Rate
from alm.valuation.basis import PriceSet

if TYPE_CHECKING:
    from alm.study.settings import Settings


class FtkRecoveryPlan(Instrument):
    """Cuts if the policy funding ratio is below the required one and will not get there in time."""

    move = RECOVERY_PLAN

    years: Annotated[int, Field(ge=1, le=50)] = 10
    """The length of the plan (Pensioenwet, article 138)."""
    cut_years: Annotated[int, Field(ge=1, le=50)] = 10
    """A cut is spread over this many years, or over the plan if that is shorter. Only the first part is
    made."""
    expected_equity_return: Rate = 0.054
    """What the plan expects of equity, before `investment.costs` (Commissie Parameters 2022)."""

    def parameters(self, settings: "Settings") -> tuple[float, ...]:
        return (
            self.years,
            min(self.cut_years, self.years),
            self.expected_equity_return,
            settings.investment.costs,
        )

    def price_sets(self, settings: "Settings") -> tuple[PriceSet, ...]:
        return (Due(),)


@kernel
def act(fund: Record, market: Record, parameters: Floats, moved: Floats) -> None:
    """Rights change by ``min(0, FR/critical - 1) / cut_years``.

    From the critical ratio, the plan just reaches today's required ratio. It grants no indexation, and
    expects a year to turn F into ``(F + c - b)/(1 + a - b) · (1 + z + e·max(R - z, 0) - costs)/(1 + z)``.
    Premiums c, accrual a and pensions b are today's shares of the liabilities; z is the zero rate for the
    length of the plan, e the equity share and R the expected return on equity.
    """
    years, cut_years, equity_return, costs = int(parameters[0]), parameters[1], parameters[2], parameters[3]
    due_row = int(parameters[4])
    inflow, shrink, critical = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    for s in range(BLOCK):
        rate, pensions = market.plan_rate[s], fund.relative_value[due_row, s]
        premiums = (fund.contribution_rate[s] + fund.recovery_premium_rate[s]) * market.payroll[s]
        inflow[s] = premiums / fund.liabilities[s] - pensions
        excess = 1 + (market.equity_share[s] * max(equity_return - rate, 0.0) - costs) / (1 + rate)
        shrink[s] = (1 + market.new_accrual[s] / fund.liabilities[s] - pensions) / excess
        critical[s] = market.required_funding_ratio[s]
    for _ in range(years):
        for s in range(BLOCK):
            critical[s] = critical[s] * shrink[s] - inflow[s]
    for s in range(BLOCK):
        in_plan = market.policy_funding_ratio[s] < market.required_funding_ratio[s] - TOLERANCE
        shortfall = min(0.0, funding_ratio(fund, s) / critical[s] - 1) if in_plan & (critical[s] > 0) else 0.0
        moved[s] = adjust(fund, s, shortfall / cut_years)
