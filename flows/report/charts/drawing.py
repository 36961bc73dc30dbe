"""The look of the charts, and their layout.

Panels are placed by arithmetic, in inches: a layout engine would draw every chart twice.
"""

import io
import textwrap
import warnings
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

# Okabe and Ito's colours, which the colour-blind can tell apart. Dashes do the same on a grey printer.
BLUE, VERMILION, INK, GREY = "#0072b2", "#d55e00", "#1d2733", "#56626f"
RULE = "#e3e7eb"
COLOURS = (BLUE, VERMILION, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
DASHES = ("-", "--", "-.", ":", (0, (7, 3)), (0, (2, 2)), (0, (5, 1.5, 1, 1.5, 1, 1.5)), (0, (1, 3)))

WIDTH = 9.0
LINE = 0.17  # the height of a line of text
CHARACTER = 0.072  # the width of an average letter

_STYLE: Any = {
    "font.size": 9,
    "font.family": "DejaVu Sans",
    "text.color": INK,
    "text.usetex": False,
    "text.parse_math": True,  # what `literal` escapes for
    "axes.edgecolor": GREY,
    "axes.labelcolor": GREY,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.xmargin": 0,
    "axes.grid": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": "standard",
    "svg.fonttype": "none",
    "svg.image_inline": True,
}

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """In our style, leaving the caller's settings as they were."""

    @wraps(draw)
    def in_style(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            # The browser sets the text, in a font that has the letter.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            return draw(*arguments, **options)

    return in_style


class Drawing(Figure):
    """A Matplotlib figure with a title and a grid of panels, which shows itself in a notebook."""

    title: str
    panels: list[Axes]

    @styled
    def svg(self) -> str:
        text = io.StringIO()
        with matplotlib.rc_context({"svg.hashsalt": self.title}):
            self.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        return text.getvalue()

    def _repr_svg_(self) -> str:
        return self.svg()


def grid(
    title: str,
    unit: str,
    headings: Sequence[str],
    *,
    columns: int | None = None,
    height: float = 1.6,
    left: float = 0.55,
    right: float = 0.2,
    gap: float = 0.2,
    below: float = 0.35,
    key: Sequence[tuple[Artist, str]] = (),
) -> Drawing:
    """A panel under each heading, with ``gap`` inches beside and ``below`` under each, and a key."""
    count = len(headings)
    columns = columns or (count if count <= 4 else 3 if count <= 6 else 4)
    rows = -(-count // columns)
    width = (WIDTH - left - right - gap * (columns - 1)) / columns
    headings = [wrapped(heading, 0.9 * width + min(gap, right), 4) for heading in headings]
    above = 0.12 + LINE * max(len(heading.splitlines()) for heading in headings)
    longest = max((len(text) for _, text in key), default=0)
    key_columns = min(max(int(WIDTH / (longest * CHARACTER + 0.75)), 1), len(key) or 1)
    entries = [wrapped(text, WIDTH - 1, 2) for _, text in key]
    key_lines = -(-len(key) // key_columns) + sum("\n" in entry for entry in entries)
    heading = wrapped(title, WIDTH / 1.3, 2)
    unit = wrapped(unit, WIDTH * 1.05, 2)
    top = 0.1 + 0.22 * len(heading.splitlines()) + LINE * len(unit.splitlines())
    total = top + rows * (above + height + below) + key_lines * 0.2 + 0.08 * bool(key)

    drawing = Drawing(figsize=(WIDTH, total))
    drawing.title, drawing.panels = title, []
    drawing.text(0.002, 1 - 0.03 / total, heading, va="top", size=11, weight="bold")
    drawing.text(0.002, 1 - (top - 0.08) / total, unit, color=GREY)
    for position, text in enumerate(headings):
        row, column = divmod(position, columns)
        bottom = total - top - row * (above + height + below) - above - height
        box = ((left + column * (width + gap)) / WIDTH, bottom / total, width / WIDTH, height / total)
        panel = drawing.add_axes(box)
        panel.set_title(text)
        panel.tick_params(colors=GREY, labelsize=8.5, width=0.6, length=2.5, left=False)
        # Fixed places, for the same reason as the panels'.
        panel.xaxis.set_label_coords(0.5, -0.27 / height)
        panel.yaxis.set_label_coords(-(left - 0.18) / width, 0.5)
        drawing.panels.append(panel)
    if key:
        handles = [handle for handle, _ in key]
        drawing.legend(
            handles, entries, loc="lower left", ncols=key_columns, frameon=False, borderaxespad=0.1
        )
    return drawing


def scale(axis: Axis, style: str, ticks: int = 5) -> None:
    """Round ticks: ``%`` for fractions, ``year`` for whole numbers, else plain numbers."""
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=style == "year"))
    factor, sign, comma = (100, "%", ",") if style == "%" else (1, "", "," * (style != "year"))
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{round(value * factor, 8):z{comma}.10g}{sign}".replace("-", "−"))
    )


def share_scale(panels: Sequence[Axes], style: str, least_span: float = 0.02) -> None:
    """One vertical scale for all panels, labelled at the left edge only."""
    low = min(panel.dataLim.ymin for panel in panels)
    high = max(panel.dataLim.ymax for panel in panels)
    margin = max(0.05 * (high - low), (least_span - (high - low)) / 2)
    for panel in panels:
        panel.set_ylim(low - margin if low else 0, high + margin)
        scale(panel.yaxis, style)
        # Ticks are slow to make, so the other panels get bare lines.
        panel.yaxis.set_visible(panel.get_position().x0 <= panels[0].get_position().x0)
        lines = [[(0, level), (1, level)] for level in panel.yaxis.get_majorticklocs()]
        rules = LineCollection(lines, colors=RULE, lw=0.6, zorder=0, transform=panel.get_yaxis_transform())
        panel.add_collection(rules, autolim=False)


def line_style(position: int) -> dict[str, Any]:
    return {"color": COLOURS[position % len(COLOURS)], "linestyle": DASHES[position % len(DASHES)], "lw": 1.6}


def literal(text: str) -> str:
    """Two dollar signs would start a formula."""
    return text.replace("$", r"\$")


def wrapped(text: str, inches: float, lines: int) -> str:
    """Broken over some lines. Beyond those the middle goes, since names often differ at their end."""
    letters = max(int(inches / CHARACTER), 6)
    parts = textwrap.wrap(text, letters)
    if len(parts) > lines:
        parts = [*parts[: lines - 1], "…" + text[1 - letters :]]
    return literal("\n".join(parts))
