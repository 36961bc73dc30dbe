"""Workers in the jobs of a batch system. dask-jobqueue writes, submits and cancels the jobs.

We keep up their number ourselves. Dask's adaptive scaling does not replace a job that holds several
workers, and never learns of one that ends before its workers connect.
"""

import asyncio
import getpass
import math
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from alm import InputError
from alm.words import counted
from cluster.errors import RunError
from cluster.pools.pool import Capacity, Pool
from cluster.pools.settings import Batch

if TYPE_CHECKING:
    from distributed import Client

# A job restarts its own workers, so one that is without them for a moment has not ended.
GRACE_SECONDS = 20
# So many jobs in a row may fail, for each job asked for, before the run gives up.
FAILED_STARTS = 3
SUBMISSIONS_AT_ONCE = 8


@dataclass
class _Submitted:
    job: Any
    last_seen: float | None = None


class BatchPool(Pool):
    def __init__(self, settings: Batch, workers: int | None) -> None:
        super().__init__()
        try:
            import dask_jobqueue
        except ImportError:
            raise InputError(f"kind = '{settings.kind}' needs `pip install 'pensionfarm[hpc]'`") from None
        self._job_class = getattr(dask_jobqueue, f"{settings.kind.upper()}Cluster").job_cls
        self._settings = settings
        self._wanted = math.ceil(workers / settings.cores) if workers else settings.jobs
        self._jobs: dict[str, _Submitted] = {}
        self._submissions = self._failed_starts = self._dismissed = 0
        self._started = self._next_poll = self._next_submission = time.monotonic()
        self._busy = asyncio.Lock()
        self.timeout = settings.timeout
        self.folder = Path(settings.folder)
        try:
            self.job("tls://scheduler:8786", "check", None)
        except (TypeError, ValueError) as error:
            raise InputError(f"the cluster file's [options] do not suit {settings.kind}: {error}") from None

    def __str__(self) -> str:
        settings = self._settings
        return f"{counted(self._wanted, f'{settings.kind} job')} of {counted(settings.cores, 'worker')}"

    def warm_up(self, *, fork: bool = False) -> None:
        command = self._job_class.submit_command
        if not shutil.which(command):
            raise InputError(f"kind = '{self._settings.kind}' needs the command {command}, which is not here")

    def expected(self) -> Capacity:
        settings = self._settings
        return Capacity(self._wanted * settings.cores, settings.memory_bytes // settings.cores)

    def job(self, scheduler: str, name: str, folder: Path | None) -> Any:
        """A job, not yet submitted, whose keys and logs are in ``folder``. Nothing of the study is in it."""
        from cluster.pools.scheduler import LOOPBACK, keys_in

        settings = self._settings
        listen = ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
        if scheduler.startswith(f"tls://{LOOPBACK}:") and not settings.interface:
            listen += ["--host", LOOPBACK]
        options: dict[str, Any] = {
            "job_name": "pensionfarm",
            "cores": settings.cores,
            "processes": settings.cores,
            "memory": settings.memory,
            "walltime": settings.walltime,
            "queue": settings.queue,
            "account" if settings.kind in ("slurm", "pbs") else "project": settings.account,
            "interface": settings.interface,
            # -P: a cluster.py in the job's folder must not take the place of our package.
            "python": f"{shlex.quote(settings.python or sys.executable)} -P",
            "job_extra_directives": list(settings.directives),
            "job_script_prologue": [
                "export DASK_DISTRIBUTED__WORKER__HTTP__ROUTES='[]'",
                # Tasks leave nothing to spill, so a worker that paused for memory would never go on.
                "export DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE=False",
                *settings.prologue,
            ],
            "worker_extra_args": listen,
            "death_timeout": 60,
        }
        if settings.kind == "sge":
            options["resource_spec"] = f"m_mem_free={settings.memory_bytes // settings.cores // 2**20}M"
        if settings.kind == "lsf":
            # LSF counts hours and minutes. Giving use_stdin spares a call to find its version.
            options |= {"walltime": settings.walltime.rpartition(":")[0], "use_stdin": True}
        if folder:
            options |= {"security": keys_in(folder / "keys"), "log_directory": str(folder)}
        # Workers take TLS from the scheduler's address. Given a protocol of their own, they would look
        # up the route to a public address to find their own.
        return self._job_class(scheduler, name, **(options | settings.options))

    def _connect(self) -> "Client":
        from cluster.pools.scheduler import keys_in, make_keys, start_scheduler

        settings = self._settings
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            self.folder = Path(tempfile.mkdtemp(prefix=time.strftime("%Y%m%d-%H%M%S-"), dir=self.folder))
            keys = self.folder / "keys"
            keys.mkdir(mode=0o700)
            self._cleanup.callback(shutil.rmtree, keys, ignore_errors=True)
            make_keys(keys)
        except OSError as error:
            raise InputError(f"the cluster file's folder {self.folder}: {error.strerror}") from error
        listen = {"interface": settings.interface} if settings.interface else {"host": socket.gethostname()}
        if settings.host:
            listen = {"host": settings.host}
        client = start_scheduler(
            self._cleanup, keys_in(keys), settings.dashboard, port=settings.port, **listen
        )
        self._cleanup.callback(lambda: client.sync(self._cancel, None))
        return client

    def dismiss(self, address: str) -> bool:
        name = self._job_of_each_worker().get(address)
        if name in self._jobs:
            self._dismissed += 1
            self.client.sync(self._cancel, [name])
        self.client.retire_workers([address], close_workers=True)
        return self._dismissed <= FAILED_STARTS * self._wanted

    def _job_of_each_worker(self) -> dict[str, str]:
        """A job named ``job7`` names its workers ``job7``, or ``job7-0``, ``job7-1`` and so on."""
        workers = list(self.client.cluster.scheduler.workers.values())
        return {worker.address: str(worker.name).partition("-")[0] for worker in workers}

    def _replace_lost(self, say: Callable[[str], None]) -> None:
        now = time.monotonic()
        present = set(self._job_of_each_worker().values()) & set(self._jobs)
        for name in present:
            self._jobs[name].last_seen = now
        absent = {name: entry for name, entry in self._jobs.items() if name not in present}
        queued = self._queued() if absent else None
        for name, entry in absent.items():
            silent = entry.last_seen is not None and now - entry.last_seen > GRACE_SECONDS
            if silent or (queued is not None and entry.job.job_id not in queued):
                self._failed_starts += entry.last_seen is None
                say(f"Job {entry.job.job_id} has ended; submitting another.")
                self.client.sync(self._cancel, [name])
        if present:
            self._failed_starts = 0
        elif self._failed_starts >= FAILED_STARTS * self._wanted:
            raise RunError(f"No worker arrived: the jobs end as they start. {self._where_to_look()}")
        if len(self._jobs) < self._wanted and now >= self._next_submission:
            self._submit_more(say)

    def _submit_more(self, say: Callable[[str], None]) -> None:
        first = self._submissions == 0
        try:
            self.client.sync(self._submit)
        except (RuntimeError, ValueError, OSError) as error:
            reason = str(error).rpartition("stderr:")[2].strip()
            if first and not self._jobs:
                raise RunError(f"{self._settings.kind} refused the job: {reason}") from error
            # A full queue or a busy controller passes.
            self._next_submission = time.monotonic() + 60
            say(f"{self._settings.kind} refused a job; trying again in a minute: {reason}")
        if first:
            say(f"Submitted to {self._settings.kind}. {self._where_to_look()}")

    def _queued(self) -> set[str] | None:
        """The jobs that Slurm still knows, asked ever less often; None if there is no fresh answer."""
        now = time.monotonic()
        if self._settings.kind != "slurm" or now < self._next_poll:
            return None
        self._next_poll = now + min(60, 2 + (now - self._started) / 10)
        command = ["squeue", "--noheader", "--all", "--format=%i", f"--user={getpass.getuser()}"]
        try:
            return set(subprocess.check_output(command, text=True, timeout=30).split())
        except (OSError, subprocess.SubprocessError):
            return None

    async def _submit(self) -> None:
        async with self._busy:
            for _ in range(min(self._wanted - len(self._jobs), SUBMISSIONS_AT_ONCE)):
                self._submissions += 1
                name = f"job{self._submissions}"
                job = self.job(self.client.scheduler.address, name, self.folder)
                await job.start()
                self._jobs[name] = _Submitted(job)

    async def _cancel(self, names: list[str] | None) -> None:
        """Cancel these jobs, or all. The lock lets a submission that Ctrl-C cut into finish first."""
        async with self._busy:
            for name in names or list(self._jobs):
                await self._jobs.pop(name).job.close()

    def _where_to_look(self) -> str:
        return f"The job logs are in {self.folder}"
