"""Lee-Carter mortality with a yearly revaluation: the compiled kernels beside vectorised NumPy.

An open fund has men and women of every age from 25, and a new cohort each year. At every date, each
scenario gives each living cohort's survivors and its annuity from age 67, on that scenario's updated
best estimate and its own curve. Both methods run on one core, block by block, and must agree.

    python -m benchmarks.longevity [--scenarios 10000] [--years 60]
"""

import argparse
import resource
import sys
from collections.abc import Iterator
from time import process_time

import numpy as np
from threadpoolctl import threadpool_limits

from alm.arrays import Floats
from alm.draws import BLOCK, Draws
from alm.inputs import Inputs
from alm.mortality.annuities import life_annuities
from alm.mortality.model import Lives
from alm.mortality.projection import LeeCarter, ProjectedMortality
from alm.settings import OLDEST_AGE

START_YEAR, ENTRY_AGE, PENSION_AGE = 2025, 25, 67
MATURITIES = OLDEST_AGE - ENTRY_AGE + 1
LEAST_SPEED_UP, MOST_BYTES = 5, 1e9


def members(years: int) -> Lives:
    birth_years = START_YEAR - np.arange(ENTRY_AGE - years, 101)
    return Lives(np.repeat([0, 1], len(birth_years)), np.tile(birth_years, 2))


def compiled(
    mortality: ProjectedMortality, lives: Lives, draws: Draws, years: int, prices: Floats
) -> Iterator[Floats]:
    """At each date, survivors times annuity, ``[life, scenario]``."""
    paths = mortality.paths(lives, draws, years)
    for date in range(years + 1):
        payments = life_annuities(lives, START_YEAR + date, PENSION_AGE, MATURITIES)
        payments.amount[START_YEAR + date - lives.birth_year < ENTRY_AGE] = 0
        yield paths.survivors(date) * paths.annuities(date, payments, prices[None])[0]


def vectorised(
    mortality: ProjectedMortality, lives: Lives, draws: Draws, years: int, prices: Floats
) -> Iterator[Floats]:
    """The same in NumPy."""
    terms = mortality.fit.terms
    a, b = (np.array([getattr(mortality.surfaces[sex], name).ravel() for sex in (0, 1)]) for name in "ab")
    size, drift, last = np.array([(t.dynamics.volatility, t.dynamics.constant, t.index[-1]) for t in terms]).T
    first = np.array([[term.index[0]] for term in terms])
    shocks = size[:, None] * np.linalg.cholesky(mortality.correlation()) @ draws.normal("mortality", years, 2)
    index = np.repeat((last + drift * (START_YEAR - mortality.fit.last_year))[:, None], BLOCK, axis=1)
    survivors = np.ones((len(lives.sex), BLOCK))
    for date in range(years + 1):
        ages = START_YEAR + date - lives.birth_year
        slope = (index - first) / (START_YEAR + date - mortality.fit.years[0])
        annuities = np.zeros_like(survivors)
        for sex in (0, 1):
            own = np.flatnonzero((lives.sex == sex) & (ages >= ENTRY_AGE) & (ages <= OLDEST_AGE))
            annuities[own] = numpy_annuities(a[sex], b[sex], index[sex], slope[sex], len(own), prices)
        yield survivors * annuities
        if date < years:
            living = (ages >= 0) & (ages < OLDEST_AGE)
            sex, age = lives.sex[living], ages[living]
            survivors[living] *= np.exp(-np.exp(a[sex, age, None] + b[sex, age, None] * index[sex]))
            survivors[ages >= OLDEST_AGE] = 0
            index = index + drift[:, None] + shocks[date]


def numpy_annuities(
    a: Floats, b: Floats, index: Floats, slope: Floats, cohorts: int, prices: Floats
) -> Floats:
    """For ages from ENTRY_AGE up: in place, in arrays that fit the cache, and only in the cells that count.

    A running sum over maturities, for all ages at once, is over twice as fast as ``np.cumsum`` by life.
    """
    values, log_survival, work = np.zeros((3, cohorts, BLOCK))
    values[PENSION_AGE - ENTRY_AGE :] = prices[0]
    for n in range(1, MATURITIES):
        alive, deferred = min(cohorts, MATURITIES - n), max(PENSION_AGE - ENTRY_AGE - n, 0)
        ages = slice(ENTRY_AGE + n - 1, ENTRY_AGE + n - 1 + alive)
        force = np.multiply(b[ages, None], index + (n - 1) * slope, out=work[:alive])
        force += a[ages, None]
        log_survival[:alive] -= np.exp(force, out=force)
        paid = np.exp(log_survival[deferred:alive], out=work[deferred:alive])
        paid *= prices[n]
        values[deferred:alive] += paid
    return values


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--scenarios", type=int, default=10_000)
    parser.add_argument("--years", type=int, default=60)
    options = parser.parse_args()
    mortality, lives = LeeCarter().build(Inputs(), START_YEAR), members(options.years)
    blocks = -(-options.scenarios // BLOCK)
    list(compiled(mortality, lives, Draws(1, 0), 1, np.ones((MATURITIES, BLOCK))))  # Compile first.
    seconds = {compiled: 0.0, vectorised: 0.0}
    with threadpool_limits(1):
        for block in range(blocks):
            draws = Draws(1, block)
            prices = (1.03 + 0.005 * draws.normal("rate")) ** -np.arange(MATURITIES)[:, None]
            runs = {method: method(mortality, lives, draws, options.years, prices) for method in seconds}
            for _ in range(options.years + 1):
                values = []
                for method, run in runs.items():
                    began = process_time()
                    values.append(next(run))
                    seconds[method] += process_time() - began
                np.testing.assert_allclose(*values, rtol=1e-10)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    speed_up = seconds[vectorised] / seconds[compiled]
    print(f"{blocks * BLOCK:,} scenarios, {options.years} years, {len(lives.sex)} lives; equal to 1e-10")
    print(f"NumPy     {seconds[vectorised]:7.2f} s")
    print(f"compiled  {seconds[compiled]:7.2f} s, {speed_up:.1f} times as fast (target {LEAST_SPEED_UP})")
    print(f"peak memory, of both together: {peak / 1e6:.0f} MB (limit {MOST_BYTES / 1e6:.0f})")
    return 0 if speed_up >= LEAST_SPEED_UP and peak < MOST_BYTES else 1


if __name__ == "__main__":
    sys.exit(main())
