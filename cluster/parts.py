"""Finished reductions, kept in the store until all can be assembled.

A part is a single NumPy record with a field for each variable, followed by a checksum. An ``.npz`` file
of its 150 small arrays would keep the driver busy for seconds.
"""

import io
from collections.abc import Mapping

import numpy as np

from alm.arrays import Floats
from cluster.errors import DamagedError
from cluster.objects import checksum, is_whole
from cluster.store import PARTS, Store


def write_part(store: Store, number: int, arrays: Mapping[str, Floats]) -> None:
    record = np.array(
        tuple(arrays.values()), [(name, each.dtype, each.shape) for name, each in arrays.items()]
    )
    file = io.BytesIO()
    np.save(file, record, allow_pickle=False)
    content = file.getvalue()
    store.location.write(f"{PARTS}/{number}", content, checksum(content))


def read_part(store: Store, number: int) -> dict[str, Floats]:
    key = f"{PARTS}/{number}"
    content = store.location.read(key) or b""
    if not is_whole(content):
        store.location.remove(key)
        raise DamagedError(f"{key} in {store} is damaged")
    record = np.load(io.BytesIO(content), allow_pickle=False, max_header_size=len(content))
    return {name: record[name] for name in record.dtype.names}
