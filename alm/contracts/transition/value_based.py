"""The value-based method: what the accrued rights are worth under the old policy, options included."""

import numpy as np

from alm.arrays import Floats
from alm.contracts.defined_benefit.contract import DefinedBenefit
from alm.contracts.personal_capital.accounts import accounts_of
from alm.draws import BLOCK
from alm.model import Model, Parts
from alm.variables.defined_benefit import OPTIONS, TERMS

_OF_THE_NEW_CONTRACT = {"transition", "personal_capital", "reserve", "buffer"}
# As far as DNB's curves go. What is due later is worth next to nothing.
_MOST_YEARS = 100


def market_values(model: Model, accrued: Floats) -> Floats:
    """``[account, 1]``. The sexes share their cohort's value in proportion to ``accrued[account, 1]``."""
    settings, accounts = model.settings, accounts_of(model)
    scenarios = min(settings.scenarios, settings.transition.valuation_scenarios)
    key = (settings.model_dump_json(exclude=_OF_THE_NEW_CONTRACT), scenarios)
    by_birth_year = model.parts.get("market values", key, lambda: _value_closed_fund(model, scenarios))
    value = np.array([by_birth_year.get(year, 0.0) for year in model.tables.cohorts.tolist()])
    of_cohort = (accounts.in_cohort.T @ accrued)[accounts.cohort]
    return value[accounts.cohort, None] * np.divide(accrued, of_cohort, where=of_cohort > 0, out=0 * accrued)


def valuation_notes(model: Model) -> list[str]:
    if not _from_file(model) or model.settings.years >= _lifetime(model):
        return []
    return [
        "With scenarios from a file, the value-based method counts no indexation or cuts after "
        f"{model.settings.years} years, which matters most to the young. Raise years as far as the file goes."
    ]


def _from_file(model: Model) -> bool:
    return model.settings.economy.model == "file"


def _lifetime(model: Model) -> int:
    """The years until the last payment on the opening rights has been made."""
    last = np.flatnonzero(model.liabilities.opening_payments.any(axis=0))[-1]
    return min(int(last) + 1, _MOST_YEARS)


def _value_closed_fund(model: Model, scenarios: int) -> dict[int, float]:
    """By birth year: the market value of the pensions that the old policy would pay for life.

    Nothing more accrues, and mortality follows its best estimate. Where the scenarios end sooner, what is
    still owed counts at its provision. The residue is left out: in a closed fund it would all go to the few
    who are left at the horizon.
    """
    settings, parts = model.settings, model.parts
    changes: dict[str, object] = {"fund": settings.fund.model_copy(update={"open": False})}
    if model.mortality.stochastic:
        changes["mortality"] = settings.mortality.model_copy(update={"volatility_multiplier": 0.0})
    measure = model.pricing_measure
    assert measure is not None
    if not _from_file(model):
        # Over a lifetime a deflator would be far noisier.
        measure, years = "risk_neutral", _lifetime(model)
        changes["years"] = years
        parts = parts.get("lifetime", years, lambda: Parts(model.parts.inputs, years))
    closed = Model(settings.model_copy(update=changes), parts)
    contract, birth_years = DefinedBenefit(closed), closed.tables.cohorts
    total = np.zeros((len(OPTIONS), len(birth_years)))
    for number in range(-(-scenarios // BLOCK)):
        sums = np.zeros((1, *total.shape))
        out = {"option_sums": sums, "present_value_sums": np.zeros((1, len(TERMS)))}
        contract.project(contract.value(closed.block(measure, number, scenarios)), out)
        total += sums[0]
    value = total[[OPTIONS.index("benefit"), OPTIONS.index("liability")]].sum(axis=0)
    return dict(zip(birth_years.tolist(), (value / scenarios).tolist(), strict=True))
