"""A run: its manifest, its tables and the files that it hands to people."""

import os
import re
import socket
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from uuid import uuid4

from pydantic import ValidationError

from ctop_models.case.case import Case
from ctop_models.errors import CtopError, Fault, InputError, suggest
from data_lake.store.lake import Lake, refuse_newer
from data_lake.store.records import Artifact, InputFile, Manifest, RunKind, StageRecord
from data_lake.store.source import Stored

MANIFEST = "manifest.json"
LATEST = "latest"


class StoredRun(Stored):
    def __init__(self, lake: Lake, manifest: Manifest) -> None:
        self.lake, self.manifest, self.id = lake, manifest, manifest.run

    @cached_property
    def case(self) -> Case:
        try:
            return Case.model_validate(self.manifest.case, context={"stored": True})
        except ValidationError as error:
            what = f"Release {self.manifest.release} wrote a case that this one cannot read"
            raise InputError(Fault(f"{what}: {error.errors()[0]['loc']}", "Upgrade ctop-planner.")) from error

    @property
    def left_out(self) -> list[str]:
        return self.manifest.left_out

    @property
    def artifacts(self) -> list[Artifact]:
        return [artifact for stage in self.manifest.stages for artifact in stage.artifacts]

    def url_of(self, file: str) -> str:
        return self.lake.storage.url_of(self.path_of(file))

    def path_of(self, file: str) -> str:
        return f"runs/{self.id}/{file}"

    def add_stage(self, record: StageRecord) -> None:
        self.manifest.stages = [*(s for s in self.manifest.stages if s.stage != record.stage), record]
        self.save()

    def follow(self, case: Case, stages: Iterable[StageRecord], left_out: list[str]) -> None:
        self.case, manifest = case, self.manifest
        manifest.case, manifest.stages, manifest.left_out = case.model_dump(mode="json"), [*stages], left_out
        self.save()

    def snapshot(self) -> "StoredRun":
        """As it is now, for reading while the run goes on."""
        return StoredRun(self.lake, self.manifest.model_copy())

    def add_file(self, name: str, data: bytes | str) -> None:
        self.lake.storage.write(self.path_of(name), data.encode() if isinstance(data, str) else data)
        self.manifest.files = sorted({*self.manifest.files, name})
        self.save()

    def save(self) -> None:
        self.manifest.updated = datetime.now(UTC)
        self.lake.storage.write(self.path_of(MANIFEST), self.manifest.model_dump_json(indent=1).encode())


def slug(name: str) -> str:
    """Safe in a file's name and in a URL."""
    return re.sub(r"[^a-z0-9]+", "-", name.lower())[:30].strip("-") or "case"


@contextmanager
def new_run(
    lake: Lake, kind: RunKind, case: Case, case_file: str, inputs: Iterable[InputFile]
) -> Iterator[StoredRun]:
    """Records how the block ends."""
    now = datetime.now(UTC)
    manifest = Manifest(
        run=f"{now:%Y%m%d-%H%M%S}-{slug(case.name)}-{uuid4().hex[:4]}",
        kind=kind,
        release=version("ctop-planner"),
        host=socket.gethostname(),
        process=os.getpid(),
        started=now,
        updated=now,
        case=case.model_dump(mode="json"),
        case_file=case_file,
        inputs=list(inputs),
    )
    lake.create()
    run = StoredRun(lake, manifest)
    run.save()
    try:
        yield run
    except BaseException as error:
        with suppress(CtopError):  # a full disk must not hide the first failure
            run.manifest.status = "failed" if isinstance(error, Exception) else "interrupted"
            run.manifest.error = str(error) or None
            run.save()
        raise
    run.manifest.status = "interrupted" if run.manifest.summary.get("interrupted") else "finished"
    run.save()


def run_ids(lake: Lake) -> list[str]:
    return [path.split("/")[1] for path in lake.storage.files("runs") if path.endswith(f"/{MANIFEST}")]


def stored_runs(lake: Lake) -> tuple[list[StoredRun], list[str]]:
    """The runs, oldest first, and the ids of those whose manifest is damaged."""
    found = {run: _read(lake, run) for run in run_ids(lake)}
    runs = sorted((run for run in found.values() if run), key=lambda run: run.manifest.started)
    return runs, [name for name, run in found.items() if run is None]


def open_stored_run(lake: Lake, name: str) -> StoredRun:
    """`name` is a run's id, a part of it that no other has, or `latest`."""
    if re.fullmatch(r"[\w-]+", name) and (run := _read(lake, name)):
        return run
    if name == LATEST and (runs := stored_runs(lake)[0]):
        return _latest(runs)
    known = run_ids(lake)
    matches = [run for run in known if name in run]
    if len(matches) > 1:
        raise InputError(Fault(f"{name!r} fits {len(matches)} runs", suggest("", reversed(matches))))
    if not matches:
        remedy = "`ctop runs` lists them." if known else "It has no runs: is `--lake` right?"
        raise InputError(Fault(f"There is no run {name!r} in the lake {lake.url}", remedy))
    if (run := _read(lake, matches[0])) is None:
        raise CtopError(f"The manifest of run {matches[0]} is damaged. Run the case again.")
    return run


def _latest(runs: list[StoredRun]) -> StoredRun:
    """A backfill begins before the studies of its days, and ends after them."""
    newest = runs[-1]
    around = (
        r for r in runs if r.manifest.kind == "backfill" and r.manifest.updated > newest.manifest.updated
    )
    return next(around, newest)


def open_planned_run(lake: str | Path | None, name: str) -> StoredRun:
    run = open_stored_run(Lake(lake), name)
    if not run.has("assignments"):
        which = f"The {LATEST} run, {run.id}," if name == LATEST else f"Run {run.id}"
        what = f"{which} has no plan ({run.manifest.kind}, {run.manifest.status})"
        raise InputError(
            Fault(what, "Name one that `ctop run` or `ctop revise` made. `ctop runs` lists them.")
        )
    return run


def _read(lake: Lake, run: str) -> StoredRun | None:
    path = f"runs/{run}/{MANIFEST}"
    document = lake.storage.read(path) or b""
    refuse_newer(document, lake.storage.url_of(path))
    try:
        return StoredRun(lake, Manifest.model_validate_json(document).model_copy(update={"run": run}))
    except ValidationError:
        return None
