"""Helper processes that cannot outlive the driver, however it ends.

A child holds the reading end of a pipe. When the driver is killed the pipe closes, and the child clears
up after itself. It has a session of its own, so Ctrl-C reaches the driver alone.
"""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, NoReturn


class Child(ABC):
    """It gets a new private ``folder``, which goes when the child does."""

    _pid: int
    _pipe: IO[bytes]

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="pensionfarm-"))

    @abstractmethod
    def has_ended(self) -> bool: ...

    @abstractmethod
    def _wait(self) -> None: ...

    def tell(self, line: str) -> None:
        """Write to the child's standard input."""
        with suppress(BrokenPipeError):
            self._pipe.write(f"{line}\n".encode())

    def stop(self) -> None:
        """Kill the child and its children. None of them holds anything that is not in the store."""
        if not self._pipe.closed:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._pid, signal.SIGKILL)
            # A copy of the driver that has no session yet ends when it finds the pipe closed.
            self._pipe.close()
            self._wait()
            shutil.rmtree(self.folder, ignore_errors=True)


class Spawned(Child):
    """A new Python that runs a module, with the folder and the descriptors as its arguments."""

    def __init__(self, module: str, environment: Mapping[str, str], descriptors: Sequence[int] = ()) -> None:
        super().__init__()
        # The child must find the same code as the driver, also where that is not installed.
        search_path = os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, str(self.folder), *map(str, descriptors)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            env={**environment, "PYTHONPATH": search_path},
            pass_fds=descriptors,
            start_new_session=True,
            bufsize=0,
        )
        assert self._process.stdin is not None
        self._pid, self._pipe = self._process.pid, self._process.stdin

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def _wait(self) -> None:
        self._process.wait()


class Forked(Child):
    """A copy of the driver that calls ``main(folder)``. It need not load again what the driver has."""

    def __init__(self, main: Callable[[Path], None]) -> None:
        super().__init__()
        reading, writing = os.pipe()
        self._pipe = os.fdopen(writing, "wb", buffering=0)
        self._process = multiprocessing.get_context("fork").Process(target=self._begin, args=(main, reading))
        try:
            self._process.start()
        finally:
            os.close(reading)
        assert self._process.pid is not None
        self._pid = self._process.pid

    @staticmethod
    def is_possible() -> bool:
        """A lock that another thread holds would stay locked in the copy; macOS's libraries have such."""
        return sys.platform == "linux" and threading.active_count() == 1

    def has_ended(self) -> bool:
        return not self._process.is_alive()

    def _wait(self) -> None:
        self._process.join()

    def _begin(self, main: Callable[[Path], None], reading: int) -> None:
        os.setsid()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)
        self._pipe.close()
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        # Forking through multiprocessing closes `sys.stdin`, but not the descriptor under it.
        os.dup2(reading, 0)
        main(self.folder)


def leave(folder: Path) -> NoReturn:
    """In a child whose driver is gone: clear up, and end with all its children."""
    shutil.rmtree(folder, ignore_errors=True)
    os.killpg(os.getpid(), signal.SIGKILL)
    raise SystemExit
