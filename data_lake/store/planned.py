"""A run that has a plan to question or revise."""

from ctop_models.errors import Fault, InputError
from data_lake.store.lake import Lake
from data_lake.store.runs import LATEST, StoredRun, open_stored_run


def open_planned_run(lake: str | None, name: str) -> StoredRun:
    run = open_stored_run(Lake(lake), name)
    if not run.has("assignments"):
        which = f"The {LATEST} run, {run.id}," if name == LATEST else f"Run {run.id}"
        what = f"{which} has no plan ({run.manifest.kind}, {run.manifest.status})"
        raise InputError(
            Fault(what, "Name one that `ctop run` or `ctop revise` made. `ctop runs` lists them.")
        )
    return run
