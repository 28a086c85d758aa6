"""The lake's JSON files: a record for each stage computed, and a manifest for each run."""

import hashlib
import json
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

FORMAT = 1

RunKind = Literal["study", "comparison", "sweep", "revision", "replay", "backfill", "backtest"]
RunStatus = Literal["unfinished", "finished", "interrupted", "failed"]


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def key_of(*parts: object) -> str:
    """Keys are not sorted, since the order of PCAs and FCAs in a case breaks ties."""
    return digest(json.dumps(parts).encode())[:32]


class Artifact(BaseModel, frozen=True):
    table: str
    version: int
    path: str  # within the lake
    sha256: str
    rows: int


class InputFile(BaseModel, frozen=True):
    path: str
    sha256: str

    @classmethod
    def of(cls, path: Path) -> "InputFile":
        with path.open("rb") as file:
            return cls(path=str(path.absolute()), sha256=hashlib.file_digest(file, "sha256").hexdigest())


class StageRecord(BaseModel, frozen=True):
    stage: str
    version: int
    key: str
    settings: dict[str, Any]
    inputs: dict[str, list[str]]  # the digests of what it read, by name
    artifacts: tuple[Artifact, ...] = ()
    finished: bool = False  # only a finished stage is ever reused
    seconds: float = 0.0
    reused: bool = False

    @property
    def path(self) -> str:
        return f"stages/{self.stage}/{self.key}.json"


class Manifest(BaseModel):
    format: int = FORMAT
    run: str
    kind: RunKind
    status: RunStatus = "unfinished"  # stays so if the process is killed
    error: str | None = None
    release: str
    host: str = ""
    process: int = 0
    started: datetime
    updated: datetime
    case: dict[str, Any]
    case_file: str
    inputs: list[InputFile] = []
    fingerprint: str = ""  # of the work that was asked for
    stages: list[StageRecord] = []
    point_stages: list[StageRecord] = []  # a sweep's, each once
    left_out: list[str] = []  # why a stage gave no result
    files: list[str] = []  # beside the manifest
    summary: dict[str, Any] = {}
