"""A Prefect server for the length of a command: the user's, or one of our own."""

import importlib
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

from ctop_models.errors import CtopError
from flows.server.environment import configured_api, keep_from_proxy, server_home, without_credentials

LOOPBACK = "127.0.0.1"
USUAL_PORT = 4200
LOG_BYTES = 2**20
START_SECONDS = 300
STOP_SECONDS = 15
RECORDING_SECONDS = 15


@contextmanager
def prefect_session(full: bool = False, host: str = LOOPBACK, port: int | None = 0) -> Iterator[str]:
    """Yields the UI's address. Only a `full` server of ours has the UI and runs schedules."""
    if api := configured_api():
        yield checked_ui(api)
        return
    with _own_server(full, host, port) as (address, process, log):
        from prefect.settings import PREFECT_API_URL, PREFECT_UI_URL, temporary_settings

        importlib.import_module("flows.study")  # seconds of imports, while the server starts
        _wait_until_up(address, process, log)
        keep_from_proxy(urlsplit(address).hostname or LOOPBACK)
        os.environ["PREFECT_API_URL"] = f"{address}/api"
        try:
            with temporary_settings({PREFECT_API_URL: f"{address}/api", PREFECT_UI_URL: address}):
                try:
                    yield address
                finally:
                    _wait_until_recorded()
        finally:
            del os.environ["PREFECT_API_URL"]


def checked_ui(api: str) -> str:
    from prefect import get_client
    from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, get_current_settings, temporary_settings

    try:
        with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}), get_client(sync_client=True) as client:
            client.hello()
    except Exception as error:  # a refusal, a time-out, a bad URL, or something that is not Prefect
        raise CtopError(
            f"No Prefect server answers at {without_credentials(api)} ({type(error).__name__}). "
            "Start it, or unset PREFECT_API_URL to let ctop start its own."
        ) from error
    return without_credentials(get_current_settings().ui_url or api.removesuffix("/api"))


@contextmanager
def _own_server(full: bool, host: str, port: int | None) -> Iterator[tuple[str, subprocess.Popen, Path]]:
    home = server_home()
    log = home / "ctop-server.log"
    try:
        home.mkdir(parents=True, exist_ok=True)
        output = log.open("a" if log.exists() and log.stat().st_size < LOG_BYTES else "w")
    except OSError as error:
        raise CtopError(f"Cannot write to {home}: {error.strerror}. Set PREFECT_HOME to a folder.") from error
    with output, _listener(host, port) as listener:
        address = f"http://{LOOPBACK if host == '0.0.0.0' else host}:{listener.getsockname()[1]}"
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "flows.server.process", str(listener.fileno()), "full" * full],
            env=os.environ | _server_settings(home, address, full),
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            pass_fds=[listener.fileno()],
            start_new_session=True,  # Ctrl-C must not stop it before the run's end is recorded
        )
    try:
        yield address, process, log
    finally:
        try:
            process.communicate(timeout=STOP_SECONDS)
        except (subprocess.TimeoutExpired, KeyboardInterrupt):
            process.kill()
            process.wait()


def _listener(host: str, port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((host, USUAL_PORT))
    try:
        return socket.create_server((host, port or 0))
    except (OSError, OverflowError) as error:
        raise CtopError(f"Cannot listen on {host}:{port}: {error}. Choose another `--port`.") from error


def _server_settings(home: Path, address: str, full: bool) -> dict[str, str]:
    return {
        "PREFECT_HOME": str(home),
        "PREFECT_API_URL": f"{address}/api",
        "PREFECT_UI_API_URL": "/api",
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),  # its default, in site-packages, may be read-only
        "PREFECT_API_BLOCKS_REGISTER_ON_START": str(full),
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
    }


def _wait_until_up(address: str, process: subprocess.Popen, log: Path) -> None:
    import httpx

    deadline = time.monotonic() + START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(httpx.HTTPError):
            httpx.get(f"{address}/api/health", timeout=2, trust_env=False).raise_for_status()
            return
        time.sleep(0.05)
    raise CtopError(f"The Prefect server did not start. Its log is {log}.")


def _wait_until_recorded() -> None:
    """Logs and task runs reach the server in the background, and would be lost if it stopped first."""
    import httpx
    from prefect import get_client
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    from tasks.progress import STARTED_TASKS

    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        APILogWorker.drain_all(timeout=RECORDING_SECONDS)
        EventsWorker.drain_all(timeout=RECORDING_SECONDS)
        deadline = time.monotonic() + RECORDING_SECONDS
        while STARTED_TASKS and time.monotonic() < deadline:
            with suppress(Exception):
                if (state := client.read_task_run(STARTED_TASKS[-1]).state) and state.is_final():
                    STARTED_TASKS.pop()
                    continue
            time.sleep(0.1)
