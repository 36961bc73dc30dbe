"""What every economy promises the engines."""

from dataclasses import replace

import numba
import numpy as np
import pytest
from pydantic import ValidationError

from alm.draws import BLOCK, Draws
from alm.economy.affine import AffineCurves, affine_prices
from alm.economy.martingale import TESTS, failed, martingale_terms
from alm.economy.scenarios import discount_factors
from tests.economy.helpers import P, Q, blocks, build, martingale_ratios, mean_and_error

MODELS = ["jump_var", "black_scholes", "curve", "knw"]


@pytest.mark.parametrize("model", MODELS)
def test_all_scenarios_and_measures_start_from_one_curve(model):
    economy = build(model)
    p, q = economy.scenarios(P, Draws(1, 0), 15), economy.scenarios(Q, Draws(2, 3), 15)
    for kind in ("nominal", "real"):
        prices = np.hstack([getattr(each, kind).prices(0, 150) for each in (p, q)])
        assert prices.shape == (151, 2 * BLOCK)
        assert (prices == prices[:, :1]).all() and (prices[0] == 1).all()
    assert (p.discount_factor is not None) == economy.has_deflator
    assert economy.notes, "a default economy is a stand-in, and must say so"


@pytest.mark.parametrize("model", MODELS)
def test_a_longer_horizon_extends_a_shorter_one(model):
    short, long = (build(model, years=years).scenarios(Q, Draws(1, 2), years) for years in (5, 150))
    for name in ("equity_return", "bond_return", "inflation", "wage_growth"):
        np.testing.assert_array_equal(getattr(short, name), getattr(long, name)[:5])
    np.testing.assert_array_equal(short.nominal.prices(5, 150), long.nominal.prices(5, 150))
    assert np.isfinite(martingale_terms(long, 150)[:, :141]).all()


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        ("jump_var", {}),
        (
            "jump_var",
            {"calibration": "2007Q4", "risk_neutral": {"jump_probability": 0.2, "term_premium": 0.01}},
        ),
        ("black_scholes", {"rate": -0.005}),
        ("curve", {"rate": 0.02}),
        ("knw", {"rate": 0.03, "initial_state": (1.0, -0.5)}),
        ("knw", {"inflation_volatility": (0.0,) * 4, "inflation_loadings": (0.0, 0.0)}),
    ],
)
def test_discounted_prices_are_martingales(model, keys):
    ratio, error = martingale_ratios(blocks(build(model, **keys), Q, 15, 60))
    assert ratio.shape == (len(TESTS), 16) and np.isfinite(ratio).all()
    assert not failed(ratio, error).any()


@pytest.fixture(scope="module")
def knw():
    return build("knw", years=60)


def test_discounting_at_the_opening_short_rate_is_caught(knw):
    def wrongly(block):
        short_rate = 0.0212 + np.einsum("k,tks->ts", [-0.0077, -0.0008], block.nominal.states[:-1])
        return replace(block, discount_factor=discount_factors(short_rate))

    ratio, error = martingale_ratios([wrongly(block) for block in blocks(knw, Q, 10, 20)])
    assert ratio[0, 10] == pytest.approx(1.011, abs=0.0005 + 4 * error[0, 10])
    assert failed(ratio, error)[0, 10]


def test_discounting_with_rolled_one_year_bonds_is_caught(knw):
    """Rolled bonds price every bond correctly. Only equity shows the slip, of 0.02% a year."""

    def failures(scenarios):
        terms = np.concatenate([martingale_terms(block, 60) for block in scenarios], axis=-1)
        wrong = failed(*mean_and_error((terms[..., ::2] + terms[..., 1::2]) / 2))
        return {name for name, dates in zip(TESTS, wrong, strict=True) if dates.any()}

    def wrongly(block):
        return replace(block, discount_factor=discount_factors(np.log1p(block.nominal.bond_return(1))))

    scenarios = [knw.scenarios(Q, Draws(1, block, antithetic=True), 60) for block in range(40)]
    assert failures(scenarios) == set()
    assert "yearly_equity" in failures(map(wrongly, scenarios))


def test_a_test_that_the_economy_cannot_give_is_nan_and_does_not_fail():
    economy = build("jump_var")
    assert np.isnan(martingale_terms(economy.scenarios(P, Draws(1, 0), 3), 3)).all()
    terms = martingale_terms(replace(economy.scenarios(Q, Draws(1, 0), 3), real=None), 3)
    assert np.isnan(terms).any(axis=(1, 2)).tolist() == [name == "inflation_linked_bond" for name in TESTS]
    assert not failed(np.nan, np.nan)


def test_a_ratio_fails_beyond_the_allowance_plus_four_errors():
    assert failed([1.0089, 1.0091, 0.9909], 0.001, 0.005).tolist() == [False, True, True]
    assert failed([1 + 1e-12, 1.001], 0.0).tolist() == [False, True]


@pytest.mark.parametrize("count", range(5))
def test_affine_prices_equal_numpy(count):
    random = np.random.default_rng(count)
    phi, psi, states = (random.normal(size=shape) for shape in [(3, 40), (40, count), (3, count, BLOCK)])
    curves = AffineCurves(phi, psi, states)
    expected = np.exp(phi[2, :31, None] + psi[:31] @ states[2])
    np.testing.assert_allclose(curves.prices(2, 30), expected, rtol=1e-14)
    np.testing.assert_allclose(1 + curves.bond_return(7)[1], curves.prices(2, 6)[6] / curves.prices(1, 7)[7])


@pytest.mark.slow
def test_the_exponentials_of_affine_prices_are_vectorised():
    # Machine code that came from the cache cannot be inspected.
    fresh = numba.njit(error_model="numpy")(affine_prices.py_func)
    fresh(np.zeros(2), np.zeros((2, 2)), np.zeros((2, BLOCK)))
    assert " x i64>" in "".join(
        line for line in fresh.inspect_llvm(fresh.signatures[0]).splitlines() if "shl" in line
    )


@pytest.mark.parametrize(
    ("model", "keys", "message"),
    [
        ("curve", {"rate": 3.0}, "write 0.03"),
        ("curve", {"rate": 0.03, "curve": "a.csv"}, "either curve or rate"),
        ("curve", {"extrapolation": "dutch_2015"}, "needs an ultimate_forward_rate"),
        ("curve", {"ultimate_forward_rate": 0.03}, "uses no ultimate_forward_rate"),
        ("black_scholes", {"equity_volatility": 20.0}, "write 0.2"),
        ("black_scholes", {"equity_risk_premium": 0.03, "expected_equity_return": 0.06}, "not both"),
        ("jump_var", {"risk_neutral": {"wage_constant": 0.01, "wage_martingale_years": 15}}, "not both"),
        ("knw", {"equity_volatility": (0.1, 0.0, 0.0, 0.0)}, "cannot be 0"),
        ("knw", {"price_of_risk_loadings": ((-1.0, 0.0), (0.0, 0.0))}, "would explode"),
        ("knw", {"extrapolation": "dutch_2023"}, "needs a curve"),
        ("file", {}, "needs real_world"),
    ],
)
def test_settings_that_cannot_work_are_refused(model, keys, message):
    with pytest.raises(ValidationError, match=message):
        build(model, **keys)
