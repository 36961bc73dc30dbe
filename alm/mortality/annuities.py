"""Single-life annuities and life expectancies, and how a new best estimate changes an annuity."""

import numpy as np
import pandas as pd

from alm.arrays import Floats, Integers
from alm.mortality.model import Lives, Mortality, MortalityPaths, Payments
from alm.settings import OLDEST_AGE, SEXES


def life_annuities(
    lives: Lives, year: int, pension_age: int | Integers, maturities: int, last_age: int | None = None
) -> Payments:
    """A line for each life, as seen in ``year``: 1 on each 1 January from the pension age to the last."""
    n, age = np.arange(maturities), year - lives.birth_year
    amount = (n >= (pension_age - age)[:, None]).astype(float)
    if last_age is not None:
        amount[age[:, None] + n > last_age] = 0
    return Payments(np.arange(len(amount)), np.full(len(amount), -1), amount, np.tile(n, (len(amount), 1)))


def opening_annuities(
    mortality: Mortality,
    lives: Lives,
    year: int,
    pension_age: int | Integers,
    prices: Floats,
    last_age: int | None = None,
) -> Floats:
    """The value in ``year`` of `life_annuities` at ``prices[n]``, on the opening best estimate."""
    survival = np.ones((len(lives.sex), len(prices)))
    survival[:, 1:] = mortality.yearly_survival(lives, year, len(prices) - 1).cumprod(axis=1)
    return (life_annuities(lives, year, pension_age, len(prices), last_age).amount * survival) @ prices


def annuity_update_factors(
    mortality: Mortality,
    paths: MortalityPaths,
    lives: Lives,
    *,
    start_year: int,
    date: int,
    pension_age: int | Integers,
    prices: Floats,
    last_age: int | None = None,
) -> Floats:
    """An annuity at ``date`` on each scenario's best estimate, over the same on the opening one.

    This is the *contante waardefactor aanpassing* (CWA), ``[life, scenario]``, at ``prices[n]``. It is 1
    where the annuity is worth nothing.
    """
    year = start_year + date
    payments = life_annuities(lives, year, pension_age, len(prices), last_age)
    updated = paths.annuities(date, payments, prices[None, :, None])[0]
    opening = opening_annuities(mortality, lives, year, pension_age, prices, last_age)[:, None]
    return np.divide(updated, opening, out=np.ones_like(updated), where=opening > 0)


def life_table(mortality: Mortality, sex: str, ages: range, years: range) -> pd.DataFrame:
    """q by age and year, with the life expectancy ``½ + Σ_k survival(k)``.

    The period expectancy keeps that year's rates; the cohort's follows the projection.
    """
    age = np.arange(ages[0], OLDEST_AGE + 1)
    year = np.arange(years[0], years[-1] + len(age) + 1)
    q = mortality.death_probability(np.array(SEXES.index(sex)), age[:, None], year)
    period, cohort = np.zeros_like(q), np.zeros_like(q)
    for row in reversed(range(len(age) - 1)):
        period[row] = (1 - q[row]) * (1 + period[row + 1])
        cohort[row, :-1] = (1 - q[row, :-1]) * (1 + cohort[row + 1, 1:])
    shown = np.s_[: len(ages), : len(years)]
    return pd.DataFrame(
        {
            "sex": sex,
            "age": np.repeat(ages, len(years)),
            "year": np.tile(years, len(ages)),
            "q": q[shown].ravel(),
            "period_life_expectancy": 0.5 + period[shown].ravel(),
            "cohort_life_expectancy": 0.5 + cohort[shown].ravel(),
        }
    )
