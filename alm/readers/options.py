"""The reading options that all tables share, and how messages refer to an option."""

from typing import Literal

from pydantic import field_validator

from alm.settings import Section

READING_OPTION = "the reading option"


class TableFormat(Section):
    """How to read a file. An option is only needed where the file itself does not settle the matter."""

    sheet: str | None = None
    """The sheet of a workbook. By default the one that holds such a table."""

    encoding: str | None = None
    """The encoding of a text file, such as "cp850". By default UTF-8, UTF-16 or Windows-1252, as found."""

    delimiter: Literal[",", ";", "\t", "|", " "] | None = None
    """What separates the columns of a text file. By default whatever separates the header."""

    decimal: Literal[".", ","] | None = None
    """The decimal mark. By default what the file's numbers show."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f'{name!r} is no encoding; try "utf-8", "utf-16" or "cp1252"') from None
        return name


def option(name: str) -> str:
    """An option as both a study file and ``pensionfarm read`` call it."""
    return f"{READING_OPTION} {name} (--{name.replace('_', '-')})"
