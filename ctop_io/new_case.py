"""Writes a first case for tracks or a schedule: their busiest day, hours and places."""

import datetime as dt
import math
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ctop_io.history import read_history
from ctop_io.ingest.run import find_flights
from ctop_io.readers.overrides import apply_overrides
from ctop_io.readers.schedule.sheets import schedule_header
from ctop_io.readers.tracks.files import DATE, find_track_files, matching_files
from ctop_io.readers.tracks.points import read_points
from ctop_io.scenarios import scenario_frames
from ctop_io.schedule import read_schedule
from ctop_io.writers.case import as_yaml
from ctop_io.writers.files import write_atomically
from ctop_models.airports import find_airport
from ctop_models.case.case import CAPACITY_KEYS, Case
from ctop_models.case.drafts import draft_from
from ctop_models.errors import Fault, InputError, refuse
from ctop_models.schedule.day import flights_of_day
from ctop_models.tracks.flights import Flights
from ctop_models.tracks.hotspots import PERIOD, PERIODS, Hotspot, busiest_day, hotspots, lines_across
from ctop_models.tracks.scope import scope_of
from ctop_models.window import DAY
from ctop_models.workers import InProcess
from data_lake.tables.quality import Quality

CANDIDATE_AIRPORTS = 10
ESTIMATED_PERIODS = 32  # in the window, where capacities come from the past
NOTICE_PERIODS = 4  # from the time of issue to the start
RECOVERY_PERIODS = {"early": PERIODS // 3, "middle": 2 * PERIODS // 3, "late": PERIODS}
_CHOSEN_HERE = ("start", "end", "period_minutes", "scenarios", "tree", "pcas", "fcas", "tos", *CAPACITY_KEYS)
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
# A first case, made from the flights alone. It runs as it is, but its areas, scenarios and capacities are
# PLACEHOLDERS: they show where and when the traffic is busiest, and forecast nothing. Put in your own.
# `ctop check` lists any faults and shows demand against capacity. `ctop run` makes a plan.
"""
_ESTIMATED_HEADING = """\
# A first case, made from the schedule alone: arrivals at its busiest airport, on its most disturbed day.
# The capacities are ESTIMATES from the actual arrival times of earlier hours, not declared rates.
# `ctop check` lists any faults and shows demand against capacity. `ctop run` makes a plan.
"""
_ESTIMATED_COMMENTS = {
    "date": "The window, in UTC: the airport's busiest eight hours. `end` is excluded.",
    "pcas": "Where capacity is uncertain. An estimate works only for airports.",
}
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
    "issued_at": "When the plan is issued. Flights in the air are exempt, and nothing later is known.",
    "capacity_history": "Past capacities, from which scenarios are made. A table of real rates is better.",
    "schedule": "The demand. Names are relative to this file. For a daily study, put `{date}` in them.\n"
    "# Other keys: taxi_out_minutes, taxi_in_minutes, background.",
    "tracks": "The flights that routes are mined from. With no schedule, they are the demand too.\n"
    "# For a daily study, put `{date}` in their names. Other keys: columns, altitude_unit, time_zone.",
    "navigation": "The data that expands filed routes, and the published routes to offer.",
}


def write_new_case(files: list[str], out: Path, settings: Mapping[str, Any] | None = None) -> list[Path]:
    """The case and any capacity table, in the folder `out` or at a name that ends in .yaml.

    `settings` has dotted keys, such as `tracks.altitude_unit`, and goes into the case.
    """
    case_file = out if out.suffix.lower() in (".yaml", ".yml") else out / "case.yaml"
    capacity_file = case_file.with_name(
        "capacity.csv" if case_file.stem == "case" else f"{case_file.stem}-capacity.csv"
    )
    taken = filter(os.path.lexists, (case_file, capacity_file))
    refuse(Fault("it exists already", "Choose another place, or remove it.", str(path)) for path in taken)
    values = {"name": case_file.resolve().parent.name or "case", "synthetic": True}
    values |= _given(files, settings or {}, capacity_file.name)
    values, capacity = _for_schedule(values) if values.get("schedule") else _for_tracks(values)
    text = _case_yaml(_seen_from(case_file.parent, values))
    if capacity:
        write_atomically(capacity_file, capacity)
    write_atomically(case_file, text)
    return [case_file, capacity_file] if capacity else [case_file]


def _for_tracks(values: dict[str, Any]) -> tuple[dict[str, Any], str]:
    """The case's values and its capacity table."""
    date, shapes = _survey(values)
    first, spots = hotspots(_flights(values | {"date": date, "pcas": shapes}).entries, _lines_among(shapes))
    if not spots:
        raise _nothing_flies(date)
    pcas, named = _named(spots, list(shapes.values()))
    return _placed(values, date, first, PERIODS, pcas), _capacity_csv(named, first)


def _for_schedule(values: dict[str, Any]) -> tuple[dict[str, Any], str]:
    """With no capacity table, if the schedule has enough past arrivals for an estimate."""
    given_date = _case_of(values).date if values["date"] else None
    schedule = read_schedule(_case_of(_on_any_day(values)), Path(), near=given_date)
    if not (busiest := next(filter(find_airport, schedule["destination"].value_counts().index), None)):
        raise InputError(Fault("no flight lands at a known airport", "Give IATA or ICAO codes."))
    arrivals = schedule[schedule["destination"] == busiest]
    pcas = {(code := arrivals["destination_code"].iloc[0]): {"airport": code}}
    if estimated := _with_estimate(values, arrivals, pcas, given_date):
        return estimated, ""
    date = given_date or arrivals["arrival"].dt.date.mode()[0]
    landing = flights_of_day(_case_of(values | {"date": date, "pcas": pcas}), arrivals)["landing"].to_numpy()
    first, spots = hotspots(landing[:, None], lines=1)
    if not spots:
        raise InputError(Fault(f"no flight lands at {code} on {date}", "Give another date, or none."))
    return _placed(values, date, first, PERIODS, pcas), _capacity_csv({code: spots[0]}, first)


def _with_estimate(
    values: dict[str, Any], arrivals: pd.DataFrame, pcas: dict[str, Any], given_date: dt.date | None
) -> dict[str, Any] | None:
    """On the date, or else on the most disturbed day that has scenarios."""
    if arrivals["actual_arrival"].isna().all():
        return None
    periods = (arrivals["arrival"] - pd.Timestamp(0, tz="UTC")).dt.total_seconds() % DAY // PERIOD
    demand = np.tile(np.bincount(periods.astype(int), minlength=DAY // PERIOD), 2)
    first = 4 * int(np.convolve(demand, np.ones(ESTIMATED_PERIODS), "valid")[: DAY // PERIOD : 4].argmax())
    since_start = arrivals["arrival"] - pd.Timedelta(seconds=first * PERIOD)
    in_window = (periods - first) % (DAY // PERIOD) < ESTIMATED_PERIODS
    is_upset = arrivals["cancelled"] | (
        arrivals["actual_arrival"] > arrivals["arrival"] + pd.Timedelta(hours=1)
    )
    days = (
        is_upset[in_window]
        .groupby(since_start.dt.date)
        .sum()
        .iloc[::-1]
        .sort_values(ascending=False, kind="stable")
    )
    dates = [day for day in days.index if given_date in (None, day)]
    placed = _placed(values, days.index[0], first, ESTIMATED_PERIODS, pcas)
    schedule = _case_of(placed).schedule
    assert schedule is not None
    placed = {key: placed[key] for key in placed if key not in ("synthetic", "scenarios", "capacity")}
    placed.setdefault("issued_at", _clock(first - NOTICE_PERIODS))
    placed["capacity_history"] = {"files": [DATE.sub("*", name) for name in schedule.files], "estimate": True}
    past = read_history(_case_of(placed), Path())
    for date in dates[:100]:
        with suppress(InputError):  # too little history comes before it
            scenario_frames(_case_of(placed | {"date": date}), past)
            return placed | {"date": date}
    return None


def _placed(
    values: dict[str, Any], date: dt.date, first: int, periods: int, pcas: dict[str, Any]
) -> dict[str, Any]:
    window = {"date": date, "start": _clock(first), "end": _clock(first + periods)}
    return values | window | {"pcas": pcas, "fcas": {f"FCA_{name}": {"at": name} for name in pcas}}


def _given(files: list[str], settings: Mapping[str, Any], capacity: str) -> dict[str, Any]:
    chosen = [key for key in settings if key.partition(".")[0] in _CHOSEN_HERE]
    refuse(
        Fault(f"{key} is chosen from the tracks or the schedule", "Change it in the new case.")
        for key in chosen
    )
    values: dict[str, Any] = deepcopy({"date": None, **_WHOLE_DAY, "capacity": capacity})
    for name in map(str, files):
        values.setdefault("schedule" if _is_schedule(name, settings) else "tracks", {"files": []})[
            "files"
        ].append(name)
    refuse(apply_overrides(values, settings)[1])
    return values


def _is_schedule(name: str, settings: Mapping[str, Any]) -> bool:
    """Tracks have positions, and flight plans have routes, though both may have airports and times too."""
    paths = matching_files(DATE.sub("*", name), Path()).files
    header = schedule_header(paths[0]) if paths else set()
    keys = {part for key in settings for part in key.split(".")}
    is_placed = (
        any(re.match(r"(lat(itude)?|position)(_|$)", column) for column in header) or "columns" in keys
    )
    has_routes = "navigation" in keys and any("route" in column for column in header)
    return bool(header) and not is_placed and not has_routes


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
    """With no date to fill in, `{date}` stands for the last tracks that fit, or for every schedule."""
    values = deepcopy(values) | {"date": dt.date(1970, 1, 1)}
    case = _case_of(values)
    key, demand = ("schedule", case.schedule) if case.schedule else ("tracks", case.tracks)
    assert demand is not None
    files = [
        str(found[-1])
        if key == "tracks"
        and DATE.search(name)
        and (found := matching_files(DATE.sub("*", name), Path()).files)
        else DATE.sub("*", name)
        for name in demand.files
    ]
    return values | {key: demand.model_dump() | {"files": files}}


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

    groups = ("tracks", "schedule", "capacity_history", "navigation")
    for group, key in (*((group, "files") for group in groups), ("navigation", "published_routes")):
        if names := getattr(getattr(case, group), key, ()):
            values[group] = (values[group] if isinstance(values[group], dict) else {}) | {
                key: list(map(moved, names))
            }
    if case.schedule and case.schedule.background:
        values["schedule"]["background"] = moved(case.schedule.background)
    return values


def _case_yaml(values: dict[str, Any]) -> str:
    is_estimated = "capacity" not in values
    parts = [_ESTIMATED_HEADING if is_estimated else _HEADING]
    comments = _COMMENTS | _ESTIMATED_COMMENTS if is_estimated else _COMMENTS
    for key, value in values.items():
        comment = f"\n# {comments[key]}\n" if key in comments else ""
        parts.append(comment + as_yaml({key: value}))
    return "".join(parts)
