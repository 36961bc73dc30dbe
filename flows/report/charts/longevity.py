"""What longevity does to variable pensions, and what a buffer does about it."""

import numpy as np
from matplotlib.patches import Patch

from flows.report import words
from flows.report.charts.by_year import fan_key, required, shade_bands
from flows.report.charts.drawing import (
    BLUE,
    CHARACTER,
    GREY,
    Drawing,
    grid,
    scale,
    share_scale,
    styled,
    wrapped,
)
from flows.report.run import Source, as_run

_SEXES = {"male": "Men", "female": "Women", "unisex": "Men and women"}
_BEFORE = "#e69f00"


@styled
def buffer_chart(results: Source) -> Drawing:
    """The range of the first year's change in pensions, before the buffer acts and after."""
    run = as_run(results)
    variants, levels = required(run, "granted_adjustment_quantile"), run.labels("quantile")
    label_width = min(max(len(variant.title) for variant in variants) * CHARACTER, 3.2)
    bars = {
        "longevity_adjustment_quantile": (_BEFORE, "Without the buffer"),
        "granted_adjustment_quantile": (BLUE, "With the buffer"),
    }
    drawing = grid(
        "How far longevity moves pensions in a year",
        f"Change in all pensions in the first year: {words.band(levels[0], levels[-1])}",
        [""],
        height=0.36 * len(variants) + 0.1,
        left=label_width + 0.25,
        key=[(Patch(color=colour), text) for colour, text in bars.values()],
    )
    (panel,), rows = drawing.panels, np.arange(len(variants))
    for offset, (name, (colour, _)) in zip((-0.18, 0.18), bars.items(), strict=True):
        by_year = [run.values(name, variant) for variant in variants]
        low, high = np.array([each[[0, -1], np.isfinite(each[0]).argmax()] for each in by_year]).T - 1
        panel.barh(rows + offset, high - low, left=low, height=0.32, color=colour, edgecolor=colour)
    panel.axvline(0, color=GREY, lw=0.8)
    panel.use_sticky_edges = False
    panel.margins(x=0.05)
    panel.set_ylim(len(variants) - 0.4, -0.6)
    panel.set_yticks(rows, [wrapped(variant.title, label_width + 0.1, 2) for variant in variants])
    scale(panel.xaxis, "%", 8)
    return drawing


@styled
def annuity_chart(results: Source) -> Drawing:
    """By age, how much the next mortality table can change the price of a pension, in the first variant."""
    run = as_run(results)
    variant, levels = required(run, "annuity_update_quantile")[0], run.labels("quantile")
    changes = run.values("annuity_update_quantile", variant)[:, 0] - 1
    sexes = np.flatnonzero(np.isfinite(changes).any(axis=(0, 2)))
    drawing = grid(
        "How much next year's mortality table can change the price of a pension",
        f"Per cent{f', for “{variant.title}”' * (run.size > 1)}",
        [_SEXES.get(sex, words.label(sex)) for sex in np.array(run.labels("sex"))[sexes]],
        height=2.0,
        below=0.5,
        key=fan_key(levels),
    )
    for panel, sex in zip(drawing.panels, sexes, strict=True):
        shade_bands(panel, run.labels("age"), changes[:, sex], levels)
        panel.plot(run.labels("age"), 0 * changes[0, sex], color=GREY, lw=0.8)
        panel.set_xlabel("Age")
        scale(panel.xaxis, "year", 6)
    share_scale(drawing.panels, "%")
    return drawing
