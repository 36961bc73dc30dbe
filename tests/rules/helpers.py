import numpy as np

import alm
from alm.contracts.contract import Block

P, Q = "real_world", "risk_neutral"
STANDARD_MODEL = 'solvency.formula="standard_model"'
FTK = 'policy.instruments=["ftk_indexation", "ftk_catch_up", "ftk_minimum", "ftk_recovery_plan"]'
REAL_WORLD_ONLY = 'measures=["real_world"]'


def flat(rate, inflation=0.02):
    return f'economy = {{ model = "curve", rate = {rate}, inflation = {inflation} }}'


def one_payment(years):
    """Members and overrides for a fund that owes one pension, this many years from now."""
    members = f"age,sex,status,count,accrued_pension,salary\n{68 - years},male,deferred,1,1000,0\n"
    return members, "fund.last_age=68"


def steered(study, measure=P):
    """The first block of the first variant, with its ledger in full precision."""
    contract = study.contract(0)
    model = contract.model
    market = contract.value(Block(measure, model.draws(0), model.scenarios(measure, 0), np.ones(256)))
    contract.steering.steer(market)
    return market


def summary(results):
    """Of a study with one variant."""
    results = results if hasattr(results, "children") else alm.simulate(results)
    return results["summary"].to_dataset().isel(alternative=0)


def closes(figures):
    """Whether the balance sheet closes within sampling error."""
    return abs(figures.sampling_gap) < 4 * figures.sampling_gap_se
