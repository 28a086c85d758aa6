"""All the stochastic models on one case."""

import datetime as dt
from typing import Any

from prefect import flow
from prefect_dask import DaskTaskRunner

from ctop_io.inputs import load_inputs
from data_lake.store.listing import result_of_run
from flows import stages
from tasks.artifacts import publish
from tasks.models import solve_all
from tasks.results import hand_over
from tasks.running import run_stage
from tasks.runs import RunRef, started_run
from tasks.stages.comparison import COMPARISON


@flow(name="ctop-solve-all", flow_run_name="{run.label}: all models")
def _solve_all(run: RunRef) -> None:
    """Solves the sixteen models and the lower bound in parallel."""
    solve_all(run)


def solve_all_models(run: RunRef) -> None:
    runner: Any = DaskTaskRunner(address=run.scheduler)
    _solve_all.with_options(task_runner=runner)(run)


@flow(name="ctop-measures", flow_run_name="{run.label}: what the models tell")
def measures(run: RunRef) -> None:
    """Makes the cost table, the values of information, ESOM's flaw and its remedy."""
    run_stage(run, COMPARISON.name)
    publish(run, "comparison")


@flow(name="ctop-comparison", flow_run_name="{case}: comparison")
def comparison(
    case: str,
    date: dt.date | None = None,
    settings: dict[str, Any] | None = None,
    lake: str | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> dict[str, Any]:
    """Solves every model under every information rule, and compares them.

    Args:
        case: A case's file, or the name of a bundled case.
        date: The day to plan. Default: the case's.
        settings: Values for keys of the case, such as {"solver.name": "highs"}.
        lake: A folder or an fsspec URL. Default: CTOP_LAKE, or ~/ctop-lake.
        scheduler: A Dask scheduler's address. Default: a local cluster.
        workers: How many workers the local cluster has.
    """
    inputs = load_inputs(case, (settings or {}) | ({"date": date} if date else {}))
    with started_run("comparison", inputs, lake, scheduler, workers) as run:
        stages.ingest(run)
        stages.network(run)
        solve_all_models(run)
        stages.saturate(run)
        measures(run)
        hand_over(run)
    return result_of_run(run.open())
