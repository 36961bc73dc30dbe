import numpy as np
import pytest
from scipy.integrate import solve_ivp

from alm.economy.knw import Knw, bond_loadings
from alm.economy.martingale import failed
from alm.readers.curve import read_curve
from tests.economy.helpers import (
    P,
    Q,
    blocks,
    build,
    joined,
    martingale_ratios,
    mean_and_error,
    opening_rates,
)
from validation.economies import knw_long_run

# Reference values in this file come from an independent calculation.
OTHER_PARAMETERS = Knw(
    mean_inflation=0.0181,
    inflation_loadings=(-0.0063, 0.0014),
    mean_short_rate=0.024,
    short_rate_loadings=(-0.0148, 0.0053),
    mean_reversion=((0.0763, 0), (-0.19, 0.3525)),
    inflation_volatility=(0.0002, -0.0001, 0.0061, 0),
    equity_risk_premium=0.0452,
    equity_volatility=(-0.0053, -0.0076, -0.0211, 0.1659),
    price_of_risk=(0.403, 0.039),
    price_of_risk_loadings=((0.149, -0.381), (0.089, -0.083)),
)


@pytest.mark.parametrize(
    ("measure", "constant", "deviations"),
    [
        (
            P,
            [0, 0, 0.01878420, 0.05449973, 0.0212],
            [0.96807914, 0.87409634, 0.00592154, 0.14290642, 0.00432091],
        ),
        (
            Q,
            [-0.55846458, -0.09628400, 0.01985897, 0.01345876, 0.02345903],
            [0.93393979, 0.96453328, 0.00590020, 0.14285397, 0.00419606],
        ),
    ],
)
def test_the_annual_step(measure, constant, deviations):
    step = Knw().step(measure)
    # Half a unit in the last digit, inclusive: one value is exactly 0.018784195.
    np.testing.assert_allclose(step.constant, constant, rtol=1e-12, atol=5e-9)
    np.testing.assert_allclose(np.linalg.norm(step.root(), axis=1), deviations, rtol=0, atol=5e-9)


def test_bond_loadings():
    step = Knw().step(Q)
    ours = np.column_stack([*bond_loadings(step, 100, real=False), bond_loadings(step, 100, real=True)[0]])
    expected = [
        [-0.02345023, 0.00712383, 0.00002939, -0.00358171],
        [-0.34667256, 0.04133404, -0.03449087, -0.12321156],
        [-1.16889577, 0.06629087, -0.12571044, -0.49514435],
        [-3.08919531, 0.08908204, -0.22992224, -1.38851932],
    ]
    np.testing.assert_allclose(ours[[1, 10, 30, 100]], expected, rtol=0, atol=5e-9)


@pytest.mark.parametrize("real", [False, True])
def test_bond_loadings_solve_their_differential_equation(real):
    k = OTHER_PARAMETERS
    risk, loadings = k.prices_of_risk()
    sigma = real * np.array(k.inflation_volatility)
    constant = k.mean_short_rate - real * k.mean_inflation + sigma @ risk
    slope = np.array(k.short_rate_loadings) - real * np.array(k.inflation_loadings) + sigma @ loadings
    reversion = k.mean_reversion + loadings[:2]

    def change(_, y):
        return [-constant - (risk - sigma)[:2] @ y[1:] + y[1:] @ y[1:] / 2, *(-y[1:] @ reversion - slope)]

    solved = solve_ivp(change, (0, 100), np.zeros(3), "DOP853", np.arange(101), rtol=1e-12, atol=1e-13).y.T
    np.testing.assert_allclose(np.column_stack(bond_loadings(k.step(Q), 100, real=real)), solved, atol=1e-10)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (Knw(), [5.601, 1.896, 1.742, 2.90]),
        (Knw(price_of_risk=(0.673, 0.118)), [5.601, 1.896, 2.047, 2.45]),
        (OTHER_PARAMETERS, [5.672, 1.825, 6.433, 5.67]),
    ],
)
def test_long_run_figures(model, expected):
    gaps = np.abs(np.array([*knw_long_run(model).values()]) - expected)
    np.testing.assert_array_less(gaps, [0.0005, 0.0005, 0.0005, 0.005])


def test_real_world_paths_have_the_long_run_means_and_spreads():
    scenarios = blocks(build("knw", years=60), P, 60, 40)
    for name, mean, spread in (("equity_return", 0.05601, 0.144), ("inflation", 0.01896, 0.0082)):
        logs = np.log1p(joined(scenarios, name)[40:])
        ours, error = mean_and_error(logs.mean(axis=0))
        assert ours == pytest.approx(np.log1p(mean), abs=4 * error)
        assert logs.std() == pytest.approx(spread, rel=0.02)
    np.testing.assert_allclose(joined(scenarios, "wage_growth") - joined(scenarios, "inflation"), 0.004)


def test_fitted_to_dnbs_curve_it_starts_there_and_stays_free_of_arbitrage(real_data):
    path = real_data / "economy" / "dnb_rts_2026-09.json"
    economy = build("knw", curve=str(path), years=60)
    np.testing.assert_allclose(
        opening_rates(economy, np.arange(1, 101)), read_curve(path)["zero_rate"], atol=1e-14
    )
    assert not failed(*martingale_ratios(blocks(economy, Q, 60, 80))).any()
    assert economy.notes == ()
