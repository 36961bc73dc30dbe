"""Helper processes that cannot outlive the driver, however it ends.

A child holds the reading end of a pipe. When the driver is killed the pipe closes, and the child clears
up after itself. It has a session of its own, so Ctrl-C reaches the driver alone.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn


class Child:
    """Runs a module in ``folder``, a new private folder that goes when the child does."""

    def __init__(self, module: str, environment: Mapping[str, str], descriptors: Sequence[int] = ()) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="pensionfarm-"))
        # The child must find the same code as the driver, also where that is not installed.
        search_path = os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, str(self.folder), *map(str, descriptors)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            env={**environment, "PYTHONPATH": search_path},
            pass_fds=descriptors,
            start_new_session=True,
            bufsize=0,
        )

    def tell(self, line: str) -> None:
        assert self.process.stdin is not None
        with suppress(BrokenPipeError):
            self.process.stdin.write(f"{line}\n".encode())

    def stop(self) -> None:
        """Kill the child and its children. None of them holds anything that is not in the store."""
        assert self.process.stdin is not None
        if not self.process.stdin.closed:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process.stdin.close()
            shutil.rmtree(self.folder, ignore_errors=True)


def own_folder() -> Path:
    """In a child: its private folder."""
    return Path(sys.argv[1])


def leave() -> NoReturn:
    """In a child whose driver is gone: clear up, and end with all its children."""
    shutil.rmtree(own_folder(), ignore_errors=True)
    os.killpg(os.getpid(), signal.SIGKILL)
    raise SystemExit
