"""``pensionfarm report``: write a run's report or workbook."""

from pathlib import Path


def report(out: str, /, *, to: Path) -> None:
    """Write a run's report (.html) or workbook (.xlsx).

    Parameters
    ----------
    out
        The store of a finished run.
    to
        The file to write; its ending says which of the two.
    """
    from flows.report import write_report

    print(f"Wrote {write_report(out, to)}")
