"""A converting variant's market values and reserve, for the summary."""

from typing import TYPE_CHECKING

import numpy as np

from alm.arrays import Floats
from alm.contracts.transition.continuing import net_profits
from alm.measures.distribution import describe, moments
from alm.measures.estimate import Estimate
from alm.measures.generations import generational_accounts
from alm.measures.results import Results, Statistics
from alm.model import Model
from alm.settings import Measure

if TYPE_CHECKING:
    from alm.study.settings import Settings


def market_values(results: Results, model: Model, measure: Measure) -> Statistics:
    """The accounts start from the old contract's balance sheet, so that they compare with its own."""
    settings, liabilities = model.settings, model.liabilities
    options = results.mean(measure, "option_sums")
    if "control_variates" in settings.variance_reduction:
        gain = results.mean(measure, "asset_gain_sums")
        # A gain that only rounding moves, as in a fund without risk, controls nothing.
        if gain.error > 1e-10 * liabilities.opening:
            options = options.controlled(Estimate.stack([gain]))
    statistics = generational_accounts(
        options, liabilities.opening_by_cohort, settings.fund.initial_funding_ratio
    )
    statistics["unclaimed_assets"] = results.mean(measure, "unclaimed_sums")
    return statistics | net_profits(model, statistics["generational_account"])


def reserve_statistics(results: Results, settings: "Settings", start: int) -> Statistics:
    level = np.float32(settings.reserve.dry_below)
    just_above = float(np.nextafter(level, np.float32(1)))
    statistics, dry = describe(results, "reserve_ratio", settings.quantiles, [just_above])

    def ran_dry(ratios: Floats) -> Floats:
        filled = ratios[:, start:] > level
        fell = (np.logical_or.accumulate(filled, axis=1) & ~filled).any(axis=1, keepdims=True)
        return np.asarray(fell, np.float32)

    ever = moments(results, map(ran_dry, results.paths("real_world", "reserve_ratio"))).mean
    return statistics | {"reserve_dry_probability": dry[0], "reserve_ever_dry_probability": ever[0]}
