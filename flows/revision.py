"""Revising a run's plan, once or at every branch of the scenario tree."""

from typing import Any

from prefect import flow

from data_lake.store.listing import result_of_run
from data_lake.store.planned import open_planned_run
from flows import stages
from tasks.artifacts import publish
from tasks.results import hand_over
from tasks.running import run_stage
from tasks.runs import on_cluster
from tasks.stages.follow_up import new_replay, new_revision
from tasks.stages.reforecast import News
from tasks.stages.revision import REPLAY, REVISION


@flow(name="ctop-revision", flow_run_name="{run}: revision")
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
    old, news = open_planned_run(lake, run), News(settings or {}, scenarios or ())
    with new_revision(old, at, news) as stored, on_cluster(stored, scheduler, workers) as new:
        stages.network(new)
        run_stage(new, REVISION.name)
        publish(new, "revision")
        stages.results(new)
    return result_of_run(stored)


@flow(name="ctop-replay", flow_run_name="{run}: replay")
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
    old = open_planned_run(lake, run)
    with new_replay(old, settings or {}) as stored, on_cluster(stored, scheduler, workers) as new:
        run_stage(new, REPLAY.name)
        hand_over(new)
        publish(new, "replay")
    return result_of_run(stored)
