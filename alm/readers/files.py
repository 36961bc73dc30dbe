"""A file's bytes: size limits, archives and encodings."""

import codecs
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from alm.errors import InputError
from alm.readers.options import option

MEBIBYTE = 2**20
MOST_BYTES = 512 * MEBIBYTE
MOST_UNPACKED_BYTES = 1024 * MEBIBYTE

ZIP_SIGNATURE = b"PK\x03\x04"
# The mark of UTF-32 starts with that of UTF-16, so it comes first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
ARCHIVE_FAULTS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)


def read_bytes(path: Path) -> bytes:
    """The content of a file or pipe that is neither empty nor past the size limit."""
    too_large = InputError(
        f"{path}: is larger than the limit of {MOST_BYTES // MEBIBYTE} MiB. "
        "Leave out the columns that are not needed, or group the rows"
    )
    content = bytearray()
    try:
        if path.stat().st_size > MOST_BYTES:
            raise too_large
        with path.open("rb") as file:
            while piece := file.read(MEBIBYTE):
                content += piece
                if len(content) > MOST_BYTES:
                    raise too_large
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error})") from error
    if not content:
        raise InputError(f"{path}: is empty")
    return bytes(content)


@contextmanager
def open_archive(file: Path | IO[bytes], label: str) -> Iterator[zipfile.ZipFile]:
    """Open a workbook or zip. Damage, also where found while reading from it, is an `InputError`."""
    try:
        with zipfile.ZipFile(file) as archive:
            yield archive
    except ARCHIVE_FAULTS as error:
        raise InputError(
            f"{label}: is damaged, incomplete or protected by a password. Download or save it again"
        ) from error


def check_archive(file: Path | IO[bytes], label: str, *, limit: int = MOST_UNPACKED_BYTES) -> int:
    """Refuse a workbook or zip that unpacks to more than ``limit`` bytes; return its unpacked size."""
    with open_archive(file, label) as archive:
        size = sum(part.file_size for part in archive.infolist())
    if size > limit:
        raise InputError(
            f"{label}: unpacks to {size / MEBIBYTE:,.0f} MiB, and the limit is {limit / MEBIBYTE:,.0f} MiB. "
            "Save the table alone, as CSV"
        )
    return size


def find_encoding(content: bytes, label: str, stated: str | None) -> str:
    """The encoding in which all of ``content`` is text."""
    for encoding in _likely_encodings(content, stated):
        try:
            text = content.decode(encoding)
        except ValueError:
            continue
        if (position := text.find("\0")) >= 0:
            row = text.count("\n", 0, position) + 1
            raise InputError(
                f"{label}, row {row}: has a NUL character, as no text does. Save it as CSV or xlsx"
            )
        return encoding
    raise InputError(
        f"{label}: is neither a workbook nor text in {stated or 'UTF-8, UTF-16 or Windows-1252'}. "
        f"Save it as CSV or xlsx, or set {option('encoding')}"
    )


def _likely_encodings(content: bytes, stated: str | None) -> list[str]:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return [encoding]
    if stated:
        return [stated]
    # In UTF-16 every other byte of a digit or a Latin letter is zero.
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > len(content[:400]) / 4:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    return ["utf-8", "cp1252"]
