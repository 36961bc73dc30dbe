"""A real Slurm of one node, on loopback, with all its state in one folder."""

import socket
import subprocess
from contextlib import ExitStack, contextmanager

from tests.cluster.support import environment, started, wait_until

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
SlurmctldPidFile={folder}/controller.pid
SlurmdPidFile={folder}/node.pid
ProctrackType=proctrack/linuxproc
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
KillWait=5
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=test Nodes=ALL Default=YES State=UP
"""


@contextmanager
def running_slurm(folder):
    """Yields the path that ``SLURM_CONF`` must name."""
    host, prefix = socket.gethostname().partition(".")[0], ()
    if not _is_loopback(host):
        # The daemons listen on the address of the host name, so they get another one.
        host, prefix = "localhost", ("unshare", "--uts", "sh", "-c", 'hostname localhost && exec "$@"', "sh")
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        ports = {"controller_port": first.getsockname()[1], "node_port": second.getsockname()[1]}
    path = folder / "slurm.conf"
    path.write_text(CONFIGURATION.format(host=host, folder=folder, **ports))
    variables = environment(SLURM_CONF=str(path))

    def ask(*command):
        return subprocess.run(command, env=variables, capture_output=True, text=True).stdout.strip()

    with ExitStack() as stack, (folder / "daemons.log").open("w") as log:
        options = {"env": variables, "stdout": log, "stderr": log}
        subprocess.run(["mungekey", "--create", f"--keyfile={folder}/munge.key"], check=True)
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        munge = ("munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files)
        stack.enter_context(started(*munge, **options))
        wait_until((folder / "munge.socket").exists, "munge listens")
        for daemon in ("slurmctld", "slurmd"):
            stack.enter_context(started(*prefix, daemon, "-D", **options))
        wait_until(
            lambda: ask("sinfo", "--noheader", "--format=%t") == "idle", f"Slurm is up; see {log.name}"
        )
        try:
            yield path
        finally:
            ask("scancel", "--partition=test")
            wait_until(lambda: not ask("squeue", "--noheader"), "the queue is empty")


def _is_loopback(host):
    try:
        return socket.gethostbyname(host) == "127.0.0.1"
    except OSError:
        return False
