"""Tracks whose right answers are known, and the ingest run on them as files."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from ctop_io.ingest.run import ingest
from ctop_io.readers.tracks.files import find_track_files
from ctop_models.airports import find_airport
from ctop_models.case.case import Case
from ctop_models.workers import InProcess
from tests.reference.crossings import SPHERE

NOON = pd.Timestamp("2025-07-15 12:00Z")
DEGREE_METRES = SPHERE.inv(0, 0, 0, 1)[2]
# At the default pace, a flight north from SOUTH meets GATE after exactly 20 minutes.
SOUTH, NORTH = (10, 40), (10, 44)
GATE = {"line": [[9, 42], [11, 42]]}


def at(minutes):
    return NOON + pd.Timedelta(minutes=minutes)


def place(where):
    return (find_airport(where).longitude, find_airport(where).latitude) if isinstance(where, str) else where


def minutes_along(*waypoints):
    """At a degree of arc in ten minutes, which is 360 knots."""
    return SPHERE.line_length(*zip(*map(place, waypoints), strict=True)) / DEGREE_METRES * 10


def fly(*waypoints, start=0, step=0.5, pace=1, lands=False, **columns):
    """A point every `step` minutes. With `lands` it takes off and lands at its ends."""
    corners = np.array([place(where) for where in waypoints], float)
    reached = np.array([minutes_along(*waypoints[: n + 1]) for n in range(len(waypoints))])
    minutes = np.append(np.arange(0, reached[-1] - step / 2, step), reached[-1])
    leg = (np.searchsorted(reached, minutes, side="right") - 1).clip(max=len(corners) - 2)
    bearing = SPHERE.inv(*corners[leg].T, *corners[leg + 1].T)[0]
    longitude, latitude, _ = SPHERE.fwd(
        *corners[leg].T, bearing, (minutes - reached[leg]) / 10 * DEGREE_METRES
    )
    feet = np.minimum(35_000, 2000 * np.minimum(minutes, minutes[-1] - minutes)) if lands else 35_000.0
    timestamp = NOON + pd.to_timedelta(((start + minutes * pace) * 60_000).round(), unit="ms")
    points = {"timestamp": timestamp, "longitude": longitude, "latitude": latitude, "altitude": feet}
    names = {} if {"icao24", "callsign"} & set(columns) else {"flight_id": "A"}
    return pd.DataFrame(points | names | columns)


def case_with(pcas=None, **keys):
    pcas = pcas or {"GATE": GATE}
    return Case.model_validate(
        {
            "date": NOON.date(),
            "start": "12:00",
            "end": "18:00",
            "period_minutes": 15,
            "costs": {"ground": 1, "air": 2},
            "scenarios": {"only": 1},
            "pcas": pcas,
            "fcas": {"FCA": {"at": next(iter(pcas))}},
            "capacity": "capacity.csv",
            "tracks": "*.parquet",
        }
        | keys
    )


def ingest_files(files, pcas=None, **keys):
    case = case_with(pcas, **keys)
    with TemporaryDirectory() as folder:
        for name, points in files.items():
            points.to_parquet(Path(folder, f"{name}.parquet"), index=False)
        return ingest(case, find_track_files(case, Path(folder)), InProcess())


def ingested(*tracks, pcas=None, **keys):
    return ingest_files({"tracks": pd.concat(tracks, ignore_index=True)}, pcas, **keys)


def minutes_of(datetimes):
    return ((datetimes - NOON).dt.total_seconds() / 60).tolist()


def crossings(frames, resource="GATE", option=1):
    """Minutes after noon, by flight."""
    rows = frames["tos"].query("resource == @resource and option == @option")
    return dict(zip(rows["flight"], minutes_of(rows["time"]), strict=True))


def flights(frames):
    return frames["tos"].drop_duplicates("flight").set_index("flight")


def counted(frames, finding):
    quality = frames["quality"]
    return quality.loc[quality["reason"] == finding.value[2], "count"].sum()
