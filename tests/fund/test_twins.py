"""The engine against the slow twins, path by path. Stored paths are float32."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import alm
from tests.fund import bridge_twin, link_twin
from tests.fund.helpers import MEMBERS, START, write_members
from tests.fund.link_twin import PolicySeven, Scheme, two_ladders

YEARS, PATHS, STORED = 16, 3, 3e-7

TWO_LADDERS = """
instruments = ["indexation"]
target = "prices"
indexation = { floor = 1.0, cap = 1.3, actives = { target = "wages", floor = 0.9, cap = 1.1 } }
"""
POLICY_SEVEN = """
instruments = [
    "indexation", "sustainability_cut", "catch_up", "recovery_plan", "surplus_sharing", "recovery_premium"
]
"""
STATES = {"withdrawal": 0.06, "disability": 0.01, "experience": 1.3, "temporary_rate": 0.003}
PARTNERS = {"partner_rate": 0.01, "exchange": 0.7}


def study_of(folder, scheme, policy, funding_ratio):
    write_members(folder, MEMBERS)
    (folder / "study.toml").write_text(f"""
        start_year = {START}
        years = {YEARS}
        scenarios = {PATHS}
        measures = ["real_world"]
        economy = {{ model = "knw", rate = 0.03 }}
        mortality.model = "gompertz"
        contribution.loading = 0.2
        [policy]
        {policy}
        [fund]
        members = "members.csv"
        open = true
        initial_funding_ratio = {funding_ratio}
        franchise = {scheme.franchise}
        career = {scheme.career}
        survival_lag = {scheme.lag}
        entrants.count = {scheme.entrants}
        entrants.salary = {scheme.entry_salary}
        entrants.part_time = 1
        entrants.male_share = 0
        decrements = {{ withdrawal = {scheme.withdrawal}, disability = {scheme.disability} }}
        partner.share = {scheme.married}
        partner.accrual_rate = {scheme.partner_rate}
        partner.exchange = {scheme.exchange}
        pensions.early.accrual_rate = {scheme.temporary_rate}
        pensions.early.start_age = 62
        pensions.early.end_age = 65
        pensions.early.linked = false
        experience.multiplier = {scheme.experience}
        [fund.link]
        method = "{scheme.method}"
        scope = "{scheme.scope}"
        jump = {str(scheme.jump).lower()}
        forfeitary_period = {scheme.forfeitary_period}
        announcements = {{ 2011 = 66, 2015 = 67 }}
        protected_age = 57
        new_from = 2012
    """)
    return alm.load_study(folder / "study.toml")


def compare(folder, scheme, policy, steering, funding_ratio=1.1):
    study = study_of(folder, scheme, policy, funding_ratio)
    engine = alm.simulate(study)["real_world"].isel(variant=0)
    scenarios = study.contract(0).model.scenarios("real_world", 0)
    for path in range(PATHS):
        twin = link_twin.project(
            scheme,
            MEMBERS,
            scenarios,
            path,
            years=YEARS,
            funding_ratio=funding_ratio,
            loading=0.2,
            steer=steering(),
        )
        own = engine.isel(scenario=path)
        assert_allclose(own["assets"], twin["assets"], rtol=STORED)
        assert_allclose(own["liabilities"], twin["liabilities"], rtol=STORED)
        assert_allclose(own["benefits"][:-1], twin["benefits"][:-1], rtol=STORED)
        by_cohort = [[date.get(born, 0) for born in own["cohort"].values] for date in twin["by_cohort"]]
        assert_allclose(own["cohort_liability"], by_cohort, rtol=STORED, atol=1e-3)
    return engine


@pytest.mark.parametrize(
    "scheme",
    [
        Scheme(**STATES),
        Scheme("method_1", "all", **PARTNERS),
        Scheme("method_1", "new", lag=1, **STATES),
        Scheme("method_2", "all", jump=False, **STATES),
        Scheme("method_2", "new", **STATES, **PARTNERS),
    ],
    ids=lambda scheme: f"{scheme.method}-{scheme.scope}",
)
def test_states_partners_and_links_under_separate_indexation(tmp_path, scheme):
    compare(tmp_path, scheme, TWO_LADDERS, lambda: two_ladders)


def test_a_linked_pension_age_under_policy_seven(tmp_path):
    scheme = Scheme("method_2", "new", **STATES, **PARTNERS)
    poor = compare(tmp_path, scheme, POLICY_SEVEN, PolicySeven, funding_ratio=0.8)
    rich = compare(tmp_path, scheme, POLICY_SEVEN, PolicySeven, funding_ratio=1.3)
    for name in ("sustainability_cut", "recovery_plan", "recovery_premium", "catch_up", "surplus_sharing"):
        assert np.nansum(abs(poor[name]) + abs(rich[name])) > 0, f"{name} was never used"


@pytest.fixture(scope="module")
def result():
    settings = ["scenarios=2", 'keep="fund"', 'measures=["real_world"]', "sensitivity={}"]
    return alm.simulate(alm.load_study("generational-accounts", settings))


@pytest.mark.parametrize("policy", ["base", "alt1", "alt4"])
def test_the_bridge_and_the_ladders_of_stienstra(result, policy):
    paths = result["real_world"].to_dataset().swap_dims(variant="alternative").sel(alternative=policy)
    prices = 1.0196 ** np.arange(26)
    for path in range(2):
        equity = result["economy/real_world"]["equity_return"][path, :-1].values.astype(float)
        twin = bridge_twin.project(policy, (1 + equity) / 1.0196 / 2 + 1.02 / 2 - 1)
        own = paths.isel(scenario=path)
        assert_allclose(own["funding_ratio"], twin["funding_ratio"], rtol=1e-6)
        assert_allclose(own["pension_result"], twin["level"], rtol=1e-6)
        assert_allclose(own["liabilities"] / prices, twin["liabilities"], rtol=1e-6)
        assert_allclose((own["benefits"] / prices)[:-1], twin["benefits"], rtol=1e-6)
        assert_allclose(own["contribution_rate"][:-1], twin["premium"], atol=1e-6)
