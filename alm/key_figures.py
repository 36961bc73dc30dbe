"""The few figures that answer a study's question."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from alm.arrays import Floats


@dataclass(frozen=True)
class KeyFigure:
    """A number for each variant. It is left out where the summary lacks ``variable``."""

    heading: str
    variable: str
    pick: Callable[[xr.DataArray, xr.Dataset], xr.DataArray]
    format: str
    meaning: str


def at_horizon(by_year: Floats) -> Floats:
    """``[..., year]`` in the last year that has a value; variants may differ in their horizon."""
    position = by_year.shape[-1] - 1 - np.argmax(~np.isnan(by_year[..., ::-1]), axis=-1)
    return np.take_along_axis(by_year, position[..., None], axis=-1)[..., 0]


def _last(by_year: xr.DataArray, summary: xr.Dataset) -> xr.DataArray:
    return xr.apply_ufunc(at_horizon, by_year, input_core_dims=[["year"]])


def _as_is(figure: xr.DataArray, summary: xr.Dataset) -> xr.DataArray:
    return figure


def _per_100(money: xr.DataArray, summary: xr.Dataset) -> xr.DataArray:
    return 100 * money / summary["opening_liabilities"]


def _yearly_mean(by_year: xr.DataArray, summary: xr.Dataset) -> xr.DataArray:
    return by_year.mean("year")


def _lowest(by_cohort: xr.DataArray, summary: xr.Dataset) -> xr.DataArray:
    return by_cohort.reduce(np.fmin.reduce, "cohort")


def _highest(by_cohort: xr.DataArray, summary: xr.Dataset) -> xr.DataArray:
    return by_cohort.reduce(np.fmax.reduce, "cohort")


def _lowest_quantile(by_level: xr.DataArray, summary: xr.Dataset) -> xr.DataArray:
    return by_level.isel(quantile=0, drop=True)


def _flow(name: str) -> Callable[[xr.DataArray, xr.Dataset], xr.DataArray]:
    return lambda by_flow, summary: by_flow.sel(buffer_flow=name, drop=True).mean("year")


# Beyond this many years, a few very rich scenarios pull the mean funding ratio far above the median.
LONG_HORIZON = 30
MEDIAN_FUNDING_RATIO = KeyFigure(
    "Median ratio",
    "funding_ratio_quantile",
    lambda by_level, summary: _last(by_level.sel(quantile=0.5, drop=True), summary),
    ".0%",
    "median funding ratio at the horizon",
)
DEFINED_BENEFIT_FIGURES = (
    KeyFigure("Funding ratio", "funding_ratio_mean", _last, ".0%", "mean at the horizon"),
    KeyFigure(
        "Under-funded",
        "underfunding_probability",
        _last,
        ".1%",
        "chance of a funding ratio below 100% at the horizon",
    ),
    KeyFigure(
        "Pension result",
        "pension_result_mean",
        _last,
        ".0%",
        "mean pension at the horizon, against a fully indexed one",
    ),
    KeyFigure(
        "Feasibility", "feasibility_median", _as_is, ".0%", "median pension result of the feasibility test"
    ),
    KeyFigure("Cuts", "cut_probability", _yearly_mean, ".1%", "chance of a cut, in an average year"),
    KeyFigure(
        "Holistic ratio",
        "holistic_funding_ratio",
        _as_is,
        ".1%",
        "funding ratio with the market value of all the policy's options",
    ),
    KeyFigure(
        "Residue option",
        "residue_option",
        _per_100,
        ".1f",
        "market value of the closing surplus less deficit, per 100 of opening liabilities",
    ),
)
TRANSITION_FIGURES = (
    KeyFigure(
        "Funding ratio at transition",
        "transition_funding_ratio",
        _as_is,
        ".1%",
        "before anything is set aside; for a later transition, the mean",
    ),
    KeyFigure(
        "Long-term adjustment",
        "long_term_adjustment",
        _as_is,
        "+.2%",
        "the standard method's change in the payments beyond the spreading period",
    ),
)
DIVISION_FIGURES = (
    KeyFigure("Duration", "duration", _as_is, ".1f", "of the accrued pensions, in years"),
    KeyFigure("Lowest adjustment", "wealth_adjustment", _lowest, "+.2%", "of any cohort's wealth"),
    KeyFigure("Highest adjustment", "wealth_adjustment", _highest, "+.2%", "of any cohort's wealth"),
)
OLD_AGAINST_NEW = (
    KeyFigure(
        "Moved between cohorts",
        "generational_transfer",
        _per_100,
        ".1f",
        "half the sum of all cohorts' gains and losses in net profit against the first alternative, "
        "per 100 of opening liabilities",
    ),
    KeyFigure(
        "Cuts in payment",
        "payment_cut_probability",
        _yearly_mean,
        ".1%",
        "chance that the pensions in payment fall, in an average year",
    ),
    KeyFigure(
        "Reserve runs dry",
        "reserve_ever_dry_probability",
        _as_is,
        ".1%",
        "chance that it does so at any time",
    ),
)
BUFFER_FIGURES = (
    KeyFigure(
        "Required buffer",
        "required_buffer",
        _as_is,
        ".2%",
        "share of the best-estimate liabilities that keeps the floor for a year with the chance asked for",
    ),
    KeyFigure(
        "Adjustment in a bad year",
        "adjustment_quantile",
        _lowest_quantile,
        ".4f",
        "factor on all pensions before the buffer acts, at the study's lowest quantile (by default 2.5%)",
    ),
    KeyFigure(
        "Buffer fills", "buffer_flow_probability", _flow("inflow"), ".1%", "chance, in an average year"
    ),
    KeyFigure(
        "Buffer empties", "buffer_flow_probability", _flow("emptied"), ".1%", "chance, in an average year"
    ),
    KeyFigure(
        "Purchasing power saved",
        "purchasing_power_saved",
        _yearly_mean,
        ".2%",
        "what the buffer adds to pensions, on average, in a year that would breach the floor",
    ),
)


def _figures_for(summary: xr.Dataset) -> tuple[KeyFigure, ...]:
    """Only what answers the study's question: a converted fund has no funding ratio to compare."""

    def has(*names: str) -> bool:
        return any(name in summary for name in names)

    mixed = has("required_own_funds_ratio")
    if has("required_buffer", "buffer_level_mean"):
        return BUFFER_FIGURES + (OLD_AGAINST_NEW if mixed else ())
    if has("transition_flag", "long_term_adjustment", "capital_contribution_rate"):
        return TRANSITION_FIGURES + (
            OLD_AGAINST_NEW if mixed or has("payment_cut_size") else DIVISION_FIGURES
        )
    skewed = summary.sizes.get("year", 0) > LONG_HORIZON and 0.5 in summary.indexes.get("quantile", ())
    return (MEDIAN_FUNDING_RATIO,) * skewed + DEFINED_BENEFIT_FIGURES


def key_figures(summary: xr.Dataset) -> list[tuple[KeyFigure, xr.DataArray, xr.DataArray | None]]:
    """Those that the summary has, each with its values and, for a market value, their standard errors."""
    found = []
    for figure in _figures_for(summary):
        if figure.variable in summary:
            has_error = figure.pick in (_as_is, _per_100) and f"{figure.variable}_se" in summary
            error = figure.pick(summary[f"{figure.variable}_se"], summary) if has_error else None
            found.append((figure, figure.pick(summary[figure.variable], summary), error))
    return found
