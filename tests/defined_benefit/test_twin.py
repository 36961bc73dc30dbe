"""The engine against its plain twin, on random funds, ladders and orders of instruments."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import alm
from alm.contracts.defined_benefit.records import MOVES
from tests.defined_benefit.cases import INSTRUMENTS, random_case, steered
from tests.defined_benefit.twin import ADJUSTMENTS, EFFECTS, required_buffer

MEASURES = ("real_world", "risk_neutral")
SEEDS, QUICK = range(24), 8
simulated = cache(lambda case: alm.simulate(case.study))


@pytest.fixture(scope="module")
def case_for(tmp_path_factory):
    return cache(lambda seed: random_case(seed, tmp_path_factory.mktemp("case")))


@pytest.fixture(
    params=[*SEEDS[:QUICK], *(pytest.param(seed, marks=pytest.mark.slow) for seed in SEEDS[QUICK:])]
)
def case(request, case_for):
    return case_for(request.param)


def summary_of(case):
    return simulated(case)["summary"].dataset.isel(alternative=0)


def same(ours, expected, scale=1.0, digits=10, name=""):
    assert_allclose(
        ours, expected, rtol=10.0**-digits, atol=scale * 10.0**-digits, err_msg=name, equal_nan=False
    )


def standard_error(values, batch=1):
    means = values.reshape(-1, batch, *values.shape[1:]).mean(axis=1)
    return means.std(axis=0, ddof=1) / np.sqrt(len(means))


def over_our_cohorts(values, twin, cohorts):
    """The product also lists cohorts that hold nothing, such as the one that joins after the last year."""
    assert set(twin.cohorts) <= set(cohorts.values)
    return values @ (twin.cohorts[:, None] == cohorts.values)


@pytest.mark.slow
def test_the_cases_use_every_instrument_open_and_closed(case_for):
    used = {
        (name, case.fund.open)
        for case in map(case_for, SEEDS)
        for name in INSTRUMENTS
        if np.abs(case.twin("risk_neutral").paths[name]).max() > 1
    }
    assert len(used) == 2 * len(INSTRUMENTS)


@pytest.mark.parametrize("measure", MEASURES)
def test_kernel_equals_twin_path_by_path(case, measure):
    market, paths = steered(case.study, measure), case.twin(measure).paths
    ledger, opening = market.ledger, paths["liabilities"][0, 0]
    for name in ("assets", "liabilities"):
        same(ledger[name], paths[name], opening, name=name)
    for name in ("benefits", "invested"):
        same(ledger[name][:-1], paths[name], opening, name=name)
    for position, name in enumerate(MOVES):
        same(ledger["moved"][1:, position], paths[name], opening, name=name)
    assert not ledger["moved"][0].any()
    same(ledger["pension_result"], paths["pension_result"])
    same(ledger["recovery_premium_rate"][:-1], paths["premium_rate"])
    same((ledger["contribution_rate"] * market.dates["payroll"])[:-1], paths["contributions"], opening)


@pytest.mark.parametrize("measure", MEASURES)
def test_stored_paths_and_cubes(case, measure):
    stored, twin = simulated(case)[measure].dataset.isel(variant=0), case.twin(measure)
    opening = twin.paths["liabilities"][0, 0]
    ratios = ["funding_ratio", "pension_result", "indexation_rate"]
    amounts = ["assets", "liabilities", "benefits", "contributions", "new_accrual", *case.policy.instruments]
    expected = {name: twin.paths[name].T for name in ratios + amounts}
    expected["investment_result"] = (twin.paths["unadjusted_assets"] - twin.paths["invested"]).T
    for cube, name in [("liability", "liabilities"), ("benefits",) * 2, ("contributions",) * 2]:
        expected[f"cohort_{cube}"] = over_our_cohorts(
            twin.by_cohort[name].swapaxes(0, 1), twin, stored.cohort
        )
    for name, values in expected.items():
        years = values.shape[1]
        same(stored[name][:, :years], values, 1e-3 * (1 if name in ratios else opening), digits=7, name=name)
        assert stored[name][:, years:].isnull().all()


def test_risk_statistics(case):
    summary, twin = summary_of(case), case.twin("real_world")
    for name in ("funding_ratio", "pension_result"):
        values = twin.paths[name].T
        same(summary[f"{name}_mean"], values.mean(axis=0), digits=7)
        same(summary[f"{name}_mean_se"], standard_error(values), digits=7)
        same(summary[f"{name}_sd"], values.std(axis=0, ddof=1), digits=7)
        same(summary[f"{name}_quantile"], np.quantile(values, summary["quantile"], axis=0), digits=7)
    underfunded = twin.paths["funding_ratio"].T < 1 - 1e-12
    same(summary.underfunding_probability, underfunded.mean(axis=0))
    same(summary.underfunding_probability_se, standard_error(underfunded))
    same(summary.cut_probability[:-1], (twin.paths["indexation_rate"] < -1e-12).mean(axis=1))
    same(summary.indexation_rate_mean[:-1], twin.paths["indexation_rate"].mean(axis=1))
    same(summary.benefits_mean[:-1], twin.paths["benefits"].mean(axis=1))
    same(summary.liabilities_mean, twin.paths["liabilities"].mean(axis=1))
    for name, shares in twin.usage().items():
        same(summary.instrument_usage.sel(instrument=name), shares.mean(), name=name)
        same(summary.instrument_usage_sd.sel(instrument=name), shares.std(ddof=1), digits=7, name=name)


def test_balance_sheet_and_solvency_tests(case):
    summary, twin = summary_of(case), case.twin("risk_neutral")
    sheet, opening = twin.balance_sheet(), twin.paths["liabilities"][0, 0]
    for item, values in sheet.items():
        same(summary.balance_sheet.sel(item=item), values.mean(), opening, name=item)
        same(summary.balance_sheet_se.sel(item=item), standard_error(values), opening, name=item)
    assert not summary.balance_sheet.drop_sel(item=list(sheet)).any()

    assets = sum(
        sheet[item] for item in ("assets", "contributions", "recovery_premium", "employer_guarantee")
    )
    owed = sum(sheet[item] for item in ("liabilities", "new_accrual", *ADJUSTMENTS))
    residue = sheet["surplus_option"] + sheet["deficit_option"]
    closing = twin.scenarios.discount_factor[-1] * twin.paths["liabilities"][-1]
    means = {
        "holistic_assets": assets,
        "holistic_liabilities": owed,
        "residue_option": residue,
        "sampling_gap": assets - owed - residue,
        "closing_liabilities_value": closing,
    }
    for name, values in means.items():
        same(summary[name], values.mean(), opening, name=name)
        same(summary[f"{name}_se"], standard_error(values), opening, name=name)
    ratios = {
        "holistic_funding_ratio": (assets, owed),
        "eiopa_measure": (assets - owed, sheet["liabilities"]),
        "dynamic_measure": (residue, closing),
    }
    for name, (above, below) in ratios.items():
        ratio = above.mean() / below.mean()
        same(summary[name], ratio, name=name)
        same(summary[f"{name}_se"], standard_error(above - ratio * below) / below.mean(), name=name)

    closing_buffer = required_buffer(twin.zero_rates, twin.closing_duration.mean(), case.fund.equity_share)
    same(summary.modified_duration, twin.duration)
    same(summary.eiopa_required, twin.buffer)
    same(summary.dynamic_required, closing_buffer)
    hurdles = [twin.buffer * opening, twin.buffer * closing.mean(), closing_buffer * closing.mean()]
    same(summary.residue_hurdle, hurdles)


def test_effects_by_cohort(case):
    summary, twin = summary_of(case), case.twin("risk_neutral")
    opening, batch = twin.paths["liabilities"][0, 0], case.study.layout.scenarios_per["block"]
    age = case.study.start_year - summary.cohort.values
    groups = np.array([age < 25, (age >= 25) & (age < 45), (age >= 45) & (age < 65), age >= 65]).T
    total = 0
    for name in EFFECTS:
        values = over_our_cohorts(twin.present_value(name, by_cohort=True), twin, summary.cohort)
        values *= -1 if name in ("contributions", "recovery_premium") else 1
        same(summary.cohort_effect.sel(effect=name), values.mean(axis=0), opening, name=name)
        same(summary.cohort_effect_se.sel(effect=name), standard_error(values, batch), opening, name=name)
        same(summary.age_group_effect.sel(effect=name), values.mean(axis=0) @ groups, opening, name=name)
        total += values @ groups
    same(summary.age_group_effect_total, total.mean(axis=0), opening)
    same(summary.age_group_effect_total_se, standard_error(total, batch), opening)


def test_generational_accounts(case):
    """Stienstra (2010), chapter 7: the residue is shared out in proportion to the liabilities."""
    summary, twin = summary_of(case), case.twin("risk_neutral")
    opening, batch = twin.paths["liabilities"][0, 0], case.study.layout.scenarios_per["block"]
    owed = twin.scenarios.discount_factor[:, :, None] * twin.by_cohort["liabilities"]
    residue = owed * (twin.paths["funding_ratio"][:, :, None] - 1)
    options = {
        "contribution": sum(twin.present_value(name, by_cohort=True) for name in EFFECTS[:2]),
        "benefit": twin.present_value("benefits", by_cohort=True),
        "liability": owed[-1] - owed[0],
        "residue": residue[-1] - residue[0],
    }
    options = {name: over_our_cohorts(values, twin, summary.cohort) for name, values in options.items()}
    for name, values in options.items():
        same(summary.generational_options.sel(option=name), values.mean(axis=0), opening, name=name)
    account = options["benefit"] + options["liability"] + options["residue"] - options["contribution"]
    same(summary.generational_account, account.mean(axis=0), opening)
    same(summary.generational_account_se, standard_error(account, batch), opening)
