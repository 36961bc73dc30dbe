"""Random funds and policies, each as a study for the product and as a twin."""

import json
from dataclasses import dataclass
from functools import cache

import numpy as np

import alm
from alm.contracts.contract import Block
from alm.draws import BLOCK
from alm.settings import SEXES
from alm.study import Study
from tests.defined_benefit.twin import ADJUSTMENTS, Fund, Members, Policy, Twin

INSTRUMENTS = (*ADJUSTMENTS, "employer_guarantee", "recovery_premium")
ECONOMIES = (
    {"economy.model": "jump_var"},
    {"economy.model": "jump_var", "economy.calibration": "2007Q4"},
    {"economy.model": "black_scholes"},
    {"economy.model": "black_scholes", "economy.wage_growth": -0.01},
)


@dataclass(frozen=True)
class Case:
    fund: Fund
    policy: Policy
    study: Study

    @cache  # noqa: B019
    def twin(self, measure):
        """On the first block of scenarios."""
        model, study = self.study.contract(0).model, self.study
        scenarios, deaths = model.scenarios(measure, 0), model.mortality.death_probability
        return Twin(self.fund, self.policy, scenarios, deaths, study.start_year, study.years)


def random_fund(random):
    entry_age, pension_age, last_age = (
        int(random.integers(*ages)) for ages in [(18, 30), (60, 70), (95, 111)]
    )
    # One young worker keeps the fund from running off; other tests cover that.
    groups = {(entry_age + 3, 0, "active")}
    for _ in range(random.integers(3, 25)):
        status = random.choice(["active", "deferred", "retired"], p=[0.5, 0.15, 0.35])
        ages = (pension_age - 3, last_age + 1) if status == "retired" else (entry_age, pension_age)
        groups.add((int(random.integers(*ages)), int(random.integers(2)), str(status)))
    members = tuple(
        Members(
            *group,
            count=int(random.integers(1, 500)),
            pension=int(random.integers(500, 30_000)),
            salary=int(random.integers(20_000, 90_000)) * (group[2] == "active"),
        )
        for group in sorted(groups)
    )
    return Fund(
        members,
        open=bool(random.integers(2)),
        funding_ratio=random.uniform(0.7, 1.6),
        equity_share=random.choice([0.0, 1.0, *random.uniform(size=4)]),
        entry_age=entry_age,
        pension_age=pension_age,
        last_age=last_age,
        accrual_rate=random.uniform(0.01, 0.025),
        entrants=Members(entry_age, 0, "active", random.uniform(1, 200), 0.0, random.uniform(20_000, 40_000)),
        male_share=random.uniform(),
    )


def random_policy(random):
    floor = random.uniform(0.95, 1.1)
    # Thresholds that coincide are the hard case: a cut then lands exactly on another instrument's.
    step, guarantee, cut = random.choice([floor, floor - 0.05, *random.uniform(0.75, floor, 2)], 3)
    cap = floor + random.uniform(0.05, 0.4)
    return Policy(
        tuple(str(name) for name in random.permutation(INSTRUMENTS) if random.uniform() < 0.75),
        rule=str(random.choice(["conditional", "full", "none"], p=[0.7, 0.2, 0.1])),
        surplus=cap + random.uniform(-0.05, 0.3),
        cap=cap,
        floor=floor,
        guarantee=guarantee,
        cut=cut,
        step=min(step, floor - 0.05),
        low=random.uniform(0.005, 0.03),
        high=random.uniform(0.03, 0.08),
        catch_up_max=random.choice([0.01, 0.03, 1.0]),
        sharing_years=int(random.integers(1, 15)),
        plan_years=int(random.integers(1, 8)),
    )


def random_case(seed, folder):
    random = np.random.default_rng(seed)
    fund, policy = random_fund(random), random_policy(random)
    keys = ECONOMIES[random.integers(len(ECONOMIES))] | {"years": int(random.integers(1, 13)), "seed": seed}
    return Case(fund, policy, load(folder, fund, policy, keys))


def load(folder, fund, policy, keys):
    rows = [
        f"{group.age},{SEXES[group.sex]},{group.status},{group.count},{group.pension},{group.salary}"
        for group in fund.members
    ]
    (folder / "members.csv").write_text("\n".join(["age,sex,status,count,accrued_pension,salary", *rows]))
    settings = {
        "start_year": 2020,
        "scenarios": BLOCK,
        "mortality.model": "gompertz",
        "fund.members": "members.csv",
        "fund.open": fund.open,
        "fund.initial_funding_ratio": fund.funding_ratio,
        "fund.entry_age": fund.entry_age,
        "fund.pension_age": fund.pension_age,
        "fund.last_age": fund.last_age,
        "fund.accrual_rate": fund.accrual_rate,
        "fund.entrants.count": fund.entrants.count,
        "fund.entrants.salary": fund.entrants.salary,
        "fund.entrants.male_share": fund.male_share,
        "investment.equity_share": fund.equity_share,
        "policy.instruments": policy.instruments,
        "policy.indexation.rule": policy.rule,
        "policy.indexation.floor": policy.floor,
        "policy.indexation.cap": policy.cap,
        "policy.catch_up.above": policy.cap,
        "policy.catch_up.max_per_year": policy.catch_up_max,
        "policy.surplus_sharing.above": policy.surplus,
        "policy.surplus_sharing.years": policy.sharing_years,
        "policy.sustainability_cut.below": policy.cut,
        "policy.employer_guarantee.below": policy.guarantee,
        "policy.recovery_plan.below": policy.floor,
        "policy.recovery_plan.years": policy.plan_years,
        "policy.recovery_premium.bands": [[policy.step, policy.high], [policy.floor, policy.low]],
    }
    lines = [f"{key} = {json.dumps(value)}" for key, value in (settings | keys).items()]
    (folder / "study.toml").write_text("\n".join(lines))
    return alm.load_study(folder / "study.toml")


def steered(study, measure, variant=0):
    """The first block as the kernel leaves it, in float64: ``.ledger`` and ``.dates``."""
    contract = study.contract(variant)
    model = contract.model
    market = contract.value(Block(measure, model.draws(0), model.scenarios(measure, 0), np.ones(BLOCK)))
    contract.steering.steer(market)
    return market
