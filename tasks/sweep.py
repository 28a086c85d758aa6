"""A sweep, stage by stage: points that want the same key share one job."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import cache, partial
from pathlib import Path
from typing import Any

from ctop_io.inputs import load_case, load_inputs, tables_key
from ctop_models.errors import CtopError
from data_lake.store.encoding import encode
from data_lake.store.lake import Lake
from data_lake.store.records import InputFile, StageRecord
from data_lake.store.runs import StoredRun
from data_lake.store.source import Stored
from data_lake.store.warnings import warnings_of
from data_lake.tables.series import headline, sweep_table
from tasks.cluster import ClusterLostError, DaskWorkers, dask_workers, result_of
from tasks.progress import say, uncached_task
from tasks.results import hand_over_series
from tasks.runs import RunRef
from tasks.stages.catalogue import STAGES
from tasks.stages.inputs import keep_inputs
from tasks.stages.jobs import Computed, Step, compute
from tasks.stages.network import NETWORK

SAVE_EVERY = timedelta(seconds=20)


@dataclass
class Point:
    values: dict[str, Any]
    step: Step | None = None  # None once it has failed
    done: list[StageRecord] = field(default_factory=list)
    reason: str | None = None

    def fail(self, error: Exception) -> None:
        self.step, self.reason = None, str(error) if isinstance(error, CtopError) else repr(error)


@uncached_task(task_run_name="{run.label}: read each point's inputs")
def read_points(run: RunRef, case: str, settings: dict[str, Any], points: list[Point]) -> None:
    lake, hashed = Lake(run.lake), cache(InputFile.of)
    files: dict[Path, InputFile] = {}
    read: dict[str, Step] = {}
    for point in points:
        overrides = settings | point.values
        try:
            variant, _ = load_case(case, overrides)
            key = tables_key(variant)
            inputs = None if key in read else load_inputs(case, overrides)
        except CtopError as error:
            point.fail(error)
            continue
        if inputs:
            own = {path: hashed(path) for path in inputs.files}
            files |= own
            read[key] = Step(NETWORK, variant, [keep_inputs(lake, inputs)], inputs.tracks, list(own.values()))
        point.done += read[key].done
        point.step = replace(read[key], case=variant, done=point.done)
    stored = run.open()
    stored.manifest.inputs = list(files.values())
    stored.manifest.point_stages = list({s.key: s for point in points for s in point.done}.values())
    stored.save()


@uncached_task(task_run_name="{run.label}: {stage} for each point")
def advance_points(run: RunRef, stage: str, points: list[Point]) -> None:
    stored = run.open()
    sharing, steps = _steps_by_key(stage, points)
    records = {key: record for key, step in steps.items() if (record := stored.lake.reusable(step.wanted()))}
    missing = {key: step for key, step in steps.items() if key not in records}
    if steps:
        say(f"{STAGES[stage].title}: {len(missing)} to compute, {len(records)} reused from the lake")
    with _recorded(stored) as add:
        for key in records:
            add(records[key], sharing[key])
        for count, (key, outcome) in enumerate(_computed(run.scheduler, stored.lake, missing), 1):
            if isinstance(outcome, Computed):
                add(outcome.keep(stored.lake, missing[key].wanted()), sharing[key])
            else:
                for point in sharing[key]:
                    point.fail(outcome)
            if len(missing) >= 10 and count % (len(missing) // 5) == 0:
                say(f"{STAGES[stage].title}: {count} of {len(missing)}")


@contextmanager
def _recorded(stored: StoredRun) -> Iterator[Callable[[StageRecord, list[Point]], None]]:
    """The manifest is saved as the work goes on, or a prune would take what a stopped sweep had finished."""

    def add(stage: StageRecord, points: list[Point]) -> None:
        for point in points:
            point.done.append(stage)
        stored.manifest.point_stages.append(stage)
        if datetime.now(UTC) - stored.manifest.updated > SAVE_EVERY:
            stored.save()

    try:
        yield add
    finally:
        stored.save()


def _steps_by_key(name: str, points: list[Point]) -> tuple[dict[str, list[Point]], dict[str, Step]]:
    stage, sharing, steps = STAGES[name], defaultdict(list), dict[str, Step]()
    for point in points:
        if point.step and (point.step.tracks or not stage.reads_tracks):
            step = replace(point.step, stage=stage, tracks=point.step.tracks if stage.reads_tracks else None)
            key = step.wanted().key
            sharing[key].append(point)
            steps.setdefault(key, step)
    return sharing, steps


def _computed(
    scheduler: str | None, lake: Lake, steps: dict[str, Step]
) -> Iterator[tuple[str, Computed | Exception]]:
    if steps:
        with dask_workers(scheduler) as workers:
            for key, result in _results(workers, lake, steps):
                try:
                    outcome: Computed | Exception = result()
                except ClusterLostError:
                    raise
                except Exception as error:  # whatever it is, it is these points' alone
                    outcome = error
                yield key, outcome


def _results(workers: DaskWorkers, lake: Lake, steps: dict[str, Step]) -> Iterator[tuple[str, Callable]]:
    """Tracks are on this machine's disk, so an ingest runs here and only fans out to the workers."""
    jobs = ((key, step.job(lake)) for key, step in steps.items())
    if any(step.tracks for step in steps.values()):
        return ((key, partial(compute, job, workers)) for key, job in jobs)
    return ((key, partial(result_of, future)) for key, future in workers.as_they_finish(compute, jobs))


@uncached_task(task_run_name="{run.label}: results")
def keep_results(run: RunRef, points: list[Point]) -> None:
    stored = run.open()
    rows = [_row(stored.lake, point) for point in points]
    stages = [stage for stage in stored.manifest.point_stages if stage.stage in STAGES]
    stored.manifest.summary = {
        "computed": sum(not stage.reused for stage in stages),
        "reused": sum(stage.reused for stage in stages),
        "compute_seconds": sum(stage.seconds for stage in stages if not stage.reused),
    }
    hand_over_series(stored, encode(*sweep_table([point.values for point in points], rows)))
    if all(point.step is None for point in points):
        raise CtopError(
            f"Every point failed, as {stored.url_of('results.csv')} shows. The first: {points[0].reason}"
        )


def _row(lake: Lake, point: Point) -> dict[str, Any]:
    if point.step is None:
        return {"status": "failed", "reason": point.reason}
    tables = Stored(lake, point.step.case, point.done)
    figures = headline(tables.table("costs"), tables.table("search_summary"))
    warnings = " ".join(warnings_of(tables)) or None
    return {"status": "finished", "rates": tables.urls("rates")[0], "warnings": warnings} | figures
