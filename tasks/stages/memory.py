"""Stages run in memory, with no lake and no server, for notebooks and the commands that answer at once."""

from functools import cached_property

from ctop_io.inputs import Inputs
from ctop_models.case.case import Case
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem
from ctop_models.workers import Workers
from data_lake.store.encoding import ArrowFile, encode_all
from data_lake.store.source import Source
from data_lake.tables.forecast import problem_from_frames
from data_lake.tables.rates import rates_frame
from data_lake.tables.schema import Frames
from tasks.stages.ingest import INGEST
from tasks.stages.inputs import INPUTS, input_files
from tasks.stages.jobs import Job, compute
from tasks.stages.stage import PROBLEM_TABLES, Say, Stage, say_nothing


class InMemory(Source):
    """Never changed: each method gives a new one that has more."""

    def __init__(self, case: Case, made: dict[str, list[ArrowFile]]) -> None:
        self._case, self._made = case, made

    @classmethod
    def ingested(cls, inputs: Inputs, workers: Workers | None = None, say: Say = say_nothing) -> "InMemory":
        made = {INPUTS: input_files(inputs)}
        if inputs.tracks:
            made[INGEST.name] = compute(Job(INGEST, inputs.case, {}, inputs.tracks), workers, say).files
        return cls(inputs.case, made)

    @property
    def case(self) -> Case:
        return self._case

    @property
    def table_names(self) -> list[str]:
        return list(dict.fromkeys(file.table for files in self._made.values() for file in files))

    def parts(self, table: str) -> list[bytes]:
        return [file.data for files in self._made.values() for file in files if file.table == table]

    @cached_property
    def problem(self) -> Problem:
        return problem_from_frames(self.case, self.frames(*PROBLEM_TABLES))

    def after(self, *stages: Stage, workers: Workers | None = None, say: Say = say_nothing) -> "InMemory":
        made = dict(self._made)
        for stage in stages:
            tables: dict[str, list[bytes]] = {}
            for name in sorted(made):
                for file in (file for file in made[name] if stage.takes(name, file.table)):
                    tables.setdefault(file.table, []).append(file.data)
            made[stage.name] = compute(Job(stage, self.case, tables), workers, say).files
        return InMemory(self.case, made)

    def with_case(self, case: Case) -> "InMemory":
        return InMemory(case, self._made)

    def with_frames(self, name: str, frames: Frames) -> "InMemory":
        return InMemory(self.case, self._made | {name: encode_all(frames)})

    def with_plan(self, plan: Plan) -> "InMemory":
        return self.with_frames("plan", {"rates": rates_frame(plan, list(self.case.fcas), self.case.window)})
