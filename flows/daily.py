"""A study for each day: on a schedule, or for a range of past days."""

import datetime as dt
from typing import Any

from prefect import flow, runtime

from data_lake.store.lake import Lake
from data_lake.store.listing import result_of_run
from flows.study import case_study
from tasks.artifacts import publish
from tasks.cluster import ClusterLostError, cluster_address
from tasks.days import await_files, day_row, finished_studies, keep_days, study_of_day
from tasks.progress import say
from tasks.runs import name_flow_run
from tasks.stages.points import days_between


@flow(name="ctop-daily-study", flow_run_name="{case}: daily study")
def daily_study(
    case: str,
    offset_days: int = 1,
    settings: dict[str, Any] | None = None,
    lake: str | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    retries: int = 6,
    retry_minutes: float = 10,
) -> dict[str, Any]:
    """Studies the day of its scheduled time, in UTC, less an offset.

    Args:
        case: A case's file, or the name of a bundled case.
        offset_days: How many days back to go. 1 is yesterday, whose tracks exist.
        settings: Values for keys of the case, such as {"costs.air": 3}.
        lake: A folder or an fsspec URL. Default: CTOP_LAKE, or ~/ctop-lake.
        scheduler: A Dask scheduler's address. Default: a local cluster.
        workers: How many workers the local cluster has.
        retries: How many more times to look for a file that is late.
        retry_minutes: The wait between looks.
    """
    date = runtime.flow_run.scheduled_start_time.astimezone(dt.UTC).date() - dt.timedelta(days=offset_days)
    name_flow_run(f"{case} {date}: daily study")
    patient = await_files.with_options(retries=retries, retry_delay_seconds=retry_minutes * 60)
    name_flow_run(f"{patient(case, date, settings or {})}: daily study")
    return case_study(case, date, settings, lake, scheduler, workers)


@flow(name="ctop-backfill", flow_run_name="{case} {first} to {last}: backfill")
def backfill(
    case: str,
    first: dt.date,
    last: dt.date,
    settings: dict[str, Any] | None = None,
    lake: str | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> dict[str, Any]:
    """Studies each day from `first` to `last`, but for those that are done."""
    days, opened, rows = days_between(first, last), Lake(lake), []
    finished = finished_studies(opened)
    with cluster_address(scheduler, workers) as address:
        for date in days:
            try:
                done = study_of_day(finished, case, date, settings or {})
                result = result_of_run(done) if done else case_study(case, date, settings, lake, address)
                rows.append(day_row(date, "skipped" if done else result["status"], result))
            except ClusterLostError:
                raise
            except Exception as error:  # whatever it is, it is this day's alone
                rows.append(day_row(date, "failed", {"reason": str(error) or repr(error)}))
            say(f"{date}: {rows[-1]['status']}")
            if rows[-1]["status"] == "interrupted":
                break
        run = keep_days(opened, case, settings or {}, rows)
    publish(run, "days")
    return result_of_run(run.open())
