"""The longevity buffer's size and what it achieves (Bavelaar 2020)."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.contracts.batches import batch_sums
from alm.contracts.personal_capital.prices import Prices
from alm.contracts.personal_capital.settings import Buffer
from alm.measures.distribution import describe
from alm.measures.results import Results, Statistics
from alm.model import Model
from alm.mortality.annuities import annuity_update_factors
from alm.mortality.model import Lives
from alm.settings import OLDEST_AGE, SEXES
from alm.variables.personal_capital import UPDATE_HORIZONS

PATHS = ("longevity_adjustment", "granted_adjustment", "buffer_level")
SUMS = ("buffer_flow_sums", "breach_sums", "saving_sums")

# Evenly spread points give the update factors' quantiles as well as some 100,000 random ones would.
_POINTS = 2**13
_POINTS_AT_ONCE = 2**11


def upper_quantile(pieces: Iterable[Floats], count: int, tail: float) -> float:
    """The ``1 - tail`` quantile of ``count`` values as `numpy.quantile` has it. Only the tail is held."""
    position = tail * (count - 1)
    kept = min(math.floor(position) + 2, count)
    held: list[Floats] = []
    size = 0
    for piece in pieces:
        held.append(piece)
        size += len(piece)
        if size > 2 * kept:
            held, size = [np.partition(np.concatenate(held), -kept)[-kept:]], kept
    largest = np.sort(np.concatenate(held))[::-1][:kept]
    return float(np.interp(position, np.arange(kept), largest))


def required_buffer(buffer: Buffer, first_year: Iterable[Floats], scenarios: int) -> float:
    """``max(0, quantile(floor·L - A) / (1 + r)) / A``, from pieces of ``[A/L or r, scenario]``."""
    needs = ((buffer.floor / factor - 1) / (1 + rate) for factor, rate in first_year)
    return max(upper_quantile(needs, scenarios, buffer.breach_probability), 0.0)


def sum_flows(buffer: Buffer, prices: Prices, start: int, out: Mapping[str, Floats]) -> None:
    """A breach with nothing in the buffer counts as no flow."""
    years = slice(start, prices.years)
    ledger, included = prices.ledger[years], prices.block.included
    flow, left = ledger["reserve_buffer_flow"], ledger["buffer_level"] > 0
    breach = ledger["longevity_adjustment"] < buffer.floor
    saved = breach * (ledger["granted_adjustment"] - ledger["longevity_adjustment"])
    kinds = np.array([flow > 0, flow == 0, (flow < 0) & left, (flow < 0) & ~left])
    for name, values in zip(SUMS, (kinds, breach, saved), strict=True):
        out[name][..., years] = batch_sums(values * included, len(out[name]))


def buffer_statistics(results: Results, model: Model, start: int) -> Statistics:
    statistics: dict[str, Any] = {}
    for name in PATHS:
        statistics |= describe(results, name, model.settings.quantiles)[0]
    breaches = results.mean("real_world", "breach_sums")
    statistics["adjustment_quantile"] = statistics["longevity_adjustment_quantile"][:, start]
    statistics["buffer_flow_probability"] = results.mean("real_world", "buffer_flow_sums")
    statistics["purchasing_power_saved"] = results.mean("real_world", "saving_sums") / breaches
    if model.mortality.stochastic:
        key = (model.fund_key, model.settings.seed)
        statistics["annuity_update_quantile"] = model.parts.get("updates", key, lambda: _updates(model))
    return statistics


def _updates(model: Model) -> Floats:
    """``[quantile, horizon, sex, age]`` for the fund's sexes and opening ages, on the opening curve."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    settings, tables = model.settings, model.tables
    mortality: Any = model.mortality
    present = tables.cohorts[tables.members[0].any(axis=0)]
    ages = np.arange(settings.start_year - present.max(), settings.start_year - present.min() + 1)
    sex, age = (grid.ravel() for grid in np.meshgrid(np.unique(tables.lives.sex), ages))
    levels, terms = sorted(settings.quantiles), len(mortality.fit.terms)
    curve = model.liabilities.opening_market_prices[: settings.fund.last_age - ages[0] + 1]

    found = np.full((len(levels), len(UPDATE_HORIZONS), len(SEXES), OLDEST_AGE + 1), np.nan)
    for position, horizon in enumerate(UPDATE_HORIZONS):
        lives = Lives(sex, settings.start_year + horizon - age)
        points = qmc.Sobol(horizon * terms, seed=settings.seed).random(_POINTS)
        normals = ndtri(points.T.clip(1e-12, 1 - 1e-12)).reshape(horizon, terms, -1)
        factors = [
            annuity_update_factors(
                mortality,
                mortality.paths_from(lives, part),
                lives,
                start_year=settings.start_year,
                date=horizon,
                pension_age=settings.fund.pension_age,
                prices=curve,
                last_age=settings.fund.last_age,
            )
            for part in np.split(normals, _POINTS // _POINTS_AT_ONCE, axis=2)
        ]
        found[:, position, sex, age] = np.quantile(np.concatenate(factors, axis=1), levels, axis=1)
    return found
