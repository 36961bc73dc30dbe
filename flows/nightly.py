"""A study as a Prefect deployment on a schedule, each run into a store of its own."""

from datetime import UTC
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.client.schemas.schedules import CronSchedule
from prefect.runtime import flow_run
from pydantic import ValidationError

import alm
from cluster.location import locate
from cluster.pools import choose_pool
from cluster.store import Store
from flows.pipeline import run_study
from flows.reporting import report_beside
from flows.server import Server
from flows.signals import interruptible
from flows.text import printable


@flow(name="scheduled-study", persist_result=False)
def scheduled_study(
    study: str, folder: str, workers: int | None, cluster: str | None, overrides: list[str], report: bool
) -> None:
    """Run the study into a store named after the scheduled time, so that a retry resumes it."""
    out = f"{folder}/{flow_run.scheduled_start_time.astimezone(UTC):%Y-%m-%dT%H%M%SZ}.zarr"
    results = run_study(study, out, workers=workers, cluster=cluster, overrides=overrides)
    if report:
        report_beside(locate(out), results)


def serve_study(study: str, out: str, *, cron: str, timezone: str, name: str, **options: Any) -> None:
    """Check everything now, rather than at night, and then serve until a signal comes."""
    schedule = _schedule(cron, timezone)
    if not name or set(name) & set("/%&><"):
        raise alm.InputError("--name: expected a name without any of / % & > <")
    alm.load_study(study, options["overrides"])
    choose_pool(options["cluster"], options["workers"]).close()
    folder = Store(out)
    if folder.location.read("zarr.json") is not None:
        raise alm.InputError(f"{folder} is a store. Give the folder in which each run's store will go")
    parameters = options | {"study": _absolute(study), "cluster": _absolute(options["cluster"])}
    with interruptible(), Server(schedules=True) as server, server.connected():
        print(
            printable(f"Serving {study} into {folder} at `{cron}` ({timezone}). Stop with Ctrl-C."),
            flush=True,
        )
        scheduled_study.serve(
            name=name,
            schedules=[schedule],
            parameters=parameters | {"folder": str(folder)},
            limit=1,
            print_starting_message=False,
        )


def _schedule(cron: str, timezone: str) -> CronSchedule:
    try:
        return CronSchedule(cron=cron, timezone=timezone)
    except ValidationError as error:
        if error.errors()[0]["loc"] == ("cron",):
            raise alm.InputError(f'--cron: expected five fields such as "0 18 * * *", got {cron!r}') from None
        raise alm.InputError(
            f"--timezone: expected a name such as Europe/Amsterdam, got {timezone!r}"
        ) from None


def _absolute(name: str | None) -> str | None:
    """A file by its full path; an example's name or an address as it is."""
    return str(Path(name).resolve()) if name and Path(name).is_file() else name
