"""The few figures that matter, as a table in plain words."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

if TYPE_CHECKING:
    from alm.study import Study

MOST_ROWS = 24
FLAGS = {
    "low_funding_ratio": "the funding ratio at the transition is, or can be, below the minimum (by law 90%)",
    "low_capital": "a cohort gets less than the minimum share of the standard method's capital (by law 95%)",
    "long_spreading": "the spreading period is longer than usual (ten years), which the fund must justify",
    "long_spreading_in_deficit": "such a long period goes, or can go, without the surplus that it requires",
}


@dataclass(frozen=True)
class Headline:
    title: str
    columns: list[str]
    rows: list[list[str]]
    notes: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class KeyFigure:
    """A number for each variant. It is left out where the summary lacks ``variable``."""

    heading: str
    variable: str
    pick: Callable[[xr.DataArray, xr.Dataset], xr.DataArray]
    format: str
    meaning: str


def _last(by_year: xr.DataArray, summary: xr.Dataset) -> xr.DataArray:
    """The last year that each variant has a figure for."""

    def last_known(values: Any) -> Any:
        position = values.shape[-1] - 1 - np.argmax(~np.isnan(values[..., ::-1]), axis=-1)
        return np.take_along_axis(values, position[..., None], axis=-1)[..., 0]

    return xr.apply_ufunc(last_known, by_year, input_core_dims=[["year"]])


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
        "market value of the closing surplus, per 100 of opening liabilities",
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
KEY_FIGURES = (
    *DEFINED_BENEFIT_FIGURES,
    *TRANSITION_FIGURES,
    *DIVISION_FIGURES,
    *OLD_AGAINST_NEW,
    *BUFFER_FIGURES,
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
    notes += ["± is one standard error."] if any(errors is not None for _, _, errors in figures) else []
    notes += (
        [f"{len(shown)} of {total:,} variants are shown; the results hold all."] if len(shown) < total else []
    )
    notes += (
        [f"The results also hold {len(study.grid.cases)} sensitivity cases for each alternative."]
        if study.grid.cases
        else []
    )
    swept = [dim.replace("_", " ").capitalize() for dim in study.layout.swept.values()]
    title = f"{study.name}: {study.scenarios:,} scenarios from {study.start_year}"
    return Headline(
        title,
        ["Alternative", *swept, *(figure.heading for figure, _, _ in figures)],
        rows,
        notes,
        warnings(summary),
    )


def warnings(summary: xr.Dataset) -> list[str]:
    """The checks that failed, in words."""
    found = []
    if "martingale_failed" in summary:
        failed = summary["martingale_failed"] == 1
        tests = [
            str(test).replace("_", " ")
            for test in failed.martingale_test.values
            if failed.sel(martingale_test=test).any()
        ]
        if tests:
            found.append(
                f"The risk-neutral scenarios fail the martingale test for: {', '.join(tests)}. Discounted "
                "prices drift by more than four standard errors, so the market values cannot be trusted. "
                "Check the scenarios and their discount factors; with few scenarios or a long horizon, try "
                "more scenarios first."
            )
    if "transition_flag" in summary:
        for condition, text in FLAGS.items():
            flagged = summary["transition_flag"].sel(condition=condition) > 0
            if count := int(flagged.sum()):
                found.append(f"In {count} of {flagged.size} variants {text}.")
    if "sampling_gap" in summary:
        limit = 4 * summary["sampling_gap_se"] + 1e-8 * summary["opening_liabilities"]
        if count := int((abs(summary["sampling_gap"]) > limit).sum()):
            found.append(
                f"In {count} of {limit.size} variants the balance sheet is more than four standard errors "
                "from closing. That points to arbitrage in the scenarios."
            )
    return found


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
