"""Who gains and who pays: generational accounts (Stienstra 2010) and effects by cohort (Janssen 2012)."""

import numpy as np

from alm.arrays import Floats, Integers
from alm.measures.estimate import Estimate
from alm.measures.results import Statistics
from alm.variables.defined_benefit import AGE_GROUPS

_FIRST_AGES = (25, 45, 65)


def generational_accounts(
    present_values: Estimate, opening: Floats, opening_funding_ratio: float
) -> Statistics:
    """``account = benefits - contributions + (closing - opening liability) + (closing - opening residue)``.

    ``present_values[option, cohort]`` holds contributions, benefits, and the closing liability and residue.
    A cohort's share of the residue is its share of the liabilities, ``opening[cohort]`` at the start.
    """
    nothing = np.zeros_like(opening)
    options = present_values - np.array([nothing, nothing, opening, opening * (opening_funding_ratio - 1)])
    account = options[1:].sum() - options[0]
    return {
        "generational_options": options,
        "generational_account": account,
        "generational_account_total": account.sum(),
    }


def cohort_effects(effects: Estimate, ages: Integers) -> Statistics:
    """``effects[effect, cohort]``, and their sums by age group at the start."""
    member = np.eye(len(AGE_GROUPS))[np.digitize(ages, _FIRST_AGES)]
    groups = effects.linear(lambda array: np.einsum("ec...,cg->eg...", array, member))
    return {"cohort_effect": effects, "age_group_effect": groups, "age_group_effect_total": groups.sum()}


def generational_transfer(change: Estimate) -> Estimate:
    """Half the sum over birth years of the absolute ``change[cohort]`` in the accounts."""
    return abs(change).sum() * 0.5
