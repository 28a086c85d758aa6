"""How flows and tasks refer to a run. Prefect walks and records arguments, so they stay small."""

from collections.abc import Iterator
from contextlib import contextmanager

from prefect import get_client, runtime
from pydantic import BaseModel

from ctop_io.inputs import Inputs
from ctop_models.case.case import Case
from data_lake.store.lake import Lake
from data_lake.store.records import InputFile, RunKind
from data_lake.store.runs import StoredRun, new_run, open_stored_run
from tasks.cluster import cluster_address
from tasks.stages.inputs import keep_inputs


class RunRef(BaseModel, frozen=True):
    lake: str
    id: str
    label: str
    scheduler: str | None = None  # without one, stages run in this process

    def open(self) -> StoredRun:
        return open_stored_run(Lake(self.lake), self.id)


@contextmanager
def started_run(
    kind: RunKind, inputs: Inputs, lake: str | None, scheduler: str | None, workers: int | None
) -> Iterator[RunRef]:
    """A new run with its inputs in the lake, and a cluster to compute on."""
    opened, files = Lake(lake), files_but_tracks(inputs)
    with new_run(opened, kind, inputs.case, str(inputs.file), files) as run:
        run.add_stage(keep_inputs(opened, inputs))
        with on_cluster(run, scheduler, workers) as reference:
            yield reference


@contextmanager
def on_cluster(run: StoredRun, scheduler: str | None, workers: int | None) -> Iterator[RunRef]:
    label = label_of(run.case)
    name_flow_run(f"{label}: {run.manifest.kind}")
    with cluster_address(scheduler, workers) as address:
        yield RunRef(lake=run.lake.url, id=run.id, label=label, scheduler=address)


def files_but_tracks(inputs: Inputs) -> list[InputFile]:
    """Tracks may be large, and the ingest hashes them when it starts."""
    tracks = set(inputs.tracks.paths if inputs.tracks else ())
    return [InputFile.of(path) for path in inputs.files if path not in tracks]


def label_of(case: Case) -> str:
    return f"{case.name} {case.date}"


def name_flow_run(name: str) -> None:
    """The case's name and date are only known once the flow has read it."""
    with get_client(sync_client=True) as client:
        client.update_flow_run(runtime.flow_run.id, name=name)
