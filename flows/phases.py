"""Prefect around the runner: a run is a flow, each of its phases a subflow, and each stage a task."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from prefect import flow

from data_lake.store.listing import result_of_run
from flows.server.cancelling import cancellable
from tasks import WARM_UP, order
from tasks.cluster import dask_workers
from tasks.prefect_tasks import (
    advance_points,
    as_tasks,
    drawing_aside,
    hand_over,
    name_flow_run,
    publish,
    read_points,
    run_stage,
)
from tasks.progress import say
from tasks.runs import Request, Run, begun
from tasks.series import Series
from tasks.stages.stage import Stage


def performed(
    request: Request, scheduler: str | None, workers: int | None, work: Callable[[Run], None]
) -> dict[str, Any]:
    """The body of a flow that a deployment starts. The API begins its run sooner, and calls `work` itself."""
    with dask_workers(scheduler, workers, WARM_UP) as cluster, begun(request, cluster) as run:
        name_flow_run(f"{run.label}: {request.kind}")
        work(run)
    return result_of_run(run.stored)


def as_flow(work: Callable[[Run], None], kind: str) -> Callable[[Run], None]:
    """For a run that has begun, under the name of the flow that would have begun it."""
    name = "ctop-case-study" if kind == "study" else f"ctop-{kind}"
    return _flow(cancellable(work), name, kind)


def _flow(work: Callable[[Run], None], name: str, title: str, **options: Any) -> Callable[[Run], None]:
    @flow(name=name, flow_run_name=f"{{run.label}}: {title}", validate_parameters=False, **options)
    def body(run: Run) -> None:
        work(run)

    return body


def through_phases(run: Run, compare: bool = False) -> None:
    """Those of its kind. The last one also writes the files that the run hands to people."""
    phases = list(order.PHASES[run.stored.manifest.kind])
    with drawing_aside():
        _subflows(run, phases[:-1])
        if run.stored.manifest.kind == "study" and (compare or _all_are_solved(run)):
            _subflows(run, (order.ALL_MODELS, order.MEASURES))
        _subflows(run, phases[-1:], hands_over=True)


def through_stages(run: Run, series: Series, stages: Iterable[Stage]) -> None:
    """Every point of a series, stage by stage, so that points which want the same result share one job."""
    read_points(run, series)
    for stage in stages:
        if any(point.study and point.study.needs(stage) for point in series.points):
            advance_points(run, series, stage.name)


def _all_are_solved(run: Run) -> bool:
    return all(run.stored.lake.reusable(run.study.wanted(stage)) for stage in order.SOLVES.values())


def _subflows(run: Run, phases: Iterable[order.Phase], hands_over: bool = False) -> None:
    for phase in phases:
        options = {}
        if phase is order.ALL_MODELS and run.workers:
            from prefect_dask import DaskTaskRunner

            options["task_runner"] = DaskTaskRunner(address=run.workers.address)
        _flow(partial(_phase, phase, hands_over), phase.flow, phase.title, **options)(run)


def _phase(phase: order.Phase, hands_over: bool, run: Run) -> None:
    if phase is order.ALL_MODELS:
        run.study.advance(phase.stages, run.workers, say, partial(as_tasks, run))
    else:
        for stage in filter(run.study.takes, phase.stages):
            run_stage(run, stage.name)
    if hands_over:
        hand_over(run)
    for topic in phase.topics:
        if topic not in ("scenarios", "replay") or run.study.has(topic):
            publish(run, topic)
