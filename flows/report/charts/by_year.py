"""Fans and lines: a quantity by year or by age, for each variant."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from alm import InputError
from alm.arrays import Floats
from alm.variables.registry import MONEY, RATIO
from alm.words import counted
from flows.report import words
from flows.report.charts.drawing import BLUE, GREY, Drawing, grid, line_style, scale, share_scale, styled
from flows.report.run import Run, Source, Variant, as_run

_SHADES = ("#c9e0f0", "#86bbdd")
_AXES = {"year": "", "cohort": "Year of birth", "age": "Age"}


@dataclass(frozen=True)
class Panel:
    """One variable of the summary over its last dimension, ``at`` a position along each of its others."""

    variable: str
    heading: str
    at: tuple[int, ...] = ()
    from_zero: bool = True


@styled
def fan_chart(
    results: Source, variable: str = "funding_ratio", title: str | None = None, *, mark: float | None = 1.0
) -> Drawing:
    """The spread of a variable over the scenarios, with a panel for each variant.

    Parameters
    ----------
    variable
        One whose quantiles the summary has, such as ``funding_ratio`` or ``pension_result``.
    mark
        The level of a dotted line.
    """
    run = as_run(results)
    name = f"{variable}_quantile"
    variants = required(run, name)
    levels, along = run.labels("quantile"), str(run.summary[name].dims[-1])
    has_median = 0.5 in levels
    what = run.summary[name].attrs["long_name"].removeprefix("quantiles of the ")
    style, unit = units(run, name)
    drawing = grid(
        title or words.capital(what),
        f"{unit}, over {counted(run.scenarios, 'scenario')}",
        [variant.title for variant in variants],
        height=2.0 if len(variants) <= 4 else 1.45,
        below=0.5 if _AXES.get(along) else 0.35,
        key=fan_key(levels, "Median" if has_median else "Mean"),
    )
    positions = run.labels(along)
    for panel, variant in zip(drawing.panels, variants, strict=True):
        quantiles = run.values(name, variant)
        shade_bands(panel, positions, quantiles, levels)
        centre = quantiles[levels.index(0.5)] if has_median else run.values(f"{variable}_mean", variant)
        panel.plot(positions, centre, color=BLUE, lw=1.6)
        if mark is not None:
            panel.axhline(mark, color=GREY, lw=0.8, linestyle=":")
        panel.set_xlabel(_AXES.get(along, ""))
        scale(panel.xaxis, "year", 3 if len(variants) > 3 else 5)
        panel.xaxis.get_major_locator().set_params(prune="upper" * (len(variants) > 1) or None)  # type: ignore[call-arg]
    share_scale(drawing.panels, style)
    return drawing


@styled
def line_chart(
    results: Source, variables: Sequence[Panel | str], title: str | None = None, *, one_scale: bool = False
) -> Drawing:
    """A panel for each variable, with a line for each variant.

    Money is per 100 of the base alternative's opening liabilities, so that the lines can be compared.
    """
    run = as_run(results)
    present = [required(run, each if isinstance(each, str) else each.variable) for each in variables]
    chosen = [
        Panel(each, words.capital(run.summary[each].attrs["long_name"])) if isinstance(each, str) else each
        for each in variables
    ]
    styles = {
        variant: line_style(position)
        for position, variant in enumerate(run.charted.variants)
        if any(variant in variants for variants in present)
    }
    along = [str(run.summary[each.variable].dims[-1]) for each in chosen]
    drawing = grid(
        words.listing(each.heading for each in chosen) if title is None else title,
        units(run, chosen[0].variable)[1],
        [each.heading for each in chosen],
        height=2.0,
        left=0.7,
        gap=0.3 if one_scale else 0.7,
        below=0.5 if _AXES.get(along[0]) else 0.35,
        key=[
            (Line2D([], [], **style), variant.title)
            for variant, style in styles.items()
            if len(run.charted.variants) > 1
        ],
    )
    for panel, each, variants, dim in zip(drawing.panels, chosen, present, along, strict=True):
        for variant in variants:
            values = run.values(each.variable, variant, per_base=True)[each.at]
            marker = "o" if np.isfinite(values).sum() == 1 else ""
            panel.plot(run.labels(dim), values, marker=marker, clip_on=False, **styles[variant])
        style = units(run, each.variable)[0]
        if each.from_zero:
            panel.update_datalim([(0, 0)], updatex=False)
        panel.set_xlabel(_AXES.get(dim, ""))
        scale(panel.xaxis, "year", 5 if len(chosen) < 3 else 4)
        if not one_scale:
            share_scale([panel], style)
    if one_scale:
        share_scale(drawing.panels, style)
    return drawing


def chance_chart(results: Source) -> Drawing:
    """The chance of underfunding and the chance of a cut, by year."""
    run = as_run(results)
    panels = [Panel("underfunding_probability", "Funding ratio below 100% on 1 January")]
    if not any(np.nansum(run.values("cut_probability", each)) for each in required(run, "cut_probability")):
        return line_chart(run, panels, "The chance of underfunding; pensions are never cut")
    panels.append(Panel("cut_probability", "Pensions are cut in the year"))
    return line_chart(run, panels, "The chance of underfunding, and of a cut")


def required(run: Run, name: str) -> list[Variant]:
    """The charted variants that have a variable."""
    if not (variants := run.having(name, run.charted.variants)):
        raise InputError(f"The summary has no {name} for these variants, so there is nothing to draw")
    return variants


def units(run: Run, name: str) -> tuple[str, str]:
    """The style of a variable's axis, and its unit in words."""
    unit = run.summary[name].attrs["units"]
    if unit == RATIO:
        return "%", "Per cent"
    return "", {
        MONEY: "Per 100 of opening liabilities",
        "year": "Years",
        f"{MONEY}/year": "Per person and year, in the fund's currency",
    }.get(unit, unit)


def shade_bands(panel: Axes, positions: Sequence[float], quantiles: Floats, levels: Sequence[float]) -> None:
    for (low, high), shade in zip(_bands(levels), _SHADES, strict=False):
        panel.fill_between(positions, quantiles[low], quantiles[high], color=shade, lw=0)


def fan_key(levels: Sequence[float], centre: str = "") -> list[tuple[Artist, str]]:
    key: list[tuple[Artist, str]] = [
        (Patch(color=shade), words.capital(words.band(levels[low], levels[high])))
        for (low, high), shade in zip(_bands(levels), _SHADES, strict=False)
    ]
    return ([(Line2D([], [], color=BLUE), centre)] if centre else []) + key[::-1]


def _bands(levels: Sequence[float]) -> list[tuple[int, int]]:
    """The edges of the outer band and of the inner one: 5-95% and 25-75% where the study has them."""
    pairs = [pair for pair in ((0.05, 0.95), (0.25, 0.75)) if set(pair) <= set(levels)]
    if (0.05, 0.95) not in pairs and len(levels) > 1 and (levels[0], levels[-1]) not in pairs:
        pairs.insert(0, (levels[0], levels[-1]))
    return [(levels.index(low), levels.index(high)) for low, high in pairs]
