"""Runs and their artifacts as tables, and a run as one flat result."""

from typing import Any

import pandas as pd

from data_lake.store.lake import Lake
from data_lake.store.runs import StoredRun, stored_runs

FILE_KEYS = {
    "rates.csv": "rates",
    "assignments.csv": "assignments",
    "tos.parquet": "tos",
    "capacity.csv": "capacity",
    "advisory.txt": "advisory",
    "report.html": "report",
    "decisions.parquet": "decisions",
    "assignments.parquet": "assignments",
    "results.parquet": "results",
    "results.csv": "results_csv",
    "results.png": "plot",
    "per-path/case.yaml": "per_path_case",
}


def result_of_run(run: StoredRun) -> dict[str, Any]:
    """What a flow returns, and `--json` prints."""
    files = {key: run.url_of(file) for file, key in FILE_KEYS.items() if file in run.manifest.files}
    return {"run": run.id, "status": run.manifest.status, "lake": run.lake.url} | run.manifest.summary | files


def runs_frame(lake: Lake) -> pd.DataFrame:
    runs, damaged = stored_runs(lake)
    rows = [
        {"case": m.case.get("name"), "date": m.case.get("date")}
        | m.summary
        | m.model_dump(include={"run", "kind", "status", "started"})
        for m in (run.manifest for run in runs)
    ]
    rows += [{"run": run, "status": "damaged"} for run in damaged]
    return pd.DataFrame(
        rows, columns=["run", "kind", "case", "date", "status", "total", "no_programme", "started"]
    )


def artifacts_frame(run: StoredRun) -> pd.DataFrame:
    rows = [
        (stage.stage, _state(stage.finished, stage.reused), artifact.table, artifact.rows, artifact.path)
        for stage in run.manifest.stages
        for artifact in stage.artifacts
    ]
    return pd.DataFrame(rows, columns=["stage", "state", "table", "rows", "file"])


def _state(finished: bool, reused: bool) -> str:
    return "reused" if reused else "computed" if finished else "cut short"
