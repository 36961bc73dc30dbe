import numpy as np
import pytest
from numpy.testing import assert_allclose

import alm
from alm.headline import headline
from tests.personal_capital.studies import FULL_RESERVE, LONGEVITY_RISK, converting, money, summary

ALTERNATIVES = 'alternatives={old={transition={method="none"}}, new={}, later={transition={year=2030}}}'
POLICY = 'policy.instruments=["indexation", "sustainability_cut", "catch_up", "recovery_premium"]'


def test_transition_effects_sum_to_zero_within_sampling_error():
    settings = ['economy={model="knw"}', "scenarios=1024", 'measures=["risk_neutral"]', 'keep="summary"']
    found = summary(converting(ALTERNATIVES, POLICY, *FULL_RESERVE, *settings)).drop_sel(alternative="old")
    total, error = found["net_profit_total_change"], found["net_profit_total_change_se"]
    assert_allclose(total, found["net_profit_change"].sum("cohort"), atol=1e-12 * money(found))
    assert (abs(total) < 4 * error).all()
    assert (4 * error < found["generational_transfer"]).all()
    assert_allclose(
        found["net_profit_change"], found["generational_account_change"], atol=1e-12 * money(found)
    )
    # Pairing removes most of the noise.
    assert (error < found["net_profit_total_se"]).all()


@pytest.mark.slow
@pytest.mark.parametrize("fund", [[], ["fund.open=false", "fund.initial_funding_ratio=2.0", "years=80"]])
def test_without_risk_the_cohorts_and_the_unclaimed_assets_share_exactly_the_assets(fund):
    settings = ['economy={model="curve", rate=0.03}', "scenarios=1", 'measures=["risk_neutral"]']
    found = summary(converting(ALTERNATIVES, POLICY, *FULL_RESERVE, *settings, *fund))
    assert_allclose(
        found["net_profit_total"] + found["unclaimed_assets"], found["opening_assets"], rtol=1e-10
    )
    assert (found["unclaimed_assets"][0] > 0.1 * money(found)) == bool(fund)


def test_real_pensions_and_cuts_are_those_of_the_stored_paths():
    study = converting(
        ALTERNATIVES, POLICY, 'keep="cohort"', 'measures=["real_world"]', "years_retired=[0, 5]"
    )
    tree, tables = alm.simulate(study), study.contract(0).model.tables
    found, paths = tree["summary"], tree["real_world"]
    prices = (1 + tree["economy/real_world"]["inflation"]).cumprod("year").shift(year=1, fill_value=1)
    for cohort, years_retired, year in [(1950, 0, 2026), (1950, 5, 2031), (1961, 0, 2028), (1961, 5, 2033)]:
        heads = tables.members[year - 2026, :, cohort - tables.cohorts[0]].sum()
        real = paths["cohort_benefits"].sel(cohort=cohort, year=year) / heads / prices.sel(year=year)
        percentiles = found["real_pension_percentile"].sel(cohort=cohort, years_retired=years_retired)
        assert_allclose(percentiles, np.percentile(real, [5, 50, 95], axis=1).T, rtol=1e-5)
    assert found["real_pension_percentile"].sel(cohort=1990).isnull().all()

    change = paths["payment_growth"].sel(year=2035)
    cut = change < -1e-9
    assert_allclose(found["payment_cut_probability"].sel(year=2035), cut.mean("scenario"))
    assert_allclose(found["payment_cut_size"].sel(year=2035), -change.where(cut).mean("scenario"), rtol=1e-5)
    assert cut.any("scenario").all()


def test_a_pension_per_head_does_not_move_with_the_number_of_survivors():
    fixed = [
        'transition.method="none"',
        "policy.instruments=[]",
        'economy={model="curve", rate=0.03, inflation=0.0}',
    ]
    found = summary(converting(*fixed, LONGEVITY_RISK, 'measures=["real_world"]', "years_retired=[0, 10]"))
    pensions = found["real_pension_percentile"].sel(cohort=1945).squeeze()
    # The cohort's mix of the sexes, whose pensions differ, is as expected.
    assert_allclose(pensions[0], pensions[2], rtol=1e-6)


def test_contributions_go_on_at_the_old_schemes_opening_rate():
    paths = alm.simulate(converting(ALTERNATIVES, 'measures=["real_world"]', "years=5"))["real_world"]
    assert_allclose(paths["contributions"][1, :, 0], paths["contributions"][0, :, 0], rtol=1e-6)


def test_a_transition_table_is_all_that_a_defined_benefit_study_needs():
    overrides = ["scenarios=64", "years=3", 'alternatives.converted={transition={method="standard"}}']
    study = alm.load_study("quickstart", overrides)
    found = summary(study)
    assert found["net_profit_change"].sel(alternative="converted").notnull().all()
    assert found["long_term_adjustment"].isnull().values.tolist() == [True, True, True, False]
    assert "Long-term adjustment" in headline(study, found).columns


def test_the_headline_warns_of_flags():
    study = alm.load_study("dividing-the-pot", ["alternatives={}", "fund.initial_funding_ratio=0.85"])
    table = headline(study, summary(study))
    assert table.rows[0][:4] == ["base", "85.0%", "-16.65%", "20.2"]
    assert "below the minimum" in table.warnings[0]


@pytest.mark.slow
def test_the_transition_plan():
    found = summary(alm.load_study("transition-plan", ["scenarios=256", "years=15"])).sel(
        alternative="converting"
    )
    assert dict(found["long_term_adjustment"].sizes) == {
        "initial_funding_ratio": 3,
        "spreading_years": 2,
        "excess_share": 2,
    }
    assert (found["reserve_ratio_mean"][..., -1].diff("excess_share") > 0).all()
    # Spreading a surplus for longer moves it away from the retired.
    retired = (
        found["net_profit_change"].sel(initial_funding_ratio=1.22, cohort=slice(None, 1950)).sum("cohort")
    )
    assert (retired.diff("spreading_years") < 0).all()


def test_an_open_fund_can_convert_for_a_single_year():
    found = summary(converting("years=1", "scenarios=1", 'economy={model="curve"}'))
    assert_allclose(found["net_profit"], found["opening_capital"], atol=1e-12 * money(found))


def test_the_deflator_that_prices_a_converted_fund_is_stored():
    settings = ["years=2", "scenarios=2", 'economy={model="curve", rate=0.03}', 'measures=["real_world"]']
    economy = alm.simulate(converting(*settings))["economy/real_world"]
    assert_allclose(economy["discount_factor"][0], 1.03 ** -np.arange(3), rtol=1e-6)
