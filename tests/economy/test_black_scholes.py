import math
from statistics import NormalDist

import numpy as np
import pytest

from alm.draws import Draws
from tests.economy.helpers import P, Q, blocks, build, curve_file, joined, mean_and_error, opening_rates

# Real rate 2%, expected real equity return 5.9%.
INFLATION = 0.0196
REAL_TERMS = {
    "rate": 0.039992,
    "inflation": INFLATION,
    "expected_equity_return": 0.0797564,
    "equity_volatility": 0.15,
}


def test_an_economy_stated_in_real_terms_comes_out_exactly():
    economy = build("black_scholes", **REAL_TERMS)
    s, z = economy.scenarios(P, Draws(1, 0), 15), Draws(1, 0).normal("equity", 15)
    np.testing.assert_allclose(
        (1 + s.equity_return) / (1 + INFLATION), 1.059 * np.exp(0.15 * z - 0.15**2 / 2)
    )
    np.testing.assert_allclose((1 + s.bond_return) / (1 + s.wage_growth), 1.02)
    np.testing.assert_allclose(opening_rates(economy, [1, 150], "real"), 0.02)
    deflator = np.exp(-0.250150 * z.sum(axis=0) - 15 * 0.250150**2 / 2) / 1.02**15
    np.testing.assert_allclose(s.discount_factor[15] * (1 + INFLATION) ** 15, deflator, rtol=1e-5)


@pytest.mark.parametrize("measure", [P, Q])
def test_both_measures_give_the_price_of_a_call(measure):
    scenarios = blocks(build("black_scholes", rate=0.03), measure, 5, 200)
    payoff = np.maximum(np.prod(1 + joined(scenarios, "equity_return"), axis=0) - 1.1, 0)
    price, error = mean_and_error(payoff * joined(scenarios, "discount_factor")[5])
    strike, spread = 1.1 / 1.03**5, 0.2 * math.sqrt(5)
    d = -math.log(strike) / spread + spread / 2
    assert price == pytest.approx(NormalDist().cdf(d) - strike * NormalDist().cdf(d - spread), abs=4 * error)


def test_the_premium_is_over_each_years_forward_rate(tmp_path):
    curve = curve_file(tmp_path, [1, 2], [0.01, 0.02])
    economy = build("black_scholes", curve=curve, equity_volatility=0, equity_risk_premium=0.03)
    s = economy.scenarios(P, Draws(1, 0), 2)
    np.testing.assert_allclose(s.equity_return[:, 0], [0.04, 1.02**2 / 1.01 - 1 + 0.03])
    assert not economy.has_deflator and s.discount_factor is None


@pytest.mark.parametrize("measure", [P, Q])
def test_without_risk_everything_earns_the_forward_rate(tmp_path, measure):
    economy = build("curve", curve=curve_file(tmp_path, [1, 2, 3], [0.01, 0.02, 0.025]), wage_growth=0.03)
    s, prices = economy.scenarios(measure, Draws(1, 0), 3), np.array([1, 1.01**-1, 1.02**-2, 1.025**-3])
    np.testing.assert_allclose(s.discount_factor[:, 9], prices)
    np.testing.assert_allclose(s.equity_return[:, 9], prices[:-1] / prices[1:] - 1)
    np.testing.assert_array_equal(s.bond_return, s.equity_return)
    np.testing.assert_allclose(s.nominal.prices(1, 2)[:, 9], prices[1:] / prices[1])
    assert (s.inflation == 0.02).all() and (s.wage_growth == 0.03).all()
    assert economy.has_deflator and economy.notes == ()
