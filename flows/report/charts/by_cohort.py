"""Gains and losses by year of birth."""

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from alm import InputError
from flows.report import words
from flows.report.charts.by_year import required, units
from flows.report.charts.drawing import BLUE, GREY, Drawing, grid, scale, share_scale, styled
from flows.report.run import Source, as_run

_BAND = "#a9cfe8"
_Z_95 = 1.96


@styled
def cohort_chart(
    results: Source, variable: str = "generational_account_change", title: str | None = None
) -> Drawing:
    """A variable by cohort with its 95% confidence band, with a panel for each variant.

    By default, what each cohort gains or loses against the base alternative.
    """
    run = as_run(results)
    is_change = variable.endswith("_change")
    variants = [variant for variant in required(run, variable) if not (is_change and variant.is_base)]
    if not variants:
        raise InputError(f"{variable} needs an alternative besides the base")
    if title is None:
        against = f"Gain or loss by year of birth, against “{run.alternatives[0]}”"
        title = against if is_change else words.capital(run.summary[variable].attrs["long_name"])
    style, unit = units(run, variable)
    has_band = any((run.errors(variable, variant) > 1e-9).any() for variant in variants)
    key = [(Line2D([], [], color=BLUE), "Estimate"), (Patch(color=_BAND), "95% confidence band")]
    drawing = grid(
        title,
        unit,
        [variant.title for variant in variants],
        height=2.0 if len(variants) <= 4 else 1.45,
        left=0.65,
        below=0.5,
        key=key if has_band else (),
    )
    cohorts = np.array(run.labels("cohort"))
    # Cohorts that only other variants of the study have hold nothing here.
    held = np.flatnonzero(np.any([np.nan_to_num(run.values(variable, each)) for each in variants], axis=0))
    shown = slice(held[0], held[-1] + 1) if len(held) > 1 else slice(None)
    for panel, variant in zip(drawing.panels, variants, strict=True):
        values, margin = run.values(variable, variant)[shown], _Z_95 * run.errors(variable, variant)[shown]
        panel.axhline(0, color=GREY, lw=0.8)
        panel.fill_between(cohorts[shown], values - margin, values + margin, color=_BAND, lw=0)
        panel.plot(cohorts[shown], values, color=BLUE, lw=1.3)
        panel.set_xlabel("Year of birth")
        scale(panel.xaxis, "year", 4 if len(variants) > 3 else 6)
    share_scale(drawing.panels, style)
    return drawing
