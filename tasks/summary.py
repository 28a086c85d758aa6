"""What a case's tables come to, in a few figures and sentences."""

from typing import Any

from ctop_models.stochastic.families import issuable
from data_lake.store.source import Source
from data_lake.store.warnings import warnings_of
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
        summary |= {str(key): value for key, value in solutions.to_dict("records")[0].items()}
        summary["issuable"] = issuable(summary["model"], summary["information"])[1]
    if source.has("lower_bound"):
        bound = source.table("lower_bound").to_dict("records")[0]
        summary |= {"lower_bound": bound["lower_bound"], "lower_bound_status": bound["status"]}
    if source.has("revision"):
        revision = source.table("revision").to_dict("records")[0]
        summary |= {
            key: revision[key] for key in ("departed", "changed", "in_force_total", "gain_on_in_force")
        }
        summary["at"] = f"{revision['at']:%Y-%m-%dT%H:%M:%SZ}"
    if source.has("replay"):
        expected, nodes = expectation(source.table("replay")), source.table("replay_nodes")
        summary |= {"replay_total": expected["total"], "gain_on_static": expected["gain_on_static"]}
        summary["interrupted"] = bool(nodes["interrupted"].any())
    return summary | {"synthetic": source.case.synthetic, "warnings": warnings_of(source)}
