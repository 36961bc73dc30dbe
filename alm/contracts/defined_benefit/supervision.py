"""What the rules of the FTK need to know at each date, beside the market."""

from typing import TYPE_CHECKING

import numpy as np

from alm.arrays import Floats
from alm.contracts.defined_benefit.instruments.required_own_funds import RequiredOwnFunds, fixed_point
from alm.contracts.defined_benefit.market import Market
from alm.contracts.defined_benefit.price_sets import shocked
from alm.model import Model

if TYPE_CHECKING:
    from alm.study.settings import Settings


def supervise(market: Market, settings: "Settings") -> None:
    """Fill in what one variant's rules read."""
    dates = market.dates
    dates["equity_share"] = settings.investment.equity_shares(len(dates))[:, None]
    dates["plan_rate"] = market.zero_rate(settings.policy.ftk_recovery_plan.years)
    gains = _bond_gains(settings, market.zero_rate(_bond_maturity(settings)))
    dates["bond_gain_down"], dates["bond_gain_up"] = gains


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
