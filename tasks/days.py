"""One day among many: waiting for its files, telling whether it is done, and the table across days."""

import datetime as dt
from collections import defaultdict
from contextlib import suppress
from typing import Any

import pandas as pd
from prefect.states import State

from ctop_io.inputs import load_case, load_inputs
from ctop_models.errors import CtopError, InputError, MissingFileError
from data_lake.store.encoding import encode
from data_lake.store.lake import Lake
from data_lake.store.records import InputFile
from data_lake.store.runs import StoredRun, new_run, stored_runs
from data_lake.tables.series import DAYS
from tasks.progress import say, uncached_task
from tasks.results import hand_over_series
from tasks.runs import RunRef, label_of
from tasks.stages.catalogue import STAGES
from tasks.stages.models import BOUND


def _is_late(task: object, task_run: object, state: State) -> bool:
    return isinstance(state.data, MissingFileError)


@uncached_task(task_run_name="{case} {date}: wait for its files", retry_condition_fn=_is_late)
def await_files(case: str, date: dt.date, settings: dict[str, Any]) -> str:
    try:
        return label_of(load_inputs(case, settings | {"date": date}).case)
    except MissingFileError as error:
        say(f"Late: {error}")
        raise


def finished_studies(lake: Lake) -> dict[str, list[StoredRun]]:
    """By their date as text, the newest first."""
    by_date = defaultdict(list)
    for run in reversed(stored_runs(lake)[0]):
        if (run.manifest.kind, run.manifest.status) == ("study", "finished"):
            by_date[run.manifest.case["date"]].append(run)
    return by_date


def study_of_day(
    finished: dict[str, list[StoredRun]], case: str, date: dt.date, settings: dict[str, Any]
) -> StoredRun | None:
    """A day is done if a study had the same case, files and stage versions, and its results are whole."""
    if not (runs := finished.get(date.isoformat())):
        return None
    with suppress(InputError):  # the study itself reports it
        inputs = load_inputs(case, settings | {"date": date})
        digests = [InputFile.of(path).sha256 for path in inputs.files if path != inputs.file]
        return next((run for run in runs if run.case == inputs.case and _is_current(run, digests)), None)
    return None


def _is_current(run: StoredRun, digests: list[str]) -> bool:
    manifest = run.manifest
    return (
        [file.sha256 for file in manifest.inputs if file.path != manifest.case_file] == digests
        and all(s.version == STAGES[s.stage].version for s in manifest.stages if s.stage in STAGES)
        and all(stage.finished or stage.stage == BOUND.name for stage in manifest.stages)
        and not manifest.left_out
        and run.lake.holds(run.artifacts)
        and {run.path_of(file) for file in manifest.files} <= set(run.lake.storage.files(run.path_of("")))
    )


def day_row(date: dt.date, status: str, result: dict[str, Any]) -> dict[str, Any]:
    return {column.name: result.get(column.name) for column in DAYS.columns} | {
        "warnings": " ".join(result.get("warnings", ())) or None,
        "date": date,
        "status": status,
    }


def keep_days(lake: Lake, case: str, settings: dict[str, Any], rows: list[dict[str, Any]]) -> RunRef:
    if all(row["status"] == "failed" for row in rows):
        raise CtopError(
            "\n".join(["No day could be studied.", *(f"{r['date']}: {r['reason']}" for r in rows)])
        )
    loaded, file = load_case(case, settings | {"date": rows[-1]["date"]})
    with new_run(lake, "backfill", loaded, str(file), ()) as run:
        hand_over_series(run, encode(DAYS, pd.DataFrame(rows)))
    return RunRef(lake=lake.url, id=run.id, label=loaded.name)
