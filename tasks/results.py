"""The files that a run hands to people, beside its manifest."""

from typing import Any

import pandas as pd

from ctop_io.writers.case import case_yaml
from ctop_io.writers.rates import rates_csv
from ctop_io.writers.spreadsheets import csv_text
from ctop_models.case.case import CAPACITY_KEYS, DEMAND_KEYS
from ctop_models.case.tracks import Navigation
from ctop_models.stochastic.per_path import per_path_case
from ctop_report.tables import Tables
from ctop_report.warnings import warnings_of
from data_lake.store.encoding import ArrowFile, decode, encode, encode_all, parquet_bytes
from data_lake.store.records import StageRecord, digest, key_of
from data_lake.store.runs import StoredRun
from data_lake.tables.rates import plan_from_frame
from data_lake.tables.series import DAYS, headline, sweep_table
from data_lake.tables.tos import TOS
from tasks.series import Point, effort_of
from tasks.stages.backtest import summary_frames
from tasks.stages.stage import PROBLEM_TABLES, Context
from tasks.summary import summary_of


def hand_over_plan(stored: StoredRun) -> None:
    """First, and apart from the report, since the rates are what is due."""
    stored.manifest.summary |= summary_of(stored)
    stored.add_file("tos.parquet", parquet_bytes(stored.parts("tos")))
    if stored.has("rates"):
        stored.add_file("rates.csv", rates_csv(stored.plan(), stored.case))
        stored.add_file("assignments.csv", csv_text(stored.table("assignments")))
    if stored.has("scenarios"):
        stored.add_file("scenarios.csv", csv_text(stored.table("scenarios")))
        stored.add_file("capacity.csv", csv_text(stored.table("capacity").drop(columns="period")))


def hand_over_report(stored: StoredRun) -> None:
    # Matplotlib is slow to import, and the rates do not need it.
    from ctop_report.advisory import advisory
    from ctop_report.page import report_html

    stored.manifest.summary |= summary_of(stored)
    if stored.has("remedy_rates") and len(stored.table("remedy_rates")):
        _hand_over_per_path_case(stored)
    if proposal := advisory(Tables(stored)):
        stored.add_file("advisory.txt", proposal.text)
    stored.add_file("report.html", report_html(stored))


def _hand_over_per_path_case(stored: StoredRun) -> None:
    """A whole case that needs no file of the first."""
    frames = stored.frames(*PROBLEM_TABLES)
    case, tos = per_path_case(stored.case, Context(stored.case, frames).problem, frames["tos"])
    files = {"tos": "tos.parquet", "capacity": "capacity.csv", "encoding": None}
    others = dict.fromkeys((*DEMAND_KEYS, *CAPACITY_KEYS))
    case = case.model_copy(update=others | files | {"navigation": Navigation()})
    plan = plan_from_frame(stored.table("remedy_rates"), list(case.fcas))
    stored.add_file("per-path/tos.parquet", parquet_bytes([encode(TOS, tos).data]))
    stored.add_file("per-path/capacity.csv", csv_text(frames["capacity"].drop(columns="period")))
    stored.add_file("per-path/rates.csv", rates_csv(plan, case))
    stored.add_file("per-path/case.yaml", case_yaml(case))


def hand_over_sweep(stored: StoredRun, points: list[Point]) -> None:
    stored.manifest.summary = effort_of(stored)
    rows = [_point_row(point) for point in points]
    _hand_over_series(stored, encode(*sweep_table([point.values for point in points], rows)))


def _point_row(point: Point) -> dict[str, Any]:
    if point.reason or not (study := point.study):
        return {"status": "failed", "reason": point.reason}
    figures = headline(study.table("costs"), study.table("search_summary"))
    warnings = " ".join(warnings_of(study)) or None
    return {"status": "finished", "rates": study.urls("rates")[0], "warnings": warnings} | figures


def hand_over_days(stored: StoredRun, results: list[dict[str, Any]]) -> None:
    """Each day's result is its study's, with its `date` and `status`."""
    rows = [
        {column.name: result.get(column.name) for column in DAYS.columns}
        | {"warnings": " ".join(result.get("warnings", ())) or None}
        for result in results
    ]
    _hand_over_series(stored, encode(DAYS, pd.DataFrame(rows)))


def hand_over_backtest(stored: StoredRun, days: list[Point]) -> None:
    """The days' tables joined. A day that failed has its reason in place of each policy's figures."""
    from ctop_report.page import report_html

    tested = [day.study for day in days if day.study and not day.reason]
    frames = {
        name: decode([part for study in tested for part in study.parts(name)])
        for name in tested[0].table_names
        if name.startswith("backtest_")
    }
    failed = [day for day in days if day.reason]
    results = frames["backtest_results"]
    rows = [
        {**day.values, "policy": policy, "error": day.reason}
        for day in failed
        for policy in results["policy"].unique()
    ]
    results = pd.concat([results, pd.DataFrame(rows)]).sort_values("date", kind="stable", ignore_index=True)
    frames |= (
        {"backtest_results": results}
        | summary_frames(results)
        | tested[0].frames("capacity_history", "quality")
    )
    _keep(stored, "backtest-days", encode_all(frames))
    summary = frames["backtest_summary"].query("measure == 'total'")
    stored.manifest.summary = effort_of(stored) | {
        "finished": len(tested),
        "failed": len(failed),
        "mean_totals": dict(zip(summary["policy"], summary["mean"].tolist(), strict=True)),
        "beats_current": bool(summary.loc[summary["policy"] == "revised", "high"].lt(0).any()),
        "synthetic": stored.case.synthetic,
        "warnings": warnings_of(stored),
    }
    for name in ("results", "decisions", "assignments"):
        stored.add_file(f"{name}.parquet", parquet_bytes(stored.parts(f"backtest_{name}")))
    stored.add_file("results.csv", csv_text(results))
    stored.add_file("report.html", report_html(stored))


def _keep(stored: StoredRun, stage: str, files: list[ArrowFile]) -> None:
    key = key_of([digest(file.data) for file in files])
    record = StageRecord(stage=stage, version=1, key=key, settings={}, inputs={})
    stored.add_stage(stored.lake.keep(record, files, finished=True, seconds=0.0))


def _hand_over_series(stored: StoredRun, file: ArrowFile) -> None:
    from ctop_report.contents import series_png

    frame = decode([file.data])
    failed = frame[frame["status"] == "failed"].head(20).to_dict("records")
    keys = frame.columns[: list(frame.columns).index("status")]
    stored.manifest.summary["warnings"] = [
        f"{', '.join(f'{key}={row[key]}' for key in keys)} failed: {row['reason']}" for row in failed
    ]
    stored.manifest.summary |= {
        status: int(frame["status"].eq(status).sum()) for status in ("finished", "failed")
    }
    _keep(stored, file.table, [file])
    stored.add_file("results.parquet", parquet_bytes([file.data]))
    stored.add_file("results.csv", csv_text(frame))
    stored.add_file("results.png", series_png(stored))
