"""Asset-liability models for pension funds. Nothing here needs a cluster, a store or Prefect."""

from alm.errors import InputError

__version__ = "1.0.0"
__all__ = ["InputError", "__version__"]
