"""Dask clusters, the chunk plan, the Zarr store, fan-out and resume. Nothing here needs Prefect."""

from typing import TYPE_CHECKING, Any

from cluster.errors import RunError

if TYPE_CHECKING:
    from cluster.results import open_results, open_study

__all__ = ["RunError", "open_results", "open_study"]


def __getattr__(name: str) -> Any:
    """Import xarray and Zarr only when results are opened."""
    if name not in __all__:
        raise AttributeError(f"module 'cluster' has no attribute {name!r}")
    from cluster import results

    return getattr(results, name)
