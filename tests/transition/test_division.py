import numpy as np
import pytest
from numpy.testing import assert_allclose

import alm
from alm.economy.scenario_file import write_scenario_file
from alm.economy.scenarios import Extent
from tests.personal_capital.studies import LONGEVITY_RISK, converting, money, summary
from validation import transition

NO_RISK = ['economy={model="curve", rate=0.03}', "scenarios=2"]


def pot(*overrides):
    return summary(alm.load_study("dividing-the-pot", ["alternatives={}", *overrides])).squeeze("alternative")


def flagged(found):
    flags = found["transition_flag"].squeeze()
    return set(flags["condition"].values[flags.values > 0])


def test_every_published_figure_is_met():
    assert transition.chapter().misses() == []


def test_two_members_by_hand(tmp_path):
    """At 0% they are owed 200 now and 100 next year. Spread over two years, 200 of that can be adjusted."""
    rows = "age,sex,status,count,accrued_pension\n90,male,retired,1,100\n91,female,retired,1,100\n"
    (tmp_path / "two.csv").write_text(rows)
    (tmp_path / "study.toml").write_text(
        'extends = "dividing-the-pot"\neconomy = { model = "curve", rate = 0.0 }\n'
        'fund = { members = "two.csv", initial_funding_ratio = 0.9 }\n'
        "transition.spreading_years = 2\n[alternatives]\n"
    )
    found = summary(tmp_path / "study.toml").squeeze("alternative")
    assert found["long_term_adjustment"] == pytest.approx(-30 / 200)
    assert found["duration"] == pytest.approx(1 / 3)
    assert_allclose(found["opening_capital"], [92.5, 92.5 + 85])


def test_the_identities_of_the_standard_method():
    found = pot(
        'sweep={"fund.initial_funding_ratio"=[0.9, 1.0, 1.2], "transition.spreading_years"=[1, 10, 20]}'
    )
    x, adjustment = found["long_term_adjustment"], found["wealth_adjustment"]
    surplus = found["initial_funding_ratio"] - 1
    assert_allclose(found["opening_capital"].sum("cohort"), found["opening_assets"], rtol=1e-13)
    assert_allclose(x, surplus * x[2] / 0.2, atol=1e-13)
    assert_allclose((adjustment.sel(spreading_years=1) - surplus)[:, :-1], 0, atol=1e-13)
    assert (np.diff(abs(x[[0, 2]]), axis=1) > 0).all()
    assert (abs(x) <= abs(surplus) * found["spreading_years"] + 1e-13).all()

    by_age = adjustment.sel(spreading_years=10, initial_funding_ratio=0.9)[::-1]
    assert np.isnan(by_age[0])
    assert_allclose(by_age[1 : 58 - 26], x[0, 1], rtol=1e-12)
    assert by_age[59 - 27] > x[0, 1]
    assert by_age[-1] == pytest.approx(x[0, 1] / 10)


def test_the_funding_ratio_after_a_shock_is_linear_in_the_hedge():
    ratio = pot("transition.shock.rates=-0.01", 'sweep={"transition.shock.hedge_share"=[0.0, 0.5, 1.0]}')
    unhedged, half, full = ratio["transition_funding_ratio"].values
    assert unhedged < half == pytest.approx((unhedged + full) / 2)
    assert full == pytest.approx(0.95)


def test_the_first_payment_changes_as_the_wealth_does():
    tree = alm.simulate(alm.load_study("dividing-the-pot", ["alternatives={}", 'keep="cohort"']))
    retired = slice(None, 2021 - 67)
    first = tree["real_world"]["cohort_benefits"].sel(cohort=retired)[0, 0, 0]
    assert_allclose(first / 100 - 1, tree["summary"]["wealth_adjustment"].sel(cohort=retired)[0], atol=1e-7)


@pytest.mark.parametrize("method", ["standard", "value_based"])
def test_conversion_conserves_money(method):
    aside = "transition={reserve=0.04, compensation=0.02, compensation_weight=[[39, 0], [40, 1]]}"
    found = summary(converting(aside, f'transition.method="{method}"')).squeeze("alternative")
    assets = 1.15 * money(found)
    assert found["opening_reserve"] == pytest.approx(0.04 * assets)
    assert found["opening_capital"].sum() == pytest.approx(0.96 * assets)
    assert found["opening_compensation"].sel(cohort=slice(2026 - 66, 2026 - 40)).sum() == pytest.approx(
        0.02 * assets
    )


