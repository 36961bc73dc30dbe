"""The identities and worked values of the example `generational-accounts`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import alm
from tests.fund import bridge_twin
from tests.fund.helpers import line_values, payments, provision

REAL = 1.02 ** -np.arange(151.0)


def load(*overrides):
    return alm.load_study("generational-accounts", ["sensitivity={}", *overrides])


@pytest.fixture(scope="module")
def study():
    return load("scenarios=64", 'keep="cohort"', 'measures=["real_world"]')


@pytest.fixture(scope="module")
def result(study):
    return alm.simulate(study)


@pytest.fixture(scope="module")
def paths(result):
    return result["real_world"].to_dataset().astype(float)


def test_the_opening_values(study, result):
    model = study.contract(0).model
    tables = model.tables
    nominal = line_values(tables, 0, prices=1.04 ** -np.arange(151.0), mortality=model.mortality)
    assert_allclose(result["summary"]["opening_liabilities"], 853_386_538, atol=0.5, rtol=0)
    assert tables.payroll[0].sum() == pytest.approx(141_959_965, abs=0.5)
    assert tables.layers.rights[1] @ nominal / tables.payroll[0].sum() == pytest.approx(0.115136, abs=5e-7)
    assert result["summary"]["cost_covering_rate_mean"][0, 0] == pytest.approx(0.115136, abs=5e-7)


def test_the_additional_years_of_those_born_in_1970(result):
    years = result["summary"]["additional_service"].sel(cohort=1970, alternative=["alt1", "alt4"])
    assert_allclose(years, [[2.9796, 2.9796, 2.9796, 0.6624], [3.5821, 4.5930, 5.6040, 1.2778]], atol=5e-5)


def test_the_path_without_shocks():
    median = 1.0797564 * np.exp(-(0.15**2) / 2) - 1
    economy = ["economy.equity_volatility=0", f"economy.expected_equity_return={median}"]
    study = load("alternatives={}", "scenarios=1", 'measures=["real_world"]', *economy)
    path = alm.simulate(study)["real_world"].isel(variant=0, scenario=0)
    assert_allclose(path["funding_ratio"][[1, 10, 25]], [0.872281, 1.118690, 1.258709], atol=6e-7, rtol=0)
    assert path["pension_result"][25] == pytest.approx(0.961422, abs=6e-7)


def test_cohorts_add_up_to_the_fund(paths):
    for total, part in ("liabilities", "liability"), ("benefits",) * 2, ("contributions",) * 2:
        assert_allclose(paths[f"cohort_{part}"].sum("cohort", skipna=False), paths[total], rtol=1e-6)


@pytest.mark.parametrize("variant", [0, 4])
def test_neither_deaths_nor_the_exchange_give_a_result(study, variant):
    model = study.contract(variant).model
    tables, basis = model.tables, {"prices": REAL, "mortality": model.mortality}
    for date in range(25):
        left = provision(tables, date, with_accrual=True, **basis) - payments(tables, date)
        assert_allclose(provision(tables, date + 1, **basis), 1.02 * left, rtol=1e-9, atol=1e-4)


def test_with_full_indexation_every_payment_is_its_target(study):
    tables = study.contract(4).model.tables
    for born in (1950, 1955, 1960, 1968):
        groups = [bridge_twin.Group("alt4", born, exit_age) for exit_age in bridge_twin.EXITS]
        for age in range(65, 2035 - born):
            target = sum(group.heads(age) * group.target(group.extra)[age] for group in groups)
            assert payments(tables, born + age - 2010)[born - tables.cohorts[0]] == pytest.approx(
                target, rel=1e-9
            )


def test_the_accounts_add_up_to_the_discounted_gain_on_the_assets(result, paths):
    deflator = result["economy/real_world"]["discount_factor"].values.astype(float)
    assets, invested = (
        paths["assets"].values,
        (paths["assets"] + paths["contributions"] - paths["benefits"]).values,
    )
    gain = (deflator[:, 1:] * assets[..., 1:] - (deflator * invested)[..., :-1]).sum(axis=-1).mean(axis=-1)
    summary = result["summary"]
    assert_allclose(summary["generational_account"].sum("cohort"), gain, atol=1e-6 * 853e6, rtol=0)


def test_both_pairs_of_surplus_and_deficit_add_up(result, paths):
    summary = result["summary"]
    residue = paths["assets"] - paths["liabilities"]
    closing = (
        (residue * result["economy/real_world"]["discount_factor"]).isel(year=-1).mean("scenario").values
    )
    defined = summary["balance_sheet"].sel(item=["surplus_option", "deficit_option"]).sum("item")
    assert_allclose(defined, closing, rtol=1e-5)
    assert_allclose(summary["residue_gain"] - summary["residue_loss"], closing - residue[:, 0, 0], rtol=1e-5)


def test_the_ladders_keep_their_limits(paths):
    assert paths["pension_result"].min() > 0 and paths["pension_result"].max() <= 1
    assert paths["contribution_rate"].max() <= np.float32(0.35)
    after = (paths["assets"] / (paths["liabilities"] + paths["catch_up"])).where(paths["catch_up"] > 1)
    assert after.min() == pytest.approx(1.25, abs=1e-6)


@pytest.mark.parametrize("measure", ["real_world", "risk_neutral"])
def test_the_accounts_sum_to_zero_but_for_sampling_error(measure):
    summary = alm.simulate(load("alternatives={}", "scenarios=2048", f'measures=["{measure}"]'))["summary"]
    error = summary["generational_account_total_se"].item()
    assert abs(summary["generational_account_total"].item()) < 4 * error < 0.15 * 853e6


def test_without_equity_they_do_so_exactly():
    study = load("alternatives={}", "scenarios=1", 'measures=["risk_neutral"]', "investment.equity_share=0")
    account = alm.simulate(study)["summary"]["generational_account"]
    assert abs(account.sum()) < 1e-9 * 853e6 < abs(account).max()
