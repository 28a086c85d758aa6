"""A Prefect server for the length of a block: the user's, or one of our own."""

import logging
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from urllib.parse import urlsplit

from ctop_models.errors import CtopError
from flows.server.environment import (
    configured_api,
    configured_password,
    environment,
    likely_setting,
    missing_defaults,
    no_proxy_for,
    without_credentials,
)
from flows.server.own import LOOPBACK, PASSWORD, OwnServer


class Session:
    """Entering starts our server, if it will be needed, and returns at once. Flows can run after `ready()`.

    Leaving stops it, and puts the environment and Prefect's settings back. Enter, call `ready` and leave in
    one thread. Only a `full` server of ours has the UI and runs schedules.
    """

    def __init__(self, full: bool = False, host: str = LOOPBACK, port: int | None = 0) -> None:
        self._options = full, host, port
        self._stack = ExitStack()
        self._server: OwnServer | None = None
        self._ui: str | None = None

    def __enter__(self) -> "Session":
        # A server that others may reach waits until Prefect has said what its password is.
        if self._options[1] == LOOPBACK and not likely_setting("PREFECT_API_URL"):
            self._server = OwnServer(*self._options, likely_setting(PASSWORD))
        # The rest waits for `ready`: Prefect keeps for good the settings that it finds when it is imported.
        no_tracking = {"DO_NOT_TRACK": os.environ.get("DO_NOT_TRACK", "1")}
        self._stack.enter_context(environment(no_tracking | no_proxy_for(LOOPBACK)))
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._stack.close()
        finally:
            self._stop_server()

    def is_up(self) -> bool:
        """Whether our server has finished starting, or none was needed. It never waits."""
        return self._server is None or self._server.is_up()

    def ready(self) -> str:
        """Waits for the server, and gives the address of its UI."""
        if self._ui is None:
            api = configured_api()
            self._stack.enter_context(_quiet_console())
            self._stack.enter_context(_settings(missing_defaults()))
            if api:
                self._stop_server()
            self._ui = checked_ui(api) if api else self._use_own_server()
        return self._ui

    def _use_own_server(self) -> str:
        password = configured_password()
        if self._server is None or self._server.password != password:
            self._stop_server()
            self._server = OwnServer(*self._options, password)
        server = self._server
        if server.is_public and not password:
            logging.getLogger("ctop").warning(
                f"Warning: this server has no password, so anyone who can reach {self._options[1]} can run "
                f"code as you. Set {PASSWORD} to user:password."
            )
        server.wait_until_up()
        values = {"PREFECT_API_URL": f"{server.address}/api", "PREFECT_UI_URL": server.address}
        values |= {"PREFECT_API_AUTH_STRING": password} if password else {}
        self._stack.enter_context(_settings(values | no_proxy_for(urlsplit(server.address).hostname or "")))
        self._stack.callback(server.wait_until_recorded)
        return server.address

    def _stop_server(self) -> None:
        if self._server:
            self._server.stop()
            self._server = None


@contextmanager
def prefect_session(full: bool = False, host: str = LOOPBACK, port: int | None = 0) -> Iterator[str]:
    """A `Session` that is ready. Yields the UI's address."""
    with Session(full, host, port) as session:
        yield session.ready()


def checked_ui(api: str) -> str:
    from prefect import get_client
    from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, get_current_settings, temporary_settings

    try:
        with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}), get_client(sync_client=True) as client:
            client.hello()
    except Exception as error:  # a refusal, a time-out, a bad URL, or something that is not Prefect
        raise CtopError(_why_unusable(without_credentials(api), error)) from error
    return without_credentials(get_current_settings().ui_url or api.removesuffix("/api"))


def _why_unusable(api: str, error: Exception) -> str:
    if getattr(getattr(error, "response", None), "status_code", None) in (401, 403):
        return (
            f"The Prefect server at {api} refuses us: the password is wrong or missing. "
            "Set PREFECT_API_AUTH_STRING to its user:password, or PREFECT_API_KEY for Prefect Cloud."
        )
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return (
            f"The certificate of the Prefect server at {api} is not trusted. "
            "Set PREFECT_API_SSL_CERT_FILE to the file of the authority that signed it."
        )
    return (
        f"No Prefect server answers at {api} ({type(error).__name__}). "
        "Start it, or unset PREFECT_API_URL to let ctop start its own."
    )


@contextmanager
def _settings(values: dict[str, str]) -> Iterator[None]:
    """For Prefect in this process, which has read the environment already, and for child processes."""
    import prefect.settings

    known = {getattr(prefect.settings, name, None): value for name, value in values.items()}
    known.pop(None, None)
    with environment(values), prefect.settings.temporary_settings(known):  # type: ignore[arg-type]
        yield


def _quiet_console() -> AbstractContextManager:
    """Prefect's logs, with their tracebacks, go to its UI, unless the user has set their level."""
    import prefect.main  # noqa: F401  it sets up the console's handler

    stack = ExitStack()
    for handler in logging.getLogger().handlers:
        if type(handler).__name__ == "PrefectConsoleHandler" and handler.level == logging.NOTSET:
            handler.setLevel(logging.CRITICAL)
            stack.callback(handler.setLevel, logging.NOTSET)
    return stack
