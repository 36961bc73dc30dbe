"""Zarr arrays and their objects: blosc lz4 with byte shuffle, then a CRC-32C.

Zarr serves every reader of the results. A run calls the codecs directly: that spares copies, gives the
checksum for the receipt, and makes a missing object an error where Zarr would read it as NaN.
"""

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import google_crc32c
import numpy as np
from numcodecs import VLenUTF8, blosc

from alm.arrays import Floats
from cluster.errors import DamagedError
from cluster.location import Location

COMPRESSION_LEVEL = 1
Region = tuple[range, ...]


@dataclass(frozen=True)
class StoredArray:
    """One array in the store. A `Region` spans its leading axes, the only ones that objects cut."""

    path: str
    shape: tuple[int, ...]
    object_shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def key(self, index: tuple[int, ...]) -> str:
        padded = index + (0,) * (len(self.shape) - len(index))
        return ".".join([f"{self.path}/c", *map(str, padded)])

    def metadata(self, dims: Iterable[Hashable]) -> dict[str, Any]:
        """The array's description in Zarr's version 3, true to `key` and `write_object`."""
        packing = {"cname": "lz4", "clevel": COMPRESSION_LEVEL, "shuffle": "shuffle", "blocksize": 0}
        numbers = [
            {"name": "bytes", "configuration": {"endian": "little"}},
            {"name": "blosc", "configuration": packing | {"typesize": self.dtype.itemsize}},
        ]
        is_text = self.dtype.kind == "O"
        return {
            "node_type": "array",
            "shape": self.shape,
            "dimension_names": list(dims),
            "data_type": "string" if is_text else self.dtype.name,
            "fill_value": {"f": "NaN", "b": False, "O": ""}.get(self.dtype.kind, 0),
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": self.object_shape}},
            "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
            "codecs": [
                *([{"name": "vlen-utf8", "configuration": {}}] if is_text else numbers),
                {"name": "crc32c"},
            ],
        }

    def objects(self, region: Region) -> Iterator[tuple[int, ...]]:
        """The index of each object that the region touches."""
        along = zip(region, self.object_shape, strict=False)
        return itertools.product(*(range(span.start // n, math.ceil(span.stop / n)) for span, n in along))

    def cut(self, region: Region, values: Floats) -> Iterator[tuple[str, Floats]]:
        """The whole objects, by key, that hold a region's values."""
        if values.shape != (*map(len, region), *self.shape[len(region) :]):
            raise ValueError(f"{self.path}: values of shape {values.shape} do not fill {region}")
        for span, size, end in zip(region, self.object_shape, self.shape, strict=False):
            # Two tasks that shared an object would overwrite each other's half.
            if span.start % size or (span.stop % size and span.stop != end):
                raise ValueError(f"{self.path}: {region} is not aligned with objects of {self.object_shape}")
        for index in self.objects(region):
            in_object, in_region = self.overlap(index, region)
            piece = values[in_region]
            if piece.shape != self.object_shape:
                padded = np.zeros(self.object_shape, self.dtype)
                padded[in_object] = piece
                piece = padded
            yield self.key(index), np.ascontiguousarray(piece, self.dtype)

    def overlap(self, index: tuple[int, ...], region: Region) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
        """What an object and a region share, as slices of the object and of the region."""
        in_object, in_region = [], []
        for position, span, size in zip(index, region, self.object_shape, strict=False):
            origin = position * size
            start, stop = max(span.start, origin), min(span.stop, origin + size)
            in_object.append(slice(start - origin, stop - origin))
            in_region.append(slice(start - span.start, stop - span.start))
        return tuple(in_object), tuple(in_region)


def write_object(location: Location, key: str, values: Floats) -> str:
    """Store contiguous values, and return the object's `fingerprint`."""
    if values.dtype.kind == "O":
        packed = bytes(VLenUTF8().encode(values.flatten()))
    else:
        packed = blosc.compress(values.ravel(), b"lz4", COMPRESSION_LEVEL, blosc.SHUFFLE, 0, values.itemsize)
    trailer = checksum(packed)
    location.write(key, packed, trailer)
    return (trailer + trailer).hex()


def fingerprint(content: bytes) -> str:
    """The checksum of all but the last four bytes, followed by those four.

    A checksum of the whole would be the same for every object that ends in its own checksum.
    """
    return (checksum(_without_trailer(content)) + content[-4:]).hex()


def is_whole(content: bytes) -> bool:
    """Whether an object ends in its own checksum."""
    return len(content) > 4 and checksum(_without_trailer(content)) == content[-4:]


def _without_trailer(content: bytes) -> Any:
    # google_crc32c takes an array without a copy, but not a memoryview.
    return np.frombuffer(content, np.uint8)[:-4]


def checksum(content: Any) -> bytes:
    return int(google_crc32c.value(content)).to_bytes(4, "little")


class ArrayReader:
    """Slices of a stored array, each object checked as it is read."""

    def __init__(self, location: Location, array: StoredArray) -> None:
        self.shape, self.dtype, self.ndim = array.shape, array.dtype, len(array.shape)
        self._location, self._array = location, array
        self._checked: set[str] = set()
        self._latest: tuple[str, Floats] | None = None

    def __getitem__(self, selection: Any) -> Floats:
        """Index the first two axes by a number or a slice without a step, and the others as in NumPy."""
        selection = selection if isinstance(selection, tuple) else (selection,)
        picks = [range(size)[pick] for pick, size in zip(selection[:2], self.shape, strict=False)]
        picks += [range(size) for size in self.shape[len(picks) : 2]]
        region = tuple(range(pick, pick + 1) if isinstance(pick, int) else pick for pick in picks)
        if any(span.step != 1 for span in region):
            raise IndexError(f"{self._array.path} is read in slices without a step")
        values = np.empty((*map(len, region), *self.shape[len(region) :]), self.dtype)
        for index in self._array.objects(region):
            in_object, in_region = self._array.overlap(index, region)
            values[in_region] = self._read(self._array.key(index))[in_object]
        return values[(*(0 if isinstance(pick, int) else slice(None) for pick in picks), *selection[2:])]

    def has_checked(self, region: Region) -> bool:
        return all(self._array.key(index) in self._checked for index in self._array.objects(region))

    def _read(self, key: str) -> Floats:
        # Consecutive slices often meet inside an object.
        if self._latest is None or self._latest[0] != key:
            content = self._location.read(key)
            if content is None:
                raise DamagedError(f"{key} is missing from {self._location}")
            if not is_whole(content):
                raise DamagedError(f"{key} in {self._location} is damaged")
            self._checked.add(key)
            values = np.frombuffer(blosc.decompress(_without_trailer(content)), self.dtype)
            if values.size != math.prod(self._array.object_shape):
                raise DamagedError(f"{key} in {self._location} has the wrong size")
            self._latest = key, values.reshape(self._array.object_shape)
        return self._latest[1]
