import numpy as np
from pytest import approx

import alm
from tests.rules.helpers import REAL_WORLD_ONLY, flat, summary

TEST = "policy.feasibility_test=true"


def test_birth_years_count_by_heads_and_not_by_money(load):
    members = """age,sex,status,count,accrued_pension,salary
        70,male,retired,3,100,0
        62,female,deferred,1,1000000,0
        30,male,deferred,50,500,0
    """
    study = load(TEST, "fund.experience.deaths=false", economy=flat(0.03, 0.02), members=members)
    purchasing_power = 1.02 ** -np.arange(10)
    expected = (3 * purchasing_power.mean() + purchasing_power[6:].mean()) / 4
    figures = summary(study)
    assert [figures.feasibility_median, figures.feasibility_fifth_percentile] == approx([expected] * 2)


def test_full_indexation_gives_one(load):
    policy = 'policy={target="prices", instruments=["indexation"], indexation.rule="full"}'
    assert summary(load(policy, TEST, "fund.open=true", economy=flat(0.03))).feasibility_median == approx(1)


def test_it_agrees_with_the_pensions_of_a_fund_whose_rights_are_real(load):
    common = (REAL_WORLD_ONLY, "years=30", "scenarios=100", 'keep="cohort"', "fund.open=true")
    common += ('mortality.model="lee_carter"',)
    actual = alm.simulate(load(*common, TEST, 'policy.instruments=["indexation", "sustainability_cut"]'))
    promised = alm.simulate(load(*common, 'valuation.basis="real"'))
    inflation = actual["economy/real_world"].inflation
    prices = (1 + inflation.shift(year=1, fill_value=0)).cumprod("year")
    paid, full = ((each["real_world"].cohort_benefits[0] / prices).sum("year") for each in (actual, promised))
    heads = {2027 - 40: 120, 2027 - 55: 90, 2027 - 50: 60, 2027 - 68: 150, 2027 - 80: 70}
    expected = np.average((paid / full).sel(cohort=list(heads)), axis=1, weights=list(heads.values()))
    np.testing.assert_allclose(actual["real_world"].feasibility_result[0], expected, rtol=1e-5)
    figures = summary(actual)
    reported = [figures.feasibility_fifth_percentile, figures.feasibility_median]
    np.testing.assert_allclose(reported, np.quantile(expected, [0.05, 0.5]), rtol=1e-5)


def test_it_is_only_worked_out_when_asked_and_changes_nothing_else(load):
    policy = 'policy.instruments=["indexation"]'
    plain, tested = summary(load(policy)), summary(load(policy, TEST))
    assert "feasibility_median" not in plain
    assert tested[list(plain)].equals(plain)
