"""What a reader of a case's results must be told, in the terminal, the report and the UI alike."""

from collections.abc import Iterator

from ctop_models.errors import suggest
from ctop_models.problem.selection import unmatched_values
from data_lake.store.source import Source


def warnings_of(source: Source) -> list[str]:
    warnings = list(source.left_out)
    if source.has("flights"):
        warnings += _rules_that_match_nothing(source)
        if "controlled" not in (roles := set(source.table("flights")["role"])):
            return [_nothing_to_plan(source, roles), *warnings]
    warnings += _cut_short(source)
    if source.has("starts") and source.table("starts")["capped"].any():
        warnings.append("A starting plan had rates above max_rate. They were lowered to it.")
    if source.has("notes"):
        notes = source.table("notes")
        warnings += notes.loc[notes["kind"] == "warning", "text"].tolist()
    return warnings


def _rules_that_match_nothing(source: Source) -> Iterator[str]:
    """A typo in a filter or an exemption would otherwise only change the plan."""
    case = source.case
    if any(tests.allowed for tests in case.flight_tests.values()):
        yield from unmatched_values(source.table("tos"), case)
    flown = {*source.table("paths")["path"], *source.table("flights")["path"]}
    for name, fca in case.fcas.items():
        for path in (">".join(pcas) for pcas in fca.filter.path or ()):
            if path not in flown:
                remedy = suggest(path, sorted(flown))
                yield f"fcas.{name}.filter allows the path {path!r}, which nobody takes. {remedy}"


def _cut_short(source: Source) -> Iterator[str]:
    for table, sentence in {
        "solutions": "Model {model}, {information}, hit its time limit, within {gap:.1%} of the best.",
        "lower_bound": "The lower bound stopped at its time limit. It holds, but more time may raise it.",
    }.items():
        if source.has(table):
            rows = source.table(table)
            yield from (
                sentence.format_map(row) for row in rows[rows["status"] == "time limit"].to_dict("records")
            )


def _nothing_to_plan(source: Source, roles: set[str]) -> str:
    if "exempt" in roles:
        return "Every flight that this case captures is exempt, so there is nothing to plan. Check `exempt`."
    window, times = source.case.window, source.table("tos")["time"].dropna()
    span = "from {:%Y-%m-%d %H:%M}Z to {:%Y-%m-%d %H:%M}Z".format
    found = (
        f"Its flights cross {span(times.min(), times.max())}" if len(times) else "No flight crosses an area"
    )
    return (
        f"This case captures no flight {span(window.start, window.end)}, so there is nothing to plan. "
        f"{found}. Check the date, the window, the areas and the filters."
    )
