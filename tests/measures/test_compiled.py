import numba
import numpy as np
from numpy.testing import assert_array_max_ulp

from alm import compiled


@numba.njit
def exp(values):
    return np.array([compiled.exp(value) for value in values])


@numba.njit
def log(values):
    return np.array([compiled.log(value) for value in values])


def test_exp_is_within_one_unit_in_the_last_place():
    random = np.random.default_rng(0)
    seams = (np.arange(-1000, 1000) + 0.5) * np.log(2)
    values = np.concatenate([random.uniform(-708, 708, 50_000), random.normal(size=50_000), seams, [1e-300]])
    assert_array_max_ulp(exp(values), np.exp(values.astype(np.longdouble)).astype(float), 1)


def test_exp_at_the_edges():
    zero, low, high, undefined = exp(np.array([0, -np.inf, np.inf, np.nan]))
    assert zero == 1
    assert 0 < low < 1e-307
    assert 1e307 < high < np.inf
    assert np.isnan(undefined)


def test_log_is_within_three_units_in_the_last_place():
    random = np.random.default_rng(0)
    near_one = 1 + random.normal(size=50_000) * 10 ** random.uniform(-15, -1, 50_000)
    seams = np.sqrt(2) * 2.0 ** np.arange(-1000, 1000)
    values = np.concatenate(
        [np.exp(random.uniform(-700, 700, 50_000)), random.uniform(0.5, 2, 50_000), near_one, seams]
    )
    assert_array_max_ulp(log(values), np.log(values.astype(np.longdouble)).astype(float), 3)
    assert log(np.ones(1)) == 0
