"""The headline's figures, for the variants of a summary and for the cases around them."""

from dataclasses import dataclass

import xarray as xr

from alm import InputError, checks
from alm.key_figures import KeyFigure
from alm.key_figures import key_figures as possible_figures
from alm.variables.registry import MONEY
from flows.report.run import Run


@dataclass(frozen=True)
class Figures:
    """One key figure, for each variant."""

    source: KeyFigure
    values: xr.DataArray
    errors: xr.DataArray | None

    @property
    def heading(self) -> str:
        return self.source.heading

    @property
    def meaning(self) -> str:
        return self.source.meaning

    @property
    def style(self) -> str:
        return self.source.format

    @property
    def is_ratio(self) -> bool:
        return self.style.endswith("%")


def key_figures(summary: xr.Dataset) -> list[Figures]:
    """Those that any variant has."""
    return [Figures(*found) for found in possible_figures(summary) if found[1].notnull().any()]


def key_figure(summary: xr.Dataset, name: "str | Figures") -> Figures:
    """By its heading, or by the variable that it comes from."""
    if isinstance(name, Figures):
        return name
    figures = key_figures(summary)
    for figure in figures:
        if name in (figure.heading, figure.source.variable):
            return figure
    known = ", ".join(f"{figure.heading} ({figure.source.variable})" for figure in figures)
    raise InputError(f"{name} is not among this study's key figures: {known}")


def run_warnings(run: Run) -> list[str]:
    """The checks that failed, in the summary or only in a sensitivity case."""
    found = checks.warnings(run.summary)
    of_cases = [] if run.sensitivity is None else checks.warnings(run.sensitivity)
    return found + [f"Among the sensitivity cases: {warning}" for warning in of_cases if warning not in found]


def as_written(run: Run, figure: Figures) -> xr.DataArray | None:
    """A key figure for each alternative without any sensitivity case, if that can be known.

    A sweep need not contain that point. Then it follows from the cases: a figure less its change. That
    gives no opening liabilities, hence no money, and no horizon if every case has another.
    """
    cases, name = run.sensitivity, figure.source.variable
    assert cases is not None
    if not run.swept:
        return figure.source.pick(run.summary[name], run.summary)
    other_horizons = set(cases["key"].to_numpy()) == {"years"} and "year" in cases[name].dims
    if f"{name}_change" not in cases or cases[name].attrs["units"] == MONEY or other_horizons:
        return None
    return figure.source.pick((cases[name] - cases[f"{name}_change"]).mean("case"), cases)
