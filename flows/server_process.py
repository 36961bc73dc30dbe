"""The private Prefect server's process. `flows.server` starts it with a folder and a listening socket."""

import asyncio
import gc
import os
import shutil
import socket
import sqlite3
import sys
import threading
from contextlib import closing, nullcontext, suppress
from pathlib import Path
from typing import Any

from cluster.child import leave


async def make_database(database: Path) -> None:
    """Copy an empty database that an earlier run has migrated: migrating takes several seconds."""
    import prefect
    from prefect.server.database import provide_database_interface

    cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser() / "pensionfarm"
    template = cache / f"prefect-{prefect.__version__}.db"
    with suppress(OSError, sqlite3.Error):
        shutil.copyfile(template, database)
        with closing(sqlite3.connect(database)) as copy:
            migrated = copy.execute("SELECT * FROM alembic_version").fetchall()
            if migrated and copy.execute("PRAGMA quick_check").fetchall() == [("ok",)]:
                return
    database.unlink(missing_ok=True)
    await provide_database_interface().create_db()
    with suppress(OSError, sqlite3.Error), closing(sqlite3.connect(database)) as original:
        original.execute("VACUUM INTO 'template.db'")
        cache.mkdir(parents=True, exist_ok=True)
        shutil.copyfile("template.db", cache / database.parent.name).replace(template)


def leave_out_background_work() -> None:
    """It tends deployments and old runs, which one run's server lacks, and its polling takes 2% of a core."""
    from prefect.server.api import server

    vars(server)["background_worker"] = lambda *_, **__: nullcontext()


async def warm_up(app: Any) -> None:
    """The first request takes a second. Make it here, while the driver is still loading."""
    import httpx

    user, _, password = os.environ["PREFECT_SERVER_API_AUTH_STRING"].partition(":")
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app), auth=(user, password)) as client:
        await client.post("http://127.0.0.1/api/artifacts/count", json={})


async def serve(folder: Path, listener: socket.socket) -> None:
    import uvicorn
    from prefect.server.api.server import create_app

    await make_database(folder / "prefect.db")
    if os.environ["PREFECT__SERVER_EPHEMERAL"]:
        leave_out_background_work()
    app = create_app()
    await warm_up(app)
    gc.freeze()
    gc.enable()
    (folder / "ready").touch()
    await uvicorn.Server(uvicorn.Config(app, log_level="critical", access_log=False)).serve([listener])


def leave_with_driver(folder: Path) -> None:
    sys.stdin.read()
    leave(folder)


def main(folder: Path, descriptor: int) -> None:
    gc.disable()
    threading.Thread(target=leave_with_driver, args=(folder,), daemon=True).start()
    # Prefect would read settings from files in the driver's folder.
    os.chdir(folder)
    os.environ.update(
        PREFECT_HOME=str(folder),
        PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL="CRITICAL",
        PREFECT_SERVER_UI_ENABLED="false",
        # We define no automations, and their services take a second to start.
        PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED="false",
        PREFECT_API_BLOCKS_REGISTER_ON_START="false",
        PREFECT_API_DATABASE_MIGRATE_ON_START="false",
    )
    asyncio.run(serve(folder, socket.socket(fileno=descriptor)))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
