"""A driver that is stopped or killed, with its own server and workers."""

import json
import signal

import pytest

from cluster.store import Store
from flows.cli import main
from tests.cluster.support import (
    LONGER_OPTIONS,
    LONGER_TOTAL,
    PATIENCE,
    assert_resumes,
    helpers_of,
    is_gone,
    pensionfarm,
    wait_until,
)

pytestmark = pytest.mark.slow


def allow_ctrl_c():
    """A shell starts its background jobs, as the tests may be, with SIGINT ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.parametrize(
    ("number", "stage"),
    [(signal.SIGINT, "done"), (signal.SIGTERM, "done"), (signal.SIGKILL, "done"), (signal.SIGKILL, "parts")],
    ids=["Ctrl-C", "SIGTERM", "SIGKILL", "SIGKILL while reducing"],
)
def test_a_stopped_driver_leaves_nothing_behind_and_resumes(
    number, stage, study_file, longer_study, longer_undisturbed, client, out, capsys
):
    store, options = Store(out), {"preexec_fn": allow_ctrl_c}
    with pensionfarm("run", study_file, "--out", out, "--workers", 1, *LONGER_OPTIONS, **options) as driver:
        wait_until(lambda: len(store.finished_chunks()) >= 3, "some chunks are done")
        helpers, folders = helpers_of(driver)
        (worker,) = (helper for helper in helpers if helper.ppid() != driver.pid)
        wait_until(lambda: stage == "done" or store.finished_parts(), "the reduction has begun")
        # Hold the run where it is, however slow the test.
        worker.suspend()
        assert main(["status", str(out), "--json"]) == 0
        status = json.loads(capsys.readouterr().out)
        assert status["running"] and not status["complete"] and status["chunks_total"] == LONGER_TOTAL
        assert main(["run", str(study_file), "--out", str(out), *LONGER_OPTIONS]) == 2
        assert f"in use by another run (process {driver.pid}" in capsys.readouterr().err
        driver.send_signal(number)
        _, said = driver.communicate(timeout=PATIENCE)
    wait_until(lambda: all(map(is_gone, helpers)), "the helpers have ended")
    assert len(folders) == 2 and not any(folder.exists() for folder in folders)
    if number != signal.SIGKILL:
        assert driver.returncode == 1 and "Repeat the same command" in said and "Traceback" not in said
    assert not store.status().running
    run = assert_resumes(longer_study, out, longer_undisturbed, client)
    assert len(run.computed) == LONGER_TOTAL - status["chunks_done"]
    assert bool(run.computed) == (stage == "done")
