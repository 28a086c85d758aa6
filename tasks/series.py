"""Many studies of one case: the points of a sweep, and the days of a backfill or a back-test."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cache, partial
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from ctop_io.inputs import CaseSource, Inputs, load_case, load_inputs, tables_key
from ctop_io.readers.frames import InMemory
from ctop_io.readers.sweep_points import read_sweep_points
from ctop_models.errors import CtopError, Fault, InputError, refuse
from ctop_models.limits import SWEEP_POINTS
from ctop_models.stochastic.solvers import require_solver
from data_lake.store.lake import Lake
from data_lake.store.records import RunKind, StageRecord
from data_lake.store.runs import StoredRun, stored_runs
from tasks.cluster import DaskWorkers, result_of
from tasks.order import BOUND
from tasks.runner import Computed, Job, Study, advance, compute, input_file
from tasks.runs import Request, Run, open_lake, study_request
from tasks.stages.ingest import INPUTS
from tasks.stages.stage import Say, Stage

MOST_DAYS = 3660
SAVE_EVERY = timedelta(seconds=20)


@dataclass
class Point:
    values: dict[str, Any]  # for keys of the case
    study: Study | None = None
    refusal: CtopError | None = None  # of its input
    case_file: str = ""

    @property
    def error(self) -> Exception | None:
        return self.study.failure if self.study else self.refusal

    @property
    def reason(self) -> str | None:
        """Why it has no result."""
        error = self.error
        return None if error is None else str(error) if isinstance(error, CtopError) else repr(error)


@dataclass(eq=False)
class Series:
    case: CaseSource
    settings: Mapping[str, Any]  # at every point
    values: Sequence[dict[str, Any]]
    points: list[Point] = field(default_factory=list)

    def __iter__(self) -> Iterator[tuple[str, object]]:
        """All that Prefect records of it, as a flow's parameter."""
        return iter({"points": len(self.values), "first": str(self.values[0])}.items())

    def first_usable(self) -> Inputs:
        """A bad point is only a row of the result, but with no good one the input itself is bad."""
        faults: dict[Fault, None] = {}
        for values in self.values:
            try:
                inputs = load_inputs(self.case, {**self.settings, **values})
                require_solver(inputs.case.solver)
                return inputs
            except InputError as error:
                faults |= dict.fromkeys(error.faults)
        raise InputError(*list(faults)[:20])

    def request(self, kind: RunKind, lake: str | Path | None, scheduler: str | None) -> Request:
        inputs = self.first_usable()
        if kind == "backtest" and inputs.case.capacity_history is None:
            remedy = "Give `capacity_history` in place of `scenarios` and `capacity`."
            raise InputError(Fault("a back-test needs the capacities of past days", remedy, str(inputs.file)))
        return study_request(kind, inputs, open_lake(lake, scheduler))

    def read(self, lake: Lake) -> Iterator[Point]:
        """Points that differ only in their tuning share one reading of the tables."""
        read: dict[str, Study] = {}
        hashed = cache(input_file)
        for values in self.values:
            settings = {**self.settings, **values}
            try:
                case, file = load_case(self.case, settings)
                if (key := tables_key(case)) not in read:
                    read[key] = Study.of(load_inputs(self.case, settings), lake, hashed)
                yield Point(values, read[key].with_case(case), case_file=str(file))
            except CtopError as error:
                yield Point(values, refusal=error)


def grid_of(given: Mapping[str, Any], file: str | Path | None) -> list[dict[str, Any]]:
    """Each of the file's points at each point of the grid."""
    vary = {key: _values_of(key, values) for key, values in given.items()}
    if not vary and not file:
        raise InputError(Fault("Nothing is varied", "Give `--vary KEY=A,B,C` or `--points FILE`."))
    listed = read_sweep_points(Path(file)) if file else [{}]
    refuse(Fault(f"{key} has no values", "Give them as KEY=A,B,C.") for key in vary if not len(vary[key]))
    twice = [key for key in vary if any(key in point for point in listed)]
    refuse(Fault(f"{key} is varied here and in the grid", "Keep one.", str(file)) for key in twice)
    SWEEP_POINTS.check(len(listed) * prod(map(len, vary.values())))
    return [point | dict(zip(vary, row, strict=True)) for point in listed for row in product(*vary.values())]


