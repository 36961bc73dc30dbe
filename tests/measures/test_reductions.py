import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

import alm
from alm.measures.estimate import Estimate
from alm.measures.quantiles import quantiles

LEVELS = np.array([0, 0.025, 0.3, 0.5, 0.975, 1])
FINITE = st.floats(width=32, allow_nan=False, allow_infinity=False)


def in_pieces(values, size):
    return quantiles(lambda: iter(np.split(values, range(size, len(values), size))), len(values), LEVELS)


@settings(max_examples=40)
@given(
    arrays(np.float32, st.tuples(st.integers(1, 40), st.integers(1, 3)), elements=FINITE), st.integers(1, 9)
)
def test_quantiles_of_awkward_values(values, size):
    """Ties, both zeros, subnormal and huge numbers."""
    expected = np.quantile(values.astype(float), LEVELS, axis=0)
    by_sorting = in_pieces(values, len(values))
    assert_allclose(by_sorting, expected, rtol=1e-12, atol=1e-14 * float(np.abs(values).max()))
    assert_array_equal(in_pieces(values, size), by_sorting)


@pytest.mark.parametrize("size", [4096, 20_001])
def test_quantiles_of_many_close_values(size):
    values = np.random.default_rng(0).normal([1, 0, -3], [1e-4, 1, 1e3], (20_001, 3)).astype(np.float32)
    before = values.copy()
    assert_allclose(in_pieces(values, size), np.quantile(values.astype(float), LEVELS, axis=0), rtol=1e-13)
    assert_array_equal(values, before)


def test_errors_from_unequal_batches_are_unbiased():
    counts = np.array([16.0] * 7 + [3.0])
    draws = np.random.default_rng(0).normal(5, 2, (int(counts.sum()), 40_000))
    estimate = Estimate.from_sums(np.add.reduceat(draws, np.arange(0, len(draws), 16)), counts)
    assert_allclose(estimate.value, draws.mean(axis=0))
    assert np.mean(estimate.error**2) == pytest.approx(4 / counts.sum(), rel=0.02)


def test_the_error_of_a_ratio_matches_its_spread_over_repeats():
    random = np.random.default_rng(1)
    below = random.normal(10, 1, (100, 10_000))
    above = 2 * below + random.normal(3, 1, below.shape)
    ratio = Estimate.from_sums(above, np.ones(100)) / Estimate.from_sums(below, np.ones(100))
    assert ratio.error.mean() == pytest.approx(ratio.value.std(), rel=0.03)


def test_one_scenario_has_a_mean_and_no_error():
    summary = alm.simulate(alm.load_study("quickstart", ["scenarios=1", "years=2"]))["summary"]
    assert np.isfinite(summary.funding_ratio_mean).all()
    assert summary.funding_ratio_mean_se.isnull().all()
    assert summary.holistic_funding_ratio_se.isnull().all()


def test_batches_that_are_joined_and_a_last_one_that_is_short():
    count = 4099
    tree = alm.simulate(alm.load_study("quickstart", [f"scenarios={count}", "years=4", "keep=fund"]))
    summary, ratios = tree["summary"], tree["real_world"].funding_ratio.astype(float)
    assert_allclose(summary.funding_ratio_mean, ratios.mean("scenario"))
    assert_allclose(summary.funding_ratio_sd, ratios.std("scenario", ddof=1), atol=1e-12)
    assert_allclose(summary.underfunding_probability, (ratios < 1).mean("scenario"))
    discount = tree["economy/risk_neutral"].discount_factor.astype(float)
    indexation = (tree["risk_neutral"].indexation * discount.shift(year=-1)).sum("year")
    sheet = summary.to_dataset().sel(item="indexation")
    assert_allclose(sheet.balance_sheet, indexation.mean("scenario"), rtol=1e-6)
    # An error taken from 513 batches is itself uncertain by about 1/√(2·512), or 3%.
    assert_allclose(sheet.balance_sheet_se, indexation.std("scenario") / np.sqrt(count), rtol=0.12)
