"""A key figure over a sweep: as a heat map, or as lines where one number is swept."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from alm import InputError
from alm.arrays import Floats
from flows.report import words
from flows.report.charts.drawing import (
    CHARACTER,
    WIDTH,
    Drawing,
    grid,
    line_style,
    scale,
    share_scale,
    styled,
    wrapped,
)
from flows.report.key_figures import Figures, key_figure
from flows.report.run import MOST_CHARTED, MOST_TABLED, Run, Source, as_run, spread

MOST_MAPS = 4


def map_axes(run: Run) -> list[str]:
    """The swept dimensions with the most values, two at most."""
    varying = [dim for dim in run.swept if run.summary.sizes[dim] > 1]
    return sorted(varying, key=lambda dim: -run.summary.sizes[dim])[:2]


@styled
def heat_map(
    results: Source, figure: str | Figures = "holistic_funding_ratio", axes: Sequence[str] = ()
) -> Drawing:
    """One of the key figures over two swept keys, with a panel for each alternative.

    Parameters
    ----------
    figure
        A column of the headline table, by its heading or by its variable: ``underfunding_probability``.
    axes
        The swept dimensions, across and up; by default the longest. With one, the alternatives go down.
    """
    run = as_run(results)
    figure = key_figure(run.summary, figure)
    if not (axes := list(axes) or map_axes(run)):
        raise InputError("A heat map needs a [sweep] with more than one value")
    values = _over(run, figure, axes)
    if len(axes) == 2:
        shown = spread(_having(values), MOST_MAPS)
        maps = values[shown].transpose(0, 2, 1)
        headings = [run.alternatives[each] if run.shape[0] > 1 else "" for each in shown]
        up, up_title = _ticks(run, axes[1], 9), words.key_title(run.swept[axes[1]])
    else:
        shown = spread(_having(values), MOST_TABLED)[::-1]
        maps, headings = values[None, shown], [""]
        up, up_title = {row: run.alternatives[each] for row, each in enumerate(shown)}, ""
    _, rows, columns = maps.shape
    label_width = min(max(map(len, up.values())) * CHARACTER, 2.4)
    height = float(np.clip(0.3 * rows, 0.9, 2.2)) if up_title else 0.25 * rows + 0.1
    drawing = grid(
        f"{figure.heading}, by {words.listing(words.lower(words.key_title(run.swept[dim])) for dim in axes)}",
        f"{figure.heading}: {figure.meaning}",
        headings,
        height=height,
        left=label_width + (0.45 if up_title else 0.2),
        right=1.0,
        below=0.55,
    )
    known = maps[np.isfinite(maps)]
    low, high = (known.min(), known.max()) if known.size else (0, 1)
    high = max(high, low + 1e-3)
    for panel, cells in zip(drawing.panels, maps, strict=True):
        image = panel.imshow(
            cells, cmap="cividis", vmin=low, vmax=high, origin="lower", aspect="auto", interpolation="none"
        )
        width = panel.get_position().width * WIDTH
        longest = max(map(len, _ticks(run, axes[0], 9).values()))
        across = _ticks(run, axes[0], min(int(width / (min(longest, 14) * CHARACTER + 0.2)), 9))
        panel.set_xticks(list(across), [wrapped(text, width / len(across), 1) for text in across.values()])
        panel.set_xlabel(wrapped(words.key_title(run.swept[axes[0]]), width, 1))
        panel.yaxis.set_visible(panel is drawing.panels[0])
        if width / columns > 0.45 and height / rows > 0.19 and maps.size <= 150:
            _write_values(panel, cells, figure.style, (low + high) / 2)
    drawing.panels[0].set_yticks(list(up), [wrapped(text, label_width + 0.1, 1) for text in up.values()])
    drawing.panels[0].set_ylabel(wrapped(up_title, height + 0.6, 1))
    box = drawing.panels[-1].get_position()
    bar = drawing.colorbar(image, cax=drawing.add_axes((1 - 0.85 / WIDTH, box.y0, 0.12 / WIDTH, box.height)))
    bar.locator = MaxNLocator(4 if height > 1 else 2, steps=[1, 2, 5, 10])
    factor, sign = (100, "%") if figure.is_ratio else (1, "")
    bar.formatter = FuncFormatter(lambda value, _: f"{round(factor * value, 6):zg}{sign}".replace("-", "−"))
    bar.outline.set_visible(False)  # type: ignore[operator]
    return drawing


@styled
def sweep_chart(results: Source, figures: Sequence[str | Figures], along: str | None = None) -> Drawing:
    """Key figures against one swept number, with a line for each alternative."""
    run = as_run(results)
    if (along := along or next(iter(map_axes(run)), None)) is None:
        raise InputError("This chart needs a [sweep] with more than one value")
    chosen = [key_figure(run.summary, each) for each in figures]
    shown, key = spread(range(run.shape[0]), MOST_CHARTED), run.swept[along]
    lines = [(Line2D([], [], **line_style(at)), run.alternatives[each]) for at, each in enumerate(shown)]
    drawing = grid(
        f"{words.key_title(key)}: what it does to the key figures",
        "Each figure as in the first table",
        [figure.heading for figure in chosen],
        columns=2 if len(chosen) == 4 else min(len(chosen), 3),
        gap=0.7,
        below=0.55,
        key=lines if len(shown) > 1 else (),
    )
    positions = np.array(run.labels(along))
    order = positions.argsort()
    for panel, figure in zip(drawing.panels, chosen, strict=True):
        for at, values in enumerate(_over(run, figure, [along])[shown]):
            marker = "o" if len(order) <= 12 else ""
            panel.plot(positions[order], values[order], marker=marker, ms=3, clip_on=False, **line_style(at))
        panel.set_xlabel(wrapped(words.key_title(key), 2.4, 1))
        scale(panel.xaxis, "%" if words.setting(key, positions.max()).endswith("%") else "", 4)
        share_scale([panel], "%" if figure.is_ratio else "")
    return drawing


def _over(run: Run, figure: Figures, axes: Sequence[str]) -> Floats:
    """``[alternative, *axes]``, with the other swept keys at the centre."""
    others = {dim: position for dim, position in run.centre.items() if dim not in axes}
    return figure.values.isel(others).transpose("alternative", *axes).to_numpy()


def _having(values: Floats) -> list[int]:
    """The alternatives that have any of these values; the first if none has."""
    return np.flatnonzero(np.isfinite(values).reshape(len(values), -1).any(axis=1)).tolist() or [0]


def _ticks(run: Run, dim: str, most: int) -> dict[float, str]:
    """Labels by their place among the cells: the cells' own, or round numbers where there are many."""
    labels, most = run.labels(dim), max(most, 1)
    if len(labels) > most and isinstance(labels[0], float) and labels == sorted(labels):
        steps = np.diff(labels)
        if np.allclose(steps, steps[0]):
            round_numbers = MaxNLocator(max(most - 1, 1), steps=[1, 2, 5, 10]).tick_values(
                labels[0], labels[-1]
            )
            places = {float((each - labels[0]) / steps[0]): round(each, 12) for each in round_numbers}
            inside = {place: each for place, each in places.items() if -0.5 < place < len(labels) - 0.5}
            if inside:
                return {place: words.setting(run.swept[dim], each) for place, each in inside.items()}
    return {cell: run.setting(dim, cell) for cell in range(0, len(labels), -(-len(labels) // most))}


def _write_values(panel: Axes, cells: Floats, style: str, middle: float) -> None:
    for (row, column), value in np.ndenumerate(cells):
        colour = "white" if value < middle else "black"
        panel.text(
            column, row, words.number(float(value), style), ha="center", va="center", size=8.5, color=colour
        )
