"""The two ratios that the FTK steers on, measured at each date before any instrument acts."""

import inspect
import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.compiled import inline, kernel
from alm.contracts.defined_benefit.instruments.instrument import Instrument
from alm.contracts.defined_benefit.price_sets import Shocked
from alm.contracts.defined_benefit.records import TOLERANCE, Record, policy_funding_ratio
from alm.draws import BLOCK
from alm.errors import InputError
from alm.valuation.basis import PriceSet

if TYPE_CHECKING:
    from alm.study.settings import Settings

_MOST_ROUNDS = 500


class Exposure(NamedTuple):
    """Each loss of `StandardModel` per unit held, and the correlations."""

    unhedged: float  # the share of the liabilities' rate risk that swaps leave
    equity: float
    currency: float
    commodity: float
    credit: float
    liability: float
    active: float
    rate_correlation: float
    equity_credit_correlation: float


class RequiredOwnFunds(Instrument):
    """Not listed in a policy: `solvency.formula = "standard_model"` puts it first."""

    def parameters(self, settings: "Settings") -> Exposure:
        model = settings.solvency.standard_model
        return Exposure(
            1 - (settings.investment.hedge_ratio or 0.0),
            model.equity_loss(),
            model.currency_loss(),
            model.commodity_loss(),
            model.credit_loss(),
            model.liability_loss(),
            model.active_loss(),
            model.rate_correlation,
            model.equity_credit_correlation,
        )

    def price_sets(self, settings: "Settings") -> tuple[PriceSet, ...]:
        model = settings.solvency.standard_model
        return Shocked(model.down_factors), Shocked(model.up_factors)


@inline
def own_funds(
    assets: float,
    equity_share: float,
    liability_gain: tuple[float, float],
    bond_gain: tuple[float, float],
    exposure: Exposure,
) -> float:
    """``√(Σ Si² + 2ρ·S1·(S2 + S5) + 2·0.5·S2·S5)``; it and the assets are per unit of liabilities.

    The gains are relative, in the two interest scenarios. S1 is the larger loss of the two, and ρ counts only
    if the liabilities rise in that one: at negative rates it is the "up" factors that lower the curve.
    """
    equity, bonds = equity_share * assets, (1 - equity_share) * assets
    down = exposure.unhedged * liability_gain[0] - bonds * bond_gain[0]
    up = exposure.unhedged * liability_gain[1] - bonds * bond_gain[1]
    rates_fall = (liability_gain[0] if down >= up else liability_gain[1]) > 0
    s1, s2, s5 = max(down, up, 0.0), equity * exposure.equity, bonds * exposure.credit
    s3, s4, s10 = assets * exposure.currency, equity * exposure.commodity, equity * exposure.active
    squares = s1**2 + s2**2 + s3**2 + s4**2 + s5**2 + exposure.liability**2 + s10**2
    with_rates = (exposure.rate_correlation if rates_fall else 0.0) * s1 * (s2 + s5)
    return math.sqrt(squares + 2 * with_rates + 2 * exposure.equity_credit_correlation * s2 * s5)


def fixed_point(
    equity_share: float,
    liability_gain: tuple[float, float],
    bond_gain: tuple[float, float],
    exposure: Exposure,
) -> float:
    """The own funds V with ``V = own_funds(1 + V)``, for one position and without compiling."""
    formula, funds = inspect.unwrap(own_funds), 0.0
    for _ in range(_MOST_ROUNDS):
        before, funds = funds, formula(1 + funds, equity_share, liability_gain, bond_gain, exposure)
        if abs(funds - before) <= TOLERANCE:
            return funds
        if funds > 100:
            break
    raise InputError(
        "solvency.standard_model: the shocks take nearly all the assets, so no buffer is enough. Lower them."
    )


@kernel
def act(fund: Record, market: Record, parameters: Floats, moved: Floats) -> None:
    """The required funding ratio is ``1 + V``, where V is what a fund with just those assets must hold."""
    p = parameters
    exposure, down, up = Exposure(p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7], p[8]), int(p[9]), int(p[10])
    for s in range(BLOCK):
        market.required_funding_ratio[s] = 1.0
    for _ in range(_MOST_ROUNDS):
        unsettled = 0
        for s in range(BLOCK):
            before = market.required_funding_ratio[s]
            liability_gain = fund.relative_value[down, s] - 1, fund.relative_value[up, s] - 1
            bond_gain = market.bond_gain_down[s], market.bond_gain_up[s]
            required = 1 + own_funds(before, market.equity_share[s], liability_gain, bond_gain, exposure)
            market.required_funding_ratio[s] = required
            unsettled += abs(required - before) > TOLERANCE
        if unsettled == 0:
            break
    for s in range(BLOCK):
        owes = fund.liabilities[s] > 0
        market.policy_funding_ratio[s] = policy_funding_ratio(fund, s) if owes else np.nan
        market.required_funding_ratio[s] = market.required_funding_ratio[s] if owes else np.nan
