"""What a case's tables come to, in a few figures and sentences."""

from typing import Any

from ctop_models.stochastic.families import issuable
from ctop_report.plans import holding_peaks
from ctop_report.tables import Tables
from ctop_report.warnings import warnings_in
from ctop_report.words import price_of
from data_lake.store.source import Source
from data_lake.tables.replay import expectation
from data_lake.tables.series import headline

_SEARCHED = (
    "converged",
    "best_simple",
    "best_simple_mean",
    *(f"simple_gain{end}" for end in ("", "_low", "_high", "_share")),
)


def summary_of(source: Source) -> dict[str, Any]:
    """Plain values, for a manifest and for `--json`. It has whatever the tables allow."""
    summary: dict[str, Any] = {}
    tables = Tables(source)
    if source.has("costs"):
        summary |= headline(source.table("costs"), source.frames("search_summary").get("search_summary"))
        summary |= _for_managers(tables)
    elif source.has("flights"):
        summary["controlled_flights"] = int(source.table("flights")["role"].eq("controlled").sum())
    if source.has("search_summary"):
        search = source.table("search_summary").to_dict("records")[0]
        summary |= {key: search[key] for key in ("method", "samples", "seconds", "interrupted")}
        summary |= {key: tables.value("search_summary", key) for key in _SEARCHED}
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
    return summary | {"synthetic": source.case.synthetic, "warnings": warnings_in(tables)}


def _for_managers(tables: Tables) -> dict[str, Any]:
    plan, case = tables.row("costs"), tables.case
    found = {key: plan[key] for key in ("reroute_minutes", "longest_delay_minutes")}
    if tables.have("pca_loads"):
        peaks = holding_peaks(tables)
        found |= {
            "peak_holding": int(peaks["peak"].max()),
            "longest_hold_minutes": int(peaks["longest"].max()),
        }
    if case.costs.minute_price:
        found |= {"money": price_of(plan["total"], case), "currency": case.costs.currency}
    return found
