"""The one runner. It takes studies through stages, reuses what the store has, and meets every failure."""

import copy
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import pyarrow as pa

from ctop_io.inputs import Inputs
from ctop_io.readers.text import file_faults
from ctop_io.sources import Found
from ctop_models.case.case import Case
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem
from ctop_models.stochastic.ending import SolveError
from ctop_models.workers import InProcess, Workers
from data_lake.store.encoding import ArrowFile, decode, encode_all
from data_lake.store.lake import Lake
from data_lake.store.records import Artifact, InputFile, StageRecord, digest, key_of
from data_lake.store.source import Stored
from data_lake.tables.rates import rates_frame
from data_lake.tables.schema import Frames
from tasks.stages.ingest import INPUTS, SOURCES, input_frames
from tasks.stages.stage import PROBLEM_TABLES, Context, Say, Stage, completed_case, say_nothing


@dataclass(frozen=True)
class Job:
    """A stage with Arrow bytes in and out, so that it runs where there is no lake."""

    stage: Stage
    case: Case
    tables: dict[str, list[bytes]]
    found: Found | None = None


@dataclass(frozen=True)
class Computed:
    files: list[ArrowFile]
    finished: bool
    seconds: float


# Runs labelled jobs elsewhere. For each as it ends: its label, and a call that gives its result or raises.
Dispatch = Callable[[Iterable[tuple[str, Job]]], Iterable[tuple[str, Callable[[], Computed]]]]


def compute(job: Job, workers: Workers | None = None, say: Say = say_nothing) -> Computed:
    started = time.perf_counter()
    tables = {name: decode(parts) for name, parts in job.tables.items()}
    frames = job.stage.compute(Context(job.case, tables, workers or InProcess(), say, job.found))
    return Computed(encode_all(frames), job.stage.finished(frames), time.perf_counter() - started)


def input_file(path: Path) -> InputFile:
    with file_faults(path):
        return InputFile.of(path)


class Study(Stored):
    """A case and the stages that are done for it, in a lake or in memory."""

    def __init__(self, lake: Lake, case: Case, records: Sequence[StageRecord] = ()) -> None:
        super().__init__(lake, case, records)
        self.found: Mapping[str, Found] = {}  # what each source reads, by its key
        self.files: Mapping[Path, InputFile] = {}
        self.failure: Exception | None = None
        self.on_change: Callable[[Study], None] = lambda _: None
        self._left_out: list[str] = []

    @classmethod
    def of(
        cls, inputs: Inputs, lake: Lake | None = None, hashed: Callable[[Path], InputFile] = input_file
    ) -> "Study":
        """With the user's own tables, and no stage computed."""
        study = cls(lake or Lake.in_memory(), inputs.case).with_frames(INPUTS, input_frames(inputs))
        study.found, study.files = inputs.found or {}, {path: hashed(path) for path in inputs.files}
        return study

    @classmethod
    def ingested(cls, inputs: Inputs, workers: Workers | None = None, say: Say = say_nothing) -> "Study":
        return cls.of(inputs).after(*SOURCES, workers=workers, say=say)

    @property
    def left_out(self) -> list[str]:
        return self._left_out

    @property
    def problem(self) -> Problem:
        return Context(self.case, self.frames(*PROBLEM_TABLES)).problem

    def after(self, *stages: Stage, workers: Workers | None = None, say: Say = say_nothing) -> "Study":
        """A copy, taken through these stages in turn."""
        study = self.with_case(self.case)
        for stage in stages:
            study.advance([stage], workers, say)
        return study

    def advance(
        self,
        stages: Sequence[Stage],
        workers: Workers | None = None,
        say: Say = say_nothing,
        dispatch: Dispatch | None = None,
    ) -> None:
        advance([self], stages, workers, say, dispatch)
        if self.failure:
            raise self.failure

    def with_case(self, case: Case) -> "Study":
        study = copy.copy(self)
        study._case, study.lake, study.on_change = case, self.lake.branch(), lambda _: None
        return study

    def with_frames(self, name: str, frames: Frames) -> "Study":
        """A copy that has these tables as the stage `name`."""
        study, files = self.with_case(self.case), encode_all(frames)
        digests = {file.table: [digest(file.data)] for file in files}
        wanted = StageRecord(stage=name, version=1, key=key_of(digests), settings={}, inputs=digests)
        study.add(study.lake.reusable(wanted) or study.lake.keep(wanted, files, finished=True, seconds=0.0))
        return study

    def with_plan(self, plan: Plan) -> "Study":
        return self.with_frames("plan", {"rates": rates_frame(plan, list(self.case.fcas), self.case.window)})

    def add(self, record: StageRecord) -> None:
        self.records = [*(other for other in self.records if other.stage != record.stage), record]
        self._case = completed_case(self.case, Stored(self.lake, self.case, [record]))
        self.on_change(self)

    def leave_out(self, stage: Stage, reason: object) -> None:
        self._left_out = [*self._left_out, _left_out(stage, reason)]
        self.on_change(self)

    def takes(self, stage: Stage) -> bool:
        """Whether the stage is one of this case's."""
        return stage.source in self.found if stage.source else stage.applies(self.case)

    def needs(self, stage: Stage) -> bool:
        """A source's stage is done once: it reads no table, and what it gives completes the case."""
        is_read = bool(stage.source) and any(done.stage == stage.name for done in self.records)
        is_left_out = any(text.startswith(_left_out(stage, "")) for text in self.left_out)
        return self.takes(stage) and not (self.failure or is_read or is_left_out)

    def wanted(self, stage: Stage) -> StageRecord:
        """The stage's record before it is computed. The key holds all that the result depends on."""
        inputs = {table: [part.sha256 for part in parts] for table, parts in self._reads(stage).items()}
        if found := self._found_for(stage):
            inputs[str(stage.source)] = list(found.digests)
        settings = stage.settings(self.case)
        key = key_of(stage.name, stage.version, settings, inputs)
        return StageRecord(stage=stage.name, version=stage.version, key=key, settings=settings, inputs=inputs)

    def job(self, stage: Stage) -> Job:
        tables = {table: list(map(self.lake.get, parts)) for table, parts in self._reads(stage).items()}
        return Job(stage, self.case, tables, self._found_for(stage))

    def _found_for(self, stage: Stage) -> Found | None:
        if not (found := self.found.get(stage.source or "")):
            return None
        # A name counts too: some formats keep the flight's id or the day there.
        files = [f"{path.name} {self.files[path].sha256}" for path in found.paths]
        return replace(found, digests=(*files, *([] if found.table is None else [_digest_of(found.table)])))

    def _reads(self, stage: Stage) -> dict[str, list[Artifact]]:
        found = defaultdict(list)
        for record in sorted(self.records, key=lambda record: record.stage):
            for artifact in record.artifacts:
                if record.stage != stage.name and stage.takes(record.stage, artifact.table):
                    found[artifact.table].append(artifact)
        return found


