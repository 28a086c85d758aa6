"""All the stochastic models on one case."""

import datetime as dt
from typing import Any

from prefect import flow

from ctop_io.inputs import load_inputs
from flows.phases import performed, through_phases
from flows.server.cancelling import cancellable
from tasks.runs import open_lake, study_request


@flow(name="ctop-comparison", flow_run_name="{case}: comparison")
@cancellable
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
    request = study_request("comparison", inputs, open_lake(lake, scheduler))
    return performed(request, scheduler, workers, through_phases)
