"""The value-based method: what the accrued rights are worth under the old policy, options included."""

import numpy as np

from alm.arrays import Floats
from alm.contracts.defined_benefit.contract import DefinedBenefit
from alm.contracts.personal_capital.accounts import accounts_of
from alm.draws import BLOCK
from alm.model import Model
from alm.variables.defined_benefit import OPTIONS, TERMS

_OF_THE_NEW_CONTRACT = {"transition", "personal_capital", "reserve", "buffer"}


def market_values(model: Model, accrued: Floats) -> Floats:
    """``[account, 1]``. The sexes share their cohort's value in proportion to ``accrued[account, 1]``."""
    settings, accounts = model.settings, accounts_of(model)
    scenarios = min(settings.scenarios, settings.transition.valuation_scenarios)
    key = (settings.model_dump_json(exclude=_OF_THE_NEW_CONTRACT), scenarios)
    by_birth_year = model.parts.get("market values", key, lambda: _value_closed_fund(model, scenarios))
    value = np.array([max(by_birth_year.get(year, 0.0), 0.0) for year in model.tables.cohorts.tolist()])
    of_cohort = (accounts.in_cohort.T @ accrued)[accounts.cohort]
    return value[accounts.cohort, None] * np.divide(accrued, of_cohort, where=of_cohort > 0, out=0 * accrued)


def _value_closed_fund(model: Model, scenarios: int) -> dict[int, float]:
    """By birth year: the pensions up to the horizon, and a share of the closing assets by liability.

    Nothing more accrues, and mortality follows its best estimate.
    """
    settings, measure = model.settings, model.pricing_measure
    assert measure is not None
    changes: dict[str, object] = {"fund": settings.fund.model_copy(update={"open": False})}
    if model.mortality.stochastic:
        changes["mortality"] = settings.mortality.model_copy(update={"volatility_multiplier": 0.0})
    closed = Model(settings.model_copy(update=changes), model.parts)
    contract, birth_years = DefinedBenefit(closed), closed.tables.cohorts
    total = np.zeros((len(OPTIONS), len(birth_years)))
    for number in range(-(-scenarios // BLOCK)):
        sums = np.zeros((1, *total.shape))
        out = {"option_sums": sums, "present_value_sums": np.zeros((1, len(TERMS)))}
        contract.project(contract.value(closed.block(measure, number, scenarios)), out)
        total += sums[0]
    value = total[[OPTIONS.index(option) for option in ("benefit", "liability", "residue")]].sum(axis=0)
    return dict(zip(birth_years.tolist(), (value / scenarios).tolist(), strict=True))