@dataclass
class _Step:
    """A stage, and the studies that want the same result of it."""

    stage: Stage
    wanted: StageRecord
    studies: list[Study] = field(default_factory=list)

    def end_with(self, record: StageRecord) -> None:
        for study in self.studies:
            study.add(record)


def advance(
    studies: Sequence[Study],
    stages: Sequence[Stage],
    workers: Workers | None = None,
    say: Say = say_nothing,
    dispatch: Dispatch | None = None,
) -> None:
    """Takes the studies, which share a store, through stages that do not read each other's tables.

    Jobs run here in turn and may use the `workers`, unless `dispatch` sends them elsewhere. A source's stage
    always runs here, where its files are. A model with no solution is left out, with a warning. Any other
    failure ends only the studies that wanted that job, and is kept as their `failure`.
    """
    steps, is_one = _steps(studies, stages), len(studies) == 1
    missing: dict[str, _Step] = {}
    for key, step in steps.items():
        if record := step.studies[0].lake.reusable(step.wanted):
            step.end_with(record)
            if is_one:
                say(f"{step.stage.title}: reused from the lake")
        else:
            missing[key] = step
    title = " and ".join(dict.fromkeys(step.stage.title for step in steps.values()))
    if steps and not is_one:
        say(f"{title}: {len(missing)} to compute, {len(steps) - len(missing)} reused from the lake")

    jobs = ((key, step.studies[0].job(step.stage)) for key, step in missing.items() if _is_wanted(step))
    if dispatch is None or not missing or any(stage.source for stage in stages):
        dispatch = partial(_in_turn, workers=workers, say=say if is_one else say_nothing)
    for count, (key, result) in enumerate(dispatch(jobs), 1):
        outcome = _end(missing[key], result)
        if is_one and outcome:
            say(f"{missing[key].stage.title}: {outcome}")
        elif not is_one and len(missing) >= 5 and count % (len(missing) // 5) == 0:
            say(f"{title}: {count} of {len(missing)}")


def _steps(studies: Sequence[Study], stages: Sequence[Stage]) -> dict[str, _Step]:
    steps: dict[str, _Step] = {}
    for stage in stages:
        for study in filter(lambda study: study.needs(stage), studies):
            wanted = study.wanted(stage)
            if all(done.key != wanted.key for done in study.records):
                steps.setdefault(wanted.key, _Step(stage, wanted)).studies.append(study)
    return steps


def _is_wanted(step: _Step) -> bool:
    return not all(study.failure for study in step.studies)


def _in_turn(
    jobs: Iterable[tuple[str, Job]], workers: Workers | None, say: Say
) -> Iterator[tuple[str, Callable[[], Computed]]]:
    for key, job in jobs:
        say(f"{job.stage.title}...")
        yield key, partial(compute, job, workers, say)


def _end(step: _Step, result: Callable[[], Computed]) -> str | None:
    """The failure policy. Gives a few words on how the job ended, unless it failed."""
    try:
        done = result()
    except Exception as error:  # whatever it is, it is these studies' alone
        is_passed_over = step.stage.optional and isinstance(error, SolveError)
        for study in step.studies:
            if is_passed_over:
                study.leave_out(step.stage, error)
            else:
                study.failure = study.failure or error
        return "no solution" if is_passed_over else None
    step.end_with(step.studies[0].lake.keep(step.wanted, done.files, done.finished, done.seconds))
    return f"{done.seconds:.1f} s{'' if done.finished else ', cut short'}"


def _left_out(stage: Stage, reason: object) -> str:
    return f"{stage.title}, is left out. {reason}"


def _digest_of(table: pa.Table) -> str:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return digest(sink.getvalue().to_pybytes())
