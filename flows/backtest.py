"""What each policy would have cost on past days."""

import datetime as dt
from typing import Any

from prefect import flow

from ctop_models.errors import Fault, InputError
from flows.phases import performed, through_stages
from flows.server.cancelling import cancellable
from tasks.prefect_tasks import drawing_aside, publish
from tasks.results import hand_over_backtest
from tasks.runs import Run
from tasks.series import Series, days_between, refuse_if_all_failed
from tasks.stages.backtest import BACKTEST
from tasks.stages.ingest import SOURCES


@flow(name="ctop-backtest", flow_run_name="{case} {first} to {last}: back-test")
@cancellable
def backtest(
    case: str,
    first: dt.date,
    last: dt.date,
    settings: dict[str, Any] | None = None,
    lake: str | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> dict[str, Any]:
    """Lets five policies decide each day with what was known then, and costs them under the true capacities.

    Args:
        case: A case's file, or the name of a bundled case. It needs a `capacity_history`.
        first: The first day.
        last: The last day.
        settings: Values for keys of the case, such as {"revising.every_minutes": 30}.
        lake: A folder or an fsspec URL. Default: CTOP_LAKE, or ~/ctop-lake.
        scheduler: A Dask scheduler's address. Default: a local cluster.
        workers: How many workers the local cluster has.
    """
    series = Series(case, settings or {}, days_between(first, last))
    request = series.request("backtest", lake, scheduler)
    return performed(request, scheduler, workers, lambda run: backtest_days(run, series))


def backtest_days(run: Run, series: Series) -> None:
    through_stages(run, series, (*SOURCES, BACKTEST))
    if all(isinstance(day.error, InputError) for day in series.points):
        raise InputError(*(Fault(f"{day.values['date']}: {day.reason}") for day in series.points[:5]))
    refuse_if_all_failed(series.points, "No day could be tested.")
    hand_over_backtest(run.stored, series.points)
    with drawing_aside():
        publish(run, "backtest")
