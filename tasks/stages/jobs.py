"""A stage as a job: Arrow bytes in and out, so that it runs where there is no lake."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ctop_io.readers.tracks.files import TrackFiles
from ctop_models.case.case import Case
from ctop_models.workers import InProcess, Workers
from data_lake.store.encoding import ArrowFile, decode, encode_all
from data_lake.store.lake import Lake
from data_lake.store.records import Artifact, InputFile, StageRecord, key_of
from tasks.stages.stage import Context, Say, Stage, say_nothing


@dataclass(frozen=True)
class Job:
    stage: Stage
    case: Case
    tables: dict[str, list[bytes]]
    tracks: TrackFiles | None = None


@dataclass(frozen=True)
class Computed:
    files: list[ArrowFile]
    finished: bool
    seconds: float

    def keep(self, lake: Lake, wanted: StageRecord) -> StageRecord:
        return lake.keep(wanted, self.files, self.finished, self.seconds)


def compute(job: Job, workers: Workers | None = None, say: Say = say_nothing) -> Computed:
    started = time.perf_counter()
    tables = {name: decode(parts) for name, parts in job.tables.items()}
    frames = job.stage.compute(Context(job.case, tables, workers or InProcess(), say, job.tracks))
    return Computed(encode_all(frames), job.stage.finished(frames), time.perf_counter() - started)


@dataclass(frozen=True)
class Step:
    """A stage of one case, after the stages that are `done`."""

    stage: Stage
    case: Case
    done: Sequence[StageRecord]
    tracks: TrackFiles | None = None
    files: Sequence[InputFile] = ()

    def wanted(self) -> StageRecord:
        """Its record before it is computed. The key holds all that the result depends on."""
        inputs = {table: [part.sha256 for part in parts] for table, parts in self._reads().items()}
        if self.tracks:
            digests = {Path(file.path): file.sha256 for file in self.files}
            # A name counts too: some formats keep the flight's id or the day there.
            inputs["tracks"] = [f"{path.name} {digests[path.absolute()]}" for path in self.tracks.paths]
        stage, settings = self.stage, self.stage.settings(self.case)
        key = key_of(stage.name, stage.version, settings, inputs)
        return StageRecord(stage=stage.name, version=stage.version, key=key, settings=settings, inputs=inputs)

    def job(self, lake: Lake) -> Job:
        tables = {table: [lake.get(part) for part in parts] for table, parts in self._reads().items()}
        return Job(self.stage, self.case, tables, self.tracks)

    def _reads(self) -> dict[str, list[Artifact]]:
        found: dict[str, list[Artifact]] = {}
        for record in sorted(self.done, key=lambda record: record.stage):
            for artifact in record.artifacts:
                if self.stage.takes(record.stage, artifact.table):
                    found.setdefault(artifact.table, []).append(artifact)
        return found
