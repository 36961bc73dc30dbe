"""The reading options that all tables share, and how messages refer to an option."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from pydantic import field_validator

from alm.errors import InputError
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

    @property
    def given(self) -> str:
        """The options in use. A store files its inputs under this text, so a new option must not alter it."""
        return self.model_dump_json(exclude_defaults=True)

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


@contextmanager
def options_under(key: str) -> Iterator[None]:
    """Where a reader asks for an option, add the table of the study file that takes it."""
    try:
        yield
    except InputError as error:
        if READING_OPTION in str(error):
            raise InputError(f"{error}. In a study, such options go under {key}") from None
        raise
