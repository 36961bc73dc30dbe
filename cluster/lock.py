"""One driver to a store, on any storage and with no hand work after a crash.

A driver creates the next numbered file in the lock folder; creation is atomic, so only one gets it. The
file says which process holds it, and is rewritten every few seconds. A holder on this machine is looked
up; one elsewhere is watched, which needs no agreement between clocks.
"""

import json
import os
import secrets
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from alm import InputError
from cluster.errors import RunError
from cluster.location import Location

FOLDER = "_run/lock"
HEARTBEAT_SECONDS = 3.0
LEASE_SECONDS = 30.0


class Lock:
    def __init__(self, location: Location, say: Callable[[str], None]) -> None:
        self.token = secrets.token_hex(8)
        self._location = location
        self._lost = False
        self._released = threading.Event()
        self._holder = {
            "token": self.token,
            "host": socket.gethostname(),
            "machine": _machine(),
            "pid": os.getpid(),
            "started": psutil.Process().create_time(),
        }
        while True:
            number, holder = _newest(location)
            if number >= 0 and _is_alive(location, number, holder, say):
                raise InputError(
                    f"{location} is in use by another run (process {holder.get('pid', '?')} on "
                    f"{holder.get('host', 'another machine')}). Wait, stop it, or choose another --out"
                )
            self._number = number + 1
            if location.create(f"{FOLDER}/{self._number}", self._content()):
                break
        for older in _numbers(location):
            if older < self._number:
                location.remove(f"{FOLDER}/{older}")
        self._heart = threading.Thread(target=self._beat, name="pensionfarm-lock", daemon=True)
        self._heart.start()

    def check(self) -> None:
        """Stop a driver that was frozen for so long that another took its place."""
        if self._lost:
            raise RunError(f"{self._location} was taken over by another run, or deleted.")

    def release(self) -> None:
        self._released.set()
        self._heart.join()
        if not self._lost:
            with suppress(RunError):
                self._location.remove(f"{FOLDER}/{self._number}")

    def _content(self) -> bytes:
        return json.dumps(self._holder | {"time": time.time()}).encode()

    def _beat(self) -> None:
        while not self._released.wait(HEARTBEAT_SECONDS):
            # Storage that fails for a moment is no reason to give up the night's work.
            with suppress(RunError):
                if holder_token(self._location) != self.token:
                    self._lost = True
                    return
                self._location.write(f"{FOLDER}/{self._number}", self._content())


def holder_token(location: Location) -> str | None:
    return _newest(location)[1].get("token")


def is_held(location: Location) -> bool:
    """Whether a driver seems to be at work. Never waits."""
    holder = _newest(location)[1]
    alive = _runs_here(holder)
    return time.time() - holder.get("time", 0) < LEASE_SECONDS if alive is None else alive


def _numbers(location: Location) -> list[int]:
    return [int(name) for name in location.names(FOLDER) if name.isdecimal()]


def _newest(location: Location) -> tuple[int, dict[str, Any]]:
    number = max(_numbers(location), default=-1)
    try:
        return number, json.loads(location.read(f"{FOLDER}/{number}") or b"{}")
    except ValueError:
        return number, {}


def _is_alive(location: Location, number: int, holder: dict[str, Any], say: Callable[[str], None]) -> bool:
    alive = _runs_here(holder)
    if alive is not None:
        return alive
    say(f"{location} is locked. Watching for up to {LEASE_SECONDS:.0f} s whether that run is still alive.")
    deadline = time.monotonic() + LEASE_SECONDS
    while time.monotonic() < deadline:
        time.sleep(HEARTBEAT_SECONDS / 3)
        latest = _newest(location)
        if latest != (number, holder):
            return latest[0] >= 0
    return False


def _runs_here(holder: dict[str, Any]) -> bool | None:
    """Whether the holder is alive; None where this machine cannot tell."""
    if holder.get("machine") != _machine():
        return None
    try:
        process = psutil.Process(holder["pid"])
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        # Another start time means a reused number or a clock that was set.
        return True if process.create_time() == holder["started"] else None
    except psutil.NoSuchProcess:
        return False
    except psutil.Error:
        return None


def _machine() -> str:
    """Equal for two processes that can see each other. Containers may share a host name yet not see."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{socket.gethostname()} {os.getuid()} {boot} {Path('/proc/self/ns/pid').stat().st_ino}"
    except OSError:
        return f"{socket.gethostname()} {os.getuid()}"
