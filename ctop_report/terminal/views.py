"""A case's tables as the terminal shows them."""

from typing import Any

import pandas as pd

from ctop_report.terminal.changes import show_replay, show_revision
from ctop_report.terminal.printing import line, print_table, warn
from data_lake.store.listing import artifacts_frame
from data_lake.store.runs import StoredRun
from data_lake.store.source import Source
from data_lake.tables.rates import wide_rates

FILES = ("rates", "assignments", "tos", "report", "per_path_case", "results", "plot")


def show_heading(source: Source) -> None:
    case, window = source.case, source.case.window
    label = ", synthetic data" if case.synthetic else ""
    line(f"\n{case.name}, {window.start:%Y-%m-%d %H:%M}Z to {window.end:%H:%M}Z{label}")


def show_plan(source: Source, summary: dict[str, Any]) -> None:
    show_heading(source)
    if summary["controlled_flights"]:
        print_table(wide_rates(source.table("rates"), source.case), "Rates, in flights per period")
        print_table(_costs(source), "Cost: exact on the forecast, and the estimated mean on unseen samples")
        line()
        for sentence in _sentences(source, summary):
            line(sentence)
    warn(summary["warnings"])


def _costs(source: Source) -> pd.DataFrame:
    costs = pd.concat([source.table("costs").head(1), source.table("starts").sort_values("total")])
    costs = costs[["plan", "reroute", "ground", "air", "total"]]
    means = source.table("assessment")
    wide = means.pivot(index="plan", columns="more_flights", values="mean")
    return costs.join(
        wide.rename(columns=lambda more: f"+{more:.0%} flights" if more else "unseen"), on="plan"
    )


def _sentences(source: Source, summary: dict[str, Any]) -> list[str]:
    templates = (
        "On unseen samples it costs {unseen_mean:,.1f} (95% interval {unseen_low:,.1f} to "
        "{unseen_high:,.1f}; 95th percentile {unseen_p95:,.1f}).",
        "It gains {gain:,.1f} ({gain_low:,.1f} to {gain_high:,.1f}) on the best start, {best_start}.",
        "The search costed {evaluations:,} allocations in {seconds:.1f} s.",
    )
    sentences = [flights_sentence(summary), *(template.format(**summary) for template in templates)]
    if "lower_bound" in summary:
        sentences.append(_bound_sentence(summary))
    notes = source.table("notes")
    return sentences + notes.loc[notes["kind"] != "warning", "text"].tolist()


def flights_sentence(summary: dict[str, Any]) -> str:
    return (
        "Of {controlled_flights:,} controlled flights, {delayed:,} are delayed and {rerouted:,} rerouted: "
        "{ground_minutes:,.0f} minutes on the ground, and {air_minutes:,.0f} expected in the air."
    ).format(**summary)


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
    print_table(wide, "Demand / capacity across the scenarios (* where demand exceeds the least)")


def show_series(frame: pd.DataFrame) -> None:
    columns = [*_keys(frame), "status", "total", "no_programme", "saving", "unseen_mean", "gain"]
    print_table(frame[columns], "Exact cost on the forecast, and estimates on unseen samples", most=100)
    warn_of_failures(frame)


def warn_of_failures(frame: pd.DataFrame) -> None:
    for row in frame[frame["status"] == "failed"].head(20).to_dict("records"):
        warn([f"{', '.join(f'{key}={row[key]}' for key in _keys(frame))} failed: {row['reason']}"])


def _keys(series: pd.DataFrame) -> list[str]:
    return list(series.columns[: list(series.columns).index("status")])


def show_solution(source: Source, summary: dict[str, Any]) -> None:
    show_heading(source)
    costs = source.table("solution_costs")[["scenario", "probability", "reroute", "ground", "air", "total"]]
    print_table(costs, "Model {model}, {information}, by {solver}".format(**summary))
    result = "\nExpected cost {expected_cost:,.2f}: {status}, bound {bound:,.2f}, in {seconds:.2f} s."
    line(result.format(**summary))
    line(f"Could today's CTOP software issue it? {summary['issuable']}")
    if "total" in summary:
        line(f"As a plan on the case's FCAs, allocated flight by flight, it costs {summary['total']:,.2f}.")


def show_comparison(source: Source, summary: dict[str, Any]) -> None:
    show_heading(source)
    costs = source.table("cost_table")
    columns = ["model", "information", "expected_cost", "seconds", "issuable"]
    shown = costs[[*columns[:2], "scenario", "reroute", "ground", "air", "total", *columns[2:]]].astype(
        object
    )
    shown["issuable"] = costs["issuable"].map({True: "yes", False: "no"})
    shown.loc[costs.duplicated(columns[:2]), columns] = None
    print_table(shown, "The models' costs, and whether today's CTOP software could issue their answers")
    print_table(source.table("measures").drop(columns=["meaning", "exact"]), "What they tell")
    print_table(source.table("esom_replay"), "ESOM's flaw: its releases, flown on their true paths")
    print_table(source.table("remedy"), "The remedy: one FCA for each path")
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
    if "total" in result:
        show_plan(run, result)
    if run.has("revision"):
        show_revision(run)
    if run.has("replay"):
        show_replay(run)
    if run.has("cost_table"):
        show_comparison(run, result)
    for name in filter(run.has, ("sweep", "days")):
        show_series(run.table(name))
    show_files(result)


def show_files(result: dict[str, Any]) -> None:
    line()
    for key in ("run", *FILES):
        if key in result:
            line(f"{key + ':':<14} {result[key]}")