@pytest.mark.parametrize("years", [1, 30])
def test_value_based_capitals_follow_the_pensions_that_the_old_policy_pays_for_life(years):
    """Certain, fully indexed pensions from age 67 to 91, whatever the study's horizon."""
    found = pot(
        'transition.method="value_based"',
        'measures=["risk_neutral"]',
        'economy={model="curve", rate=0.03, inflation=0.02}',
        'policy={instruments=["indexation"], indexation={rule="full"}}',
        "fund.initial_funding_ratio=1.4",
        f"years={years}",
    )
    owners = found.sel(cohort=found["accrued_value"] > 0)
    ahead = np.arange(70)
    age = 2021 - owners["cohort"].values[:, None] + ahead
    values = ((age >= 67) & (age <= 91)) / 1.03**ahead
    indexed = owners["accrued_value"].values * (values @ 1.02**ahead) / values.sum(axis=1)
    assert_allclose(owners["opening_capital"], 1.4 * money(found) * indexed / indexed.sum(), rtol=1e-10)


def test_value_based_capitals_raise_each_cohorts_net_profit_alike_in_a_fund_that_runs_off():
    both = 'alternatives={old={transition={method="none"}}, new={transition={method="value_based"}}}'
    policy = 'policy.instruments=["indexation", "catch_up"]'
    closed = ["fund.open=false", "fund.initial_funding_ratio=1.4", "years=76", 'measures=["risk_neutral"]']
    profit = summary(converting(*NO_RISK, both, policy, *closed))["net_profit"]
    old, new = profit.values[:, profit.values[0] > 0]
    assert_allclose(new / new.sum(), old / old.sum(), rtol=1e-9)


@pytest.mark.parametrize(
    "scheme",
    [
        [],
        ['policy.timing="year_start"', 'valuation.basis="real"'],
        [
            LONGEVITY_RISK,
            "policy.indexation.actives={floor=1.05, cap=1.2}",
            "fund.partner={accrual_rate=0.01}",
        ],
    ],
)
def test_a_later_transition_divides_what_the_old_contract_has_by_then(scheme):
    both = 'alternatives={old={transition={method="none"}}, new={}}'
    later = ["transition={year=2029, spreading_years=1, reserve=0.02}", "years=5", 'keep="cohort"']
    tree = alm.simulate(converting(both, *later, 'measures=["real_world"]', *scheme))
    old, new = (tree["real_world"].to_dataset().isel(variant=variant) for variant in (0, 1))
    for name in ("assets", "benefits", "cohort_benefits", "cohort_contributions", "payment_growth"):
        assert_allclose(new[name][:, :3], old[name][:, :3], rtol=1e-6, atol=1e-9, err_msg=name)
    assert_allclose(new["capital"][:, 3:] + new["reserve"][:, 3:], new["assets"][:, 3:], rtol=1e-6)
    assert_allclose(new["cohort_capital"][:, 3:].sum("cohort"), new["capital"][:, 3:], rtol=1e-5)

    ratio = old["funding_ratio"][:, 3]
    assert_allclose(new["cohort_capital"][:, 3], old["cohort_liability"][:, 3] * ratio * 0.98, rtol=1e-5)
    found = tree["summary"].to_dataset().sel(alternative="new")
    expected = np.quantile(0.98 * ratio - 1, found["quantile"])
    assert_allclose(found["long_term_adjustment_quantile"], expected, atol=1e-6)
    assert_allclose(found["wealth_adjustment_quantile"].sel(cohort=1980), expected, atol=1e-6)
    assert found["long_term_adjustment"] == pytest.approx(float(0.98 * ratio.mean() - 1), abs=1e-6)
    assert found["transition_flag"].sel(condition="low_funding_ratio") == (ratio < 0.9).mean()


def test_a_later_division_without_risk_is_that_of_the_aged_fund(tmp_path):
    rows = [f"{age},male,retired,1,100\n" for age in range(70, 90)]
    (tmp_path / "now.csv").write_text("age,sex,status,count,accrued_pension\n" + "".join(rows[:-2]))
    (tmp_path / "then.csv").write_text("age,sex,status,count,accrued_pension\n" + "".join(rows[2:]))
    flat = ['economy={model="curve", rate=0.02}', "policy.instruments=[]"]
    later = pot(*flat, f'fund.members="{tmp_path.as_posix()}/now.csv"', "years=3", "transition.year=2023")
    ratio = f"fund.initial_funding_ratio={float(later['transition_funding_ratio'])}"
    then = pot(*flat, f'fund.members="{tmp_path.as_posix()}/then.csv"', "start_year=2023", ratio)
    for name in ("long_term_adjustment", "duration", "wealth_adjustment"):
        assert_allclose(later[name], then[name], rtol=1e-5)


