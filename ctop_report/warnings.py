"""What a reader of a case's results must be told, in the terminal, the report and the UI alike."""

from collections.abc import Iterator
from datetime import timedelta

from ctop_models.errors import suggest
from ctop_models.problem.selection import unmatched_values
from ctop_report.plans import holding_peaks
from ctop_report.tables import Tables
from ctop_report.words import counted, duration, listed, percent
from data_lake.store.source import Source
from data_lake.tables.tos import BTS_ALONE, WINDOW_UNCOVERED

_ESTIMATE = (
    "The capacities are an estimate from on-time records: what arrived while flights were queueing. That is "
    "a floor on capacity, counts only the carriers in the records, and includes the effect of any programme "
    "that ran."
)


def warnings_of(source: Source) -> list[str]:
    return warnings_in(Tables(source))


def warnings_in(tables: Tables) -> list[str]:
    warnings = list(tables.source.left_out)
    if tables.source.has("flights"):
        warnings += _rules_that_match_nothing(tables)
        if "controlled" not in (roles := set(tables["flights"]["role"])):
            return [_nothing_to_plan(tables, roles), *warnings]
    warnings += [*_failed_days(tables), *_diversions(tables), *_cut_short(tables)]
    if tables.have("starts") and tables["starts"]["capped"].any():
        warnings.append("A starting plan had rates above max_rate. They were lowered to it.")
    if tables.have("notes"):
        warnings += tables.rows("notes", kind="warning")["text"].tolist()
    return [*warnings, *_limits_of_the_data(tables)]


def _failed_days(tables: Tables) -> Iterator[str]:
    if tables.have("backtest_results"):
        results = tables["backtest_results"]
        if failed := results.dropna(subset="error")["date"].nunique():
            yield f"{failed:,} of {results['date'].nunique():,} days failed. No figure counts them."


def _diversions(tables: Tables) -> Iterator[str]:
    if not tables.have("pca_loads") or not len(risky := holding_peaks(tables).query("over_limit > 0")):
        return
    worst = risky.nlargest(1, ["over_limit", "longest"]).iloc[0]
    chance = risky.drop_duplicates("scenario")["probability"].sum()
    yield (
        f"Flights may have to divert. Unless the plan is revised, the chance is {percent(chance)} that some "
        f"hold for over {tables.case.costs.divert_minutes:g} minutes (costs.divert_minutes) at "
        f"{listed(list(risky['pca'].unique()))}: at worst {counted(worst['over_limit'], 'flight')} in all at "
        f"{worst['pca']} in scenario {worst['scenario']}, for up to {duration(worst['longest'])}."
    )


def _limits_of_the_data(tables: Tables) -> Iterator[str]:
    found = dict(tables["quality"][["reason", "example"]].to_numpy()) if tables.have("quality") else {}
    if WINDOW_UNCOVERED in found:
        yield f"{WINDOW_UNCOVERED[0].upper()}{WINDOW_UNCOVERED[1:]} ({found[WINDOW_UNCOVERED]})."
    if BTS_ALONE in found:
        yield f"The flights come {BTS_ALONE.replace('BTS', 'US Bureau of Transportation Statistics (BTS)')}."
    if tables.capacity_is_estimated:
        yield _ESTIMATE
        if tables.case.schedule and tables.case.schedule.background:
            yield "That estimate leaves out the background traffic, so the plan will be too strict."
    latest = tables.value("scenarios", "latest_row")
    if latest and tables.value("scenarios", "made_at") - latest > timedelta(days=1):
        yield (
            f"The latest capacity in the history is of {latest:%Y-%m-%d %H:%M}Z. If the history stops there, "
            "the scenarios know nothing of the day's conditions."
        )


def _rules_that_match_nothing(tables: Tables) -> Iterator[str]:
    """A typo in a filter or an exemption would otherwise only change the plan."""
    case = tables.case
    if any(tests.allowed for tests in case.flight_tests.values()):
        yield from unmatched_values(tables["tos"], case)
    flown = {*tables["paths"]["path"], *tables["flights"]["path"]}
    for name, fca in case.fcas.items():
        for path in (">".join(pcas) for pcas in fca.filter.path or ()):
            if path not in flown:
                remedy = suggest(path, sorted(flown))
                yield f"fcas.{name}.filter allows the path {path!r}, which nobody takes. {remedy}"


def _cut_short(tables: Tables) -> Iterator[str]:
    for table, sentence in {
        "solutions": "Model {model}, {information}, hit its time limit, within {gap:.1%} of the best.",
        "lower_bound": "The lower bound stopped at its time limit. It holds, but more time may raise it.",
    }.items():
        if tables.have(table):
            rows = tables[table]
            yield from (
                sentence.format_map(row) for row in rows[rows["status"] == "time limit"].to_dict("records")
            )


def _nothing_to_plan(tables: Tables, roles: set[str]) -> str:
    if "exempt" in roles:
        return "Every flight that this case captures is exempt, so there is nothing to plan. Check `exempt`."
    window, times = tables.case.window, tables["tos"]["time"].dropna()
    span = "from {:%Y-%m-%d %H:%M}Z to {:%Y-%m-%d %H:%M}Z".format
    found = (
        f"Its flights cross {span(times.min(), times.max())}" if len(times) else "No flight crosses an area"
    )
    return (
        f"This case captures no flight {span(window.start, window.end)}, so there is nothing to plan. "
        f"{found}. Check the date, the window, the areas and the filters."
    )
