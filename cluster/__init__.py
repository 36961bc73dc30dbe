"""Dask clusters, the chunk plan, the Zarr store, fan-out and resume."""
