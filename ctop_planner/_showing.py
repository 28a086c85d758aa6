"""Which of the terminal's views shows a result."""

from typing import Any

from ctop_report.terminal import answers, changes, printing, views
from data_lake.store.runs import StoredRun
from data_lake.store.source import Source


def show(source: Source, view: str, summary: dict[str, Any]) -> None:
    """A run that has just ended has no `view`, and is shown by its kind."""
    match view or (source.manifest.kind if isinstance(source, StoredRun) else "plan"):
        case "demand":
            return views.show_ingest(source)
        case "check":
            views.show_heading(source)
            views.show_ingest(source)
            views.show_demand(source)
            printing.line("\nThe case and its files can be read.")
            return printing.warn(summary["warnings"])
        case "solution":
            printing.warn(summary["warnings"])
            return views.show_solution(source, summary)
        case "cost" | "what if":
            printing.warn(summary["warnings"])
            if "run" in summary:
                printing.line(f"Run {summary['run']}")
            return (answers.show_cost if view == "cost" else answers.show_what_if)(source, summary)
        case "explanation":
            return answers.show_explanation(source, summary)
        case "run":
            assert isinstance(source, StoredRun)
            return views.show_run(source, summary)
        case "plan" | "study":
            views.show_plan(source, summary)
        case "revision":
            views.show_plan(source, summary)
            changes.show_revision(source)
        case "replay":
            views.show_heading(source)
            changes.show_replay(source)
        case "comparison":
            printing.warn(summary["warnings"])
            views.show_comparison(source, summary)
        case "backtest":
            views.show_backtest(source, summary)
        case "sweep":
            views.show_series(source.table("sweep"))
        case "backfill":
            views.show_series(source.table("days"))
    return views.show_files(summary)
