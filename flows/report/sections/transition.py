"""The transition to personal capitals: the division, old against new, and the reserve."""

import numpy as np

from flows.report import words
from flows.report.blocks import Block, Cell, Chart, Section
from flows.report.charts.by_cohort import cohort_chart
from flows.report.charts.by_year import Panel, fan_chart
from flows.report.charts.transition import division_chart, pension_chart
from flows.report.run import Run, Variant
from flows.report.sections.risk import lines
from flows.report.variant_table import variant_table

AGES = (25, 35, 45, 55, 65, 75, 85)
MOST_PENSION_CHARTS = 2


def division(run: Run) -> Section:
    # At 100% funding everyone gets the value of their pension, and there is nothing to show.
    variants = run.having("wealth_adjustment", run.tabled.variants)
    blocks: list[Block] = []
    if any(np.nanmax(np.abs(run.values("wealth_adjustment", variant))) > 1e-9 for variant in variants):
        later = "wealth_adjustment_quantile" in run.summary
        notes = ["Compensation is not included.", "For a later transition, this is the mean." * later]
        if run.having("wealth_adjustment", run.charted.variants):
            blocks.append(Chart(division_chart(run), [*notes, run.charted.note]))
        if run.having("wealth_adjustment_quantile", run.charted.variants):
            title = "What a later division may give each year of birth"
            blocks.append(Chart(fan_chart(run, "wealth_adjustment", title, mark=0), [run.charted.note]))
        blocks += [*_by_age(run, variants, notes), *_pots(run)]
    return Section(
        "Dividing the assets",
        "At the transition the fund's assets become personal capitals. A surplus or a deficit is spread over "
        "some years of payments, so it counts in full for the young and only in part for the old.",
        blocks,
    )


def old_against_new(run: Run) -> Section:
    blocks: list[Block] = []
    if "long_term_adjustment" in run.summary and len(run.labels("year")) > 2:
        if any(not each.is_base for each in run.having("net_profit_change", run.charted.variants)):
            title = f"Gain or loss in net profit by year of birth, against “{run.alternatives[0]}”"
            notes = [
                "Net profit is the market value of a cohort's pensions and of its claim at the horizon, "
                "less its contributions.",
                "Where the band includes zero, the scenarios cannot tell a gain from a loss.",
                run.charted.note,
            ]
            blocks.append(Chart(cohort_chart(run, "net_profit_change", title), notes))
        blocks += _pensions(run)
        cuts = [
            Panel("payment_cut_probability", "Chance of a cut in the year"),
            Panel("payment_cut_size", "Mean size of a cut, if there is one"),
        ]
        blocks += lines(run, "Cuts in the pensions in payment", cuts)
    return Section("Pensions after the transition", "", blocks)


def reserve(run: Run) -> Section:
    blocks: list[Block] = []
    if run.having("reserve_ratio_quantile", run.charted.variants) and len(run.labels("year")) > 2:
        blocks.append(Chart(fan_chart(run, "reserve_ratio", mark=None), [run.charted.note]))
        blocks += lines(run, "The chance that the reserve is dry", [Panel("reserve_dry_probability", "")])
    return Section(
        "The reserve", "The reserve belongs to all members together, and cushions their pensions.", blocks
    )


def _pensions(run: Run) -> list[Block]:
    variants = run.having("real_pension_percentile", run.charted.variants)
    if not variants:
        return []
    known = np.isfinite([run.values("real_pension_percentile", each) for each in variants]).any(
        axis=(0, 1, 3)
    )
    reported = np.array(run.labels("years_retired"))[known][:MOST_PENSION_CHARTS].tolist()
    notes = [f"For those who are retired already, the years count from {run.start_year}.", run.charted.note]
    return [Chart(pension_chart(run, years), notes) for years in reported]


def _by_age(run: Run, variants: list[Variant], notes: list[str]) -> list[Block]:
    cohorts = run.labels("cohort")
    values = np.array([run.values("wealth_adjustment", variant) for variant in variants])
    places = {age: cohorts.index(run.start_year - age) for age in AGES if run.start_year - age in cohorts}
    places = {age: place for age, place in places.items() if np.isfinite(values[:, place]).any()}
    rows = [
        (variant, [Cell(words.number(own[place], "+.1%")) for place in places.values()])
        for variant, own in zip(variants, values, strict=True)
    ]
    title = f"Capital against the value of the accrued pension, by age in {run.start_year}"
    return [variant_table(run, title, [str(age) for age in places], rows, [*notes])] if places else []


def _pots(run: Run) -> list[Block]:
    """Where the assets go, if not all of them go into the capitals as they are."""
    rows, set_aside = [], 0.0
    for variant in run.having("opening_capital", run.tabled.variants):
        capital, compensation, reserve = (
            float(np.nansum(run.values(name, variant))) if name in run.summary else 0.0
            for name in ("opening_capital", "opening_compensation", "opening_reserve")
        )
        amounts = (capital - compensation, compensation, reserve, capital + reserve)
        rows.append((variant, [Cell(words.number(amount)) for amount in amounts]))
        set_aside += compensation + reserve
    columns = ["For accrued pensions", "Compensation", "Reserve", "Total"]
    notes = ["Per 100 of opening liabilities."]
    return [variant_table(run, "Where the assets go", columns, rows, notes)] if set_aside > 1e-9 else []
