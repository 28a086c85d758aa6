"""What `ctop doctor` tries. Each part is really used, not only looked for."""

import platform
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from uuid import uuid4

import pandas as pd

from ctop_io.inputs import load_inputs
from ctop_models.errors import CtopError
from ctop_models.stochastic.solvers import available_solvers
from data_lake.store.lake import MARKER, Lake
from data_lake.store.runs import stored_runs
from data_lake.store.storage import PARTIAL
from flows.server.environment import configured_api, server_home
from flows.server.session import checked_ui
from tasks.cluster import dask_workers
from tasks.stages.memory import InMemory
from tasks.stages.models import SOLVES


def findings(lake: str | None, scheduler: str | None) -> pd.DataFrame:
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
    InMemory.ingested(load_inputs("zdc-ewr", {"solver.name": name})).after(SOLVES["pca", "static"])
    return f"{available_solvers()[name]}; it solved a model"


def _prefect() -> str:
    if api := configured_api():
        return f"{version('prefect')}; the server answers, with its UI at {checked_ui(api)}"
    return (
        f"{version('prefect')}; PREFECT_API_URL is not set, so ctop starts its own server in {server_home()}"
    )


def _dask(scheduler: str | None) -> str:
    with dask_workers(scheduler, 1) as workers:
        releases = set(workers.client.run(version, "ctop-planner").values())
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
