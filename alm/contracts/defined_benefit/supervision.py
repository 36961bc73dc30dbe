"""What the rules of the FTK need to know at each date, beside the market."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from alm.arrays import Floats
from alm.contracts.contract import Block
from alm.contracts.defined_benefit.instruments.required_own_funds import RequiredOwnFunds, fixed_point
from alm.contracts.defined_benefit.market import Market, Needs
from alm.contracts.defined_benefit.price_sets import shocked
from alm.contracts.defined_benefit.records import MARKET, _record
from alm.model import Model

if TYPE_CHECKING:
    from alm.study.settings import Settings

# Unlike the market's own fields, the further ones hold for the variant that was steered last.
_DATE = _record(
    *MARKET.names or (),
    "equity_share",  # for the year that starts at this date
    "bond_gain_down",  # in the standard model's interest scenarios; 0 where a hedge ratio takes their place
    "bond_gain_up",
    "plan_rate",  # the zero rate for the length of a recovery plan
    "policy_funding_ratio",  # these two are measured by the kernel
    "required_funding_ratio",
)


class SupervisedMarket(Market):
    def __init__(self, model: Model, needs: Needs, block: Block, *, longevity: bool = True) -> None:
        super().__init__(model, needs, block, longevity=longevity)
        market = self.dates
        self.dates = np.zeros(len(market), _DATE)
        for name in market.dtype.names or ():
            self.dates[name] = market[name]
        self._zero_rates: dict[int, Floats] = {}
        # For the feasibility test, which finds them once for all variants.
        self.fully_indexed_benefits: Floats | None = None

    @cached_property
    def without_longevity(self) -> "SupervisedMarket":
        return SupervisedMarket(self.model, self.needs, self.block, longevity=False)

    def supervise(self, settings: "Settings") -> None:
        """Fill in what one variant's rules read."""
        dates = self.dates
        dates["equity_share"] = settings.investment.equity_shares(len(dates))[:, None]
        dates["plan_rate"] = self._zero_rate(settings.policy.ftk_recovery_plan.years)
        dates["bond_gain_down"], dates["bond_gain_up"] = _bond_gains(
            settings, self._zero_rate(_bond_maturity(settings))
        )

    def _zero_rate(self, maturity: int) -> Floats:
        """``[date, scenario]``."""
        if maturity not in self._zero_rates:
            curves = self.block.scenarios.nominal
            prices = np.array([curves.prices(date, maturity)[maturity] for date in range(len(self.dates))])
            self._zero_rates[maturity] = prices ** (-1 / maturity) - 1
        return self._zero_rates[maturity]


def standard_buffer(model: Model, payments: Floats, equity_share: float) -> float:
    """The required own funds on the opening curve, as a share of the value of ``payments[n]``."""
    settings, liabilities = model.settings, model.liabilities
    standard, prices = settings.solvency.standard_model, liabilities.opening_prices[: len(payments), None]
    down, up = (
        float(payments @ shocked(prices, factors)[:, 0] / (payments @ prices[:, 0])) - 1
        for factors in (standard.down_factors, standard.up_factors)
    )
    maturity = _bond_maturity(settings)
    bonds = _bond_gains(settings, liabilities.opening_market_prices[maturity] ** (-1 / maturity) - 1)
    exposure = RequiredOwnFunds().parameters(settings)
    return fixed_point(equity_share, (down, up), (float(bonds[0]), float(bonds[1])), exposure)


def _bond_maturity(settings: "Settings") -> int:
    """An economy without a `bond_maturity` of its own has one-year bonds."""
    return settings.investment.bonds or getattr(settings.economy, "bond_maturity", 1)


def _bond_gains(settings: "Settings", rate: Floats) -> list[Floats]:
    """``((1 + z)/(1 + f·z))**n - 1`` for bonds of maturity n at the rate z, for the two factors f."""
    if settings.investment.hedge_ratio is not None:
        return [np.zeros_like(rate)] * 2
    standard, maturity = settings.solvency.standard_model, _bond_maturity(settings)
    return [
        ((1 + rate) / (1 + factors[min(maturity, len(factors)) - 1] * rate)) ** maturity - 1
        for factors in (standard.down_factors, standard.up_factors)
    ]
