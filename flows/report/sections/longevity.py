"""The buffer against longevity risk."""

import numpy as np

from flows.report.blocks import Block, Chart, Section, Table, estimate
from flows.report.charts.by_year import fan_chart
from flows.report.charts.longevity import annuity_chart, buffer_chart
from flows.report.run import Run
from flows.report.variant_table import variant_table

_FLOWS = {
    "inflow": "Fills",
    "no_flow": "Stays as it is",
    "partial_draw": "Pays out part",
    "emptied": "Pays out all",
}


def buffer(run: Run) -> Section:
    blocks: list[Block] = []
    if run.having("buffer_flow_probability", run.charted.variants):
        blocks += [Chart(buffer_chart(run), [run.charted.note]), _flows(run)]
        if len(run.labels("year")) > 2:
            meaning = "At the end of each year, as a share of the capitals."
            chart = fan_chart(run, "buffer_level", "The size of the buffer", mark=None)
            blocks.append(Chart(chart, [meaning, run.charted.note]))
    if run.having("annuity_update_quantile", run.charted.variants):
        blocks.append(
            Chart(annuity_chart(run), ["A higher price means that people are expected to live longer."])
        )
    return Section(
        "The longevity buffer",
        "When people live longer than expected, the same capital buys a lower pension. The buffer takes in "
        "what a good year gives above a ceiling, and uses it to hold a bad year at a floor.",
        blocks,
    )


def _flows(run: Run) -> Table:
    rows = []
    for variant in run.having("buffer_flow_probability", run.tabled.variants):
        chances = run.values("buffer_flow_probability", variant)
        errors, first = run.errors("buffer_flow_probability", variant), np.isfinite(chances[0]).argmax()
        rows.append(
            (
                variant,
                [estimate(*each, ".1%") for each in zip(chances[:, first], errors[:, first], strict=True)],
            )
        )
    columns = [_FLOWS[flow] for flow in run.labels("buffer_flow")]
    return variant_table(run, "What the buffer does in the first year: chances", columns, rows)
