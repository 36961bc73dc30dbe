"""A defined-benefit variant's entries in the summary."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from alm.arrays import Floats
from alm.contracts.defined_benefit.steering import Steering
from alm.measures.balance_sheet import GAINS, balance_sheet
from alm.measures.distribution import describe, moments
from alm.measures.estimate import Estimate
from alm.measures.generations import cohort_effects, generational_accounts
from alm.measures.quantiles import quantiles
from alm.measures.results import Results, Statistics
from alm.settings import Measure
from alm.variables.defined_benefit import YEARLY

if TYPE_CHECKING:
    from alm.study.settings import Settings

# With fewer batches, fitting that many coefficients would cost more precision than it brings.
_BATCHES_FOR_WEIGHTED_GAINS = 256


def risk_statistics(
    results: Results, settings: "Settings", distributions: list[str], stored: list[str]
) -> Statistics:
    """Classical ALM: distributions, chances and the use of the instruments, in the real world."""
    yearly = results.mean("real_world", "yearly_sums")
    statistics: Statistics = {name: yearly[position] for position, name in enumerate(YEARLY)}
    thresholds = {
        "funding_ratio": [1.0, *sorted(settings.funding_ratio_thresholds)],
        "pension_result": sorted(settings.pension_result_thresholds),
    }
    below = {}
    for name in distributions:
        described, below[name] = describe(results, name, settings.quantiles, thresholds.get(name, ()))
        statistics |= described
    usage = results.mean("real_world", "usage_sums")
    correction = results.scenarios / (results.scenarios - 1 or np.nan)
    statistics |= {
        "underfunding_probability": below["funding_ratio"][0],
        "funding_ratio_below_probability": below["funding_ratio"][1:],
        "pension_result_below_probability": below["pension_result"],
        "instrument_usage": usage[0],
        "instrument_usage_sd": np.sqrt(np.maximum(usage.value[1] - usage.value[0] ** 2, 0) * correction),
    }
    if "liability_type_sums" in stored:
        statistics["liabilities_by_type"] = results.mean("real_world", "liability_type_sums")
        statistics["benefits_by_type"] = results.mean("real_world", "benefit_type_sums")
    if "funding_ratio_without_longevity" in stored:
        statistics |= _sources_of_spread(results)
    if "policy_funding_ratio" in stored:
        statistics["own_funds_deficit_probability"] = _own_funds_deficit(results)
    if "feasibility_result" in stored:
        statistics |= _feasibility(results)
    return statistics


def market_values(results: Results, steering: Steering, measure: Measure, stored: list[str]) -> Statistics:
    """The balance sheet and the generational accounts."""
    settings, liabilities = steering.settings, steering.model.liabilities
    funding_ratio = settings.fund.initial_funding_ratio

    def mean(name: str, over: str) -> Estimate:
        estimate = results.mean(measure, name)
        if "control_variates" not in settings.variance_reduction:
            return estimate
        gains = results.mean(measure, "present_value_sums", over=over)[GAINS]
        if len(results.counts(over)) >= _BATCHES_FOR_WEIGHTED_GAINS:
            gains = Estimate.stack([*gains, *results.mean(measure, "control_sums")])
        # A gain that only rounding moves, as in a fund without risk, controls nothing.
        risky = gains.error > 1e-10 * liabilities.opening
        return estimate.controlled(gains[risky]) if risky.any() else estimate

    statistics = balance_sheet(
        mean("present_value_sums", "batch"),
        funding_ratio * liabilities.opening,
        liabilities.opening,
        steering.buffer,
        lambda duration: steering.buffer_at(duration, -1),
    )
    statistics |= generational_accounts(
        mean("option_sums", "block"), liabilities.opening_by_cohort, funding_ratio
    )
    if "effect_sums" in stored:
        statistics |= cohort_effects(
            mean("effect_sums", "block"), settings.start_year - liabilities.tables.cohorts
        )
    if "retirement_jump_sums" in stored:
        statistics["retirement_jump"] = mean("retirement_jump_sums", "block")
    return statistics


def _own_funds_deficit(results: Results) -> Estimate:
    pairs = zip(
        results.paths("real_world", "policy_funding_ratio"),
        results.paths("real_world", "required_funding_ratio"),
        strict=True,
    )
    return moments(results, (policy - required for policy, required in pairs), [0.0]).below[0]


def _feasibility(results: Results) -> Statistics:
    """The two figures that the test reports, whichever quantiles the study asks for."""

    def column() -> Iterator[Floats]:
        return (piece[:, None] for piece in results.paths("real_world", "feasibility_result"))

    low, median = quantiles(column, results.scenarios, np.array([0.05, 0.5]))[:, 0]
    return {"feasibility_median": float(median), "feasibility_fifth_percentile": float(low)}


def _sources_of_spread(results: Results) -> Statistics:
    """Markets alone give one funding ratio; longevity adds its difference from the actual one."""
    pairs = zip(
        results.paths("real_world", "funding_ratio"),
        results.paths("real_world", "funding_ratio_without_longevity"),
        strict=True,
    )
    longevity = moments(results, (actual - markets for actual, markets in pairs)).sd
    markets = moments(results, results.paths("real_world", "funding_ratio_without_longevity")).sd
    total = longevity**2 + markets**2
    return {
        "funding_ratio_market_sd": markets,
        "funding_ratio_longevity_sd": longevity,
        "longevity_share": longevity**2 / np.where(total > 0, total, np.nan),
    }
