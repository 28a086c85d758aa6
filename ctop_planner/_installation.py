"""The installation: checking its parts, and serving Prefect's UI and the daily study."""

import platform
import signal
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path
from uuid import uuid4

import pandas as pd

from ctop_io.inputs import load_case
from ctop_models.errors import CtopError
from ctop_planner._cases import Settings, say, solve
from data_lake.store.lake import MARKER, Lake
from data_lake.store.runs import stored_runs
from data_lake.store.storage import PARTIAL
from flows.server.environment import configured_api, server_home
from flows.server.session import checked_ui, prefect_session


def ui(*, host: str = "127.0.0.1", port: int | None = None, on_ready: Callable[[str], None] = print) -> None:
    """Serves Prefect's UI on the runs made so far, until it is interrupted.

    With PREFECT_API_URL set, it only checks that server and gives its UI's address.

    Args:
        host: The address that the server binds.
        port: Its port. Default: 4200, or any if that is taken.
        on_ready: Called with the UI's address.

    Example:
        >>> ctop.ui()  # doctest: +SKIP
    """
    is_ours = configured_api() is None
    with prefect_session(full=True, host=host, port=port) as address, suppress(KeyboardInterrupt):
        on_ready(address)
        if is_ours:
            say(f"Other commands start sooner with PREFECT_API_URL={address}/api. Ctrl-C stops.")
        while is_ours:
            signal.pause()


def serve(
    case: str | Path,
    *,
    cron: str = "0 6 * * *",
    offset_days: int = 1,
    settings: Settings | None = None,
    lake: str | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    host: str = "127.0.0.1",
    port: int | None = None,
    on_ready: Callable[[str], None] = print,
) -> None:
    """Runs the daily study on a schedule, with Prefect's UI, until it is interrupted.

    Args:
        case: A case's file, or a bundled case's name.
        cron: The schedule, in UTC.
        offset_days: How many days before its scheduled time it studies. 0 plans today, and -1 tomorrow.
        settings, lake, scheduler, workers: As for `run`.
        host, port, on_ready: As for `ui`.

    Example:
        >>> ctop.serve("study/case.yaml", cron="0 12 * * *", offset_days=0)  # doctest: +SKIP
    """
    from tasks.runs import open_lake

    given = dict(settings or {})
    name = load_case(case, given)[0].name
    open_lake(lake, scheduler)
    from flows.serve import deployments_of, serve_deployments

    deployments = deployments_of(str(case), name, cron, offset_days, given, lake, scheduler, workers)
    with prefect_session(full=True, host=host, port=port) as address:
        serve_deployments(deployments, lambda: on_ready(address))


def doctor(*, lake: str | None = None, scheduler: str | None = None) -> pd.DataFrame:
    """Tries the solvers, Prefect, Dask and the lake. Gives a row for each: `part`, `ok` and `found`.

    Args:
        lake, scheduler: As for `run`.

    Example:
        >>> ctop.doctor()  # doctest: +SKIP
    """
    checks: dict[str, Callable[[], str]] = {
        "ctop-planner": lambda: f"{version('ctop-planner')} on Python {platform.python_version()}",
        "solver cbc": partial(_solver, "cbc"),
        "solver highs": partial(_solver, "highs"),
        "Prefect": _prefect,
        "Dask": partial(_dask, scheduler),
        "lake": partial(_lake, lake),
    }
    return pd.DataFrame(
        [(part, *_tried(check)) for part, check in checks.items()], columns=["part", "ok", "found"]
    )


def _tried(check: Callable[[], str]) -> tuple[bool, str]:
    try:
        return True, check()
    except Exception as error:  # a broken part must not hide the others
        return False, str(error) if isinstance(error, CtopError) else repr(error)


def _solver(name: str) -> str:
    from ctop_models.stochastic.solvers import available_solvers

    solve("zdc-ewr", solver=name)
    return f"{available_solvers()[name]}; it solved a model"


def _prefect() -> str:
    if api := configured_api():
        return f"{version('prefect')}; the server answers, with its UI at {checked_ui(api)}"
    return (
        f"{version('prefect')}; PREFECT_API_URL is not set, so ctop starts its own server in {server_home()}"
    )


def _dask(scheduler: str | None) -> str:
    from tasks.cluster import dask_workers

    with dask_workers(scheduler, 1) as workers:
        releases = set(workers.map(version, ["ctop-planner"] * workers.count))
        if releases != {version("ctop-planner")}:
            raise CtopError(
                f"Its workers have ctop-planner {', '.join(releases)}. Install this release there."
            )
        found = f"{workers.count} workers at {scheduler}" if scheduler else "a local cluster starts"
    return f"{version('dask')}; {found}"


def _lake(url: str | None) -> str:
    lake = Lake(url)
    if lake.storage.read(MARKER) is None:
        return f"{lake.url} does not exist yet; the first run makes it"
    probe = f"{PARTIAL}/{uuid4().hex}"
    lake.storage.write(probe, b"")
    lake.storage.remove(probe)
    runs, damaged = stored_runs(lake)
    if damaged:
        raise CtopError(f"{lake.url} has damaged runs: {', '.join(damaged)}. `ctop prune RUN` removes one.")
    return f"{lake.url} can be written, and has {len(runs)} runs"
