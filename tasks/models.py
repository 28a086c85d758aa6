"""Every model at once, each a Prefect task on a Dask worker."""

import httpx
from distributed import KilledWorker
from prefect.futures import as_completed
from prefect.settings import get_current_settings

from ctop_models.errors import CtopError
from ctop_models.stochastic.ending import SolveError
from tasks.cluster import Sealed, dask_workers
from tasks.progress import uncached_task
from tasks.running import note_left_out, note_stage, step_of
from tasks.runs import RunRef
from tasks.stages.jobs import Computed, compute
from tasks.stages.models import SOLVES, UNHURRIED_BOUND


@uncached_task(task_run_name="{name}")
def solve_model(name: str, job: Sealed) -> Computed:
    return compute(job())


def all_are_solved(run: RunRef) -> bool:
    stored = run.open()
    return all(stored.lake.reusable(step_of(stored, stage).wanted()) for stage in SOLVES.values())


def solve_all(run: RunRef) -> None:
    """Call it in a flow that has a Dask task runner. A model with no solution is left out, with a warning."""
    stored, missing = run.open(), []
    for stage in reversed((UNHURRIED_BOUND, *SOLVES.values())):  # the largest first
        step = step_of(stored, stage)
        if record := stored.lake.reusable(step.wanted()):
            note_stage(stored, record)
        else:
            missing.append(step)
    if missing:
        _require_api_on_workers(run.scheduler)
    steps = {
        solve_model.submit(f"{run.label}: {step.stage.name}", Sealed(step.job(stored.lake))): step
        for step in missing
    }
    for future in as_completed(list(steps)):
        step = steps[future]
        try:
            note_stage(stored, future.result().keep(stored.lake, step.wanted()))
        except (SolveError, KilledWorker) as error:
            reason = error if isinstance(error, SolveError) else "Its workers died. Give them more memory."
            note_left_out(stored, step.stage, reason)


def _require_api_on_workers(scheduler: str | None) -> None:
    with dask_workers(scheduler) as workers:
        if not all(workers.client.run(_answers, get_current_settings().api.url).values()):
            raise CtopError(
                "Each model is a Prefect task, but the Dask workers cannot reach Prefect's server. "
                "Set PREFECT_API_URL to a server that they can reach."
            )


def _answers(api: str) -> bool:
    try:
        httpx.get(f"{api}/health", timeout=30)
    except httpx.TransportError:
        return False
    return True
