"""Cluster files, and the job scripts that come of them."""

import subprocess

import pytest

from alm import InputError
from cluster.pools import choose_pool
from cluster.pools.pool import Capacity
from tests.cluster.support import ROOT

FILES = ROOT / "cluster/files"
BATCH = """
jobs = 3
cores = 4
memory = "8GiB"
walltime = "02:30:00"
queue = "night"
account = "pensions"
directives = ["--more"]
prologue = ["module load python"]
python = "/opt/my venv/python"
"""
HEADERS = {
    "slurm": ["#SBATCH -p night", "#SBATCH -A pensions", "--cpus-per-task=4", "--mem=8G", "-t 02:30:00"],
    "pbs": ["#PBS -q night", "#PBS -A pensions", "select=1:ncpus=4:mem=8192MB", "walltime=02:30:00"],
    "sge": ["#$ -q night", "#$ -P pensions", "-l m_mem_free=2048M", "-l h_rt=02:30:00"],
    "lsf": ["#BSUB -q night", '#BSUB -P "pensions"', "#BSUB -n 4", "#BSUB -M 8589", "#BSUB -W 02:30\n"],
}


def pool_for(text, folder, workers=None):
    (folder / "cluster.toml").write_text(text)
    return choose_pool(folder / "cluster.toml", workers)


@pytest.mark.parametrize("kind", HEADERS)
def test_job_scripts(kind, tmp_path):
    pool = pool_for(f'kind = "{kind}"{BATCH}', tmp_path)
    script = pool.job("tls://login:8786", "job1", tmp_path).job_script()
    for line in [*HEADERS[kind], " --more\n", "\nmodule load python\n"]:
        assert line in script
    worker = script.splitlines()[-1]
    assert worker.startswith("'/opt/my venv/python' -P -m distributed.cli.dask_worker tls://login:8786")
    for part in ("--nthreads 1", "--nworkers 4", f"--tls-key {tmp_path}/keys/key.pem", "--no-dashboard"):
        assert part in worker
    assert str(tmp_path) in script.removesuffix(worker + "\n"), "the logs go to the run's folder"
    subprocess.run(["bash", "-n"], input=script, text=True, check=True)


def test_a_scheduler_on_loopback_keeps_its_workers_there(tmp_path):
    pool = pool_for(f'kind = "slurm"{BATCH}', tmp_path)
    assert "--host 127.0.0.1" in pool.job("tls://127.0.0.1:8786", "job1", tmp_path).job_script()
    assert "--host" not in pool.job("tls://login:8786", "job1", tmp_path).job_script()


def test_workers_on_the_command_line_set_the_number_of_jobs(tmp_path):
    assert pool_for(f'kind = "slurm"{BATCH}', tmp_path).expected() == Capacity(12, 2**31)
    assert pool_for(f'kind = "slurm"{BATCH}', tmp_path, workers=17).expected() == Capacity(20, 2**31)


@pytest.mark.parametrize("path", sorted(FILES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_shipped_files_are_valid(path):
    assert choose_pool(path).expected().workers >= 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('kind = "slrum"', "did you mean slurm"),
        ("jobs = 3", "kind: expected one of"),
        ('kind = "slurm"', "memory: this key is required"),
        (
            'kind = "slurm"\nmemory = "4GB"\nwall_time = "1:00:00"',
            "wall_time: unknown key; did you mean walltime",
        ),
        ('kind = "slurm"\nmemory = "4"', 'a size such as "8GB"'),
        ('kind = "slurm"\nmemory = "4GB"\ncores = 32', "for a whole job"),
        ('kind = "slurm"\nmemory = "4GB"\nqueue = "a\\ntouch b"', "queue: expected letters"),
        ('kind = "slurm"\nmemory = "4GB"\nfolder = "/logs/$(date)"', "folder: expected letters"),
        ('kind = "slurm"\nmemory = "4GB"\noptions.security = false', "cannot set security"),
        ('kind = "slurm"\nmemory = "4GB"\noptions.colour = 1', "colour"),
        ('kind = "existing"', "either address or scheduler_file"),
        ('kind = "local"\nworkers = 0', "workers"),
        ("kind = ", "not valid TOML"),
    ],
)
def test_bad_cluster_files_are_refused(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        pool_for(text, tmp_path)
