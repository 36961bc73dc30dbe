"""Prefect flows, the command line, and the report."""

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flows.pipeline import run_study

__all__ = ["run_study"]

# Importing Prefect starts its analytics, so these must come first.
os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS="false",
)


def __getattr__(name: str) -> Any:
    """Import Prefect, which takes seconds, only for the flow."""
    if name != "run_study":
        raise AttributeError(f"module 'flows' has no attribute {name!r}")
    from flows.pipeline import run_study

    return run_study
