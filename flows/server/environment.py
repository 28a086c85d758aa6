"""Prefect's settings: ours, and the user's."""

import os
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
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
    """For a process that is ours alone. The user's own settings win."""
    os.environ.update(missing_defaults() | no_proxy_for("127.0.0.1"))


def missing_defaults() -> dict[str, str]:
    return {name: value for name, value in DEFAULTS.items() if name not in os.environ}


def no_proxy_for(host: str) -> dict[str, str]:
    """Prefect's client would send even this machine's traffic through HTTP_PROXY."""
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if listed == "*" or host in listed.split(","):
        return {}
    return dict.fromkeys(("no_proxy", "NO_PROXY"), f"{listed},{host}".lstrip(","))


@contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def likely_setting(name: str) -> str | None:
    """From the environment or the active profile. Prefect has the last word, but takes seconds to import."""
    if name in os.environ:
        return os.environ[name] or None
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect")
    with suppress(OSError, ValueError, LookupError, TypeError, RuntimeError):
        file = Path(os.environ.get("PREFECT_PROFILES_PATH") or home / "profiles.toml").expanduser()
        found = tomllib.loads(file.read_text(encoding="utf-8"))
        return str(found["profiles"][os.environ.get("PREFECT_PROFILE") or found["active"]][name]) or None
    return None


def server_home() -> Path:
    """Not ~/.prefect by default, so that we never migrate a database that another Prefect uses."""
    if home := os.environ.get("PREFECT_HOME"):
        return Path(home).expanduser().absolute()
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "ctop-planner", "prefect")


def configured_api() -> str | None:
    """PREFECT_API_URL, from the environment or from Prefect's own profile."""
    from prefect.settings import get_current_settings

    return get_current_settings().api.url or None


def configured_password() -> str | None:
    """What the user's own `prefect server start` would ask for."""
    from prefect.settings import get_current_settings

    secret = get_current_settings().server.api.auth_string
    return (secret.get_secret_value() or None) if secret else None


def without_credentials(url: str) -> str:
    scheme, mark, rest = url.partition("://")
    return f"{scheme}{mark}{rest.rpartition('@')[2].partition('?')[0]}"
