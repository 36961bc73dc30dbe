"""The Prefect server of a run: the user's if one is configured, or else a private one."""

import os
import secrets
import socket
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any, Self

from cluster.child import Child, Spawned
from cluster.errors import RunError

START_SECONDS = 300
DRAIN_SECONDS = 5


class Server:
    """Entering starts the private server, so that it loads while the driver does; `connected` waits for it.

    It listens on loopback, asks for a random password, and keeps its database in a folder that goes with it.
    Only with ``schedules`` does it run the services that start a deployment's runs.
    """

    def __init__(self, *, schedules: bool = False) -> None:
        self._schedules = schedules
        self._child: Child | None = None
        self.password = f"pensionfarm:{secrets.token_urlsafe(32)}"
        self.url = ""

    def __enter__(self) -> Self:
        if not os.environ.get("PREFECT_API_URL"):
            environment = {key: value for key, value in os.environ.items() if not key.startswith("PREFECT_")}
            environment["PREFECT_SERVER_API_AUTH_STRING"] = self.password
            environment["PREFECT__SERVER_EPHEMERAL"] = "" if self._schedules else "1"
            # Binding here leaves no moment at which another user could take the port.
            with socket.create_server(("127.0.0.1", 0)) as listener:
                self.url = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
                self._child = Spawned("flows.server_process", environment, [listener.fileno()])
        return self

    def __exit__(self, *_: object) -> None:
        if self._child:
            self._child.stop()

    @contextmanager
    def connected(self) -> Iterator[None]:
        """Point Prefect at the server."""
        from prefect import settings

        # A profile or a prefect.toml can name a server too, which only Prefect can tell us.
        if settings.PREFECT_API_URL.value() or self._child is None:
            self.__exit__()
            _require_users_server()
            yield
            return
        private: Any = {
            settings.PREFECT_API_URL: self.url,
            settings.PREFECT_API_AUTH_STRING: self.password,
            settings.PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED: False,
        }
        with ExitStack() as stack:
            stack.enter_context(_without_proxy())
            stack.enter_context(settings.temporary_settings(private))
            self._wait(self._child)
            stack.callback(_drain)
            yield

    def _wait(self, child: Child) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not (child.folder / "ready").exists():
            if child.has_ended() or time.monotonic() > deadline:
                raise RunError("The private Prefect server did not start. Its errors are on standard error.")
            time.sleep(0.02)


def _require_users_server() -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            url = client.api_url
            raise RunError(
                f"The Prefect server at {url.host}:{url.port or url.scheme} does not answer "
                f"({type(error).__name__}). Start it, or unset PREFECT_API_URL to use a private one."
            )


@contextmanager
def _without_proxy() -> Iterator[None]:
    """Login nodes often name a web proxy, which would get our password and not find the server."""
    before = {name: os.environ.get(name) for name in ("no_proxy", "NO_PROXY")}
    hosts = ",".join(filter(None, [before["no_proxy"] or before["NO_PROXY"], "127.0.0.1"]))
    os.environ.update(dict.fromkeys(before, "*" if "*" in before.values() else hosts))
    try:
        yield
    finally:
        for name, value in before.items():
            os.environ.pop(name)
            if value is not None:
                os.environ[name] = value


def _drain() -> None:
    """Let Prefect's background senders finish while their server is still there."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    # In a notebook's thread, which has an event loop, drain_all would not wait.
    with ThreadPoolExecutor() as threads:
        for sender in (EventsWorker, APILogWorker):
            threads.submit(sender.drain_all, timeout=DRAIN_SECONDS, at_exit=False)
