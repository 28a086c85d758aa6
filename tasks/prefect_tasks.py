"""The runner's work as Prefect tasks, and what it shows in Prefect's UI."""

import re
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from typing import Any

from distributed import KilledWorker
from prefect import get_client, runtime
from prefect.artifacts import create_markdown_artifact
from prefect.futures import PrefectFuture

from ctop_models.stochastic.ending import SolveError
from data_lake.store.records import digest
from data_lake.store.runs import StoredRun
from tasks import results, series
from tasks.cluster import Sealed, require_prefect_on
from tasks.order import BOUND, STAGES
from tasks.progress import say, uncached_task
from tasks.runner import Computed, Job, compute
from tasks.runs import Run

_DRAWING: ContextVar[Callable[..., Future]] = ContextVar("drawing")


@uncached_task(task_run_name="{run.label}: {stage}")
def run_stage(run: Run, stage: str) -> None:
    run.study.advance([STAGES[stage]], run.workers, say)


@uncached_task(task_run_name="{run.label}: read each point's inputs")
def read_points(run: Run, points: series.Series) -> None:
    series.read_points(run, points)


@uncached_task(task_run_name="{run.label}: {stage} for each point")
def advance_points(run: Run, points: series.Series, stage: str) -> None:
    series.advance_points(run, points, [STAGES[stage]], say)


@uncached_task(task_run_name="{name}")
def solve_model(name: str, job: Sealed) -> Computed:
    return compute(job())


def as_tasks(run: Run, jobs: Iterable[tuple[str, Job]]) -> Iterator[tuple[str, Callable[[], Computed]]]:
    """A `Dispatch` for a flow that has a Dask task runner: each job is a task of its own in the UI."""
    assert run.workers
    require_prefect_on(run.workers)
    keys = {solve_model.submit(f"{run.label}: {job.stage.name}", Sealed(job)): key for key, job in jobs}
    return ((keys[future], partial(_solution_of, future)) for future in run.workers.completed(list(keys)))


def _solution_of(future: PrefectFuture) -> Computed:
    try:
        return future.result()
    except KilledWorker as error:
        raise SolveError("Its workers died. Give them more memory.") from error


@uncached_task(task_run_name="{run.label}: rates and report")
def hand_over(run: Run) -> None:
    """The rates come first. The lower bound and the report are evidence, and may follow."""
    stored = run.stored
    results.hand_over_plan(stored)
    if "rates.csv" in stored.manifest.files:
        say(f"The rates are ready: {stored.url_of('rates.csv')}")
    if stored.manifest.kind == "study":
        try:
            run.study.advance([BOUND], run.workers, say)
        except KeyboardInterrupt:
            run.study.leave_out(BOUND, "It was interrupted.")
    _DRAWING.get()(results.hand_over_report, stored).result()


@contextmanager
def drawing_aside() -> Iterator[None]:
    """Figures are drawn on one other thread, so that no stage waits for them."""
    asked: list[Future] = []
    with ThreadPoolExecutor(1, "ctop-drawing") as thread:

        def draw(function: Callable[..., None], *arguments: Any) -> Future:
            asked.append(thread.submit(copy_context().run, function, *arguments))
            return asked[-1]

        token = _DRAWING.set(draw)
        try:
            yield
            for drawing in asked:
                drawing.result()
        except BaseException as error:
            thread.shutdown(cancel_futures=not isinstance(error, Exception))
            raise
        finally:
            _DRAWING.reset(token)


def publish(run: Run, topic: str) -> None:
    """As an artifact of the flow that calls it."""
    _DRAWING.get()(_publish, run.stored.snapshot(), topic, run.label)


def _publish(stored: StoredRun, topic: str, label: str) -> None:
    from ctop_report.markdown import TOPICS, escaped, topic_markdown

    create_markdown_artifact(
        topic_markdown(stored, topic),
        key=artifact_key(stored.case.name, topic),
        description=escaped(f"{TOPICS[topic][0]}: {label}, run {stored.id}"),
    )


def artifact_key(case_name: str, topic: str) -> str:
    """One key for all runs of a case. Where Prefect cannot spell the name, a digest tells cases apart."""
    words = re.findall("[a-z0-9]+", case_name.lower()[:40])
    if "-".join(words) != case_name:
        words.append(digest(case_name.encode())[:6])
    return "-".join([*words, topic])


def name_flow_run(name: str) -> None:
    """The case's name and date are only known once the flow has read it."""
    with get_client(sync_client=True) as client:
        client.update_flow_run(runtime.flow_run.id, name=name)
