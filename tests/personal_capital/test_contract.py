import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import alm
from alm.contracts.personal_capital.records import RESERVE_FLOWS
from alm.simulation import simulate_chunk
from tests.personal_capital.studies import FULL_RESERVE, LONGEVITY_RISK, converting, money, summary

NO_RISK = 'economy={model="curve", rate=0.03}'
MARKETS = 'economy={model="knw"}'


@pytest.mark.parametrize(
    "contract",
    [
        'protection_basis="matching"',
        'protection_basis="curve"',
        'contract="flexible"',
        "projection_spread=0.02",
    ],
)
def test_without_reserve_or_spreading_each_cohort_gets_the_value_of_its_capital(contract):
    found = summary(
        converting(MARKETS, "scenarios=1024", 'measures=["risk_neutral"]', f"personal_capital.{contract}")
    )
    gap, error = found["net_profit"] - found["opening_capital"], found["net_profit_se"]
    assert (abs(gap) <= 4 * error + 1e-12 * money(found)).all()
    # The test has teeth: it would see a tenth of a large cohort's capital go missing.
    assert (4 * error / found["opening_capital"]).sel(cohort=1960) < 0.1


@pytest.mark.parametrize(
    "scheme",
    [
        [],
        ["fund.open=false", "years=80"],
        ["fund.partner={accrual_rate=0.01, exchange=0.3}"],
        ["fund.retirement_age=65", "fund.pensions.early={start_age=60, end_age=67, opening_rights=0.2}"],
        ['fund.link={method="method_2", announcements={2030=68}}'],
    ],
)
def test_without_risk_any_scheme_pays_each_cohort_exactly_its_capital(scheme):
    spreading = "personal_capital.payout_spreading_years=5"
    found = summary(converting(NO_RISK, "scenarios=1", 'measures=["risk_neutral"]', spreading, *scheme))
    assert_allclose(found["net_profit"], found["opening_capital"], atol=1e-12 * money(found))


@pytest.mark.parametrize("partners", [[], ["fund.partner={exchange=0.3}"]])
def test_full_protection_and_no_equity_keep_every_pension_as_it_was(partners):
    fund = [MARKETS, "fund.open=false", "fund.initial_funding_ratio=1.0", 'keep="cohort"', "years=6"]
    hedged = ["investment.equity_share=0.0", "personal_capital.protection=1.0", 'measures=["real_world"]']
    both = 'alternatives={old={transition={method="none"}, policy={instruments=[]}}, new={}}'
    economy = [NO_RISK] if partners else []
    paths = alm.simulate(converting(*fund, *hedged, both, *partners, *economy))["real_world"]
    assert_allclose(paths["cohort_benefits"][1], paths["cohort_benefits"][0], rtol=1e-6)
    assert np.nanmax(abs(paths["payment_growth"])) < 1e-12


def test_a_projection_return_pays_more_at_first_and_less_each_year_after():
    study = converting(
        NO_RISK, "scenarios=1", "fund.initial_funding_ratio=1.0", "personal_capital.projection_spread=0.01"
    )
    change = study.contract(0).account("real_world", 0)["payment_growth"].to_numpy()
    assert change[0] > 0.05
    assert_allclose(change[1:], 1 / 1.01 - 1, rtol=1e-10)


@pytest.mark.slow
def test_a_fund_that_runs_off_pays_out_all_but_what_is_left_in_its_reserve():
    study = converting("fund.open=false", "years=80", "scenarios=64", *FULL_RESERVE)
    paths = alm.simulate(study)["real_world"]
    assert (paths["capital"][..., -1] == 0).all()
    assert_allclose(paths["assets"][..., -1], paths["reserve"][..., -1], atol=1e-9 * paths["assets"].max())


