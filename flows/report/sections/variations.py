"""The sweep and the sensitivities."""

import numpy as np

from alm.arrays import Floats
from flows.report import words
from flows.report.blocks import Block, Cell, Chart, Section, Table
from flows.report.charts.sweeps import MOST_MAPS, heat_map, map_axes, sweep_chart
from flows.report.charts.tornado import MOST_ALTERNATIVES, MOST_CASES, tornado_chart
from flows.report.key_figures import Figures, as_written, key_figures
from flows.report.run import MOST_CHARTED, MOST_TABLED, Run, spread

# Where not every key figure gets a chart, these go first.
_PREFERRED = (
    "holistic_funding_ratio",
    "underfunding_probability",
    "pension_result_mean",
    "generational_transfer",
    "payment_cut_probability",
    "reserve_ever_dry_probability",
)


def sweep(run: Run) -> Section:
    axes = map_axes(run)
    figures = [figure for figure in key_figures(run.summary) if axes and _varies(figure.values.to_numpy())]
    if not figures:
        return Section("The sweep")
    fixed = [run.choice(dim, position) for dim, position in run.centre.items() if dim not in axes]
    notes = [f"Held fixed: {'; '.join(fixed)}." if fixed else ""]
    labels = run.labels(axes[0])
    is_number = not isinstance(labels[0], str | bool)
    blocks: list[Block] = []
    if len(axes) == 1 and is_number and (len(labels) > 4 or run.shape[0] == 1):
        notes.append(_some(run, MOST_CHARTED))
        blocks.append(Chart(sweep_chart(run, figures[:6]), notes))
    else:
        notes.append(_some(run, MOST_MAPS if len(axes) == 2 else MOST_TABLED))
        # Where the first table has every variant, one row of maps is enough to show the pattern.
        charted = _foremost(figures, 1 if run.tabled.is_all and run.shape[0] > 1 else 3)
        blocks += [Chart(heat_map(run, figure), notes) for figure in charted]
    if not run.tabled.is_all:
        blocks += _ranges(run, figures)
    swept = [f"{words.lower(words.key_title(key))} ({_values(run, dim)})" for dim, key in run.swept.items()]
    return Section("The sweep", f"The study also varies these settings: {words.listing(swept)}.", blocks)


def sensitivities(run: Run) -> Section:
    blocks: list[Block] = []
    if run.sensitivity is not None:
        figures = [each for each in key_figures(run.sensitivity) if as_written(run, each) is not None]
        cases = run.sensitivity.sizes["case"]
        notes = [
            "A small change may be sampling noise.",
            _some(run, MOST_ALTERNATIVES),
            f"The {MOST_CASES} largest of {cases:,} cases are shown." * (cases > MOST_CASES),
        ]
        blocks += [Chart(tornado_chart(run, figure), notes) for figure in _foremost(figures, 3)]
    return Section(
        "Sensitivities",
        "One assumption is changed at a time, on the same scenarios unless it is the economy itself. "
        "The longer the bar, the more the answer depends on that assumption.",
        blocks,
    )


def _ranges(run: Run, figures: list[Figures]) -> list[Block]:
    columns = [figure.heading for figure in figures]
    by_alternative = [
        (run.alternatives[each], [_range(figure.values[each].to_numpy(), figure.style) for figure in figures])
        for each in spread(range(run.shape[0]), MOST_TABLED)
    ]
    tables: list[Block] = [
        Table("Lowest and highest over the whole sweep", columns, by_alternative, [_some(run, MOST_TABLED)])
    ]
    if len(run.swept) > 1:
        by_key = []
        for dim, key in run.swept.items():
            others = {"alternative": 0} | {other: at for other, at in run.centre.items() if other != dim}
            cells = [_range(figure.values.isel(others).to_numpy(), figure.style) for figure in figures]
            by_key.append((words.key_title(key), cells))
        centre = words.listing(run.choice(dim, position) for dim, position in run.centre.items())
        note = f"For “{run.alternatives[0]}”, starting from {centre}."
        tables.append(Table("Lowest and highest when only one setting moves", columns, by_key, [note]))
    return tables


def _range(values: Floats, style: str) -> Cell:
    known = values[np.isfinite(values)]
    if not known.size:
        return Cell(words.MISSING)
    low, high = words.number(known.min(), style), words.number(known.max(), style)
    return Cell(low if low == high else f"{low.rstrip('%')} to {high}")


def _foremost(figures: list[Figures], count: int) -> list[Figures]:
    def rank(figure: Figures) -> int:
        return (*_PREFERRED, figure.source.variable).index(figure.source.variable)

    return sorted(figures, key=rank)[:count]


def _varies(values: Floats) -> bool:
    return bool(np.nanmax(values) - np.nanmin(values) > 1e-9)


def _some(run: Run, most: int) -> str:
    return f"Shown: {most} of {run.shape[0]} alternatives; the workbook has all." * (run.shape[0] > most)


def _values(run: Run, dim: str) -> str:
    values = [words.setting(run.swept[dim], value) for value in run.labels(dim)]
    return (
        ", ".join(values) if len(values) <= 5 else f"{len(values):,} values from {values[0]} to {values[-1]}"
    )
