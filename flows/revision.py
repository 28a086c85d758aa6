"""Revising a run's plan, once or at every branch of the scenario tree."""

from typing import Any

from prefect import flow

from data_lake.store.runs import open_planned_run
from flows.phases import performed, through_phases
from flows.server.cancelling import cancellable
from tasks.runs import replay_request, revision_request
from tasks.stages.reforecast import Update


@flow(name="ctop-revision", flow_run_name="{run}: revision")
@cancellable
def revision(
    run: str,
    at: str,
    scenarios: list[str] | None = None,
    settings: dict[str, Any] | None = None,
    lake: str | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> dict[str, Any]:
    """Replans with a new forecast. Flights that have left, and past rates, stay as they are.

    Args:
        run: The run whose plan is in force: its id, a part of that, or `latest`.
        at: The time of the revision, in UTC, such as 21:00.
        scenarios: The scenarios that remain possible. Default: all.
        settings: Values for keys of the case, such as {"capacity": "/data/new.csv"}.
        lake: A folder or an fsspec URL. Default: CTOP_LAKE, or ~/ctop-lake.
        scheduler: A Dask scheduler's address. Default: a local cluster.
        workers: How many workers the local cluster has.
    """
    request = revision_request(open_planned_run(lake, run), at, Update(settings or {}, scenarios or ()))
    return performed(request, scheduler, workers, through_phases)


@flow(name="ctop-replay", flow_run_name="{run}: replay")
@cancellable
def replay(
    run: str,
    settings: dict[str, Any] | None = None,
    lake: str | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> dict[str, Any]:
    """Replays each scenario with a revision at each branch, to show what revising gains.

    Args:
        run: The run whose plan is the static one: its id, a part of that, or `latest`.
        settings: Values for keys of each revision's search, such as {"search.seconds": 10}.
        lake: A folder or an fsspec URL. Default: CTOP_LAKE, or ~/ctop-lake.
        scheduler: A Dask scheduler's address. Default: a local cluster.
        workers: How many workers the local cluster has.
    """
    request = replay_request(open_planned_run(lake, run), settings or {})
    return performed(request, scheduler, workers, through_phases)
