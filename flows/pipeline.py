"""The Prefect flow. It runs on the driver alone, a task for each stage; chunks are plain Dask tasks."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from typing import Any

import httpx
import xarray as xr
from prefect import Flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact, create_progress_artifact, update_progress_artifact
from prefect.cache_policies import NO_CACHE

from alm.headline import headline
from cluster.errors import RunError, StorageError
from cluster.results import open_results
from cluster.run import Run
from cluster.watcher import Watcher
from flows.launch import launched, opened_run
from flows.text import headline_markdown

RETRY_SECONDS = [2.0, 30.0, 300.0]
ARTIFACT_SECONDS = 30


class _ToPrefect(Watcher):
    """Passes all on to another watcher, and to the flow run's log and artifacts."""

    def __init__(self, other: Watcher, log: Any) -> None:
        self._other, self._log = other, log
        self._artifact: Any = None
        self._next_update = -math.inf

    def say(self, message: str) -> None:
        self._other.say(message)
        self._log.info("%s", message)

    def progress(self, stage: str, done: int, total: int) -> None:
        self._other.progress(stage, done, total)
        if stage == "Simulating" and (done == total or time.monotonic() > self._next_update):
            start = time.monotonic()
            # A server that is away for a while must not cost the night's work.
            with suppress(Exception):
                if self._artifact is None:
                    self._artifact = create_progress_artifact(100 * done / total, "chunks", "Chunks done")
                else:
                    update_progress_artifact(self._artifact, 100 * done / total)
            self._next_update = time.monotonic() + ARTIFACT_SECONDS + 20 * (time.monotonic() - start)


def _may_pass(_: Any, __: Any, state: Any) -> bool:
    return isinstance(state.result(raise_on_failure=False), StorageError)


@task(
    retries=len(RETRY_SECONDS),
    retry_delay_seconds=RETRY_SECONDS,
    retry_condition_fn=_may_pass,
    cache_policy=NO_CACHE,
    persist_result=False,
)
def _stage(perform: Callable[[], None], watcher: Watcher) -> None:
    try:
        perform()
    except StorageError as error:
        watcher.say(str(error))
        raise


def _run_study(
    study: Any,
    out: Any,
    *,
    workers: int | None = None,
    cluster: Any = None,
    overrides: Sequence[str] = (),
    chunk_scenarios: int | None = None,
    chunk_variants: int | None = None,
) -> Any:
    """Run or resume a study, and return its results as a lazy ``xarray.DataTree``.

    Parameters
    ----------
    study
        A loaded study, the path of a study file, or an example's name.
    out
        The store: a folder, or an object store's URL.
    workers
        The number of worker processes; by default one for each core, or what the cluster file says.
    cluster
        A cluster file, a scheduler's address or file, or a Dask client. By default, local processes.
    overrides
        Changes to the study file, each ``"KEY=VALUE"``.
    chunk_scenarios, chunk_variants
        The size of a new store's chunks. It changes no result.
    """
    options = {"chunk_scenarios": chunk_scenarios, "chunk_variants": chunk_variants, "overrides": overrides}
    opening = opened_run(study, out, workers=workers, cluster=cluster, **options)  # type: ignore[arg-type]
    with nullcontext(study) if isinstance(study, Run) else opening as run:
        watcher = run.watcher = _ToPrefect(run.watcher, get_run_logger())
        watcher.say(run.announcement())
        for name, perform in run.stages().items():
            _stage.with_options(name=name)(perform, watcher)
        results: xr.DataTree = open_results(out)
        table = headline_markdown(headline(run.study, results["summary"].to_dataset()))
        with suppress(Exception):
            create_markdown_artifact(table, key="headline", description="The headline table")
        return results


class _SelfStartingFlow(Flow[..., Any]):
    """A flow that, when called, checks its input and brings a Prefect server if there is none."""

    def __call__(self, study: Any, out: Any, *, return_state: bool = False, **options: Any) -> Any:  # type: ignore[override]
        with launched(study, out, **options) as run:
            return self.carry_out(run, return_state=return_state)

    def carry_out(self, run: Run, return_state: bool = False) -> Any:
        try:
            return Flow.__call__(self, run, str(run.store), return_state=return_state)  # type: ignore[call-overload]
        except httpx.HTTPError as error:
            problem = f"The Prefect server stopped answering ({type(error).__name__})"
            if not run.store.status().complete:
                raise RunError(f"{problem}.") from error
            run.watcher.say(f"{problem}, but the results are complete.")
            return open_results(str(run.store))

    def serialize_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """What the server records. It must not get the insides of a run, which lead to the cluster's keys."""
        run = parameters["study"]
        if isinstance(run, Run):
            return {"study": run.study.name, "out": str(run.store), "cluster": str(run.pool)}
        return super().serialize_parameters(parameters)


run_study = _SelfStartingFlow(_run_study, name="run-study", validate_parameters=False, persist_result=False)
