"""A fund all in equity that owes one sum of 100 holds a call: its surplus option has a known price."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import alm
from alm.draws import BLOCK
from alm.economy.black_scholes import BlackScholes
from alm.economy.curve import Curve
from alm.economy.scenarios import Economy, Extent
from alm.inputs import Inputs
from tests.fund.helpers import write_members

METHODS = {"deflator": "real_world", "risk_neutral": "risk_neutral"}


def call_price(folder, economy, pricing, *, years, scenarios):
    write_members(folder, [(65 - years, "male", "deferred", 1, 100, 0, 1, 0)])
    (folder / "study.toml").write_text(f"""
        start_year = 2010
        years = {years}
        scenarios = {scenarios}
        measures = ["{METHODS[pricing]}"]
        keep = "summary"
        economy = {economy}
        mortality.multiplier = 0
        fund = {{ members = "members.csv", last_age = 65, initial_funding_ratio = {1.02**years} }}
        investment.equity_share = 1
        valuation.pricing = "{pricing}"
    """)
    option = alm.simulate(alm.load_study(folder / "study.toml"))["summary"].sel(item="surplus_option")
    return option["balance_sheet"].item(), option["balance_sheet_se"].item()


class Binomial(Economy):
    """Equity gains 20% or loses 10%. Of five scenarios three go up, or two risk-neutrally."""

    has_deflator = True

    def scenarios(self, measure, draws, years):
        chance, neutral = 0.6, (1.02 - 0.9) / (1.2 - 0.9)
        up = np.arange(BLOCK) < (3 if measure == "real_world" else 2)
        weight = np.where(up, neutral / chance, (1 - neutral) / (1 - chance)) ** (measure == "real_world")
        flat = Curve(rate=0.02).build(Inputs(), Extent(2010, 1, 5, (measure,))).scenarios(measure, draws, 1)
        return replace(
            flat,
            equity_return=np.where(up, 0.2, -0.1)[None],
            discount_factor=np.array([np.ones(BLOCK), weight / 1.02]),
        )


@pytest.mark.parametrize("pricing", METHODS)
def test_a_binomial_call_costs_what_its_replicating_portfolio_does(tmp_path, monkeypatch, pricing):
    monkeypatch.setattr(BlackScholes, "build", lambda *_: Binomial())
    price, _ = call_price(tmp_path, '{ model = "black_scholes" }', pricing, years=1, scenarios=5)
    shares = 20 / (120 - 90)
    assert price == pytest.approx(100 * shares + (20 - 120 * shares) / 1.02, rel=1e-9)
    assert price == pytest.approx(7.843137, abs=5e-7)


@pytest.mark.parametrize("pricing", METHODS)
def test_a_call_has_the_price_of_black_and_scholes(tmp_path, pricing):
    economy = '{model="black_scholes", rate=0.02, expected_equity_return=0.059, equity_volatility=0.15}'
    price, error = call_price(tmp_path, economy, pricing, years=5, scenarios=20000)
    spread, strike = 0.15 * np.sqrt(5), 100 / 1.02**5
    d1 = np.log(100 / strike) / spread + spread / 2
    assert abs(price - (100 * norm.cdf(d1) - strike * norm.cdf(d1 - spread))) < 4 * error < 1
