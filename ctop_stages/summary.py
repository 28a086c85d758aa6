"""What a case's tables come to, in a few figures and sentences."""

from typing import Any

from ctop_models.stochastic.families import issuable
from data_lake.store.source import Source
from data_lake.tables.replay import expectation
from data_lake.tables.series import headline


def summary_of(source: Source) -> dict[str, Any]:
    """Plain values, for a manifest and for `--json`. It has whatever the tables allow."""
    summary: dict[str, Any] = {}
    if source.has("costs"):
        summary |= headline(source.table("costs"), source.frames("search_summary").get("search_summary"))
    elif source.has("flights"):
        summary["controlled_flights"] = int(source.table("flights")["role"].eq("controlled").sum())
    if source.has("search_summary"):
        search = source.table("search_summary").to_dict("records")[0]
        summary |= {key: search[key] for key in ("method", "samples", "seconds", "interrupted")}
    if source.has("solutions") and len(solutions := source.table("solutions")) == 1:
        summary |= solutions.to_dict("records")[0]
        summary["issuable"] = issuable(summary["model"], summary["information"])[1]
    if source.has("lower_bound"):
        summary["lower_bound"] = float(source.table("lower_bound")["lower_bound"].iloc[0])
    if source.has("revision"):
        revision = source.table("revision").to_dict("records")[0]
        summary |= {key: revision[key] for key in ("left", "changed", "in_force_total")}
        summary |= {"at": f"{revision['at']:%Y-%m-%dT%H:%M:%SZ}", "revision_gain": revision["gain"]}
    if source.has("replay"):
        expected, nodes = expectation(source.table("replay")), source.table("replay_nodes")
        summary |= {"replay_total": expected["total"], "replay_gain": expected["gain"]}
        summary["interrupted"] = bool(nodes["interrupted"].any())
    return summary | {"synthetic": source.case.synthetic, "warnings": warnings_of(source)}


def warnings_of(source: Source) -> list[str]:
    if source.has("flights") and "controlled" not in (roles := set(source.table("flights")["role"])):
        return [_nothing_to_plan(source, roles)]
    warnings = []
    if source.has("solutions"):
        solutions = source.table("solutions")
        warnings += [
            "Model {model}, {information}, stopped at its time limit. Its solution is valid, but may be up to "
            "{gap:.1%} from the best.".format(**row)
            for row in solutions[solutions["status"] == "time limit"].to_dict("records")
        ]
    if source.has("notes"):
        notes = source.table("notes")
        warnings += notes.loc[notes["kind"] == "warning", "text"].tolist()
    return warnings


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
