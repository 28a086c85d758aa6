"""The files that a run hands to people, beside its manifest."""

from ctop_io.writers.case import case_yaml
from ctop_io.writers.rates import rates_csv
from ctop_io.writers.spreadsheets import csv_text
from ctop_models.case.tracks import Navigation
from ctop_models.stochastic.remedy import per_path_case
from ctop_report.page import report_html
from ctop_report.series import series_png
from data_lake.store.encoding import ArrowFile, decode, encode, parquet_bytes
from data_lake.store.records import StageRecord, digest
from data_lake.store.runs import StoredRun
from data_lake.tables.forecast import problem_from_frames
from data_lake.tables.rates import plan_from_frame
from data_lake.tables.tos import TOS
from tasks.progress import uncached_task
from tasks.runs import RunRef
from tasks.stages.stage import PROBLEM_TABLES
from tasks.stages.summary import summary_of


@uncached_task(task_run_name="{run.label}: rates and report")
def hand_over(run: RunRef) -> None:
    stored = run.open()
    stored.manifest.summary |= summary_of(stored)
    stored.add_file("tos.parquet", parquet_bytes(stored.parts("tos")))
    if stored.has("rates"):
        stored.add_file("rates.csv", rates_csv(stored.plan(), stored.case))
        stored.add_file("assignments.csv", csv_text(stored.table("assignments")))
    if stored.has("remedy_rates") and len(stored.table("remedy_rates")):
        _hand_over_per_path_case(stored)
    stored.add_file("report.html", report_html(stored))


def _hand_over_per_path_case(stored: StoredRun) -> None:
    """A whole case that needs no file of the first."""
    frames = stored.frames(*PROBLEM_TABLES)
    case, tos = per_path_case(stored.case, problem_from_frames(stored.case, frames), frames["tos"])
    files = {"tos": "tos.parquet", "capacity": "capacity.csv", "tracks": None, "encoding": None}
    case = case.model_copy(update=files | {"navigation": Navigation()})
    plan = plan_from_frame(stored.table("remedy_rates"), list(case.fcas))
    stored.add_file("per-path/tos.parquet", parquet_bytes([encode(TOS, tos).data]))
    stored.add_file("per-path/capacity.csv", csv_text(frames["capacity"].drop(columns="period")))
    stored.add_file("per-path/rates.csv", rates_csv(plan, case))
    stored.add_file("per-path/case.yaml", case_yaml(case))


def hand_over_series(stored: StoredRun, file: ArrowFile) -> None:
    """The table of a sweep or a backfill, with its plot."""
    frame = decode([file.data])
    stored.manifest.summary |= {
        status: int(frame["status"].eq(status).sum()) for status in ("finished", "failed")
    }
    record = StageRecord(stage=file.table, version=1, key=digest(file.data)[:32], settings={}, inputs={})
    stored.add_stage(stored.lake.keep(record, [file], finished=True, seconds=0.0))
    stored.add_file("results.parquet", parquet_bytes([file.data]))
    stored.add_file("results.csv", csv_text(frame))
    stored.add_file("results.png", series_png(stored))
