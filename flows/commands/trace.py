"""``pensionfarm trace``: follow one scenario year by year."""

import math
import sys
import textwrap
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from alm import InputError, __version__
from cluster.errors import RunError
from flows.text import printable

if TYPE_CHECKING:
    from alm.trace import Statement, Verification

NARROWEST = 8


def trace(
    out: str,
    /,
    *,
    alternative: str | None = None,
    scenario: int = 0,
    measure: Literal["real_world", "risk_neutral"] | None = None,
    at: Annotated[tuple[str, ...], Parameter(negative=(), show_default=False)] = (),
    case: str | None = None,
    csv: Annotated[bool, Parameter(negative=())] = False,
) -> None:
    """Recompute one scenario, and reconcile each year's opening and closing amounts.

    Parameters
    ----------
    out
        The store of a finished run, at any level of `keep`.
    alternative
        By default the first.
    scenario
        Counted from 0, as in the store.
    measure
        By default the real world, if the study has it.
    at
        KEY=VALUE: the point of the sweep. Once for each swept key.
    case
        KEY=VALUE: a sensitivity case.
    csv
        Print one table, in the members file's currency and with every digit.
    """
    import alm.trace
    from alm.study import model_hash
    from cluster import open_results, open_study

    results = open_results(out)
    changed = results.attrs["model_hash"] != model_hash()
    versions = f"pensionfarm {results.attrs['pensionfarm_version']} then, {__version__} now"
    if changed:
        print(
            printable(f"Warning: the model's code has changed since this run ({versions})."), file=sys.stderr
        )
    study = open_study(out)
    point = dict(_assignment("--at", each) for each in at)
    variant = alm.trace.find_variant(study, alternative, point, _assignment("--case", case) if case else None)
    followed = alm.trace.trace(study, variant, scenario, measure)

    found = alm.trace.verify(study, followed, results)
    _refuse_if_doubtful(found, model_changed=changed)
    if csv:
        followed.frame().to_csv(sys.stdout, lineterminator="\n")
    else:
        kind = followed.measure.replace("_", "-")
        print(printable(f"{study.name}: {study.variants[variant].label}; {kind} scenario {scenario}"))
        print(f"Money is per 100 of opening liabilities, which are {followed.opening_liabilities:,.2f}.")
        for statement in followed.statements:
            print("", statement.title, *_lines(statement, followed.opening_liabilities), sep="\n")
    if failures := [
        f"{each.title.lower()} in {each.unreconciled[0]}" for each in followed.statements if each.unreconciled
    ]:
        raise RunError(
            f"The amounts do not add up for: {', '.join(failures)}. That is a fault in pensionfarm."
        )
    print(f"\nEvery year reconciles. {_agreement(found)}", file=sys.stderr if csv else sys.stdout)


def _refuse_if_doubtful(found: "Verification", *, model_changed: bool) -> None:
    """A path that is not the run's own would mislead."""
    remedy = "Trace with the version that made the run"
    if found.mismatches:
        cause = remedy if model_changed else "The store was altered, or made on a very different machine"
        raise RunError(f"This scenario differs from the store: {'; '.join(found.mismatches[:3])}. {cause}.")
    if model_changed and not found.paths + found.sums:
        raise InputError(f"The store holds nothing to compare this scenario with. {remedy}")


def _assignment(option: str, text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{option} {text}: expected KEY=VALUE")
    return key.strip(), value.strip().removeprefix('"').removesuffix('"')


def _lines(statement: "Statement", opening_liabilities: float) -> list[str]:
    table = statement.table * (100 / opening_liabilities if statement.is_money else 1)
    columns = [["Year"], *([] for _ in table)]
    cells = [[str(year) for year in table.index]]
    for heading, name in zip(columns[1:], table, strict=True):
        style = "z,.3f" if statement.is_money else "z.5f" if name.endswith("factor") else "z.2%"
        cells.append([f"{value:{style}}" if math.isfinite(value) else "–" for value in table[name]])
        words = name.replace("catch_up", "catch-up").replace("_", " ").capitalize()
        heading += textwrap.wrap(words, max(NARROWEST, *map(len, words.split())), break_on_hyphens=False)
    depth = max(map(len, columns))
    columns = [
        [""] * (depth - len(heading)) + heading + own for heading, own in zip(columns, cells, strict=True)
    ]
    widths = [max(map(len, column)) for column in columns]
    rows = ["  ".join(map(str.rjust, row, widths)).rstrip() for row in zip(*columns, strict=True)]
    return [*rows[:depth], "-" * len(rows[-1]), *rows[depth:], *textwrap.wrap(statement.note, 100)]


def _agreement(found: "Verification") -> str:
    if found.paths:
        return f"The store has the same path for: {', '.join(found.paths)}."
    if found.sums:
        return "The store keeps no paths under this measure, but has the same sums for this scenario's batch."
    return "The store keeps nothing under this measure to compare with."
