"""The comparisons as one Markdown page."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

from validation.comparison import Chapter, Figure, Table

# A larger grid is cut down to its largest gaps.
MOST_ROWS, MOST_COLUMNS = 24, 10
OPENING = """# Validation

Our figures beside published ones, as **ours (published)**. A figure is met if the two differ by no more
than its tolerance; one that is not is printed in bold. `python -m validation` reruns everything and writes
this page."""


def page(chapters: Sequence[Chapter]) -> str:
    parts = [OPENING, _grid(["Study", "Figures met", "Claims met"], map(_score, chapters))]
    for chapter in chapters:
        parts += [f"## {chapter.title}", chapter.introduction]
        parts += [part for table in chapter.tables for part in _table(table)]
    return "\n\n".join(part for part in parts if part) + "\n"


def _score(chapter: Chapter) -> list[str]:
    anchor = re.sub(r"[^\w -]", "", chapter.title.lower()).replace(" ", "-")
    figures = [figure.met for table in chapter.tables for figure in table.figures]
    claims = [claim.met for table in chapter.tables for claim in table.claims]
    return [f"[{chapter.title}](#{anchor})", *(f"{sum(met):,} of {len(met):,}" for met in (figures, claims))]


def _table(table: Table) -> Iterator[str]:
    yield f"### {table.title}"
    yield table.remark
    rows, columns = _grouped(table.figures, "row"), _grouped(table.figures, "column")
    cells = {(figure.row, figure.column) for figure in table.figures}
    if len(rows) > MOST_ROWS or len(columns) > MOST_COLUMNS or len(cells) < len(table.figures):
        yield _largest_gaps(min(rows, columns, key=len))
    elif table.figures:
        yield _in_full(rows, columns)
    yield "\n".join(f"- {'✓' if claim.met else '**✗ Not met:**'} {claim.text}" for claim in table.claims)


def _grouped(figures: list[Figure], by: str) -> dict[str, list[Figure]]:
    groups: dict[str, list[Figure]] = {}
    for figure in figures:
        groups.setdefault(getattr(figure, by), []).append(figure)
    return groups


def _in_full(rows: dict[str, list[Figure]], columns: dict[str, list[Figure]]) -> str:
    """The tolerances go along whichever side they are constant on."""
    if all(name.isdigit() for name in columns):
        columns = {name: columns[name] for name in sorted(columns, key=int)}
    lines = []
    for name, figures in rows.items():
        cells = {figure.column: _cell(figure) for figure in figures}
        lines.append([name, *(cells.get(column, "") for column in columns)])
    by_row, by_column = ([_tolerance(figures) for figures in side.values()] for side in (rows, columns))
    if any(" to " in text for text in by_row) and not any(" to " in text for text in by_column):
        return _grid(["", *columns], [*lines, ["*tolerance*", *by_column]])
    return _grid(
        ["", *columns, "tolerance"], ([*line, text] for line, text in zip(lines, by_row, strict=True))
    )


def _largest_gaps(groups: dict[str, list[Figure]]) -> str:
    lines = []
    for name, figures in groups.items():
        worst = max(figures, key=_share_of_tolerance)
        met = f"{sum(figure.met for figure in figures)} of {len(figures)}"
        where = worst.column if name == worst.row else worst.row
        lines.append([name, met, _cell(worst), where, _tolerance([worst])])
    return _grid(["", "met", "largest gap for its tolerance", "at", "tolerance"], lines)


def _share_of_tolerance(figure: Figure) -> float:
    gap = abs(figure.ours - figure.published)
    return math.inf if math.isnan(gap) else gap / (figure.tolerance or 1e-300)


def _cell(figure: Figure) -> str:
    text = f"{figure.ours:z,.{figure.decimals}f} ({figure.published:z,.{figure.decimals}f})"
    return text if figure.met else f"**{text}**"


def _tolerance(figures: list[Figure]) -> str:
    tolerances = [figure.tolerance for figure in figures]
    ends = (f"{float(f'{end:.3g}'):,g}" for end in (min(tolerances), max(tolerances)))
    return " to ".join(dict.fromkeys(ends))


def _grid(header: list[str], lines: Iterable[list[str]]) -> str:
    rule = ["---", *["--:"] * (len(header) - 1)]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in [header, rule, *lines]
    )
