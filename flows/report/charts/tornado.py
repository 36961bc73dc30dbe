"""How far each sensitivity case moves a key figure."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from alm import InputError
from flows.report import words
from flows.report.charts.drawing import BLUE, CHARACTER, GREY, Drawing, grid, styled, wrapped
from flows.report.key_figures import Figures, as_written, key_figure
from flows.report.run import Source, as_run, spread

MOST_ALTERNATIVES = 3
MOST_CASES = 30


@styled
def tornado_chart(
    results: Source, figure: str | Figures = "holistic_funding_ratio", alternatives: Sequence[str] = ()
) -> Drawing:
    """A bar for each case, with the assumption that matters most on top, and a panel for each alternative.

    Parameters
    ----------
    figure
        A column of the headline table, by its heading or by its variable: ``underfunding_probability``.
    alternatives
        By default the first, the middle one and the last.
    """
    run = as_run(results)
    if run.sensitivity is None:
        raise InputError("A tornado needs a study with a [sensitivity] table")
    shown = [run.position("alternative", name) for name in alternatives]
    shown = shown or spread(range(run.shape[0]), MOST_ALTERNATIVES)
    figure = key_figure(run.sensitivity, figure)
    if (written := as_written(run, figure)) is None:
        raise InputError(f"With a [sweep], the results lack the level from which {figure.heading} changes")
    reference = written.to_numpy()[shown]
    changes = (figure.values.to_numpy()[shown] - reference[:, None]) * (100 if figure.is_ratio else 1)

    keys, values = (run.sensitivity[name].to_numpy() for name in ("key", "value"))
    size = np.nan_to_num(np.abs(changes)).max(axis=0)
    swing = {key: size[keys == key].max() for key in keys}
    largest = np.argsort(-size, kind="stable")[:MOST_CASES]
    order = sorted(largest, key=lambda case: (-swing[keys[case]], keys[case], case))
    labels = [words.capital(words.choice(keys[case], _parsed(values[case]))) for case in order]
    label_width = min(max(map(len, labels)) * CHARACTER, 3.2)
    drawing = grid(
        f"{figure.heading}: the effect of one other assumption",
        f"Change{' in percentage points' * figure.is_ratio}. {figure.heading}: {figure.meaning}",
        [
            f"{run.alternatives[each]}: from {words.number(level, figure.style)}"
            for each, level in zip(shown, reference, strict=True)
        ],
        height=0.22 * len(order) + 0.1,
        left=label_width + 0.2,
        right=0.05,
        below=0.1,
    )
    decimals = max(int(figure.style[-2]), 1)
    rows = np.arange(len(order))
    known = np.nan_to_num(changes[:, order])
    low, high = min(known.min(), 0), max(known.max(), 0)
    room = max(high - low, 0.1) * 0.14 * len(shown)
    for panel, own, widths in zip(drawing.panels, changes[:, order], known, strict=True):
        panel.hlines(rows, low - room, high + room, color="#eef1f4", lw=0.6, zorder=0)
        panel.barh(rows, widths, height=0.7, color=BLUE)
        panel.axvline(0, color=GREY, lw=0.8)
        for row, (change, width) in enumerate(zip(own, widths, strict=True)):
            text, side = words.number(change, f"+.{decimals}f"), 1 if width >= 0 else -1
            panel.text(
                width + side * room / 10, row, text, ha=("left" if side > 0 else "right"), va="center", size=8
            )
        panel.set(xlim=(low - room, high + room), ylim=(len(order) - 0.4, -0.6), xticks=[], yticks=[])
        panel.spines["bottom"].set_visible(False)
    drawing.panels[0].set_yticks(rows, [wrapped(label, label_width + 0.1, 1) for label in labels])
    return drawing


def _parsed(value: str) -> Any:
    """The store holds a case's value as text."""
    try:
        return json.loads(value)
    except ValueError:
        return value
