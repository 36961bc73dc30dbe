"""Open what a run has stored."""

from typing import TYPE_CHECKING, Any

import xarray as xr
from zarr.storage import WrapperStore

from alm import InputError
from cluster.errors import DamagedError
from cluster.location import Out
from cluster.objects import is_whole
from cluster.store import Store, study_attributes

if TYPE_CHECKING:
    from alm.study import Study


class _NothingMissing(WrapperStore[Any]):
    """We store every object, so an absent one is damage. Zarr would read it as NaN."""

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        content = await self._store.get(key, prototype, byte_range)
        holds_values = key.rpartition("/")[2].partition(".")[0] == "c"
        if holds_values and (content is None or (byte_range is None and not is_whole(content.to_bytes()))):
            raise DamagedError(f"{key} is missing or damaged. Repeat the run's command to repair the store.")
        return content


def open_results(out: Out, *, chunks: Any = None) -> xr.DataTree:
    """A finished run's results, read as they are used. ``chunks={}`` gives Dask arrays."""
    store = _complete(out)
    source: Any = _NothingMissing(store.location.for_zarr())
    return xr.open_datatree(source, engine="zarr", chunks=chunks, consolidated=True, zarr_format=3)


def open_study(out: Out) -> "Study":
    """The study that a finished run computed, rebuilt from its store alone."""
    return stored_study(_complete(out))


def stored_study(store: Store) -> "Study":
    """The study in a store that need not be complete."""
    # Here, so that a report does not wait for the models to load.
    from alm.study import restore_study

    attributes = store.attributes()
    source: Any = _NothingMissing(store.location.for_zarr())
    datasets = {
        name: xr.open_zarr(source, group=f"inputs/{name}", chunks=None, consolidated=False, zarr_format=3)
        for name in store.location.names("inputs")
        if name.startswith("input_")
    }
    study = restore_study(study_attributes(attributes), datasets)
    study.first_pass.update(stored_first_pass(attributes))
    return study


def stored_first_pass(attributes: dict[str, Any]) -> dict[int, float]:
    return {int(variant): value for variant, value in attributes.get("first_pass", {}).items()}


def _complete(out: Out) -> Store:
    store = Store(out)
    if not store.attributes()["complete"]:
        status = store.status()
        advice = "Wait for the run to end" if status.running else "Repeat the run's command to finish it"
        raise InputError(
            f"{store} is incomplete: {status.chunks_done:,} of {status.chunks_total:,} chunks are done. "
            + advice
        )
    return store
