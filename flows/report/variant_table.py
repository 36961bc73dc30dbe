"""A table with a row for each variant."""

from collections.abc import Sequence

from flows.report import words
from flows.report.blocks import Cell, Table
from flows.report.run import Run, Variant

# With more columns than this, the swept settings go into the row's name.
MOST_COLUMNS = 10


def variant_table(
    run: Run,
    title: str,
    columns: Sequence[str],
    rows: Sequence[tuple[Variant, Sequence[Cell]]],
    notes: Sequence[str] = (),
    terms: Sequence[tuple[str, str]] = (),
    *,
    whole: bool = False,
) -> Table:
    """Where several settings are swept, each gets a column.

    One that makes no difference to this table is left out with its rows, unless the table must be ``whole``.
    """
    notes, varying = [*notes, run.tabled.note], run.tabled.varying
    if len(varying) < 2 or len(varying) + len(columns) > MOST_COLUMNS:
        return Table(title, columns, [(variant.title, cells) for variant, cells in rows], notes, terms=terms)
    labelled = [((run.alternatives[variant.index[0]], *variant.settings), cells) for variant, cells in rows]
    kept = list(range(1, len(varying) + 1))
    for column in [] if whole else list(kept):
        others = [0, *(each for each in kept if each != column)]
        groups: dict[tuple[str, ...], set[tuple[Cell, ...]]] = {}
        for labels, cells in labelled:
            groups.setdefault(tuple(labels[each] for each in others), set()).add(tuple(cells))
        if len(others) > 1 and all(len(group) == 1 for group in groups.values()):
            kept.remove(column)
    distinct = {(labels[0], *(labels[each] for each in kept)): cells for labels, cells in labelled}
    return Table(
        title,
        [*(words.key_title(run.swept[varying[each - 1]]) for each in kept), *columns],
        [
            (name * (run.shape[0] > 1), [*(Cell(value, mark="setting") for value in values), *cells])
            for (name, *values), cells in distinct.items()
        ],
        notes,
        terms=terms,
    )
