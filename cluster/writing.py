"""What the driver writes: metadata, coordinates, inputs and the summary, each with a receipt.

The metadata follows Zarr's version 3 and xarray's conventions. We write it ourselves because
``Dataset.to_zarr`` takes 7 ms a variable, during which every worker would stand idle.
"""

import json
import math
import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import xarray as xr
import zarr
from zarr.core.buffer import cpu
from zarr.storage import MemoryStore

from alm.draws import BLOCK
from alm.study import Study
from cluster.errors import DamagedError
from cluster.objects import StoredArray, fingerprint, write_object
from cluster.plan import OBJECT_BYTES, ChunkPlan
from cluster.store import ROOT, Receipt, Store

# The names of the driver's receipts.
SETUP, SUMMARY = "setup", "summary"


def write_setup(store: Store, study: Study, plan: ChunkPlan) -> None:
    """Write all that the workers need before they start."""
    groups = {path: group.coordinates for path, group in study.layout.groups.items()}
    groups |= {f"inputs/{name}": dataset for name, dataset in study.inputs.datasets.items()}
    receipt = _write_groups(store, groups)
    for path, group in study.layout.groups.items():
        for name, variable in group.variables.items():
            array = plan.array(study.layout, path, name)
            receipt |= _write_metadata(store, array.path, array.metadata(variable.dims), variable.attrs)
    store.write_receipt(SETUP, receipt)


def write_summary(store: Store, groups: Mapping[str, xr.Dataset]) -> None:
    store.write_receipt(SUMMARY, _write_groups(store, groups))


def mark_complete(store: Store) -> None:
    """Gather all metadata into the root and call the store complete, in one write."""
    root = store.read_json(ROOT) or {}
    root["attributes"] = store.attributes() | {"complete": True}
    keys = [key for name in (SETUP, SUMMARY) for key in store.receipt(name) or () if key.endswith(f"/{ROOT}")]
    with ThreadPoolExecutor(store.location.concurrency) as threads:
        contents = dict(zip(keys, threads.map(store.location.read, keys), strict=True))
    if not contents or None in contents.values():
        raise DamagedError(f"Metadata has gone missing from {store}.")
    contents[ROOT] = json.dumps(root).encode()
    objects: Any = {key: cpu.Buffer.from_bytes(content or b"") for key, content in contents.items()}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        zarr.consolidate_metadata(MemoryStore(objects))
    store.location.write(ROOT, objects[ROOT].to_bytes())


def _write_groups(store: Store, groups: Mapping[str, xr.Dataset]) -> Receipt:
    parents = {path[:end] for path in groups for end, letter in enumerate(path) if letter == "/"}
    receipt: Receipt = {}
    with ThreadPoolExecutor(store.location.concurrency) as threads:
        writes = []
        for path in sorted(parents | set(groups)):
            dataset = groups.get(path, xr.Dataset())
            extra = " ".join(str(name) for name in dataset.coords if name not in dataset.dims)
            attributes = dataset.attrs | ({"coordinates": extra} if extra else {})
            writes.append(threads.submit(_write_metadata, store, path, {"node_type": "group"}, attributes))
            writes += [
                threads.submit(_write_variable, store, f"{path}/{name}", variable)
                for name, variable in dataset.variables.items()
            ]
        try:
            for write in writes:
                receipt |= write.result()
        finally:
            threads.shutdown(cancel_futures=True)
    return receipt


def _write_variable(store: Store, path: str, variable: xr.Variable) -> Receipt:
    """Piece by piece along the first axis: a set of scenarios can be larger than memory."""
    shape: Sequence[int] = variable.shape
    dtype = np.dtype(object) if variable.dtype.kind in "OUT" else variable.dtype.newbyteorder("<")
    rows = max(1, OBJECT_BYTES // max(1, math.prod(shape[1:]) * dtype.itemsize))
    if variable.dims[:1] == ("scenario",) and variable.ndim > 1:
        step, rows = BLOCK * max(1, rows // BLOCK), BLOCK
    else:
        step = rows
    object_shape = (min(rows, shape[0]), *shape[1:]) if shape else ()
    array = StoredArray(path, variable.shape, tuple(max(1, size) for size in object_shape), dtype)
    receipt = _write_metadata(store, path, array.metadata(variable.dims), variable.attrs)
    if not shape:
        return receipt | {
            array.key(()): write_object(store.location, array.key(()), variable.values.astype(dtype))
        }
    for start in range(0, shape[0] if variable.size else 0, step):
        stop = min(start + step, shape[0])
        for key, values in array.cut((range(start, stop),), variable[start:stop].to_numpy()):
            receipt[key] = write_object(store.location, key, values)
    return receipt


def _write_metadata(store: Store, path: str, node: dict[str, Any], attributes: Mapping[Any, Any]) -> Receipt:
    document = {"zarr_format": 3, **node, "attributes": dict(attributes)}
    content = json.dumps(document, default=lambda from_numpy: from_numpy.tolist()).encode()
    store.location.write(f"{path}/{ROOT}", content)
    return {f"{path}/{ROOT}": fingerprint(content)}
