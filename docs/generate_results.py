"""Rewrite the list of variables in results.md from the registry: ``python -m docs.generate_results``."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from alm.variables import DIMENSIONS, STORED, SUMMARY, Variable

PAGE = Path(__file__).with_name("results.md")
MARKER = "<!-- The rest of this page is written by `python -m docs.generate_results`. -->"
TWINS = ("_se", "_change", "_change_se")
MOST_LABELS = 20


def page() -> str:
    """The page as it should be."""
    by_hand = PAGE.read_text(encoding="utf-8").partition(MARKER)[0]
    return by_hand + "\n".join([MARKER, *_reference()]) + "\n"


def _reference() -> Iterator[str]:
    stored = STORED.values()
    paths = [each for each in stored if each.dims[:2] == ("variant", "scenario")]
    scenarios = [each for each in stored if each.dims[0] == "scenario"]
    twins = {name + suffix for name in SUMMARY for suffix in TWINS}
    yield from _table(
        "In `summary` and `sensitivity`",
        "The dimensions follow `alternative` and the swept keys, or `alternative` and `case`. "
        "A twin is the variable's name with that ending: its [standard error or change](#standard-errors).",
        ["Variable", "Dimensions", "Unit", "Twins", "Meaning"],
        (
            [*_cells(each), _code(suffix for suffix in TWINS if name + suffix in SUMMARY), _meaning(each)]
            for name, each in SUMMARY.items()
            if name not in twins
        ),
    )
    for heading, introduction, variables, leading in (
        ("In `real_world` and `risk_neutral`", "The dimensions follow `variant` and `scenario`.", paths, 2),
        ("In `economy`", "The dimensions follow `scenario`.", scenarios, 1),
        (
            "In `sums`",
            "Sums over fixed batches of scenarios. The summary is made from them.",
            [each for each in stored if "scenario" not in each.dims],
            0,
        ),
    ):
        rows = ([*_cells(each, leading), _meaning(each)] for each in variables)
        yield from _table(heading, introduction, ["Variable", "Dimensions", "Unit", "Meaning"], rows)
    rows = ([f"`{name}`", each.long_name, _labels(each.labels)] for name, each in DIMENSIONS.items())
    introduction = "Where no labels are given, they come from the study."
    yield from _table("Dimensions", introduction, ["Dimension", "Meaning", "Labels"], rows)


def _table(heading: str, introduction: str, columns: list[str], rows: Iterable[list[str]]) -> Iterator[str]:
    yield from ("", f"### {heading}", "", introduction, "")
    for row in [columns, ["---"] * len(columns), *rows]:
        yield "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |"


def _cells(variable: Variable, leading: int = 0) -> list[str]:
    return [f"`{variable.name}`", ", ".join(variable.dims[leading:]), variable.units]


def _meaning(variable: Variable) -> str:
    return f"{variable.long_name[0].upper()}{variable.long_name[1:]}. {variable.description}".strip()


def _labels(labels: object) -> str:
    if isinstance(labels, range) and len(labels) > MOST_LABELS:
        return f"{labels[0]} to {labels[-1]}"
    return _code(labels) if isinstance(labels, Iterable) else ""


def _code(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
