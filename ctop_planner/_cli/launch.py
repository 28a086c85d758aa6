"""Running a flow from the command line. Bad input is refused first, since a server takes seconds to start."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ctop_io.inputs import Inputs
from ctop_models.stochastic.solvers import require_solver
from ctop_report.terminal.printing import say, show_progress_of_flows
from data_lake.store.lake import Lake
from data_lake.store.runs import StoredRun, open_stored_run
from data_lake.store.storage import refuse_credentials
from flows.server.session import prefect_session


def refuse_missing_solver(inputs: Inputs) -> None:
    require_solver(inputs.case.solver)


def refuse_bad_places(lake: str | None, scheduler: str | None) -> None:
    refuse_credentials(scheduler or "")
    Lake(lake).create()


@contextmanager
def ready_for_flows(inputs: Inputs | None, lake: str | None, scheduler: str | None) -> Iterator[None]:
    if inputs:
        refuse_missing_solver(inputs)
    refuse_bad_places(lake, scheduler)
    show_progress_of_flows()
    say("Connecting to Prefect...")
    with prefect_session():
        yield


def run_of(result: dict[str, Any]) -> StoredRun:
    return open_stored_run(Lake(result["lake"]), result["run"])