def test_a_later_deficit_too_deep_to_spread_is_cut_evenly():
    deep = [
        "fund.initial_funding_ratio=0.3",
        "transition={year=2027, spreading_years=60}",
        "policy.instruments=[]",
    ]
    found = summary(converting(*NO_RISK, *deep)).squeeze("alternative")
    assert found["even_cut_probability"] == 1
    assert_allclose(
        found["wealth_adjustment"].dropna("cohort"), found["transition_funding_ratio"] - 1, rtol=1e-6
    )


@pytest.mark.parametrize(
    ("settings", "flags"),
    [
        (["fund.initial_funding_ratio=0.9"], set()),
        (["fund.initial_funding_ratio=0.89"], {"low_funding_ratio"}),
        (["transition.spreading_years=11", "fund.initial_funding_ratio=1.1"], {"long_spreading"}),
        (["transition.spreading_years=11"], {"long_spreading", "long_spreading_in_deficit"}),
        (
            ['transition.method="value_based"', "fund.initial_funding_ratio=0.92"],
            {"low_capital"},
        ),
    ],
)
def test_the_legal_conditions_are_flags(settings, flags):
    assert flagged(pot(*settings)) == flags


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        (["fund.initial_funding_ratio=0.1"], "transition.spreading_years = 10 gives negative pensions"),
        (["transition={reserve=0.7, compensation=0.4}"], "leave nothing to divide"),
        (["transition.reserve=15"], "transition.reserve.*write 0.15"),
        (
            ["transition={compensation=0.01, compensation_weight=[[80, 0], [81, 1]]}"],
            "compensation goes to nobody",
        ),
        (["personal_capital.excess_weight=0.0"], "personal_capital.excess_weight is 0"),
        (["personal_capital.excess_weight=[[20, 1], [21, 0]]"], "personal_capital.excess_weight is 0"),
        (["personal_capital.protection=[[60, 1], [30, 0]]"], "personal_capital.protection"),
        (['personal_capital.contract="flexible"', "reserve.excess_share=0.1"], "reserve.excess_share"),
        (['personal_capital.longevity="own"', "buffer.floor=0.99"], "personal_capital.longevity"),
        (["buffer.floor=1.02"], "buffer.floor"),
        (["transition.year=2025"], "transition.year = 2025 lies before"),
        (["transition.year=2038"], "set years = 13"),
        (["transition.year=2110", "years=90", "fund.open=false"], "nobody is owed"),
        (["transition={year=2030, shock={rates=0.01}}"], "transition.shock applies"),
        (['transition={method="value_based", year=2030}'], "cannot go with transition.year"),
        (['transition.method="value_based"', 'measures=["real_world"]'], "risk_neutral"),
        (["fund.accrual_rate=0.0", "contribution.rate=0.2"], "fund.accrual_rate"),
    ],
)
def test_impossible_settings_are_refused_by_name(settings, named):
    with pytest.raises(alm.InputError, match=named):
        converting(*settings)


def test_a_new_contract_without_a_transition_is_refused():
    with pytest.raises(alm.InputError, match=r"\[buffer\] applies after a transition"):
        alm.load_study("quickstart", ["buffer.floor=0.99"])


def test_with_a_scenario_file_the_value_based_method_stops_at_the_horizon(tmp_path):
    """Rights that nothing changes are worth their provision, so the surplus is shared evenly."""
    study = converting(*NO_RISK, "years=3")
    extent = Extent(2026, 3, 2, ("risk_neutral",))
    write_scenario_file(tmp_path / "q.zarr", study.contract(0).model.economy, "risk_neutral", extent)
    economy = f'economy={{model="file", risk_neutral="{(tmp_path / "q.zarr").as_posix()}"}}'
    study = converting(
        economy, 'measures=["risk_neutral"]', "scenarios=2", "years=3", 'transition.method="value_based"'
    )
    assert_allclose(summary(study)["wealth_adjustment"].dropna("cohort"), 0.15, rtol=1e-9)
    assert any("after 3 years" in note for note in study.notes)
