"""The server's own process. It ends when its standard input closes, so it cannot outlive its command."""

import fcntl
import gc
import os
import socket
import sqlite3
import sys
import threading
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import IO
from warnings import catch_warnings

import uvicorn

from flows.server.retrying import retrying

SHUTDOWN_SECONDS = 5


def main(listener: socket.socket, home: Path, full: bool) -> None:
    servers: list[uvicorn.Server] = []
    threading.Thread(target=_stop_with_parent, args=(servers,), daemon=True).start()
    gc.disable()  # a start makes little garbage, and looking for it takes a quarter of the time
    from prefect.server.api.server import create_app  # slow, so the parent is watched first

    app = retrying(create_app(ephemeral=not full))
    config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=SHUTDOWN_SECONDS)
    servers.append(uvicorn.Server(config))
    lock, being_made = _claim_database(home)
    threading.Thread(target=_release_once_started, args=(servers[0], lock, being_made), daemon=True).start()
    servers[0].run([listener])


def _stop_with_parent(servers: list[uvicorn.Server]) -> None:
    os.read(sys.stdin.fileno(), 1)
    if servers and servers[0].started:
        servers[0].should_exit = True
        time.sleep(2 * SHUTDOWN_SECONDS)
    os._exit(0)


def _claim_database(home: Path) -> tuple[IO[str], Path]:
    """One server migrates at a time, and a database that was cut off while being made starts again."""
    lock, being_made = (home / "ctop-start.lock").open("w"), home / "ctop-database-unfinished"
    fcntl.flock(lock, fcntl.LOCK_EX)
    if being_made.exists():
        for file in ("prefect.db", "prefect.db-wal", "prefect.db-shm"):
            (home / file).unlink(missing_ok=True)
    if not (home / "prefect.db").exists():
        being_made.touch()
        with suppress(Exception):  # another release may migrate in another way, and will then do it itself
            make_database(home / "prefect.db")
    return lock, being_made


def make_database(file: Path) -> None:
    """Prefect's own migrations, in half the time: its driver changes threads for every statement."""
    import sqlalchemy
    from alembic.runtime.environment import EnvironmentContext
    from alembic.script import ScriptDirectory
    from prefect.server.database import provide_database_interface
    from prefect.server.database.alembic_commands import alembic_config

    database, config = provide_database_interface(), alembic_config()
    if not database.database_config.connection_url.endswith(f":///{file}"):
        return  # the user keeps it elsewhere
    scripts = ScriptDirectory.from_config(config)
    scripts.version_locations = [str(database.orm.versions_dir)]
    upgrade = EnvironmentContext(config, scripts, fn=lambda start, _: scripts._upgrade_revs("head", start))
    with sqlalchemy.create_engine("sqlite://").connect() as memory, upgrade, catch_warnings(action="ignore"):
        upgrade.configure(
            memory,
            target_metadata=database.Base.metadata,
            render_as_batch=True,
            transaction_per_migration=True,
        )
        upgrade.run_migrations()
        memory.commit()
        with closing(sqlite3.connect(file)) as stored:
            memory.connection.backup(stored)


def _release_once_started(server: uvicorn.Server, lock: IO[str], being_made: Path) -> None:
    while not server.started:
        time.sleep(0.02)
    being_made.unlink(missing_ok=True)
    lock.close()
    gc.freeze()
    gc.enable()


if __name__ == "__main__":
    main(socket.socket(fileno=int(sys.argv[1])), Path(os.environ["PREFECT_HOME"]), sys.argv[2] == "full")
    os._exit(0)  # everything is written, and unloading Prefect takes seconds
