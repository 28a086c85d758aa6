"""Artifacts, and the records that let a stage be reused."""

import json
import os
from collections.abc import Iterable
from pathlib import Path

from pydantic import ValidationError

from ctop_models.errors import CtopError, Fault, InputError
from data_lake.store.encoding import ArrowFile, declared_tables
from data_lake.store.records import FORMAT, Artifact, StageRecord, digest
from data_lake.store.storage import MemoryStorage, Storage

MARKER = "lake.json"


def default_lake() -> str:
    """Not relative to the working folder, which a Prefect worker deletes after each run."""
    return os.environ.get("CTOP_LAKE") or str(Path.home() / "ctop-lake")


def refuse_newer(document: bytes, place: str) -> None:
    try:
        found = int(json.loads(document)["format"])
    except (ValueError, KeyError, TypeError):
        return  # damaged, which its reader deals with
    if found > FORMAT:
        what = f"it was written in format {found}, and this release reads up to format {FORMAT}"
        raise InputError(Fault(what, "Upgrade ctop-planner, or use another lake.", place))


class Lake:
    """Opening a lake writes nothing."""

    def __init__(self, url: str | Path | Storage | None = None) -> None:
        self.storage = url if isinstance(url, Storage) else Storage(str(url or default_lake()))
        self.url = self.storage.url
        if marker := self.storage.read(MARKER):
            refuse_newer(marker, self.url)

    @classmethod
    def in_memory(cls) -> "Lake":
        return cls(MemoryStorage({}))

    def branch(self) -> "Lake":
        """For a copy of a study. What the copy adds in memory is freed with it."""
        storage = self.storage
        return Lake(MemoryStorage(dict(storage.held))) if isinstance(storage, MemoryStorage) else self

    def create(self) -> None:
        marker = json.dumps({"format": FORMAT}).encode()
        if self.storage.read(MARKER) != marker:
            self.storage.write(MARKER, marker)

    def put(self, file: ArrowFile) -> Artifact:
        """A file is named by its content, so two runs that write it at once write the same bytes."""
        sha256 = digest(file.data)
        path = f"tables/{file.table}/{sha256[:32]}.arrow"
        if self.storage.read(path) != file.data:
            self.storage.write(path, file.data)
        return Artifact(table=file.table, version=file.version, path=path, sha256=sha256, rows=file.rows)

    def get(self, artifact: Artifact) -> bytes:
        table = declared_tables().get(artifact.table)
        if table and artifact.version > table.version:
            what = f"it is in version {artifact.version}, and this release reads up to {table.version}"
            raise InputError(Fault(what, "Upgrade ctop-planner.", self.storage.url_of(artifact.path)))
        if (data := self._intact(artifact)) is None:
            raise CtopError(
                f"{self.storage.url_of(artifact.path)} is missing or damaged. Run the case again."
            )
        return data

    def holds(self, artifacts: Iterable[Artifact]) -> bool:
        return all(self._intact(artifact) is not None for artifact in artifacts)

    def reusable(self, wanted: StageRecord) -> StageRecord | None:
        try:
            record = StageRecord.model_validate_json(self.storage.read(wanted.path) or b"")
        except ValidationError:
            return None
        if record.key == wanted.key and record.finished and self.holds(record.artifacts):
            return record.model_copy(update={"reused": True})
        return None

    def keep(
        self, wanted: StageRecord, files: Iterable[ArrowFile], finished: bool, seconds: float
    ) -> StageRecord:
        """The record goes last, so it never names a file that is not there."""
        artifacts = tuple(self.put(file) for file in files)
        record = wanted.model_copy(update={"artifacts": artifacts, "finished": finished, "seconds": seconds})
        if finished:
            self.storage.write(record.path, record.model_dump_json(indent=1).encode())
        return record

    def _intact(self, artifact: Artifact) -> bytes | None:
        data = self.storage.read(artifact.path)
        return data if data is not None and digest(data) == artifact.sha256 else None
