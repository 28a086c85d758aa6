"""Removing runs, and whatever no kept run uses."""

import socket
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import psutil

from ctop_models.errors import CtopError, Fault, InputError
from data_lake.store.lake import MARKER, Lake
from data_lake.store.runs import MANIFEST, StoredRun, open_stored_run, run_ids, stored_runs
from data_lake.store.storage import PARTIAL

STILL_RUNNING = timedelta(
    days=1
)  # another machine's unfinished run may be alive this long after a sign of life


@dataclass(frozen=True)
class Pruned:
    runs: list[str]
    files: int
    bytes: int
    alive: list[str]  # while there are any, every table stays


def prune(
    lake: Lake,
    named: Sequence[str] = (),
    keep: int | None = None,
    older_than_days: float | None = None,
    dry_run: bool = False,
) -> Pruned:
    """Drops the named runs, and those that both `keep` and `older_than_days` allow, where given."""
    if min(keep or 0, older_than_days or 0) < 0:
        raise InputError(Fault("`keep` or `older_than` is negative", "Give 0 or more."))
    if lake.storage.read(MARKER) is None:
        raise InputError(Fault(f"{lake.url} is not a lake: it has no {MARKER}", "Is `--lake` right?"))
    runs, damaged = stored_runs(lake)
    dropped = {name if name in damaged else open_stored_run(lake, name).id for name in named}
    if unknown := sorted(set(damaged) - dropped):
        raise CtopError(
            f"The manifest of {', '.join(unknown)} is damaged, so what it uses is not known. "
            "Name it to remove it."
        )
    dropped |= {run.id for run in _expired(runs, keep, older_than_days) if not _may_be_alive(run)}
    # Manifests go first, so that no run is ever in view without its files.
    doomed = [f"runs/{run}/{MANIFEST}" for run in sorted(dropped)]
    doomed += [
        path for path in lake.storage.files("runs") if path.split("/")[1] in dropped and path not in doomed
    ]
    kept = [run for run in runs if run.id not in dropped]
    unused = _unused(lake, kept)
    # A live run reuses and writes tables before its manifest names them.
    started_since = set(run_ids(lake)) - {run.id for run in runs} - set(damaged)
    alive = sorted({run.id for run in kept if _may_be_alive(run)} | started_since)
    doomed += [] if alive else unused
    size = sum(map(lake.storage.size, doomed))
    if not dry_run:
        for path in doomed:
            lake.storage.remove(path)
    return Pruned(sorted(dropped), len(doomed), size, alive)


def _expired(runs: list[StoredRun], keep: int | None, older_than_days: float | None) -> list[StoredRun]:
    if keep is None and older_than_days is None:
        return []
    limit = datetime.now(UTC) - timedelta(days=older_than_days or 0)
    return [run for run in runs[: max(0, len(runs) - (keep or 0))] if run.manifest.started < limit]


def _may_be_alive(run: StoredRun) -> bool:
    manifest = run.manifest
    if manifest.status != "unfinished":
        return False
    if manifest.host == socket.gethostname():
        return psutil.pid_exists(manifest.process)
    return datetime.now(UTC) - manifest.updated < STILL_RUNNING


def _unused(lake: Lake, kept: list[StoredRun]) -> list[str]:
    stages = [stage for run in kept for stage in (*run.manifest.stages, *run.manifest.point_stages)]
    used = {stage.path for stage in stages} | {a.path for stage in stages for a in stage.artifacts}
    ours = {"stages": ".json", "tables": ".arrow", PARTIAL: ""}
    found = [
        path for folder, end in ours.items() for path in lake.storage.files(folder) if path.endswith(end)
    ]
    return [path for path in found if path not in used]
