"""The division at the start of the study, after any shock. It is the same in all scenarios."""

import numpy as np

from alm.arrays import Floats
from alm.contracts.personal_capital.accounts import accounts_of
from alm.contracts.transition.division import Division, Rights, horizon_weights
from alm.contracts.transition.value_based import market_values
from alm.errors import InputError
from alm.measures.results import Statistics
from alm.model import Model
from alm.valuation.liabilities import ENDING, STARTING


def divide_at_start(model: Model) -> Division:
    """With hedge H, rates that take the liabilities from L to L' make the assets ``A·(1 - H + H·L'/L)``."""
    settings, liabilities = model.settings.transition, model.liabilities
    shock = settings.shock
    payments = _expected_payments(model, 0)
    prices = _shifted(liabilities.opening_prices[: payments.shape[1]], shock.rates)
    assets = model.settings.fund.initial_funding_ratio * liabilities.opening
    after_rates = payments.sum(axis=0) @ prices
    assets *= 1 + shock.hedge_share * (after_rates / liabilities.opening - 1)
    if shock.longevity:
        payments = _expected_payments(model, shock.longevity)
        if not payments.any():
            raise InputError("transition.shock.longevity leaves nobody to pay a pension to. Make it smaller.")
        assets *= payments.sum(axis=0) @ prices / after_rates if shock.hold == "funding_ratio" else 1

    accounts = accounts_of(model)
    rights = Rights(*(payments @ horizon_weights(prices[:, None], settings.spreading_years)))
    values = market_values(model, rights.value) if settings.method == "value_based" else None
    division = Division(settings, accounts, 0, rights, np.array([assets]), values)
    if values is None and division.cannot_spread[0]:
        ratio, cut = division.available[0] / division.liabilities[0], -division.long_term_adjustment[0]
        raise InputError(
            f"transition.spreading_years = {settings.spreading_years} gives negative pensions: with "
            f"{ratio:.1%} of the liabilities to divide, later payments would be cut by {cut:.1%}. "
            "Spread over fewer years, or set less aside."
        )
    return division


def division_statistics(division: Division) -> Statistics:
    return {
        "long_term_adjustment": division.long_term_adjustment[0],
        "duration": division.duration[0],
        "transition_funding_ratio": division.funding_ratio[0],
        "wealth_adjustment": division.wealth_adjustment[:, 0],
        "accrued_value": division.by_cohort(division.rights.value)[:, 0],
        "opening_capital": division.by_cohort(division.capital + division.compensation)[:, 0],
        "opening_compensation": division.by_cohort(division.compensation)[:, 0],
        "opening_reserve": division.settings.reserve * division.assets[0],
        "transition_flag": division.flags[:, 0].astype(float),
    }


def _expected_payments(model: Model, extra_years: int) -> Floats:
    """On the opening rights, ``[account, h]``, if every death came ``extra_years`` later."""
    return model.parts.get("payments", (model.fund_key, extra_years), lambda: _payments(model, extra_years))


def _payments(model: Model, extra_years: int) -> Floats:
    liabilities, tables = model.liabilities, model.tables
    alive_for = np.maximum(tables.lines.alive_for[0].astype(np.intp) - extra_years, 0)
    yearly = model.mortality.yearly_survival(tables.lives, tables.start_year, int(alive_for.max()) + 1)
    survival = liabilities.line_survivors(np.insert(yearly, 0, 1.0, axis=1).cumprod(axis=1))
    rights = liabilities.rights(0, ENDING, STARTING).sum(axis=0)
    by_line = rights[:, None] * tables.lines.amount[0] * np.take_along_axis(survival, alive_for, axis=1)
    return accounts_of(model).total(by_line)


def _shifted(prices: Floats, shift: float) -> Floats:
    """With ``shift`` added to each annually compounded zero rate. ``prices[0]`` holds any risk margin."""
    if not shift:
        return prices
    horizon = np.arange(len(prices))
    growth = (prices / prices[0]) ** (-1 / np.maximum(horizon, 1))
    return prices[0] * (growth + shift) ** -horizon
