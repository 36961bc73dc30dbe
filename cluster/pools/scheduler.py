"""A Dask scheduler of our own. It runs whatever it is sent, so it admits only those with the run's keys."""

import logging
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import dask
from distributed import Client, Scheduler, Security, SpecCluster

from cluster.errors import RunError

WITHOUT_DASHBOARD: dict[str, Any] = {
    # Dask serves HTTP without a password, also with the dashboard off. These leave nothing to ask for.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # Only the dashboard shows these measurements, and taking them costs processor time.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "2s",
    "distributed.admin.tick.cycle": "60s",
    "distributed.admin.system-monitor.interval": "60s",
    "distributed.admin.system-monitor.gil.enabled": False,
}
LOOPBACK = "127.0.0.1"


def make_keys(folder: Path) -> None:
    """Write a new key and its self-signed certificate into a folder, for this user's eyes only."""
    keys = Security.temporary()
    for name, content in (("certificate.pem", keys.tls_ca_file), ("key.pem", keys.tls_client_key)):
        (folder / name).touch(mode=0o600, exist_ok=False)
        (folder / name).write_text(content)


def security(ca_file: Path | str, certificate: Path | str, key: Path | str) -> Security:
    files = {"tls_ca_file": str(ca_file)}
    for role in ("client", "scheduler", "worker"):
        files |= {f"tls_{role}_cert": str(certificate), f"tls_{role}_key": str(key)}
    return Security(require_encryption=True, **files)


def keys_in(folder: Path) -> Security:
    return security(folder / "certificate.pem", folder / "certificate.pem", folder / "key.pem")


def start_scheduler(cleanup: ExitStack, keys: Security, dashboard: str | None, **listen: Any) -> Client:
    """Start a scheduler in this process. ``listen`` holds its ``host`` or ``interface``, and ``port``."""
    options = {
        "protocol": "tls://",
        "security": keys,
        "dashboard": dashboard is not None,
        "dashboard_address": dashboard or f"{LOOPBACK}:0",
        # The run retries a task that has lost two workers, and then keeps it apart from the others.
        "allowed_failures": 1,
        "port": 0,
    }
    # It logs a traceback when a worker that we stop is being written to, also after `silence_logs` has ended.
    logging.getLogger("distributed.batched").setLevel(logging.WARNING)
    # `silence_logs` covers only Dask's own handler. Prefect's would print each worker's coming and going.
    log = logging.getLogger("distributed")
    cleanup.callback(log.setLevel, log.level)
    log.setLevel(logging.CRITICAL)
    try:
        with dask.config.set({} if dashboard else WITHOUT_DASHBOARD):
            cluster = SpecCluster(
                scheduler={"cls": Scheduler, "options": options | listen},
                security=keys,
                silence_logs=logging.CRITICAL,
            )
    except RuntimeError as error:
        raise RunError(f"The Dask scheduler could not listen on {listen}: {error.__cause__}.") from error
    cleanup.callback(cluster.close)
    client = Client(cluster, security=keys, set_as_default=False)
    cleanup.callback(client.close)
    return client
