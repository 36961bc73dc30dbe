"""Finished reductions, kept in the store until all can be assembled.

A part is a line of JSON that lists its arrays, then their bytes, then a checksum. An ``.npz`` file of its
150 small arrays would keep the driver busy for seconds.
"""

import json
from collections.abc import Mapping

import numpy as np

from alm.arrays import Floats
from cluster.errors import DamagedError
from cluster.objects import checksum, is_whole
from cluster.store import PARTS, Store


def write_part(store: Store, number: int, arrays: Mapping[str, Floats]) -> None:
    listing = {name: (array.dtype.str, array.shape) for name, array in arrays.items()}
    content = b"".join([json.dumps(listing).encode(), b"\n", *(array.tobytes() for array in arrays.values())])
    store.location.write(f"{PARTS}/{number}", content, checksum(content))


def read_part(store: Store, number: int) -> dict[str, Floats]:
    key = f"{PARTS}/{number}"
    content = store.location.read(key) or b""
    if not is_whole(content):
        store.location.remove(key)
        raise DamagedError(f"{key} in {store} is damaged")
    offset = content.index(b"\n") + 1
    arrays = {}
    for name, (dtype, shape) in json.loads(content[:offset]).items():
        arrays[name] = np.ndarray(shape, dtype, content, offset)
        offset += arrays[name].nbytes
    return arrays
