"""Show what users typed as text, never as markup or as commands to the terminal."""

import re
import shutil
import string
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from alm.headline import Headline


def printable(text: str) -> str:
    """Spell out control characters, other than the end of a line."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def print_headline(headline: "Headline") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for position, column in enumerate(headline.columns):
        table.add_column(Text(printable(column)), justify="right" if position else "left", overflow="fold")
    for row in headline.rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    # A log has no edge to fold a wide table at.
    console = Console(width=shutil.get_terminal_size().columns if sys.stdout.isatty() else 1000)
    console.print(Text(printable(headline.title), style="bold"), soft_wrap=True)
    console.print(table)
    for line in [*headline.notes, *(f"Warning: {warning}" for warning in headline.warnings)]:
        print(printable(line))


def headline_markdown(headline: "Headline") -> str:
    def row(cells: list[str]) -> str:
        return "| " + " | ".join(map(_escaped, cells)) + " |"

    rule = "|:--|" + "--:|" * (len(headline.columns) - 1)
    table = "\n".join([row(headline.columns), rule, *map(row, headline.rows)])
    remarks = [*headline.notes, *(f"Warning: {warning}" for warning in headline.warnings)]
    return "\n\n".join([f"# {_escaped(headline.title)}", table, *map(_escaped, remarks)])


def _escaped(text: str) -> str:
    """In Markdown a character reference is always plain text."""
    special = set(string.punctuation) - set(",%+-=/?';")
    plain = "".join(f"&#{ord(each)};" if each in special else each for each in " ".join(text.split()))
    return re.sub(r"(?<=\d)&#46;(?=\d)", ".", plain)
