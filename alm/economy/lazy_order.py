"""Reorder the dimensions of a variable that is still on disk."""

from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing


def reordered(variable: xr.Variable, dims: tuple[str, ...]) -> xr.Variable:
    """As ``variable.transpose(*dims)``, which would read every value through an index of its own."""
    return xr.Variable(dims, indexing.LazilyIndexedArray(_Reordered(variable, dims)))


class _Reordered(BackendArray):
    def __init__(self, variable: xr.Variable, dims: tuple[str, ...]) -> None:
        self.variable, self.dims = variable, dims
        self.shape, self.dtype = tuple(variable.sizes[dim] for dim in dims), variable.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        part = self.variable.isel(dict(zip(self.dims, key, strict=True))).compute()
        return part.transpose(*self.dims, missing_dims="ignore").to_numpy()
