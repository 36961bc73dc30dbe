"""What Prefect sees of a run, and the flow from Python."""

import json
import os
import pty
import signal
import subprocess
import sys
import urllib.error
from datetime import datetime

import psutil
import pytest
from prefect import settings

import flows
from cluster import tasks
from cluster.errors import StorageError
from cluster.store import Store
from flows.cli import main
from tests.cluster.support import (
    PATIENCE,
    assert_equals_simulation,
    assert_same_files,
    contents,
    environment,
    is_gone,
    pensionfarm,
    stamps,
    started,
    wait_until,
    write_study,
)

pytestmark = pytest.mark.slow
SMALL_CHUNKS = ["--chunk-scenarios=256", "--chunk-variants=4", "--no-report"]


@pytest.fixture
def configured(server, monkeypatch):
    """This process, set up to use the server."""
    monkeypatch.setenv("PREFECT_API_URL", server.url)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    values = {settings.PREFECT_API_URL: server.url, settings.PREFECT_API_AUTH_STRING: server.password}
    with settings.temporary_settings(values):
        yield


def test_the_users_server_gets_named_stages_and_artifacts(server, study_file, undisturbed, out):
    command = ("run", study_file, "--out", out, *SMALL_CHUNKS)
    with pensionfarm(*command, env=server.environment) as driver:
        printed, said = driver.communicate(timeout=PATIENCE)
    assert driver.returncode == 0, said
    assert_same_files(out, undisturbed)
    run = server.flow_run(out)
    assert run["state_type"] == "COMPLETED"
    for stage in ("prepare", "check-workers", "verify", "simulate", "reduce", "finish"):
        server.wait_for_task(run, stage, "COMPLETED")
    artifacts = {artifact["type"]: artifact["data"] for artifact in server.belonging_to(run, "artifacts")}
    assert artifacts["progress"] == 100 and "| current" in artifacts["markdown"]
    recorded = json.dumps([run, server.ask("/logs/filter")])
    assert "12 chunk" in recorded
    for text in (printed, said, recorded, repr(contents(out))):
        assert server.password.partition(":")[2] not in text and "PRIVATE KEY" not in text

    before = stamps(out)
    with pensionfarm(*command, env=server.environment) as again:
        assert again.communicate(timeout=PATIENCE)[0] == printed.replace("12 computed, 0", "0 computed, 12")
    assert stamps(out) == before


def test_the_private_server_turns_strangers_away(server):
    assert server.url.startswith("http://127.0.0.1:")
    with pytest.raises(urllib.error.HTTPError, match="401"):
        server.ask("/flow_runs/filter", password="pensionfarm:")


def test_prefect_retries_a_stage_when_the_storage_falters(
    configured, server, study, client, out, monkeypatch
):
    faults, remove_parts = [StorageError("the storage is away")], Store.remove_parts

    def faltering(store):
        if faults:
            raise faults.pop()
        remove_parts(store)

    monkeypatch.setattr(Store, "remove_parts", faltering)
    results = flows.run_study(study, out=out, cluster=client)
    assert results["summary"].sizes["alternative"] == 2 and client.status == "running"
    assert server.wait_for_task(server.flow_run(out), "simulate", "COMPLETED")["run_count"] == 2
    assert_equals_simulation(out, study)


def test_a_failing_chunk_fails_the_flow_and_exits_with_1(
    configured, server, study_file, client, out, monkeypatch, capsys
):
    simulate = tasks.simulate_chunk
    monkeypatch.setattr(
        tasks, "simulate_chunk", lambda *chunk: 1 / 0 if chunk[3].start == 512 else simulate(*chunk)
    )
    arguments = ["run", str(study_file), "--out", str(out), "--cluster", client.scheduler.address]
    assert main([*arguments, *SMALL_CHUNKS]) == 1
    assert "scenarios 512 to 699): ZeroDivisionError" in capsys.readouterr().err
    assert server.flow_run(out)["state_type"] == "FAILED" and Store(out).status().chunks_done == 8


