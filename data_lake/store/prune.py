"""Removing runs, and whatever no kept run uses."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from ctop_models.errors import CtopError, Fault, InputError
from data_lake.store.lake import MARKER, Lake
from data_lake.store.runs import MANIFEST, StoredRun, open_stored_run, stored_runs
from data_lake.store.storage import PARTIAL

STILL_RUNNING = timedelta(days=1)  # an unfinished run heard from within this time may be alive


@dataclass(frozen=True)
class Pruned:
    runs: list[str]
    files: int
    bytes: int


def prune(
    lake: Lake,
    named: Sequence[str] = (),
    keep: int | None = None,
    older_than_days: float | None = None,
    dry_run: bool = False,
) -> Pruned:
    """Drops the named runs, and those that both `keep` and `older_than_days` allow, where given."""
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
    doomed += _unused(lake, [run for run in runs if run.id not in dropped])
    size = sum(lake.storage.size_and_time(path)[0] for path in doomed)
    if not dry_run:
        for path in doomed:
            lake.storage.remove(path)
    return Pruned(sorted(dropped), len(doomed), size)


def _expired(runs: list[StoredRun], keep: int | None, older_than_days: float | None) -> list[StoredRun]:
    if keep is None and older_than_days is None:
        return []
    limit = datetime.now(UTC) - timedelta(days=older_than_days or 0)
    return [run for run in runs[: max(0, len(runs) - (keep or 0))] if run.manifest.started < limit]


def _may_be_alive(run: StoredRun) -> bool:
    return run.manifest.status == "unfinished" and datetime.now(UTC) - run.manifest.updated < STILL_RUNNING


def _unused(lake: Lake, kept: list[StoredRun]) -> list[str]:
    stages = [stage for run in kept for stage in (*run.manifest.stages, *run.manifest.point_stages)]
    used = {stage.path for stage in stages} | {a.path for stage in stages for a in stage.artifacts}
    ours = {"stages": ".json", "tables": ".arrow", PARTIAL: ""}
    found = [
        path for folder, end in ours.items() for path in lake.storage.files(folder) if path.endswith(end)
    ]
    unused = [path for path in found if path not in used]
    # A live run writes its files before its manifest names them.
    if alive := [run.manifest.started.replace(microsecond=0) for run in kept if _may_be_alive(run)]:
        return [path for path in unused if lake.storage.size_and_time(path)[1] < min(alive)]
    return unused
