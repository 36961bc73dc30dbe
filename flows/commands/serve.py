import os

from flows.commands.options import Cluster, Overrides, Report, StudyName, Workers


def serve(
    study: StudyName,
    /,
    *,
    out: str,
    cron: str,
    timezone: str = "UTC",
    name: str = "nightly",
    workers: Workers = None,
    cluster: Cluster = None,
    overrides: Overrides = (),
    report: Report = True,
) -> None:
    """Run a study on a schedule, as a Prefect deployment, until it is stopped.

    The study and its input files are read anew for each run.

    Parameters
    ----------
    out
        The folder or URL in which each run gets a store, named after its scheduled time.
    cron
        The schedule, such as "0 18 * * *" for every day at 18:00.
    timezone
        The schedule's time zone, such as Europe/Amsterdam.
    name
        The deployment's name.
    """
    os.environ.setdefault("PREFECT_LOGGING_LEVEL", "INFO")
    from flows.nightly import serve_study

    options = {"workers": workers, "cluster": cluster, "overrides": list(overrides), "report": report}
    serve_study(study, out, cron=cron, timezone=timezone, name=name, **options)
