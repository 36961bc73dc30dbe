"""Runs on a real Slurm."""

import os
import shutil
import signal
import stat
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from cluster import RunError
from cluster.pools import choose_pool
from cluster.store import Store
from tests.cluster.slurm import running_slurm
from tests.cluster.support import (
    LONGER_CHUNKS,
    LONGER_OPTIONS,
    LONGER_TOTAL,
    ROOT,
    Listener,
    assert_resumes,
    assert_same_files,
    carry_out,
    stamps,
    wait_until,
)

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("slurm")]


@pytest.fixture(scope="module")
def slurm(need, tmp_path_factory):
    need(shutil.which("slurmctld") and os.getuid() == 0, "needs root and the packages slurm-wlm and munge")
    with (
        running_slurm(tmp_path_factory.mktemp("slurm")) as configuration,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("SLURM_CONF", str(configuration))
        patch.setenv("PYTHONPATH", str(ROOT))
        patch.setenv("PATH", f"{Path(sys.executable).parent}:{os.environ['PATH']}")
        yield


def cluster_file(folder, more=""):
    text = f'kind = "slurm"\nmemory = "2GB"\nhost = "127.0.0.1"\nfolder = "jobs"\n{more}'
    (folder / "slurm.toml").write_text(text)
    return folder / "slurm.toml"


def jobs(name="pensionfarm"):
    return subprocess.check_output(
        ["squeue", "--noheader", "--format=%i", f"--name={name}"], text=True
    ).split()


def test_a_cancelled_job_is_replaced_and_the_store_equals_a_local_run(
    longer_study, longer_undisturbed, out, tmp_path
):
    pool, kept = choose_pool(cluster_file(tmp_path, "cores = 2")), {}

    def cancel():
        key = pool.folder / "keys/key.pem"
        assert stat.S_IMODE(key.stat().st_mode) == 0o600 and pool.client.scheduler.address.startswith(
            "tls://"
        )
        kept["secret"] = key.read_text().splitlines()[1]
        pids = [*pool.client.run(os.getpid).values(), *pool.client.run(os.getpid, nanny=True).values()]
        sockets = [each for pid in pids for each in psutil.Process(pid).net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
        # The only job, so the run can end only if it is replaced.
        (job,) = jobs()
        subprocess.run(["scancel", job], check=True)
        wait_until(lambda: not jobs(), "the job has ended")
        kept["receipts"] = stamps(out / "_run/done")

    listener = Listener("Simulating", 20, cancel)
    carry_out(longer_study, out, pool, LONGER_CHUNKS, listener)
    assert sum("has ended; submitting another" in message for message in listener.said) == 1
    receipts = {path: stamp for path, stamp in kept["receipts"].items() if path.suffix != ".partial"}
    assert 20 <= len(receipts) < LONGER_TOTAL and receipts.items() <= stamps(out / "_run/done").items()
    assert_same_files(out, longer_undisturbed)
    wait_until(lambda: not jobs(), "the queue is empty")
    logs = [path.read_text() for path in pool.folder.iterdir()]
    assert any("Start worker at" in log for log in logs) and not any(kept["secret"] in log for log in logs)


def test_jobs_that_bring_no_worker_point_to_their_logs(study, out, tmp_path):
    pool = choose_pool(cluster_file(tmp_path, 'prologue = ["echo no such module; exit 1"]'))
    with pytest.raises(RunError, match=f"No worker arrived.*logs are in {tmp_path}/jobs/"):
        carry_out(study, out, pool)
    assert "no such module" in next(pool.folder.glob("*.out")).read_text()


def test_jobs_that_stay_queued_are_cancelled_at_the_timeout(study, out, tmp_path):
    with pytest.raises(RunError, match=r"No worker arrived in \d+ s"):
        carry_out(study, out, cluster_file(tmp_path, 'jobs = 3\ndirectives = ["--hold"]\ntimeout = 1'))
    assert jobs() == []


def test_a_refused_job_gives_slurms_reason(study, out, tmp_path):
    with pytest.raises(RunError, match="invalid partition"):
        carry_out(study, out, cluster_file(tmp_path, 'queue = "nowhere"'))


def test_the_driver_script_stops_cleanly_on_sigterm(
    study_file, longer_study, longer_undisturbed, client, out, tmp_path
):
    arguments = [
        ROOT / "cluster/files/driver.sbatch",
        study_file,
        out,
        cluster_file(tmp_path),
        *LONGER_OPTIONS,
    ]
    job = subprocess.check_output(["sbatch", "--parsable", *arguments], cwd=tmp_path, text=True).strip()
    wait_until(lambda: len(Store(out).finished_chunks()) >= 3, "some chunks are done")
    subprocess.run(["scancel", "--batch", f"--signal={signal.SIGTERM:d}", job], check=True)
    wait_until(lambda: not jobs("pensionfarm-driver,pensionfarm"), "no job is left")
    assert "Repeat the same command" in (tmp_path / f"pensionfarm-driver-{job}.log").read_text()
    assert list(tmp_path.glob("jobs/*/keys")) == []
    assert assert_resumes(longer_study, out, longer_undisturbed, client).computed
