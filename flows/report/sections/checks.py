"""Whether the figures can be trusted."""

import numpy as np

from alm.economy.martingale import LARGEST_Z
from flows.report import words
from flows.report.blocks import Block, Cell, Section, Table, estimate
from flows.report.run import Run

_PASSES, _FAILS = Cell("passes", mark="good"), Cell("fails", mark="bad")
_UNTESTED = Cell("too few scenarios", mark="unsure")


def checks(run: Run) -> Section:
    return Section(
        "Checks",
        "Market values are right only if the scenarios offer no profit without risk. These checks test that, "
        f"for every variant. One fails if it is off by more than {LARGEST_Z:g} standard errors.",
        _martingale_tests(run) + _sampling_gap(run),
    )


def _martingale_tests(run: Run) -> list[Block]:
    if "martingale_ratio" not in run.summary:
        return []
    tests, years = run.labels("martingale_test"), run.labels("year")
    deviations, errors = (
        run.stored(name).reshape(-1, len(tests), len(years))
        for name in ("martingale_ratio", "martingale_ratio_se")
    )
    failed = (run.stored("martingale_failed") == 1).reshape(-1, len(tests)).any(axis=0)
    rows = []
    for position, test in enumerate(tests):
        deviation, error = deviations[:, position] - 1, errors[:, position]
        if np.isnan(deviation).all():
            continue
        worst = np.unravel_index(
            np.nanargmax(np.abs(deviation) / (np.nan_to_num(error) + 1e-6)), deviation.shape
        )
        outcome = _FAILS if failed[position] else _UNTESTED if np.isnan(error[worst]) else _PASSES
        cells = [estimate(deviation[worst], error[worst], "+.2%"), Cell(str(years[worst[1]])), outcome]
        rows.append((words.label(test), cells))
    note = (
        "Discounted and averaged over the scenarios, each investment must be worth what it costs today. "
        "The year shown is the one furthest off, in standard errors."
    )
    columns = ["Off by", "In", ""]
    return (
        [Table("Do the scenarios give back today's prices? (martingale tests)", columns, rows, [note])]
        if rows
        else []
    )


def _sampling_gap(run: Run) -> list[Block]:
    if "sampling_gap" not in run.summary or np.isnan(run.stored("sampling_gap")).all():
        return []
    gap, error = (
        100 * run.stored(name) / run.stored("opening_liabilities")
        for name in ("sampling_gap", "sampling_gap_se")
    )
    excess = np.abs(gap) / (LARGEST_Z * np.nan_to_num(error) + 1e-6)
    worst = np.unravel_index(np.nanargmax(excess), gap.shape)
    outcome = _UNTESTED if np.isnan(error[worst]) else _FAILS if excess[worst] > 1 else _PASSES
    choices = [run.choice(dim, int(position)) for dim, position in zip(run.swept, worst[1:], strict=True)]
    row = (
        ", ".join([run.alternatives[worst[0]], *choices]),
        [estimate(gap[worst], error[worst], "+.2f"), outcome],
    )
    furthest = f" Of the {run.size:,} variants, this one is furthest off, in standard errors." * (
        run.size > 1
    )
    note = f"The two sides are computed separately. Per 100 of opening liabilities.{furthest}"
    return [Table("Does the balance sheet close?", ["Sampling gap", ""], [row], [note])]
