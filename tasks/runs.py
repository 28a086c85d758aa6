"""A run: a study that is kept in a lake under an id, with the workers that compute it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ctop_io.inputs import Inputs
from ctop_models.case.case import Case
from ctop_models.errors import Fault, InputError
from ctop_models.stochastic.solvers import require_solver
from data_lake.store.lake import Lake
from data_lake.store.records import InputFile, RunKind, key_of
from data_lake.store.runs import StoredRun, new_run
from data_lake.store.storage import refuse_credentials
from tasks.order import PLANNING, REPLAY
from tasks.runner import Study
from tasks.stages.follow_up import revision_inputs
from tasks.stages.ingest import INPUTS
from tasks.stages.reforecast import SEARCH_KEYS, Update, changed_case

if TYPE_CHECKING:
    from tasks.cluster import DaskWorkers


@dataclass(frozen=True)
class Request:
    """A run whose input has been checked, and which has not begun."""

    kind: RunKind
    study: Study
    case_file: str
    files: Sequence[InputFile]
    summary: dict[str, Any] = field(default_factory=dict)

    @property
    def fingerprint(self) -> str:
        """Two studies that have the same one ask for the same work."""
        digests = [file.sha256 for file in self.files if file.path != self.case_file]
        first = [
            self.study.wanted(stage).key for stage in PLANNING if stage.source and self.study.needs(stage)
        ]
        tables = [record.key for record in self.study.records]
        versions = [stage.version for stage in PLANNING]
        return key_of(self.study.case.model_dump(mode="json"), digests, first, tables, versions)


class Run:
    def __init__(self, stored: StoredRun, study: Study, workers: "DaskWorkers | None") -> None:
        self.stored, self.study, self.workers = stored, study, workers
        self.label = label_of(study.case)

    def __iter__(self) -> Iterator[tuple[str, str]]:
        """All that Prefect records of it, as a flow's parameter."""
        return iter({"run": self.stored.id, "lake": self.stored.lake.url, "case": self.label}.items())

    def __reduce__(self) -> tuple[type, tuple[object]]:
        """And all that it sends to a worker, with a task's context."""
        return dict, (list(self),)


def label_of(case: Case) -> str:
    return f"{case.name} {case.date}"


def open_lake(lake: str | Path | None, scheduler: str | None) -> Lake:
    """Refuses bad places before any server or worker starts."""
    refuse_credentials(scheduler or "")
    opened = Lake(lake)
    opened.create()
    return opened


def study_request(kind: RunKind, inputs: Inputs, lake: Lake) -> Request:
    require_solver(inputs.case.solver)
    study = Study.of(inputs, lake)
    return Request(kind, study, str(inputs.file), list(study.files.values()))


def revision_request(old: StoredRun, at: str, update: Update) -> Request:
    """From the old run's tables, so its files may be gone."""
    case, frames = revision_inputs(old, at, update)
    files = [*old.manifest.inputs, *map(InputFile.of, update.files)]
    study = Study(old.lake, case).with_frames(INPUTS, frames)
    return Request("revision", study, old.manifest.case_file, files, {"revises": old.id})


def replay_request(old: StoredRun, settings: Mapping[str, Any]) -> Request:
    if old.has("replay") and old.manifest.kind != "replay":
        raise InputError(
            Fault(f"Run {old.id} was planned ahead, so it has its revisions", "`ctop show` gives them.")
        )
    kept = [record for record in old.manifest.stages if record.stage != REPLAY.name]
    reused = [record.model_copy(update={"reused": True}) for record in kept]
    study = Study(old.lake, changed_case(old.case, settings, SEARCH_KEYS), reused)
    return Request("replay", study, old.manifest.case_file, old.manifest.inputs, {"replays": old.id})


@contextmanager
def begun(request: Request, workers: "DaskWorkers | None" = None) -> Iterator[Run]:
    """The manifest follows the study stage by stage, and records how the block ends."""
    study = request.study
    with new_run(study.lake, request.kind, study.case, request.case_file, request.files) as stored:
        stored.manifest.summary, stored.manifest.fingerprint = dict(request.summary), request.fingerprint
        study.on_change = lambda _: stored.follow(study.case, study.records, study.left_out)
        study.on_change(study)
        yield Run(stored, study, workers)
