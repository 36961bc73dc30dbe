"""The key figures as a table in plain words."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from alm.checks import warnings
from alm.key_figures import key_figures
from alm.words import counted

if TYPE_CHECKING:
    from alm.study import Study

MOST_ROWS = 24


@dataclass(frozen=True)
class Headline:
    title: str
    columns: list[str]
    rows: list[list[str]]
    notes: list[str]
    warnings: list[str]


def headline(study: "Study", summary: xr.Dataset) -> Headline:
    figures, total = key_figures(summary), len(study.grid.alternatives) * study.grid.points
    shown = np.unique(np.linspace(0, total - 1, min(total, MOST_ROWS)).round().astype(int))
    rows = [
        [
            study.variants[variant].alternative,
            *(_text(choice.name) for choice in study.variants[variant].point),
            *(_cell(figure.format, values, errors, variant) for figure, values, errors in figures),
        ]
        for variant in shown
    ]
    notes = [f"{figure.heading}: {figure.meaning}." for figure, _, _ in figures]
    if any(errors is not None for _, _, errors in figures):
        notes.append("± is one standard error.")
    if len(shown) < total:
        notes.append(f"{len(shown)} of {total:,} variants are shown; the results hold all.")
    if cases := len(study.grid.cases):
        notes.append(f"The results also hold {counted(cases, 'sensitivity case')} for each alternative.")
    swept = [dim.replace("_", " ").capitalize() for dim in study.layout.swept.values()]
    title = f"{study.name}: {counted(study.scenarios, 'scenario')} from {study.start_year}"
    return Headline(
        title,
        ["Alternative", *swept, *(figure.heading for figure, _, _ in figures)],
        rows,
        notes,
        warnings(summary),
    )


def _text(value: bool | float | str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _cell(style: str, values: xr.DataArray, errors: xr.DataArray | None, variant: int) -> str:
    value = values.to_numpy().flat[variant]
    if np.isnan(value):
        return "–"
    error = np.nan if errors is None else errors.to_numpy().flat[variant]
    return f"{value:{style}}" + (f" ± {error:{style}}".rstrip("%") if error > 1e-9 else "")
