"""The headline's figures, for the variants of a summary and for the cases around them."""

from dataclasses import dataclass

import xarray as xr

from alm import InputError, headline
from alm.variables.registry import MONEY
from flows.report.run import Run


@dataclass(frozen=True)
class Figures:
    """One key figure, for each variant."""

    variable: str
    heading: str
    meaning: str
    style: str
    values: xr.DataArray
    errors: xr.DataArray | None

    @property
    def is_ratio(self) -> bool:
        return self.style.endswith("%")


def key_figures(summary: xr.Dataset) -> list[Figures]:
    """Those that any variant has."""
    return [
        Figures(figure.variable, figure.heading, figure.meaning, figure.format, values, errors)
        for figure, values, errors in headline.key_figures(summary)
        if values.notnull().any()
    ]


def key_figure(summary: xr.Dataset, variable: str) -> Figures:
    others = [figure.variable for figure in headline.KEY_FIGURES if figure.variable != variable]
    if found := key_figures(summary.drop_vars(others, errors="ignore")):
        return found[0]
    known = ", ".join(figure.variable for figure in key_figures(summary))
    raise InputError(f"{variable} is not among this study's key figures: {known}")


def run_warnings(run: Run) -> list[str]:
    """The checks that failed, in the summary or only in a sensitivity case."""
    found = headline.warnings(run.summary)
    of_cases = [] if run.sensitivity is None else headline.warnings(run.sensitivity)
    return found + [f"Among the sensitivity cases: {warning}" for warning in of_cases if warning not in found]


def references(run: Run) -> xr.Dataset:
    """The alternatives as written, around which the sensitivity cases lie.

    A sweep need not contain them. Then they follow from the cases: a figure less its change. That gives
    no opening liabilities, hence no money, and no horizon if every case has another.
    """
    cases = run.sensitivity
    assert cases is not None
    if not run.swept:
        return run.summary
    only_horizons = set(cases["key"].to_numpy()) == {"years"}
    return xr.Dataset(
        {
            name: (cases[name] - cases[f"{name}_change"]).mean("case")
            for name in (figure.variable for figure in headline.KEY_FIGURES)
            if f"{name}_change" in cases
            and cases[name].attrs["units"] != MONEY
            and not (only_horizons and "year" in cases[name].dims)
        }
    )
