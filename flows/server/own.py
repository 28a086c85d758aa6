"""Starting and stopping a Prefect server of our own. Neither needs Prefect to be imported."""

import os
import socket
import subprocess
import sys
import time
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from ipaddress import ip_address
from multiprocessing.connection import wait

from ctop_models.errors import CtopError
from flows.server.environment import DEFAULTS, server_home
from tasks.local_cluster import import_path

LOOPBACK = "127.0.0.1"
PASSWORD = "PREFECT_SERVER_API_AUTH_STRING"
USUAL_PORT = 4200
LOG_BYTES = 2**20
START_SECONDS = 300
STOP_SECONDS = 15
RECORDING_SECONDS = 15
# A server that only records one command's runs has no UI to feed and no automations to fire.
RECORDING_ONLY = {
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
    "PREFECT_SERVER_EVENTS_STREAM_OUT_ENABLED": "false",
}


class OwnServer:
    def __init__(self, full: bool, host: str, port: int | None, password: str | None) -> None:
        home = server_home()
        self.password, self._log = password, home / "ctop-server.log"
        try:
            home.mkdir(parents=True, exist_ok=True)
            output = self._log.open(
                "a" if self._log.exists() and self._log.stat().st_size < LOG_BYTES else "w"
            )
        except OSError as error:
            raise CtopError(
                f"Cannot write to {home}: {error.strerror}. Set PREFECT_HOME to a folder."
            ) from error
        with output, _listener(host, port) as listener:
            bound, port = listener.getsockname()
            self.is_public = not ip_address(bound).is_loopback
            self.address = f"http://{LOOPBACK if bound == '0.0.0.0' else host}:{port}"
            settings = {
                "PREFECT_HOME": str(home),
                "PREFECT_API_URL": f"{self.address}/api",
                "PREFECT_UI_API_URL": "/api",
                "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),  # site-packages may be read-only
                "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
            }
            settings |= {} if full else RECORDING_ONLY
            settings |= {PASSWORD: password, "PREFECT_API_AUTH_STRING": password} if password else {}
            inherited = {name: value for name, value in os.environ.items() if name != PASSWORD}
            if not os.environ.get("PREFECT_HOME"):
                inherited.pop("PREFECT_PROFILE", None)  # it names a profile of the user's home, not of ours
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "flows.server.process", str(listener.fileno()), "full" * full],
                env=DEFAULTS | inherited | settings | import_path(),
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                pass_fds=[listener.fileno()],
                start_new_session=True,  # Ctrl-C must not stop it before the run's end is recorded
            )
            # The socket listens already, so this request waits in its queue until the server answers or dies.
            self._health = HTTPConnection(LOOPBACK if bound == "0.0.0.0" else bound, port, START_SECONDS)
            self._health.request("GET", "/api/health")

    def is_up(self) -> bool:
        """Whether `wait_until_up` would return, or fail, at once."""
        return self._health.sock is None or bool(wait([self._health.sock], timeout=0))

    def wait_until_up(self) -> None:
        try:
            with closing(self._health):
                self._health.getresponse().close()
        except (OSError, HTTPException) as error:
            raise CtopError(f"The Prefect server did not start. Its log is {self._log}.") from error

    def wait_until_recorded(self) -> None:
        """Logs and task runs reach the server in the background, and would be lost if it stopped first."""
        import httpx
        from prefect import get_client
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        from tasks.progress import STARTED_TASKS

        if self._process.poll() is None:
            with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
                APILogWorker.drain_all(timeout=RECORDING_SECONDS)
                EventsWorker.drain_all(timeout=RECORDING_SECONDS)
                deadline = time.monotonic() + RECORDING_SECONDS
                while STARTED_TASKS and time.monotonic() < deadline:
                    with suppress(Exception):
                        if (state := client.read_task_run(STARTED_TASKS[-1]).state) and state.is_final():
                            STARTED_TASKS.pop()
                            continue
                    time.sleep(0.05)
        STARTED_TASKS.clear()

    def stop(self) -> None:
        self._health.close()
        try:
            self._process.communicate(timeout=STOP_SECONDS)
        except (subprocess.TimeoutExpired, KeyboardInterrupt):
            self._process.kill()
            self._process.wait()


def _listener(host: str, port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((host, USUAL_PORT))
    try:
        return socket.create_server((host, port or 0))
    except (OSError, OverflowError) as error:
        raise CtopError(f"Cannot listen on {host}:{port}: {error}. Choose another `--port`.") from error