def test_the_reserve_stays_within_its_cap_and_softens_cuts():
    unfilled = "unfilled={reserve={contribution_share=0.0, excess_share=0.0}}"
    each = "alternatives={without={reserve={top_up=0.0}}, with={}, " + unfilled + "}"
    tree = alm.simulate(converting(*FULL_RESERVE, each, "reserve.release=0.0", "reserve.dry_below=0.045"))
    found, ratio = tree["summary"], tree["real_world"]["reserve_ratio"]
    assert float(ratio.max()) == pytest.approx(0.1)
    assert found["payment_cut_probability_change"].sel(alternative="with").mean() < -0.05
    assert_allclose(found["reserve_dry_probability"], (ratio <= 0.045).mean("scenario"))
    assert_allclose(found["reserve_ever_dry_probability"], (ratio <= 0.045).any("year").mean("scenario"))
    assert found["reserve_ever_dry_probability"].sel(alternative="unfilled") > 0


def test_a_loss_beyond_all_capital_is_written_off():
    geared = 'personal_capital={contract="flexible", life_cycle=6.0}'
    contract = converting(geared).contract(0)
    contract.project(valued := contract.value(contract.model.block("real_world", 0)), {})
    ledger = valued.prices.ledger
    assert ledger["written_off"].max() > 0
    assert_allclose(
        ledger["capital"] + ledger["reserve"], ledger["assets"], rtol=1e-9, atol=1e-9 * ledger["assets"][0, 0]
    )


def test_one_scenarios_account_reconciles_and_equals_what_is_stored():
    study = converting(*FULL_RESERVE, "scenarios=300", "investment.costs=0.003", "transition.year=2029")
    account = study.contract(0).account("real_world", 270)
    flows = account.eval("contributions - benefits + investment_result - investment_costs + written_off")
    assert account.index[0] == 2029
    assert_allclose(account["opening_assets"] + flows, account["closing_assets"], rtol=1e-13)
    assert_allclose(account[["opening_reserve", *RESERVE_FLOWS]].sum(axis=1), account["closing_reserve"])
    stored = alm.simulate(study)["real_world"]["capital"].sel(variant=0, scenario=270, year=account.index)
    assert_allclose(stored, account["opening_capital"], rtol=1e-6)


@pytest.mark.slow
def test_no_bit_depends_on_the_chunk_or_on_what_is_kept():
    sweep = ['sweep={"transition.year"=[2026, 2028], "reserve.excess_share"=[0.0, 0.1]}']
    settings = [LONGEVITY_RISK, "scenarios=300", "years=4", "years_retired=[0, 2]", *sweep]
    study = converting(*settings, 'keep="cohort"')
    whole = simulate_chunk(study, "real_world", range(4), range(300))["real_world"]
    part = simulate_chunk(study, "real_world", range(1, 3), range(256, 300))["real_world"]
    for name, array in part.items():
        assert_array_equal(array, whole[name][1:3, 256:], err_msg=name)
    assert summary(study).equals(summary(converting(*settings, 'keep="summary"')))


@pytest.mark.slow
def test_control_variates_narrow_the_errors_around_the_same_values():
    settings = [MARKETS, "scenarios=1024", 'measures=["risk_neutral"]']
    plain = summary(converting(*settings))
    controlled = summary(converting(*settings, 'variance_reduction=["control_variates"]'))
    # The discounted gain is all the noise there is in the total.
    assert_allclose(controlled["net_profit_total"], controlled["opening_assets"], rtol=1e-10)
    assert controlled["net_profit_se"].sum() < 0.7 * plain["net_profit_se"].sum()


@pytest.mark.parametrize(
    ("setting", "noted"),
    [
        ("fund.retirement_age=69", True),
        ("fund.partner.exchange=0.7", True),
        ('fund.link={method="method_1", announcements={2060=69}}', True),
        ("fund.accrual_rate=0.01", False),
    ],
)
def test_a_study_says_when_the_protection_return_depends_on_its_horizon(setting, noted):
    assert any("protection return" in note for note in converting(setting, "years=2").notes) == noted
