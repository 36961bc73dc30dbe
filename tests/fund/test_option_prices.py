"""A fund all in equity that owes one sum of 100 holds a call: its surplus option has a known price."""

import numpy as np
import pytest
import xarray as xr
from scipy.stats import norm

import alm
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


@pytest.mark.parametrize(
    ("pricing", "ups", "discount_up", "discount_down"),
    [("deflator", 3, 0.4 / 0.6 / 1.02, 0.6 / 0.4 / 1.02), ("risk_neutral", 2, 1 / 1.02, 1 / 1.02)],
)
def test_a_binomial_call_costs_what_its_replicating_portfolio_does(
    tmp_path, pricing, ups, discount_up, discount_down
):
    up = np.arange(5) < ups

    def flow(values):
        return ("scenario", "year"), np.column_stack([np.broadcast_to(values, 5), np.full(5, np.nan)])

    paths = {
        "equity_return": flow(np.where(up, 0.2, -0.1)),
        "bond_return": flow(0.02),
        "inflation": flow(0.0),
        "wage_growth": flow(0.0),
        "discount_factor": (
            ("scenario", "year"),
            np.column_stack([np.ones(5), np.where(up, discount_up, discount_down)]),
        ),
        "zero_rate": (("scenario", "year", "maturity"), np.full((5, 2, 3), 0.02)),
    }
    xr.Dataset(paths, {"year": [2010, 2011], "maturity": [1, 2, 3]}).to_zarr(
        tmp_path / "set.zarr", consolidated=False
    )
    price, _ = call_price(
        tmp_path, f'{{ model = "file", {METHODS[pricing]} = "set.zarr" }}', pricing, years=1, scenarios=5
    )
    shares = 20 / (120 - 90)
    assert price == pytest.approx(100 * shares + (20 - 120 * shares) / 1.02, rel=1e-9)
    assert price == pytest.approx(7.843137, abs=5e-7)


@pytest.mark.parametrize("pricing", METHODS)
def test_a_call_has_the_price_of_black_and_scholes(tmp_path, pricing):
    economy = '{ model = "black_scholes", rate = 0.02, expected_equity_return = 0.059, volatility = 0.15 }'
    price, error = call_price(tmp_path, economy, pricing, years=5, scenarios=20000)
    spread, strike = 0.15 * np.sqrt(5), 100 / 1.02**5
    d1 = np.log(100 / strike) / spread + spread / 2
    assert abs(price - (100 * norm.cdf(d1) - strike * norm.cdf(d1 - spread))) < 4 * error < 1
