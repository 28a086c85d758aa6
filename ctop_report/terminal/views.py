"""A case's tables as the terminal shows them."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ctop_report import answer, backtest
from ctop_report.advisory import advisory
from ctop_report.listings import plan, revision
from ctop_report.tables import Tables
from ctop_report.terminal.changes import show_replay, show_revision
from ctop_report.terminal.printing import line, print_table, show, warn
from ctop_report.warnings import warnings_in
from ctop_report.words import TERMS
from data_lake.store.listing import artifacts_frame
from data_lake.store.runs import StoredRun
from data_lake.store.source import Source

FILES = ("rates", "assignments", "tos", "report", "per_path_case", "results", "decisions", "plot")


def show_heading(source: Source) -> None:
    case, window = source.case, source.case.window
    label = ", synthetic data" if case.synthetic else ""
    line(f"\n{case.name}, {window.start:%Y-%m-%d %H:%M}Z to {window.end:%H:%M}Z{label}")


def spell_out(*terms: str) -> None:
    show(" ".join(TERMS[term] for term in terms))


def show_plan(source: Source, summary: dict[str, Any]) -> None:
    show_heading(source)
    if summary["controlled_flights"]:
        tables = Tables(source)
        spell_out("CTOP", "FCA")
        show_outcome(tables)
        show(answer.confidence(tables), answer.dearer_on_forecast(tables), answer.lower_bound(tables))
        show(plan.unseen_samples(tables), answer.search_effort(tables))
        if isinstance(source, StoredRun) and tables.have("starts"):
            line(f"`ctop show {source.id} starts` lists all {len(tables['starts'])} starting plans.")
        show(plan.rates(tables), answer.notes(tables), revision.branches(tables))
        show(revision.replay_gain(tables), advisory(tables))
    warn(summary["warnings"])


def show_outcome(tables: Tables) -> None:
    show(answer.verdict(tables), plan.comparison(tables), answer.worst_holding(tables))


def show_backtest(source: Source, summary: dict[str, Any]) -> None:
    tables = Tables(source)
    label = ", synthetic data" if source.case.synthetic else ""
    line(f"\nBack-test of {source.case.name}, {backtest.days_covered(tables)}{label}")
    parts = (backtest.means, backtest.policies, backtest.differences, backtest.worst_days)
    show(*(part(tables) for part in parts))
    if failed := backtest.failures(tables):
        show(replace(failed, rows=failed.rows[:3]))  # the report has them all
    show(backtest.verdict(tables), backtest.days_won(tables))
    warn(summary.get("warnings") or warnings_in(tables))


def show_ingest(source: Source) -> None:
    line("{flights:,} flights have {options:,} options.".format(**tos_counts(source)))
    if source.has("quality"):
        print_table(source.table("quality").drop(columns="example"), "What the ingest found")


def tos_counts(source: Source) -> dict[str, int]:
    tos = source.table("tos")
    return {
        "flights": tos["flight"].nunique(),
        "options": len(tos.drop_duplicates(["flight", "option"])),
        "estimated_departures": tos.loc[tos["departure_estimated"].eq(True), "flight"].nunique(),
    }


def show_demand(source: Source) -> None:
    roles = source.table("flights")["role"].value_counts()
    counts = [f"{roles.get(role, 0):,} {role}" for role in ("controlled", "exempt", "outside")]
    line(f"\nFlights: {', '.join(counts)}.")
    window, demand = source.case.window, source.table("pca_demand")
    demand = demand[demand["period"] < window.periods].assign(
        demand=lambda rows: rows["flights"] + rows["fixed"]
    )
    by_period = demand.groupby(["pca", "period"], sort=False)
    flights, least, most = (
        by_period["demand"].first(),
        by_period["capacity"].min(),
        by_period["capacity"].max(),
    )
    capacity = least.astype(str).where(least == most, least.astype(str) + "-" + most.astype(str))
    cells = flights.astype(str) + " / " + capacity + (flights > least).map({True: " *", False: ""})
    wide = cells.unstack("pca")[list(source.case.pcas)]
    wide.insert(0, "time", [f"{window.label(period)}Z" for period in wide.index], allow_duplicates=True)
    spell_out("PCA")
    capacities = Tables(source).capacity_word
    print_table(wide, f"Demand / {capacities} across the scenarios (* where demand exceeds the least)")


def show_series(frame: pd.DataFrame) -> None:
    columns = [*_keys(frame), "status", "total", "no_programme", "saving", "unseen_mean", "gain"]
    print_table(frame[columns], "Exact cost on the forecast, and estimates on unseen samples", most=100)
    for row in frame[frame["status"] == "failed"].head(20).to_dict("records"):
        warn([f"{', '.join(f'{key}={row[key]}' for key in _keys(frame))} failed: {row['reason']}"])


def _keys(series: pd.DataFrame) -> list[str]:
    return list(series.columns[: list(series.columns).index("status")])


def show_solution(source: Source, summary: dict[str, Any]) -> None:
    show_heading(source)
    spell_out("CTOP", "FCA")
    costs = source.table("solution_costs")[["scenario", "probability", "reroute", "ground", "air", "total"]]
    print_table(costs, "Model {model}, {information}, by {solver}".format(**summary))
    result = "\nExpected cost {expected_cost:,.2f}: {status}, bound {bound:,.2f}, in {seconds:.2f} s."
    line(result.format(**summary))
    line(f"Could today's CTOP software issue it? {summary['issuable']}")
    if "total" in summary:
        line(f"As a plan on the case's FCAs, allocated flight by flight, it costs {summary['total']:,.2f}.")


def show_comparison(source: Source, summary: dict[str, Any]) -> None:
    show_heading(source)
    spell_out("CTOP", "FCA", "PCA", "ESOM")
    costs = source.table("cost_table")
    columns = ["model", "information", "expected_cost", "seconds", "issuable"]
    shown = costs[[*columns[:2], "scenario", "reroute", "ground", "air", "total", *columns[2:]]].astype(
        object
    )
    shown["issuable"] = costs["issuable"].map({True: "yes", False: "no"})
    shown.loc[costs.duplicated(columns[:2]), columns] = None
    print_table(shown, "The models' costs, and whether today's CTOP software could issue their answers")
    print_table(source.table("measures").drop(columns=["meaning", "exact"]), "What they tell")
    print_table(source.table("esom_replay"), "ESOM's releases, flown on their true paths")
    print_table(source.table("remedy"), "With one FCA for each path")
    if "lower_bound" in summary:
        line(f"\n{summary['controlled_flights']:,} flights are controlled. {_bound_sentence(summary)}")


def _bound_sentence(summary: dict[str, Any]) -> str:
    return f"No plan can cost less than {summary['lower_bound']:,.1f} on the forecast."


def show_run(run: StoredRun, result: dict[str, Any]) -> None:
    manifest = run.manifest
    line(f"{run.id}: {manifest.kind}, {manifest.status}, started {manifest.started:%Y-%m-%d %H:%M:%S}Z")
    if manifest.error:
        line(manifest.error)
    print_table(artifacts_frame(run), f"Tables, in {run.lake.url}")
    if run.has("costs") and "total" in result:
        show_plan(run, result)
    if run.has("revision"):
        show_revision(run)
    if run.has("replay"):
        show_replay(run)
    if run.has("cost_table"):
        show_comparison(run, result)
    if run.has("backtest_results"):
        show_backtest(run, result)
    for name in filter(run.has, ("sweep", "days")):
        show_series(run.table(name))
    show_files(result)


def show_files(result: dict[str, Any]) -> None:
    line()
    for key in ("run", *FILES):
        if key in result:
            line(f"{key + ':':<14} {result[key]}")
