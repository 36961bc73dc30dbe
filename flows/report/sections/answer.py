"""The opening: the alternatives side by side."""

import math

import numpy as np

from alm.words import counted
from flows.report import words
from flows.report.blocks import Block, Paragraph, Section, estimate
from flows.report.key_figures import key_figures, run_warnings
from flows.report.run import Run
from flows.report.variant_table import variant_table

# Any more are with the assumptions.
MOST_CAVEATS = 4


def answer(run: Run) -> Section:
    blocks: list[Block] = [Paragraph(warning, "warning") for warning in run_warnings(run)]
    figures = key_figures(run.summary)
    rows = [
        (
            variant,
            [
                estimate(
                    float(figure.values[variant.index]),
                    None if figure.errors is None else float(figure.errors[variant.index]),
                    figure.style,
                )
                for figure in figures
            ],
        )
        for variant in run.tabled.variants
    ]
    notes = []
    if any(cell.error for _, cells in rows for cell in cells):
        notes.append("± is one standard error: the noise that comes from using a sample of scenarios.")
    if run.scenarios > 1 and any(figure.source.variable.endswith("probability") for figure in figures):
        noise = float(f"{50 / math.sqrt(run.scenarios):.1g}")
        points = "percentage point" if noise == 1 else "percentage points"
        notes.append(f"The standard error of a chance is at most about {noise:g} {points}.")
    if figures:
        compared = "alternatives" if run.shape[0] > 1 else "variants"
        title = f"The {compared} side by side" if run.size > 1 else "Key figures"
        terms = [(figure.heading, figure.meaning) for figure in figures]
        blocks.append(
            variant_table(run, title, [figure.heading for figure in figures], rows, notes, terms, whole=True)
        )
    if caveats := [words.note(note) for note in run.notes if note not in run.file_notes]:
        blocks.append(Paragraph(" ".join(["Bear in mind:", *caveats[:MOST_CAVEATS]])))
    return Section("In brief", "", [Paragraph(_scope(run)), *blocks])


def _scope(run: Run) -> str:
    """What was studied, in two sentences."""
    what = counted(run.shape[0], "alternative") if run.shape[0] > 1 else "one policy"
    if run.size > run.shape[0]:
        what += f" in {run.size:,} variants"
    changed = [
        *run.swept.values(),
        *(key for each in run.study.get("alternatives", {}).values() for key in each),
    ]
    years = run.settings["years"]
    horizon = f"over {counted(years, 'year')}, to 1 January {run.start_year + years}"
    scope = (
        f"This study follows {what} from 1 January {run.start_year} "
        f"{'over several horizons' if 'years' in changed else horizon}, "
        f"in {counted(run.scenarios, 'scenario')}."
    )
    if run.only_divides:
        scope = f"This study divides the fund's assets on 1 January {run.start_year}, for {what}."
    ratios = run.stored("opening_assets") / run.stored("opening_liabilities")
    low, high = (words.number(ratio, ".1%").replace(".0%", "%") for ratio in (np.min(ratios), np.max(ratios)))
    real = " real" if run.settings.get("valuation", {}).get("basis") == "real" else ""
    ratio = low if low == high else f"{low} to {high}"
    buffer = ", with any opening buffer" * ("buffer_flow_probability" in run.summary)
    return f"{scope} The fund starts with a{real} funding ratio of {ratio}{buffer}."
