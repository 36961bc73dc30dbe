"""Who gains and who pays."""

import numpy as np

from flows.report import words
from flows.report.blocks import Block, Cell, Chart, Section, estimate
from flows.report.charts.by_cohort import cohort_chart
from flows.report.run import Run
from flows.report.variant_table import variant_table


def generations(run: Run) -> Section:
    blocks: list[Block] = []
    band = "Where the band includes zero, the scenarios cannot tell a gain from a loss."
    if "long_term_adjustment" in run.summary and "net_profit_change" in run.summary:
        return Section("Who gains and who pays")  # the transition's own section says that
    if any(not each.is_base for each in run.having("generational_account_change", run.charted.variants)):
        blocks.append(Chart(cohort_chart(run), [band, run.charted.note]))
    elif run.having("generational_account", run.charted.variants):
        title = "What each year of birth receives, less what it brings in"
        blocks.append(Chart(cohort_chart(run, "generational_account", title), [band, run.charted.note]))
    return Section(
        "Who gains and who pays",
        "For all who were born in one year, a generational account adds up the pensions they receive and "
        "their share of the fund at the horizon, less their contributions and their share today, all at "
        "market value. It shows who gains from a change within the horizon, not lifetime fairness.",
        blocks + _transfers(run) + _age_groups(run),
    )


def _transfers(run: Run) -> list[Block]:
    variants = [each for each in run.having("generational_transfer", run.tabled.variants) if not each.is_base]
    rows = []
    for variant in variants:
        change = np.nan_to_num(run.values("generational_account_change", variant))
        gains, losses = change[change > 0].sum(), change[change < 0].sum()
        moved = estimate(
            float(run.values("generational_transfer", variant, per_base=True)),
            float(run.errors("generational_transfer", variant, per_base=True)),
        )
        rows.append((variant, [estimate(gains, None, "+.1f"), estimate(losses, None, "+.1f"), moved]))
    notes = [
        "Per 100 of opening liabilities. The value moved is the average of the two.",
        "They differ by what an employer pays in, by costs, and by sampling noise.",
    ]
    title = f"Value moved between generations, against “{run.alternatives[0]}”"
    columns = ["Gained by those who gain", "Lost by those who lose", "Value moved"]
    return [variant_table(run, title, columns, rows, notes)] if rows else []


def _effect(value: float, error: float) -> Cell:
    return Cell(words.MISSING) if value == 0 else estimate(value, error, "+.1f")


def _age_groups(run: Run) -> list[Block]:
    variants = run.having("age_group_effect_total", run.tabled.variants)
    if not variants:
        return []
    values = np.array([run.values("age_group_effect_total", variant) for variant in variants])
    errors = np.array([run.errors("age_group_effect_total", variant) for variant in variants])
    groups = np.flatnonzero((values != 0).any(axis=0))
    rows = [
        (variant, [_effect(values[row, group], errors[row, group]) for group in groups])
        for row, variant in enumerate(variants)
    ]
    notes = [
        "New pensions, indexation and cuts, less contributions, per 100 of opening liabilities.",
        "Unlike the accounts above, this gives nobody a share in the surplus or deficit at the horizon.",
    ]
    columns = [words.label(run.labels("age_group")[group]) for group in groups]
    title = f"What the policy gives each age group, by age in {run.start_year}"
    return [variant_table(run, title, columns, rows, notes)] if len(groups) else []
