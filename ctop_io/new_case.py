"""Writes a first case for some tracks: their busiest day, hours and places, with placeholder capacities."""

import datetime as dt
import math
import os
import re
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from ctop_io.ingest.run import find_flights
from ctop_io.readers.overrides import apply_overrides
from ctop_io.readers.tracks.files import DATE, find_track_files, matching_files
from ctop_io.readers.tracks.points import read_points
from ctop_io.writers.files import write_atomically
from ctop_models.airports import find_airport
from ctop_models.case.case import Case
from ctop_models.case.drafts import draft_from
from ctop_models.errors import Fault, InputError, refuse
from ctop_models.tracks.flights import Flights
from ctop_models.tracks.hotspots import PERIOD, PERIODS, Hotspot, busiest_day, hotspots, lines_across
from ctop_models.tracks.scope import scope_of
from ctop_models.workers import InProcess
from data_lake.tables.quality import Quality

CANDIDATE_AIRPORTS = 10
RECOVERY_PERIODS = {"early": PERIODS // 3, "middle": 2 * PERIODS // 3, "late": PERIODS}
_CHOSEN_HERE = ("start", "end", "period_minutes", "scenarios", "tree", "pcas", "fcas", "capacity", "tos")
_WHOLE_DAY = {
    "start": "00:00",
    "end": "00:00",
    "period_minutes": PERIOD // 60,
    "costs": {"ground": 1, "air": 2},
    "scenarios": {"early": 0.3, "middle": 0.4, "late": 0.3},
    "pcas": {"0": {}},
    "fcas": {"0": {"at": "0"}},
}
_HEADING = """\
# A first case, made from the tracks alone. It runs as it is, but its areas, scenarios and capacities are
# PLACEHOLDERS: they show where and when the traffic is busiest, and forecast nothing. Put in your own.
# `ctop check` lists any faults and shows demand against capacity. `ctop run` makes a plan.
"""
_COMMENTS = {
    "name": "Names the runs and the report.",
    "synthetic": "Labels every result as resting on invented data. Remove it once the capacities are real.",
    "date": "The window, in UTC: the busiest three hours at the areas below. `end` is excluded.",
    "costs": "The cost of one flight waiting one period, on the ground and in the air.",
    "scenarios": "PLACEHOLDER. Each one's probability. Capacity comes back after 1, 2 or 3 hours.",
    "pcas": "PLACEHOLDER. Where capacity is uncertain: a line, a polygon, a circle, an airport or a GeoJSON\n"
    "# file. Positions are [longitude, latitude]. These are the places that most flights cross.",
    "fcas": "The valves that get a rate. Each is `at` a PCA or has a shape, and may have a `filter`.",
    "capacity": "PLACEHOLDER. Flights a period, by PCA and scenario; a row holds until the next. It is\n"
    "# 70% of the mean demand, rounded down, and then the demand's peak.",
    "tracks": "The demand, and the history that routes are mined from. Names are relative to this file.\n"
    "# For a daily study, put `{date}` in them. Other keys: columns, altitude_unit, time_zone.",
    "navigation": "The data that expands filed routes, and the published routes to offer.",
}


def write_new_case(tracks: list[str], out: Path, settings: Mapping[str, Any] | None = None) -> list[Path]:
    """The case and its capacity table, in the folder `out` or at a name that ends in .yaml.

    `settings` has dotted keys, such as `tracks.altitude_unit`, and goes into the case.
    """
    case_file = out if out.suffix.lower() in (".yaml", ".yml") else out / "case.yaml"
    capacity_file = case_file.with_name(
        "capacity.csv" if case_file.stem == "case" else f"{case_file.stem}-capacity.csv"
    )
    taken = filter(os.path.lexists, (case_file, capacity_file))
    refuse(Fault("it exists already", "Choose another place, or remove it.", str(path)) for path in taken)
    values = _given(tracks, settings or {}, capacity_file.name)
    date, shapes = _survey(values)
    first, spots = hotspots(_flights(values | {"date": date, "pcas": shapes}).entries, _lines_among(shapes))
    if not spots:
        raise _nothing_flies(date)
    pcas, named = _named(spots, list(shapes.values()))
    values |= {"date": date, "start": _clock(first), "end": _clock(first + PERIODS), "pcas": pcas}
    values["fcas"] = {f"FCA_{name}": {"at": name} for name in pcas}
    values = {"name": case_file.resolve().parent.name or "case", "synthetic": True} | values
    write_atomically(capacity_file, _capacity_csv(named, first))
    write_atomically(case_file, _case_yaml(_seen_from(case_file.parent, values)))
    return [case_file, capacity_file]


def _given(tracks: list[str], settings: Mapping[str, Any], capacity: str) -> dict[str, Any]:
    chosen = [key for key in settings if key.partition(".")[0] in _CHOSEN_HERE]
    refuse(Fault(f"{key} is chosen from the tracks", "Change it in the new case.") for key in chosen)
    values = {"date": None, **_WHOLE_DAY, "capacity": capacity, "tracks": {"files": list(map(str, tracks))}}
    values = deepcopy(values)
    refuse(apply_overrides(values, settings)[1])
    return values


def _case_of(values: dict[str, Any]) -> Case:
    draft, findings = draft_from(values)
    refuse(fault for _, fault in findings)
    return draft.case


def _flights(values: dict[str, Any]) -> Flights:
    """Of all days. Only those of the date have entries."""
    case = _case_of(values)
    points = read_points(case, find_track_files(case, Path()), Quality())
    return find_flights(points, replace(scope_of(case), history=(-math.inf, math.inf)), InProcess())


def _survey(values: dict[str, Any]) -> tuple[dt.date, dict[str, dict[str, Any]]]:
    """The date, and the lines and airports that may be its busiest."""
    known = values if values["date"] else _on_any_day(values)
    flights, epoch = _flights(known), _case_of(known).date
    day = 0 if values["date"] or not len(flights.table) else busiest_day(flights.routes)
    date, lines = (
        epoch + dt.timedelta(day),
        lines_across(flights.routes, flights.table["seen_share"].to_numpy(), day),
    )
    if not lines:
        raise _nothing_flies(values["date"])
    airports = filter(find_airport, flights.table["destination"].value_counts().index[:CANDIDATE_AIRPORTS])
    shapes = [*({"line": line} for line in lines), *({"airport": code} for code in airports)]
    return date, {str(number): shape for number, shape in enumerate(shapes)}


def _on_any_day(values: dict[str, Any]) -> dict[str, Any]:
    """With no date to fill in, `{date}` stands for the last file that fits."""
    values = deepcopy(values) | {"date": dt.date(1970, 1, 1)}
    tracks = _case_of(values).tracks
    assert tracks is not None
    files = [
        str(found[-1])
        if DATE.search(name) and (found := matching_files(DATE.sub("*", name), Path()).files)
        else DATE.sub("*", name)
        for name in tracks.files
    ]
    return values | {"tracks": tracks.model_dump() | {"files": files}}


def _nothing_flies(date: dt.date | None) -> InputError:
    if date is None:
        return InputError(
            Fault("the tracks hold no flight in the air", "Give tracks with two points or more a flight.")
        )
    return InputError(Fault(f"no flight is in the air on {date}", "Give another date, or none."))


def _lines_among(shapes: dict[str, dict[str, Any]]) -> int:
    return sum("line" in shape for shape in shapes.values())


def _named(spots: list[Hotspot], shapes: list[dict[str, Any]]) -> tuple[dict[str, Any], dict[str, Hotspot]]:
    named = {shapes[spot.resource].get("airport", f"LINE_{n}"): spot for n, spot in enumerate(spots, 1)}
    return {name: shapes[spot.resource] for name, spot in named.items()}, named


def _clock(period: int) -> str:
    hours, seconds = divmod(period * PERIOD, 3600)
    return f"{hours % 24:02}:{seconds // 60:02}"


def _capacity_csv(spots: dict[str, Hotspot], first: int) -> str:
    rows = ["pca,scenario,time,capacity,note"]
    for name, spot in spots.items():
        for scenario, periods in RECOVERY_PERIODS.items():
            steps = ((first, spot.reduced_capacity), (first + periods, spot.full_capacity))
            rows += [f"{name},{scenario},{_clock(period)},{flights},placeholder" for period, flights in steps]
    return "\n".join(rows) + "\n"


def _seen_from(folder: Path, values: dict[str, Any]) -> dict[str, Any]:
    """The user named files from where they stand, and a case names them from its own folder."""
    values, case = deepcopy(values), _case_of(values)

    def moved(name: str) -> str:
        if name.startswith("~") or Path(name).is_absolute():
            return name
        return Path(os.path.relpath(name, folder.resolve())).as_posix()

    for group, key in (("tracks", "files"), ("navigation", "files"), ("navigation", "published_routes")):
        if names := getattr(getattr(case, group), key):
            values[group] = (values[group] if isinstance(values[group], dict) else {}) | {
                key: list(map(moved, names))
            }
    return values


def _case_yaml(values: dict[str, Any]) -> str:
    parts = [_HEADING]
    for key, value in values.items():
        comment = f"\n# {_COMMENTS[key]}\n" if key in _COMMENTS else ""
        style = None if isinstance(value, dict) else False
        parts.append(
            comment
            + yaml.safe_dump({key: value}, default_flow_style=style, sort_keys=False, allow_unicode=True)
        )
    return re.sub(r"(?m)^(start|end): '?(\d\d:\d\d)'?$", r'\1: "\2"', "".join(parts))
