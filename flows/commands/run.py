import atexit
import gc
import os
import sys

from cluster.errors import RunError
from cluster.pools.local import ONE_THREAD
from flows.commands.options import (
    ChunkScenarios,
    ChunkVariants,
    Cluster,
    Overrides,
    Report,
    StudyName,
    Workers,
)
from flows.reporting import PreparingReport, report_beside
from flows.text import print_headline, printable

HOW_TO_GO_ON = "Finished chunks are kept. Repeat the same command to resume."


def run(
    study: StudyName,
    /,
    *,
    out: str,
    workers: Workers = None,
    cluster: Cluster = None,
    overrides: Overrides = (),
    chunk_scenarios: ChunkScenarios = None,
    chunk_variants: ChunkVariants = None,
    report: Report = True,
) -> int:
    """Run or resume a study, and print its headline table.

    Parameters
    ----------
    out
        The store for the results: a folder, or a URL such as s3://bucket/results.zarr.
    """
    # We say what matters ourselves. Prefect's server still gets the log.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    # Before NumPy loads, since local workers are copies of this process.
    os.environ.update(ONE_THREAD)
    # Starting up makes a million objects that all stay; looking among them for garbage takes seconds.
    gc.disable()
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    from flows.launch import launched

    options = {"chunk_scenarios": chunk_scenarios, "chunk_variants": chunk_variants, "overrides": overrides}
    try:
        with launched(study, out, workers=workers, cluster=cluster, fork=True, **options) as current:
            from flows.pipeline import run_study

            gc.freeze()
            gc.enable()
            if report:
                current.watcher = PreparingReport(current.watcher)
            results = run_study.carry_out(current)
    except KeyboardInterrupt:
        print(f"Interrupted. {HOW_TO_GO_ON}", file=sys.stderr)
        return 1
    except RunError as error:
        raise RunError(f"{error}\n{HOW_TO_GO_ON}") from error
    finally:
        gc.enable()

    from alm.headline import headline

    print_headline(headline(current.study, results["summary"].to_dataset()))
    computed = len(current.computed)
    print(f"\nChunks: {computed} computed, {current.plan.chunks - computed} reused")
    print(printable(f"Results: {current.store}"), flush=True)
    if report and (path := report_beside(current.store.location, results)):
        print(printable(f"Report: {path}"))
    return 0
