"""The workbook: every table of the summary on a sheet of its own, with the values as they are stored."""

import json
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
import xarray as xr

from alm.variables.registry import MONEY, RATIO
from flows.report import words
from flows.report.key_figures import key_figures, run_warnings
from flows.report.run import Run
from flows.report.sheets import Book, Layout, Link, Row
from flows.report.study_text import settings_in

# The variables that share a sheet with the one they are named after.
TWINS = {
    "": "Value",
    "_se": "Standard error",
    "_change": "Change against the base",
    "_change_se": "Standard error of the change",
}
PER_100 = "Per 100 of opening liabilities"
# These dimensions run across a sheet; all others run down.
_ACROSS = ("year", "cohort", "age")
# Pure numbers that are no fractions.
_COUNTS = {"member_count": "#,##0.0", "martingale_failed": "0", "martingale_ratio": "0.0000"}


def write_workbook(run: Run, file: BinaryIO) -> None:
    with Book(file, run.title) as book:
        contents = book.reserve("Contents")
        entries: list[Row] = []

        def add(name: str, layout: Layout, rows: Iterator[Row] | list[Row], *source: str) -> None:
            for sheet in book.add(name, layout, rows):
                entries.append(([Link(sheet), layout.title, *source], []))

        add("Key figures", *_key_figures(run))
        add("Assumptions", *_assumptions(run))
        add("Run", *_provenance(run))
        cases = {} if run.sensitivity is None else {"sensitivity": run.sensitivity}
        for group, dataset in ({"summary": run.summary} | cases).items():
            for name in _tables(dataset):
                layout, rows = _table(dataset, name, of_cases=group == "sensitivity")
                add(
                    name if group == "summary" else f"s.{name}",
                    layout,
                    rows,
                    f"{group}/{name}",
                    _unit(dataset[name]),
                )
        note = "Money is in the currency of the members file. An empty cell has no value in that variant."
        book.fill(
            contents,
            Layout(run.title, note, ["Sheet", "Holds", "In the store", "Unit"], widths=(34, 70, 45, 34)),
            entries,
        )


def _tables(dataset: xr.Dataset) -> list[str]:
    names = [str(name) for name in dataset.data_vars]
    twins = {name + suffix for name in names for suffix in TWINS if suffix}
    return [name for name in names if name not in twins]


def _table(dataset: xr.Dataset, name: str, *, of_cases: bool) -> tuple[Layout, Iterator[Row]]:
    """With years or cohorts across, the statistics follow each other down; else they lie side by side."""
    variable = dataset[name]
    statistics = {
        title: dataset[name + suffix].variable for suffix, title in TWINS.items() if name + suffix in dataset
    }
    if variable.attrs["units"] == MONEY:
        statistics[PER_100] = 100 * variable.variable / dataset["opening_liabilities"].variable
    dims = [str(dim) for dim in variable.dims]
    across = dims.pop() if dims[-1] in _ACROSS else None
    headings = [
        words.capital(dataset[dim].attrs.get("long_name", dim)) if dim in dataset.coords else words.label(dim)
        for dim in dims
    ]
    labels = [dataset[dim].to_numpy().tolist() for dim in dims]
    style = _COUNTS.get(name) or {RATIO: "0.00%", MONEY: "#,##0.00"}.get(variable.attrs["units"], "0.00")
    styles = ["0.0000" if title == PER_100 else style for title in statistics]

    def rows() -> Iterator[Row]:
        arrays = [values.transpose(*variable.dims).to_numpy() for values in statistics.values()]
        if across is None:
            for index in np.ndindex(variable.shape):
                yield (
                    _at(labels, index),
                    [(array.item(index), each) for array, each in zip(arrays, styles, strict=True)],
                )
            return
        for title, array, each in zip(statistics, arrays, styles, strict=True):
            for index in np.ndindex(variable.shape[:-1]):
                yield [title, *_at(labels, index)], [(value, each) for value in array[index].tolist()]

    title = words.capital(variable.attrs["long_name"]) + ": sensitivity cases" * of_cases
    notes = [f"Unit: {_unit(variable)}.", variable.attrs.get("comment", "")]
    notes += [f"Across: {dataset[across].attrs['long_name']}."] if across else []
    if f"{name}_change" in dataset:
        notes.append(
            "The base is the case's own alternative." if of_cases else "The base is the first alternative."
        )
    note = " ".join(filter(None, notes))
    if across is None:
        return Layout(title, note, headings, list(statistics)), rows()
    return Layout(title, note, ["Statistic", *headings], dataset[across].to_numpy().tolist()), rows()


def _key_figures(run: Run) -> tuple[Layout, Iterator[Row]]:
    figures = key_figures(run.summary)
    columns = [
        (heading, values.to_numpy(), "0.0%" if figure.is_ratio else "0.0")
        for figure in figures
        for heading, values in (
            (figure.heading, figure.values),
            (f"{figure.heading}: standard error", figure.errors),
        )
        if values is not None
    ]
    labels = [run.labels(dim) for dim in run.dims]
    rows = (
        (_at(labels, index), [(values.item(index), style) for _, values, style in columns])
        for index in np.ndindex(run.shape)
    )
    note = " ".join([*run_warnings(run), *(f"{figure.heading}: {figure.meaning}." for figure in figures)])
    headings = ["Alternative", *run.swept.values()]
    return Layout("Key figures", note, headings, [heading for heading, _, _ in columns]), rows


def _assumptions(run: Run) -> tuple[Layout, list[Row]]:
    parts = [("first variant", run.settings)]
    parts += [(f"alternative {name}", table) for name, table in (run.study.get("alternatives") or {}).items()]
    parts += [(grid, run.study.get(grid) or {}) for grid in ("sweep", "sensitivity")]
    parts += [
        (
            "study as written",
            {
                key: value
                for key, value in run.study.items()
                if key not in ("alternatives", "sweep", "sensitivity")
            },
        )
    ]
    rows: list[Row] = [
        ([part, key, json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value], [])
        for part, table in parts
        for key, value in settings_in(table)
        if value is not None
    ]
    note = "The first variant is given in full, defaults included. Rates and ratios are fractions."
    return Layout("Assumptions", note, ["Of", "Key", "Value"], widths=(30, 45, 70)), rows


def _provenance(run: Run) -> tuple[Layout, list[Row]]:
    facts = [*run.provenance, *(("Note", note) for note in run.notes)]
    note = "The same version, study and input files give the same figures."
    return Layout("What made these results", note, ["What", "Value"], widths=(35, 90)), [
        (fact, []) for fact in facts
    ]


def _unit(variable: xr.DataArray) -> str:
    unit = str(variable.attrs["units"])
    if variable.name in _COUNTS:
        return "number"
    return {RATIO: "fraction, shown as a percentage", MONEY: "currency", "year": "years"}.get(unit, unit)


def _at(labels: list[list[Any]], index: tuple[int, ...]) -> list[Any]:
    return [along[position] for along, position in zip(labels, index, strict=True)]
