"""Whether the figures can be trusted: in the summary's variants and in the sensitivity cases alike."""

import numpy as np

from alm.arrays import Floats
from alm.economy.martingale import LARGEST_Z
from flows.report import words
from flows.report.blocks import Block, Cell, Section, Table, estimate
from flows.report.run import Run

_PASSES, _FAILS = Cell("passes", mark="good"), Cell("fails", mark="bad")
_UNTESTED = Cell("too few scenarios", mark="unsure")
# What is off by no more than this is rounding.
_ROUNDING = 1e-6


def checks(run: Run) -> Section:
    return Section(
        "Checks",
        "Market values are right only if the scenarios offer no profit without risk. These checks test "
        f"that, for every variant. One fails if it is off by more than {LARGEST_Z:g} standard errors.",
        _martingale_tests(run) + _sampling_gap(run),
    )


def _martingale_tests(run: Run) -> list[Block]:
    if "martingale_ratio" not in run.summary:
        return []
    ratios, errors, failed = (
        _pooled(run, "martingale_ratio", 2),
        _pooled(run, "martingale_ratio_se", 2),
        _pooled(run, "martingale_failed", 1) == 1,
    )
    rows = []
    for position, test in enumerate(run.labels("martingale_test")):
        deviation, error = ratios[:, position] - 1, errors[:, position]
        if np.isnan(deviation).all():
            continue
        worst = np.unravel_index(np.nanargmax(_excess(deviation, error)), deviation.shape)
        outcome = _FAILS if failed[:, position].any() else _UNTESTED if np.isnan(error[worst]) else _PASSES
        year = Cell(str(run.labels("year")[worst[1]]))
        rows.append((words.label(test), [estimate(deviation[worst], error[worst], "+.1%"), year, outcome]))
    note = (
        "Discounted and averaged over the scenarios, each investment must be worth what it costs today. "
        "The year shown is the one furthest off, in standard errors."
    )
    title = "Do the scenarios give back today's prices? (martingale tests)"
    return [Table(title, ["Off by", "In", "Verdict"], rows, [note])] if rows else []


def _sampling_gap(run: Run) -> list[Block]:
    if "sampling_gap" not in run.summary:
        return []
    opening = _pooled(run, "opening_liabilities")
    gap, error = 100 * _pooled(run, "sampling_gap") / opening, 100 * _pooled(run, "sampling_gap_se") / opening
    if not (count := int(np.isfinite(gap).sum())):
        return []
    worst = np.nanargmax(excess := _excess(gap, error))
    outcome = _UNTESTED if np.isnan(error[worst]) else _FAILS if excess[worst] > 1 else _PASSES
    heading = f"The furthest off of {count:,} variants" if count > 1 else "Difference between the two sides"
    row = (heading, [estimate(gap[worst], error[worst], "+.1f"), outcome])
    note = "The two sides are computed separately. Per 100 of opening liabilities."
    return [Table("Does the balance sheet close?", ["Sampling gap", "Verdict"], [row], [note])]


def _pooled(run: Run, name: str, own_dims: int = 0) -> Floats:
    """``[variant, ...]`` over the summary and the cases."""
    arrays = [group.variables[name].to_numpy() for group in run.groups]
    return np.concatenate([array.reshape(-1, *array.shape[array.ndim - own_dims :]) for array in arrays])


def _excess(deviation: Floats, error: Floats) -> Floats:
    """Above 1 where a deviation is more than noise."""
    return np.abs(deviation) / (LARGEST_Z * np.nan_to_num(error) + _ROUNDING)
