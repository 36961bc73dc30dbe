"""The real world, year by year: the funding ratio and pensions, the instruments, and the members."""

from collections.abc import Sequence

import numpy as np

from alm.key_figures import at_horizon
from flows.report import words
from flows.report.blocks import Block, Cell, Chart, Section, estimate
from flows.report.charts.by_year import Panel, chance_chart, fan_chart, line_chart
from flows.report.charts.working_life import service_chart
from flows.report.run import Run
from flows.report.variant_table import variant_table


def outlook(run: Run) -> Section:
    blocks: list[Block] = []
    target = run.settings.get("policy", {}).get("target", "wages")
    is_real = run.settings.get("valuation", {}).get("basis") == "real"
    owed = f"the pensions it owes{', future inflation included' * is_real}"
    meanings = {
        "funding_ratio": f"The funding ratio is the fund's assets over the value of {owed}.",
        "pension_result": f"A pension result of 100% means that pensions have kept up with {target}.",
    }
    for variable, meaning in meanings.items():
        if run.having(f"{variable}_quantile", run.charted.variants):
            blocks.append(Chart(fan_chart(run, variable), [meaning, run.charted.note]))
    if run.having("underfunding_probability", run.charted.variants):
        lower = "A cut lowers pensions in money; indexation that is withheld does not count as one."
        blocks.append(Chart(chance_chart(run), [lower, run.charted.note]))
    others = [
        Panel("nominal_funding_ratio_mean", "Nominal: without future indexation", from_zero=False),
        Panel("real_funding_ratio_mean", "Real: with full future indexation", from_zero=False),
        Panel("total_funding_ratio_mean", "With the defined-contribution capital", from_zero=False),
    ]
    blocks += _at_horizon(run) + lines(run, "Other funding ratios, on average", others)
    return Section(
        "Funding ratio and pensions",
        "Nobody knows what markets will do, so the fund is taken through many possible futures: scenarios.",
        blocks,
    )


def steering(run: Run) -> Section:
    panels = [
        Panel("indexation_rate_mean", "Indexation less cuts, as a share of pensions"),
        Panel("contribution_rate_mean", "Contribution, as a share of the pension base"),
        Panel("cost_covering_rate_mean", "Contribution that would cover the cost"),
    ]
    if _same(run, "contribution_rate_mean", "cost_covering_rate_mean"):
        del panels[-1]
    blocks = _usage(run) + lines(run, "Indexation and contributions, on average", panels)
    return Section("How the fund is steered", "", blocks)


def supervision(run: Run) -> Section:
    panels = [
        Panel("policy_funding_ratio_mean", "Mean policy funding ratio", from_zero=False),
        Panel("required_funding_ratio_mean", "Mean required funding ratio", from_zero=False),
        Panel("own_funds_deficit_probability", "Chance of falling short"),
    ]
    meaning = "The policy funding ratio is a year's average. The required one follows from the fund's risks."
    blocks = lines(run, "The policy funding ratio against the required one", panels, meaning)
    rows = [
        (
            variant,
            [
                Cell(words.number(float(run.values(name, variant)), ".0%"))
                for name in ("feasibility_median", "feasibility_fifth_percentile")
            ],
        )
        for variant in run.having("feasibility_median", run.tabled.variants)
    ]
    if rows:
        notes = ["The purchasing power of the pensions paid, against fully indexed ones."]
        blocks.append(
            variant_table(
                run,
                "Feasibility test (haalbaarheidstoets)",
                ["Expected (median)", "Bad weather (1 in 20)"],
                rows,
                notes,
            )
        )
    return Section("Under the Dutch rules", "", blocks)


def membership(run: Run) -> Section:
    panels = [Panel("liabilities_mean", "Liabilities on 1 January"), Panel("benefits_mean", "Pensions paid")]
    base = f"All per 100 of the opening liabilities of “{run.alternatives[0]}”." * (run.shape[0] > 1)
    blocks = lines(run, "Liabilities and pensions, on average", panels, f"In the money of each year. {base}")
    ages = [
        run.values("announced_pension_age", each)
        for each in run.having("announced_pension_age", run.charted.variants)
    ]
    if ages and np.nanmax(ages) > np.nanmin(ages):
        announced = "As announced by the end of the study."
        blocks += lines(run, "Pension age", [Panel("announced_pension_age", "", from_zero=False)], announced)
    if any(
        np.nanmax(run.values("additional_service", each))
        for each in run.having("additional_service", run.charted.variants)
    ):
        same_income = "How much longer members must work to keep the yearly income that they would have had."
        blocks.append(Chart(service_chart(run), [same_income, run.charted.note]))
    spreads = [
        Panel("funding_ratio_market_sd", "From markets"),
        Panel("funding_ratio_longevity_sd", "From longevity"),
    ]
    scales = "Standard deviations, in percentage points. The two scales differ."
    blocks += lines(run, "Where the funding ratio's uncertainty comes from", spreads, scales)
    return Section("Members and liabilities", "", blocks)


def lines(run: Run, title: str, panels: Sequence[Panel], note: str = "") -> list[Block]:
    """A chart of those panels that would show more than zero; none if there are none."""
    shown = [
        panel
        for panel in panels
        if any(
            np.nanmax(np.abs(np.nan_to_num(run.values(panel.variable, variant)[panel.at]))) > 1e-12
            for variant in run.having(panel.variable, run.charted.variants)
        )
    ]
    return [Chart(line_chart(run, shown, title), [note, run.charted.note])] if shown else []


def _at_horizon(run: Run) -> list[Block]:
    variants = run.having("funding_ratio_quantile", run.tabled.variants)
    if not variants:
        return []
    levels = run.labels("quantile")
    wanted = [0.05, 0.5, 0.95]
    shown = wanted if set(wanted) <= set(levels) else list(dict.fromkeys([levels[0], levels[-1]]))
    names = {0.05: "bad", 0.5: "median", 0.95: "good"} if shown is wanted else {}
    variables = ("funding_ratio", "pension_result")
    columns = [
        f"{words.label(variable)}, {names.get(level, f'{100 * level:g}% quantile')}"
        for variable in variables
        for level in shown
    ]
    rows = [
        (
            variant,
            [
                Cell(
                    words.number(
                        at_horizon(run.values(f"{variable}_quantile", variant))[levels.index(level)], ".0%"
                    )
                )
                for variable in variables
                for level in shown
            ],
        )
        for variant in variants
    ]
    meaning = "One scenario in twenty is worse than “bad”, and one in twenty better than “good”." * bool(
        names
    )
    return [variant_table(run, "The range of outcomes at the horizon", columns, rows, [meaning])]


def _usage(run: Run) -> list[Block]:
    variants = run.having("instrument_usage", run.tabled.variants)
    if not variants:
        return []
    usage = np.array([run.values("instrument_usage", variant) for variant in variants])
    used = np.flatnonzero((usage > 0).any(axis=0))
    rows = [
        (variant, [_share(share) for share in shares[used]])
        for variant, shares in zip(variants, usage, strict=True)
    ]
    columns = [words.label(run.labels("instrument")[position]) for position in used]
    return [variant_table(run, "Share of years in which each instrument is used", columns, rows)]


def _share(share: float) -> Cell:
    if not share > 0:
        return Cell("never" if share == 0 else words.MISSING)
    return Cell("<1%" if share < 0.005 else estimate(share, None, ".0%").text, bar=share)


def _same(run: Run, one: str, other: str) -> bool:
    return {one, other} <= set(run.summary) and all(
        np.allclose(run.values(one, variant), run.values(other, variant), equal_nan=True)
        for variant in run.charted.variants
    )
