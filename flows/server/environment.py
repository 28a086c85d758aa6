"""What must be set before Prefect is imported."""

import os
from pathlib import Path

DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",  # its logs, with their tracebacks, go to its UI
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "false",  # it is slow, loses task runs, and each worker starts one
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_WORKER_WEBSERVER_HOST": "127.0.0.1",
    "PREFECT_RUNNER_SERVER_HOST": "127.0.0.1",
    "PYTHONSAFEPATH": "1",  # or a user's own tasks.py hides our package from child processes
}


def prepare_environment() -> None:
    """The user's own settings win."""
    for name, value in DEFAULTS.items():
        os.environ.setdefault(name, value)
    keep_from_proxy("127.0.0.1")


def keep_from_proxy(host: str) -> None:
    """Prefect's client would send even this machine's traffic through HTTP_PROXY."""
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if listed != "*" and host not in listed.split(","):
        os.environ.update(dict.fromkeys(("no_proxy", "NO_PROXY"), f"{listed},{host}".lstrip(",")))


def server_home() -> Path:
    """Not ~/.prefect by default, so that we never migrate a database that another Prefect uses."""
    if home := os.environ.get("PREFECT_HOME"):
        return Path(home).expanduser().absolute()
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "ctop-planner", "prefect")


def configured_api() -> str | None:
    """PREFECT_API_URL, from the environment or from Prefect's own profile."""
    from prefect.settings import get_current_settings

    return get_current_settings().api.url or None


def without_credentials(url: str) -> str:
    scheme, mark, rest = url.partition("://")
    return f"{scheme}{mark}{rest.rpartition('@')[2].partition('?')[0]}"