def test_a_run_outlives_its_prefect_server(study, client, out, monkeypatch, capsys):
    simulate, ours = tasks.simulate_chunk, set(psutil.Process().children())

    def after_killing_the_server(*chunk):
        for process in set(psutil.Process().children()) - ours:
            if not is_gone(process) and "flows.server_process" in process.cmdline():
                process.kill()
        return simulate(*chunk)

    monkeypatch.setattr(tasks, "simulate_chunk", after_killing_the_server)
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    with settings.temporary_settings({settings.PREFECT_CLIENT_MAX_RETRIES: 0}):
        assert "summary" in flows.run_study(study, out=out, cluster=client, chunk_scenarios=1024)
    assert "stopped answering" in capsys.readouterr().err
    assert_equals_simulation(out, study)


def test_a_report_that_fails_does_not_fail_the_run(configured, study_file, client, out, capsys):
    out.with_name("results.zarr.html").mkdir()
    assert main(["run", str(study_file), "--out", str(out), "--cluster", client.scheduler.address]) == 0
    assert "report could not be written" in capsys.readouterr().err and Store(out).status().complete


def test_a_plain_script_and_a_notebook_need_nothing_started(study_file, study, tmp_path):
    """Unguarded, with Prefect already imported, and then under a running event loop as in a notebook."""
    script = f"""
import asyncio, flows, prefect
assert isinstance(flows.run_study, prefect.Flow)
flows.run_study({str(study_file)!r}, out="first.zarr", workers=1)

async def cell():
    return flows.run_study({str(study_file)!r}, out="second.zarr", workers=1, overrides=["scenarios=300"])

print(asyncio.run(cell())["real_world"].sizes["scenario"])
"""
    (tmp_path / "script.py").write_text(script)
    options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with started(sys.executable, "script.py", **options) as process:
        printed, said = process.communicate(timeout=PATIENCE)
    assert (process.returncode, printed) == (0, "300\n") and "Traceback" not in said, said
    assert "distributed." not in said
    assert_equals_simulation(tmp_path / "first.zarr", study)


def test_a_terminal_gets_a_bar(server, study_file, out):
    screen, terminal = pty.openpty()
    command = (sys.executable, "-m", "flows", "run", study_file, "--out", out, *SMALL_CHUNKS)
    with started(
        *command, env=server.environment | {"TERM": "xterm"}, stdout=terminal, stderr=terminal
    ) as driver:
        os.close(terminal)
        shown = b""
        with open(screen, "rb", buffering=0) as reader, pytest.raises(OSError):  # noqa: PTH123
            while True:
                shown += reader.read(4096)
        assert driver.wait(PATIENCE) == 0
    assert "━".encode() in shown and b"12/12" in shown and b"Results:" in shown


def test_a_served_study_runs_on_its_schedule_into_a_store_of_its_own(study, tmp_path):
    study_file, nights = write_study(tmp_path), tmp_path / "nights"
    # The sixth field is seconds.
    command = (
        "serve",
        study_file,
        "--out",
        nights,
        "--cron",
        "* * * * * */15",
        "--workers",
        1,
        "--no-report",
    )
    with pensionfarm(*command, env=environment(PREFECT_RUNNER_POLL_FREQUENCY="1")) as serving:

        def finished():
            assert serving.poll() is None, serving.communicate()[1]
            stores = [root.parent for root in nights.glob("*Z.zarr/zarr.json")]
            return [store for store in stores if Store(store).status().complete]

        first = wait_until(finished, "a run is complete")[0]
        helpers = psutil.Process(serving.pid).children(recursive=True)
        serving.send_signal(signal.SIGTERM)
        serving.communicate(timeout=PATIENCE)
    wait_until(lambda: all(map(is_gone, helpers)), "the helpers have ended")
    assert datetime.strptime(first.name, "%Y-%m-%dT%H%M%SZ.zarr").second % 15 == 0
    assert_equals_simulation(first, study)


@pytest.mark.parametrize(
    "options", [["--cron", "nightly"], ["--cron", "0 18 * * *", "--timezone", "Amsterdam"]]
)
def test_a_bad_schedule_is_refused(options, study_file, tmp_path, capsys):
    assert main(["serve", str(study_file), "--out", str(tmp_path), *options]) == 2
    assert options[-2] in capsys.readouterr().err
