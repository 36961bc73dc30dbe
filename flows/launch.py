"""Start all that a run needs side by side, and stop it again whatever happens."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import alm
from cluster.location import Out
from cluster.pools import choose_pool
from flows.progress import terminal
from flows.server import Server
from flows.signals import interruptible

if TYPE_CHECKING:
    from cluster.run import Run


@contextmanager
def opened_run(
    study: Any,
    out: Out,
    *,
    workers: int | None = None,
    cluster: Any = None,
    overrides: Sequence[str] = (),
    chunk_scenarios: int | None = None,
    chunk_variants: int | None = None,
    fork: bool = False,
) -> Iterator["Run"]:
    """A run whose input has passed every check, with its store locked. No job has been submitted yet.

    Local workers load beside the driver. With ``fork`` they are copies of it instead, made once it has loaded
    the study. That is quicker, but only for a process in which nothing else of the user's runs.
    """
    with choose_pool(cluster, workers) as pool, terminal() as watcher:
        if not fork:
            pool.warm_up()
        from cluster.run import Run
        from cluster.sizing import ChunkSize

        size = ChunkSize(chunk_scenarios, chunk_variants)
        if isinstance(study, str | os.PathLike):
            study = alm.load_study(os.fspath(study), overrides)
        elif overrides:
            raise alm.InputError("overrides need a study file or an example's name, not a loaded study")
        if fork:
            pool.warm_up(fork=True)
        for note in study.notes:
            watcher.say(f"Note: {note}")
        with Run(study, out, pool, size, watcher) as run:
            yield run


@contextmanager
def launched(study: Any, out: Out, **options: Any) -> Iterator["Run"]:
    """As `opened_run`, with a Prefect server to report to."""
    with interruptible(), Server() as server, opened_run(study, out, **options) as run:
        # Both while the server is still loading.
        if not run.was_complete:
            _ = run.pool.client
        import flows.pipeline  # noqa: F401

        with server.connected():
            yield run
