"""Where a store lives: a folder, or a prefix in an object store. Both hold bytes by key."""

import errno
import os
import re
import secrets
import shutil
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from alm import InputError
from cluster.errors import DiskFullError, StorageError

if TYPE_CHECKING:
    from zarr.abc.store import Store

Out = str | os.PathLike[str]
BUCKET_SCHEMES = ("s3", "gs", "az", "abfs")


class Location(ABC):
    """A reader never sees half an object: a write takes effect whole or not at all."""

    address: str
    # How many requests are worth having under way at once.
    concurrency = 1

    def __str__(self) -> str:
        return self.address

    @abstractmethod
    def read(self, key: str) -> bytes | None:
        """The object, or None if there is none."""

    @abstractmethod
    def write(self, key: str, *pieces: bytes) -> None:
        """Store the pieces, end to end, as one object."""

    @abstractmethod
    def create(self, key: str, content: bytes) -> bool:
        """Write unless the key exists. Of several that try at once, one succeeds."""

    @abstractmethod
    def remove(self, key: str) -> None:
        """Delete the object if it is there."""

    @abstractmethod
    def names(self, prefix: str = "") -> list[str]:
        """The objects and folders directly under a prefix."""

    @abstractmethod
    def for_zarr(self) -> "Store":
        """The same place as a read-only Zarr store."""

    def free_bytes(self) -> int | None:
        """The room left, where there is a limit."""
        return None

    def sweep(self) -> None:  # noqa: B027
        """Delete what killed writers left behind."""


class Folder(Location):
    def __init__(self, path: Path) -> None:
        self.path = path
        self.address = str(path)

    def read(self, key: str) -> bytes | None:
        with self._explained("read"), suppress(FileNotFoundError, NotADirectoryError):
            return (self.path / key).read_bytes()
        return None

    def write(self, key: str, *pieces: bytes) -> None:
        path = self.path / key
        partial = path.with_name(f".{secrets.token_hex(8)}.partial")
        with self._explained("written"):
            try:
                if not path.parent.is_dir():
                    path.parent.mkdir(parents=True, exist_ok=True)
                with partial.open("wb") as file:
                    file.writelines(pieces)
                partial.replace(path)
            except BaseException:
                partial.unlink(missing_ok=True)
                raise

    def create(self, key: str, content: bytes) -> bool:
        path = self.path / key
        with self._explained("written"):
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                path.touch(exist_ok=False)
            except FileExistsError:
                return False
        try:
            self.write(key, content)
        except BaseException:
            self.remove(key)
            raise
        return True

    def remove(self, key: str) -> None:
        with self._explained("written"):
            (self.path / key).unlink(missing_ok=True)

    def names(self, prefix: str = "") -> list[str]:
        with self._explained("read"), suppress(FileNotFoundError, NotADirectoryError):
            return [path.name for path in (self.path / prefix).iterdir() if path.suffix != ".partial"]
        return []

    def for_zarr(self) -> "Store":
        from zarr.storage import LocalStore

        return LocalStore(self.path, read_only=True)

    def nearest_existing(self) -> Path:
        return next(path for path in (self.path, *self.path.parents) if os.path.exists(path))  # noqa: PTH110

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.nearest_existing()).free

    def sweep(self) -> None:
        for path in self.path.rglob(".*.partial"):
            path.unlink(missing_ok=True)

    @contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise DiskFullError(
                    f"The disk that holds {self} is full ({error.strerror}). Make room there."
                ) from error
            raise StorageError(f"{self} cannot be {action}: {error.strerror or error}") from error


class Bucket(Location):
    """Credentials come from each process's own environment, so they never travel or get stored."""

    concurrency = 8

    def __init__(self, url: str) -> None:
        try:
            import obstore
        except ImportError:
            raise InputError(f"{url}: object stores need `pip install 'pensionfarm[cloud]'`") from None
        self.address = url.rstrip("/")
        self._error = obstore.exceptions.BaseError
        self._exists = obstore.exceptions.AlreadyExistsError
        # Prefect retries a whole stage, so one request need not try for minutes.
        retries: Any = {"max_retries": 6, "retry_timeout": timedelta(seconds=60)}
        try:
            self._store: Any = obstore.store.from_url(self.address, retry_config=retries)
        except (self._error, ValueError) as error:
            raise InputError(f"{url}: {_first_paragraph(error)}") from None

    def read(self, key: str) -> bytes | None:
        with self._explained("read"), suppress(FileNotFoundError):
            return bytes(self._store.get(key).bytes())
        return None

    def write(self, key: str, *pieces: bytes) -> None:
        with self._explained("written"):
            self._store.put(key, b"".join(pieces), use_multipart=False)

    def create(self, key: str, content: bytes) -> bool:
        with self._explained("written"), suppress(self._exists):
            self._store.put(key, content, mode="create")
            return True
        return False

    def remove(self, key: str) -> None:
        with self._explained("written"), suppress(FileNotFoundError):
            self._store.delete(key)

    def names(self, prefix: str = "") -> list[str]:
        with self._explained("read"):
            listing = self._store.list_with_delimiter(prefix or None)
        keys = [*listing["common_prefixes"], *(entry["path"] for entry in listing["objects"])]
        return [key.rpartition("/")[2] for key in keys]

    def for_zarr(self) -> "Store":
        from zarr.storage import ObjectStore

        return ObjectStore(self._store, read_only=True)

    @contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        try:
            yield
        except (self._error, OSError) as error:
            raise StorageError(f"{self} cannot be {action}: {_first_paragraph(error)}") from None


def _first_paragraph(error: Exception) -> str:
    """What went wrong, without the query of a signed URL or the reply, which can repeat a key."""
    summary = re.split(r"\n\n|<\?xml|<Error>", str(error))[0]
    return re.sub(r"(https?://[^\s?]*)\?\S*", r"\1", summary).strip().rstrip(":")


def locate(out: Out) -> Location:
    """The location that ``--out`` names."""
    text = os.fspath(out)
    if not text:
        raise InputError("--out is empty; give a folder, or a URL such as s3://bucket/results.zarr")
    if "://" not in text or text.startswith("file://"):
        return Folder(Path(text.removeprefix("file://")).expanduser().resolve())
    url = urlsplit(text)
    # Azure writes container@account; anything else before an @, or a query, is a credential.
    if url.query or url.password or (url.username and url.scheme != "abfs"):
        raise InputError("--out holds a credential or a query. Put credentials in the environment instead")
    if url.scheme not in BUCKET_SCHEMES or not url.netloc:
        schemes = ", ".join(f"{scheme}://" for scheme in BUCKET_SCHEMES)
        raise InputError(f"{text}: expected a folder, or a bucket's URL that starts with one of {schemes}")
    return Bucket(text)
