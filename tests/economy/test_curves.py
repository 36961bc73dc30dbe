import numpy as np
import pytest

from alm.economy.smith_wilson import SmithWilson, fit_swaps
from alm.errors import InputError
from alm.readers.curve import read_curve
from alm.readers.eiopa import read_smith_wilson
from tests.economy.helpers import build, curve_file, opening_rates
from validation.data import published
from validation.economies import chapter

BASIS_POINT = 1e-4
EIOPA = {
    "2015-12-31": "EIOPA_RFR_20151231_Term_Structures.xlsx",
    "2023-12-31": "EIOPA_RFR_20231231_Term_Structures.xlsx",
    "2025-11-30": "EIOPA_RFR_20251130.zip",
}
MARKET = {1: 0.01, 20: 0.02, 25: 0.022, 30: 0.021, 40: 0.019, 50: 0.018}


def test_the_published_figures_are_met():
    assert chapter().misses() == []


def test_gaps_and_the_end_keep_the_forward_rate(tmp_path):
    curve = curve_file(tmp_path, [2, 10], [0.01, 0.03])
    forward = (1.03**10 / 1.01**2) ** (1 / 8)
    expected = [0.01, *((1.01**2 * forward ** (n - 2)) ** (1 / n) - 1 for n in (6, 150))]
    np.testing.assert_allclose(opening_rates(build("curve", curve=curve), [1, 6, 150]), expected)
    flat = build("curve", curve=curve, extrapolation="last_zero_rate")
    np.testing.assert_allclose(opening_rates(flat, [6, 11, 150]), [expected[1], 0.03, 0.03])


def test_the_dutch_methods_follow_their_formulas(tmp_path):
    curve = curve_file(tmp_path, MARKET, MARKET.values())

    def rate(method, **keys):
        return opening_rates(build("curve", curve=curve, extrapolation=method, **keys), [80])[0]

    y = {n: n * np.log1p(z) for n, z in MARKET.items()}
    f = {(a, b): (y[b] - y[a]) / (b - a) for a in y for b in y if a < b}
    u = np.log(1.016)
    liquid = (8 * f[20, 25] + 4 * f[20, 30] + 2 * f[20, 40] + f[20, 50]) / 15
    old = np.expm1((y[20] + 60 * u + (liquid - u) * (1 - np.exp(-6)) / 0.1) / 80)
    new = np.expm1((y[30] + 50 * u + ((2 * f[30, 40] + f[30, 50]) / 3 - u) * (1 - np.exp(-1)) / 0.02) / 80)
    expected = {"2015": old, "2019": new, "2021": 0.75 * old + 0.25 * new, "2022": (old + new) / 2}
    for year, value in expected.items():
        assert rate(f"dutch_{year}", ultimate_forward_rate=0.016) == pytest.approx(value, abs=1e-13)
    assert rate("dutch_2023") == pytest.approx(np.expm1((y[50] + 30 * f[30, 50]) / 80), abs=1e-13)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"extrapolation": "dutch_2023"}, "needs rates up to 50 years"),
        (
            {"extrapolation": "smith_wilson", "ultimate_forward_rate": 0.03},
            "no rate at the last_liquid_point",
        ),
        (
            {
                "extrapolation": "smith_wilson",
                "ultimate_forward_rate": 0.01,
                "last_liquid_point": 10,
                "convergence_speed": 0.01,
            },
            "negative prices",
        ),
    ],
)
def test_a_curve_that_a_method_cannot_extend_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        build("curve", curve=curve_file(tmp_path, [5, 10], [0.02, 0.08]), **keys)


@pytest.mark.parametrize("date", EIOPA)
def test_smith_wilson_gives_all_of_eiopas_rates(real_data, tmp_path, date):
    path, maturities = real_data / "economy" / EIOPA[date], np.arange(1, 151)
    rates, vectors = read_curve(path)["zero_rate"].to_numpy(), read_smith_wilson(path)
    case = published("economies")["smith_wilson"]["dates"][date]
    from_vectors = SmithWilson(vectors.u, vectors.qb, vectors.alpha, vectors.ufr)
    from_swaps = fit_swaps(case["swap_maturities"], np.array(case["par_rates"]) / 100, case["ufr"])
    for curve in (from_vectors, from_swaps):
        np.testing.assert_allclose(curve.zero_rates(maturities), rates, rtol=0, atol=0.1 * BASIS_POINT)
    assert from_swaps.alpha == pytest.approx(vectors.alpha, abs=1e-9)

    # Rounding in the first 20 rates is magnified in the rest.
    rounded = curve_file(tmp_path, maturities[:20], rates[:20])
    refitted = build("curve", curve=rounded, extrapolation="smith_wilson", ultimate_forward_rate=vectors.ufr)
    np.testing.assert_allclose(opening_rates(refitted, maturities), rates, rtol=0, atol=BASIS_POINT)


def test_the_method_of_2023_gives_all_of_dnbs_long_rates(real_data):
    path = real_data / "economy" / "dnb_rts_2026-09.json"
    ours = opening_rates(build("curve", curve=str(path), extrapolation="dutch_2023"), np.arange(1, 101))
    np.testing.assert_allclose(ours, read_curve(path)["zero_rate"], rtol=0, atol=0.1 * BASIS_POINT)
