"""Standard errors must cover the truth as often as they claim, with and without variance reduction."""

import math
from statistics import NormalDist

import numpy as np
import pytest

import alm

METHODS = ["[]", '["antithetic"]', '["control_variates"]', '["antithetic", "control_variates"]']
SEEDS = 200

CALL = """
start_year = 2020
years = 3
measures = ["risk_neutral"]
keep = "summary"
economy = { model = "black_scholes", rate = 0.02, equity_volatility = 0.2 }
fund = { members = "members.csv", initial_funding_ratio = 1.1, last_age = 70 }
investment.equity_share = 1.0
"""


def summary(study, *overrides):
    return alm.simulate(alm.load_study(study, overrides))["summary"].to_dataset().squeeze("alternative")


def seeds(count):
    return f"sweep.seed={{ from = 1, to = {count}, steps = {count} }}"


def assert_covers(errors_out):
    """The share within 1.96 errors is 95%, to 3.5 binomial standard deviations; nor are errors too wide."""
    covered, spread = np.mean(abs(errors_out) < 1.96), math.sqrt(0.95 * 0.05 / len(errors_out))
    assert abs(covered - 0.95) < 3.5 * spread
    assert abs(np.sqrt(np.mean(errors_out**2)) - 1) < 3.5 / math.sqrt(2 * len(errors_out))


@pytest.fixture
def call(tmp_path):
    """No pension falls due and the liabilities grow at the rate of interest: the surplus is a call."""
    (tmp_path / "members.csv").write_text(
        "age,sex,status,count,accrued_pension,salary\n60,male,deferred,1,1,0\n"
    )
    (tmp_path / "study.toml").write_text(CALL)
    return tmp_path / "study.toml"


@pytest.mark.parametrize("method", METHODS)
def test_errors_cover_the_black_scholes_price(call, method):
    found = summary(call, "scenarios=1024", f"variance_reduction={method}", seeds(SEEDS))
    width = 0.2 * math.sqrt(3)
    upper = math.log(1.1) / width + width / 2
    price = found.opening_liabilities * (1.1 * NormalDist().cdf(upper) - NormalDist().cdf(upper - width))
    surplus = found.sel(item="surplus_option")
    assert_covers(((surplus.balance_sheet - price) / surplus.balance_sheet_se).to_numpy())


POLICY_8 = (
    "holistic-balance-sheet",
    "alternatives={}",
    "sweep={}",
    "fund.open=true",
    "keep=summary",
    'measures=["risk_neutral"]',
)


@pytest.fixture(scope="module")
def reference():
    return summary(*POLICY_8, "scenarios=1000000", "seed=0")


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS[1:])
def test_errors_cover_a_far_larger_plain_run(reference, method):
    found = summary(*POLICY_8, "scenarios=2048", f"variance_reduction={method}", seeds(100))
    for name, where in [
        ("residue_option", {}),
        ("balance_sheet", {"item": "indexation"}),
        ("balance_sheet", {"item": "employer_guarantee"}),
        ("generational_account", {"cohort": 1960}),
    ]:
        error = np.hypot(found[f"{name}_se"], reference[f"{name}_se"])
        assert_covers(((found[name] - reference[name]) / error).sel(where).to_numpy())


def test_control_variates_close_the_balance_sheet_and_the_accounts():
    plain = summary(*POLICY_8, "scenarios=1024")
    controlled = summary(*POLICY_8, "scenarios=1024", 'variance_reduction=["control_variates"]')
    assert abs(plain.sampling_gap) > 1e-4 * plain.opening_liabilities
    assert abs(controlled.sampling_gap) < 1e-10 * plain.opening_liabilities
    assert controlled.residue_option_se < plain.residue_option_se / 2

    unguaranteed = summary(
        *POLICY_8,
        "scenarios=1024",
        'variance_reduction=["control_variates"]',
        'policy.instruments=["indexation"]',
    )
    assert abs(unguaranteed.generational_account_total) < 1e-10 * plain.opening_liabilities


def test_without_risk_control_variates_change_nothing(call):
    riskless = ("scenarios=512", "economy.equity_volatility=0.0")
    plain, controlled = (
        summary(call, *riskless),
        summary(call, *riskless, 'variance_reduction=["control_variates"]'),
    )
    np.testing.assert_array_equal(plain.balance_sheet, controlled.balance_sheet)
