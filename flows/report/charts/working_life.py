"""How much longer members work."""

import numpy as np
from matplotlib.lines import Line2D

from flows.report.charts.by_year import required
from flows.report.charts.drawing import Drawing, grid, line_style, scale, share_scale, styled
from flows.report.run import Source, as_run


@styled
def service_chart(results: Source) -> Drawing:
    """Additional years of service by cohort, with a line for each age at which members used to stop."""
    run = as_run(results)
    variants = required(run, "additional_service")
    ages = np.array([run.values("former_exit_age", variant) for variant in variants])
    styles = {age: line_style(position) for position, age in enumerate(np.unique(ages[np.isfinite(ages)]))}
    drawing = grid(
        "Additional years of work",
        "Years",
        [variant.title for variant in variants],
        below=0.5,
        key=[(Line2D([], [], **style), f"Would have stopped at {age:g}") for age, style in styles.items()],
    )
    for panel, variant, own_ages in zip(drawing.panels, variants, ages, strict=True):
        for age, years in zip(own_ages, run.values("additional_service", variant), strict=True):
            if age in styles:
                panel.plot(run.labels("cohort"), years, **styles[age])
        panel.set_xlabel("Year of birth")
        scale(panel.xaxis, "year", 4)
    share_scale(drawing.panels, "")
    return drawing
