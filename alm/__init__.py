"""Asset-liability models for pension funds. Nothing here needs a cluster, a store or Prefect."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from alm.errors import InputError

if TYPE_CHECKING:
    from alm.in_memory import simulate
    from alm.study import Study, load_study

__version__ = "1.0.0"
__all__ = ["InputError", "Study", "__version__", "load_study", "simulate"]

_HOMES = {"Study": "alm.study", "load_study": "alm.study", "simulate": "alm.in_memory"}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `pensionfarm --help` does not wait for numba and xarray.
    if name not in _HOMES:
        raise AttributeError(f"module 'alm' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
