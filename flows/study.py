"""The case study: from a case to rates, through every stage."""

import datetime as dt
from typing import Any

from prefect import flow

from ctop_io.inputs import load_inputs
from data_lake.store.listing import result_of_run
from flows import stages
from flows.comparison import measures, solve_all_models
from tasks.models import all_are_solved
from tasks.runs import started_run


@flow(name="ctop-case-study", flow_run_name="{case}: study")
def case_study(
    case: str,
    date: dt.date | None = None,
    settings: dict[str, Any] | None = None,
    lake: str | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    compare: bool = False,
) -> dict[str, Any]:
    """Sets a rate for every FCA and period, and writes the evidence for it.

    Args:
        case: A case's file, or the name of a bundled case.
        date: The day to plan. Default: the case's.
        settings: Values for keys of the case, such as {"costs.air": 3}.
        lake: A folder or an fsspec URL. Default: CTOP_LAKE, or ~/ctop-lake.
        scheduler: A Dask scheduler's address. Default: a local cluster.
        workers: How many workers the local cluster has.
        compare: Also solve all the models. Without it, the report has them if the lake does.
    """
    inputs = load_inputs(case, (settings or {}) | ({"date": date} if date else {}))
    with started_run("study", inputs, lake, scheduler, workers) as run:
        stages.ingest(run)
        stages.network(run)
        stages.solve(run)
        stages.saturate(run)
        stages.search(run)
        if compare or all_are_solved(run):
            solve_all_models(run)
            measures(run)
        stages.results(run)
    return result_of_run(run.open())
