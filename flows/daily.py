"""A study for each day: on a schedule, or for a range of past days."""

import datetime as dt
from collections.abc import Callable
from typing import Any

from prefect import flow, runtime
from prefect.states import State

from ctop_io.inputs import load_inputs
from ctop_models.errors import MissingFileError
from ctop_models.workers import WorkersLostError
from data_lake.store.listing import result_of_run
from data_lake.store.runs import StoredRun
from flows.phases import as_flow, performed, through_phases
from flows.server.cancelling import cancellable
from flows.study import case_study
from tasks.prefect_tasks import drawing_aside, name_flow_run, publish
from tasks.progress import say, uncached_task
from tasks.results import hand_over_days
from tasks.runs import Request, Run, begun, label_of
from tasks.series import Point, Series, days_between, finder_of_studies, refuse_if_all_failed


def _is_late(task: object, task_run: object, state: State) -> bool:
    return isinstance(state.data, MissingFileError)


@uncached_task(task_run_name="{case} {date}: wait for its files", retry_condition_fn=_is_late)
def await_files(case: str, date: dt.date, settings: dict[str, Any]) -> str:
    try:
        return label_of(load_inputs(case, settings | {"date": date}).case)
    except MissingFileError as error:
        say(f"Late: {error}")
        raise


@flow(name="ctop-daily-study", flow_run_name="{case}: daily study")
@cancellable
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
        offset_days: How many days back to go. 1 is yesterday, whose tracks exist. With a schedule, 0 plans
            today and -1 tomorrow.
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
@cancellable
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
    series = Series(case, settings or {}, days_between(first, last))
    request = series.request("backfill", lake, scheduler)
    return performed(request, scheduler, workers, lambda run: study_days(run, series))


def study_days(run: Run, series: Series) -> None:
    """Each day is a run of its own, with its report."""
    find, results = finder_of_studies(run.stored.lake), []
    for point in series.read(run.stored.lake):
        series.points.append(point)
        results.append(point.values | _result_of_day(run, point, find))
        say(f"{point.values['date']}: {results[-1]['status']}")
        if results[-1]["status"] == "interrupted":
            break
    refuse_if_all_failed(series.points, "No day could be studied.")
    hand_over_days(run.stored, results)
    with drawing_aside():
        publish(run, "days")


def _result_of_day(run: Run, point: Point, find: Callable[[Request], StoredRun | None]) -> dict[str, Any]:
    if study := point.study:
        request = Request("study", study, point.case_file, list(study.files.values()))
        if done := find(request):
            return result_of_run(done) | {"status": "skipped"}
        try:
            with begun(request, run.workers) as day:
                as_flow(through_phases, "study")(day)
            return result_of_run(day.stored)
        except WorkersLostError:
            raise
        except Exception as error:  # whatever it is, it is this day's alone
            study.failure = error
    return {"status": "failed", "reason": point.reason}
