"""The case study: from a case to rates, through every stage."""

import datetime as dt
from typing import Any

from prefect import flow

from ctop_io.inputs import load_inputs
from flows.phases import performed, through_phases
from flows.server.cancelling import cancellable
from tasks.runs import open_lake, study_request


@flow(name="ctop-case-study", flow_run_name="{case}: study")
@cancellable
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
    request = study_request("study", inputs, open_lake(lake, scheduler))
    return performed(request, scheduler, workers, lambda run: through_phases(run, compare))
