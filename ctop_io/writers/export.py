"""A run's plan as files for spreadsheets and maps. No file is named after anything of the user's."""

import pandas as pd

from ctop_io.writers.geojson import area_features, geojson_text, route_features
from ctop_io.writers.rates import rate_table
from ctop_io.writers.spreadsheets import csv_text, excel_bytes
from data_lake.store.runs import StoredRun
from data_lake.store.source import Source

_ABOUT_THE_OPTION = ["flight", "airline", "origin", "destination", "option", "route", "rtc"]


def export_files(run: StoredRun) -> dict[str, str | bytes]:
    """Always the same files, so that none is left over from another run's export."""
    case = run.case
    sheets = {
        "rates": rate_table(run.plan(), case),
        "assignments": _assignments(run).assign(synthetic=case.synthetic),
        "slots": _slots(run).assign(synthetic=case.synthetic),
        "about": _about(run),
    }
    routes = route_features(_routes(run)) if run.has("routes") else ()
    return {
        **{f"{name}.csv": csv_text(frame) for name, frame in sheets.items()},
        "plan.xlsx": excel_bytes(sheets),
        "areas.geojson": geojson_text(area_features(case), case.synthetic),
        "routes.geojson": geojson_text(routes, case.synthetic),
    }


def _assignments(source: Source) -> pd.DataFrame:
    """A row for each controlled flight, with a column of slots for each FCA that gives any."""
    flights = source.table("assignments")
    flights["delay_minutes"] = (flights["delay_seconds"] / 60).round(2)
    times = ["delay_seconds", "delay_minutes", "departure", "controlled_departure"]
    slots = source.table("slots").pivot(index="flight", columns="fca", values="slot")
    slots = slots[[fca for fca in source.case.fcas if fca in slots]].add_prefix("slot at ")
    return flights[[*_ABOUT_THE_OPTION, "path", "rerouted", *times]].join(slots, on="flight")


def _slots(source: Source) -> pd.DataFrame:
    slots = source.table("slots").merge(source.table("flights")[["flight", "role"]])
    slots = slots.rename(columns={"time": "undelayed_crossing"}).sort_values(["fca", "slot"], kind="stable")
    return slots[["fca", "slot", "flight", "role", "undelayed_crossing"]]


def _routes(source: Source) -> pd.DataFrame:
    """A flight that is not controlled flies option 1."""
    options = source.table("tos").drop_duplicates(["flight", "option"])[_ABOUT_THE_OPTION]
    routes = options.merge(source.table("routes")).merge(source.table("flights")[["flight", "role"]])
    told = source.table("assignments").set_index("flight").reindex(routes["flight"]).set_index(routes.index)
    assigned = routes["option"] == told["option"].fillna(1)
    return routes.assign(
        assigned=assigned,
        rerouted=assigned & (routes["option"] != 1),
        delay_seconds=told["delay_seconds"].fillna(0).astype("Int64").where(assigned),
    )


def _about(run: StoredRun) -> pd.DataFrame:
    case, window = run.case, run.case.window
    facts = {
        "run": run.id,
        "case": case.name,
        "data": "synthetic" if case.synthetic else "not marked as synthetic",
        "start": f"{window.start:%Y-%m-%dT%H:%M:%SZ}",
        "end": f"{window.end:%Y-%m-%dT%H:%M:%SZ}",
        "rates": f"flights per {case.period_minutes} minutes; each holds until the next row",
        "times": "UTC",
        "rtc": "minutes of ground delay",
    }
    if run.has("revision"):
        facts["revised at"] = f"{run.table('revision')['at'][0]:%Y-%m-%dT%H:%M:%SZ}"
    return pd.DataFrame(facts.items(), columns=["item", "value"])