def _values_of(key: str, given: Any) -> list[Any]:
    is_one = isinstance(given, str | Mapping | InMemory) or not isinstance(given, Iterable)
    values = [given] if is_one else list(given)
    if any(isinstance(value, InMemory) for value in values):
        raise InputError(Fault(f"{key} is varied over tables in memory", "Save them, and give their files."))
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def days_between(first: dt.date, last: dt.date) -> list[dict[str, Any]]:
    if not 0 <= (last - first).days < MOST_DAYS:
        remedy = f"Give the earlier day first, and at most {MOST_DAYS} days."
        raise InputError(Fault(f"The range runs from {first} to {last}", remedy))
    return [{"date": first + dt.timedelta(days=day)} for day in range((last - first).days + 1)]


def read_points(run: Run, series: Series) -> None:
    """The manifest is saved as the work goes on, or a prune would take what a stopped run had finished."""
    manifest, kept = run.stored.manifest, dict[str, StageRecord]()

    def note(study: Study) -> None:
        manifest.point_stages += [kept.setdefault(r.key, r) for r in study.records if r.key not in kept]
        if datetime.now(UTC) - manifest.updated > SAVE_EVERY:
            run.stored.save()

    series.points = list(series.read(run.stored.lake))
    studies = [point.study for point in series.points if point.study]
    for study in studies:
        study.on_change = note
        note(study)
    manifest.inputs = list({path: file for study in studies for path, file in study.files.items()}.values())
    run.stored.save()


def advance_points(run: Run, series: Series, stages: Sequence[Stage], say: Say) -> None:
    """Each job has one worker to itself, so that every point gets the same effort."""
    studies = [point.study for point in series.points if point.study]
    try:
        advance(studies, stages, run.workers, say, partial(_on_workers, run.workers) if run.workers else None)
    finally:
        run.stored.save()


def _on_workers(
    workers: DaskWorkers, jobs: Iterable[tuple[str, Job]]
) -> Iterator[tuple[str, Callable[[], Computed]]]:
    for key, future in workers.as_they_finish(compute, jobs):
        if future.cancelled():
            result_of(future)  # raises, since the whole cluster is lost and not this point alone
        yield key, partial(result_of, future)


def effort_of(run: StoredRun) -> dict[str, Any]:
    stages = [stage for stage in run.manifest.point_stages if stage.stage != INPUTS]
    return {
        "computed": sum(not stage.reused for stage in stages),
        "reused": sum(stage.reused for stage in stages),
        "compute_seconds": sum(stage.seconds for stage in stages if not stage.reused),
    }


def refuse_if_all_failed(points: Sequence[Point], what: str) -> None:
    reasons = [(point.values, point.reason) for point in points]
    if all(reason for _, reason in reasons):
        lines = [f"{', '.join(map(str, values.values()))}: {reason}" for values, reason in reasons[:5]]
        raise CtopError("\n".join([what, *lines]))


def finder_of_studies(lake: Lake) -> Callable[[Request], StoredRun | None]:
    """Finds the newest run that did what a request asks for, and whose results are whole."""
    runs = [run for run in reversed(stored_runs(lake)[0]) if run.manifest.status == "finished"]

    def find(request: Request) -> StoredRun | None:
        wanted = (request.kind, request.fingerprint)
        return next(
            (r for r in runs if (r.manifest.kind, r.manifest.fingerprint) == wanted and _is_whole(r)), None
        )

    return find


def _is_whole(run: StoredRun) -> bool:
    manifest = run.manifest
    return (
        all(stage.finished or stage.stage == BOUND.name for stage in manifest.stages)
        and not manifest.left_out
        and run.lake.holds(run.artifacts)
        and {run.path_of(file) for file in manifest.files} <= set(run.lake.storage.files(run.path_of("")))
    )
