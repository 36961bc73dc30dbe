"""The required buffer and the IORP curve, after appendices A and B of Janssen (2012)."""

import numpy as np
import pytest

import alm
from alm.contracts.investment import Investment
from alm.measures.solvency import Solvency, square_root_buffer
from tests.defined_benefit.cases import load
from tests.defined_benefit.twin import Fund, Members, Policy, required_buffer

MATURITIES = np.arange(101)


@pytest.mark.parametrize(("tail", "expected"), [(0.025, 0.170412), (0.05, 0.136604), (0.005, 0.237004)])
def test_buffer_on_a_flat_curve(tail, expected):
    buffer = square_root_buffer(Solvency(tail_probability=tail), Investment(), 0.5, 1.025**-MATURITIES, 16)
    assert buffer == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize("duration", [0.5, 6.4, 18.5, 31.0])
@pytest.mark.parametrize("equity_share", [0.0, 0.3, 1.0])
def test_buffer_on_a_rising_curve(duration, equity_share):
    rates = 0.04 - 0.03 * np.exp(-MATURITIES / 8)
    prices = (1 + rates) ** -MATURITIES
    buffer = square_root_buffer(Solvency(tail_probability=0.01), Investment(), equity_share, prices, duration)
    assert buffer == pytest.approx(required_buffer(rates[1:], duration, equity_share, 0.01))


def test_other_risks_add_in_squares():
    settings = Solvency(other_risks=(0.03, 0.04))
    buffer = square_root_buffer(settings, Investment(), 0.5, 1.025**-MATURITIES, 16)
    assert buffer == pytest.approx(np.hypot(0.170412, 0.05), abs=5e-7)


@pytest.mark.parametrize(("term", "rate"), [(20, 0.024), (30, 0.02482407), (60, 0.03013212)])
def test_iorp_valuation_of_a_single_payment(term, rate, tmp_path):
    member = Members(85 - term, 0, "deferred", 1, 1000, 0)
    fund = Fund((member,), pension_age=85, last_age=85)
    flat = {"economy.model": "curve", "economy.rate": 0.025, "years": 2, "scenarios": 2}
    iorp = {"valuation.method": "iorp", "valuation.risk_margin": 0.08}
    market, adjusted = (
        alm.simulate(load(tmp_path, fund, Policy(()), keys))["summary"].to_dataset().isel(alternative=0)
        for keys in (flat, flat | iorp)
    )
    price = adjusted.opening_liabilities / market.opening_liabilities / 1.025**term / 1.08
    assert price ** (-1 / term) - 1 == pytest.approx(rate, abs=5e-9)
    # The adjusted liabilities do not earn the market's rate; that is a line of its own, not a sampling gap.
    assert abs(adjusted.balance_sheet.sel(item="revaluation")) > 1e-4 * adjusted.opening_liabilities
    assert abs(adjusted.sampling_gap) < 1e-10 * adjusted.opening_liabilities
