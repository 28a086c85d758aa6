import numpy as np
import pandas as pd
import pytest

from ctop_models.tracks.findings import Finding
from tests.tracks.flying import (
    NORTH,
    SOUTH,
    at,
    counted,
    crossings,
    flights,
    fly,
    ingest_files,
    ingested,
    minutes_along,
    minutes_of,
    place,
)

DAY = 24 * 60
AIRPORTS = {"GATE": {"airport": "BOS"}, "EWR": {"airport": "KEWR"}}
TO_BOSTON = minutes_along("KEWR", "KBOS")


def near(minutes):
    return pytest.approx(minutes, abs=0.02)


def parked(airport, first, last, **columns):
    longitude, latitude = place(airport)
    timestamp = pd.date_range(at(first), at(last), freq="30s", inclusive="neither")
    drift = np.random.default_rng(0).normal(0, 1e-4, len(timestamp))
    position = {"longitude": longitude + drift, "latitude": latitude, "altitude": 0.0}
    return pd.DataFrame({"timestamp": timestamp, **position, **columns})


@pytest.mark.parametrize(
    ("names", "ids"),
    [
        ({"callsign": "SWR12"}, ["SWR12", "SWR12-2"]),
        ({"icao24": "012345"}, ["012345", "012345-2"]),
        ({"icao24": "3e4567", "callsign": "SWR12"}, ["SWR12-3e4567", "SWR12-3e4567-2"]),
        ({"flight_id": "A"}, ["A", "A-2"]),
    ],
)
def test_an_aircraft_that_returns_is_a_new_flight(names, ids):
    frames = ingested(fly(SOUTH, NORTH, **names), fly(NORTH, SOUTH, start=180, **names))
    assert crossings(frames) == dict(zip(ids, [20, 200], strict=True))
    assert counted(frames, Finding.LATER_LEG) == 1


def test_the_way_between_two_legs_crosses_nothing():
    frames = ingested(fly(SOUTH, (10, 41), icao24="abc123"), fly((10, 43), NORTH, start=120, icao24="abc123"))
    assert len(flights(frames)) == 2
    assert crossings(frames) == {}


def test_a_later_leg_never_takes_another_flights_id():
    other = fly(SOUTH, NORTH, start=5, flight_id="A-2")
    frames = ingested(fly(SOUTH, NORTH), fly(NORTH, SOUTH, start=180), other)
    assert crossings(frames) == {"A": 20, "A-2": 25, "A-3": 200}


@pytest.mark.parametrize("on_stand", ["silent", "reports", "flagged"])
def test_a_turnaround_parts_two_legs(on_stand):
    tracks = [fly("KEWR", "KBOS", lands=True), fly("KBOS", "KEWR", start=60, lands=True)]
    if on_stand != "silent":
        tracks.append(parked("KBOS", TO_BOSTON, 60, flight_id="A"))
    if on_stand == "flagged":
        tracks = [track.assign(on_ground=track["altitude"] == 0) for track in tracks]
    frames = ingested(*tracks, pcas=AIRPORTS)
    assert minutes_of(flights(frames)["departure"]) == [0, 60]
    assert crossings(frames) == {"A": near(TO_BOSTON)}
    assert crossings(frames, "EWR") == {"A-2": near(60 + TO_BOSTON)}


def test_a_flight_runs_from_take_off_to_landing():
    waits = [parked("KEWR", -10, 0, flight_id="A"), parked("KBOS", TO_BOSTON, 40, flight_id="A")]
    frames = ingested(fly("KEWR", "KBOS", lands=True), *waits, pcas=AIRPORTS)
    assert minutes_of(flights(frames)["departure"]) == [0]
    assert crossings(frames) == {"A": near(TO_BOSTON)}
    assert counted(frames, Finding.ON_GROUND) == sum(map(len, waits))


def test_two_aircraft_with_one_callsign_stay_apart():
    tracks = (
        fly(SOUTH, NORTH, callsign="N1", icao24="a1"),
        fly(NORTH, SOUTH, start=1, callsign="N1", icao24="b2"),
    )
    assert crossings(ingested(*tracks)) == {"N1-a1": 20, "N1-b2": 21}


def test_a_garbled_callsign_splits_nothing():
    track = fly(SOUTH, NORTH, icao24="4b1805", callsign="SWR12")
    track.loc[38:41, "callsign"] = [None, "SW", "SWR1Z", None]
    frames = ingested(track)
    assert crossings(frames) == {"SWR12-4b1805": 20}
    assert flights(frames)["airline"].tolist() == ["SWR"]


def test_hours_between_filed_waypoints_split_nothing():
    track = fly((10, -40), (10, 42), NORTH, start=-600, step=410).drop(columns="altitude")
    assert crossings(ingested(track)) == {"A": near(220)}


def test_a_daily_long_haul_flight_is_one_flight_a_day():
    days = [fly((10, -40), NORTH, start=-600 + day * DAY, step=30, callsign="SAA1") for day in (-2, -1, 0)]
    assert list(crossings(ingested(*days)).values()) == [near(220)]


def test_a_flight_split_across_files():
    track = fly(SOUTH, NORTH)
    assert crossings(ingest_files({"b": track[:38], "a": track[43:]})) == {"A": 20}


@pytest.mark.parametrize(("start", "window"), [(705, ("22:00", "02:00")), (-735, ("00:00", "04:00"))])
def test_a_flight_split_across_midnight_is_read_from_the_adjacent_day(start, window):
    track = fly(SOUTH, NORTH, start=start)
    days = dict(iter(track.groupby(track["timestamp"].dt.strftime("%Y-%m-%d"))))
    frames = ingest_files(days, tracks="{date}.parquet", start=window[0], end=window[1])
    assert len(days) == 2
    assert crossings(frames) == {"A": start + 20}
    assert flights(frames)["departure"].tolist() == [at(start - 17.5)]


@pytest.mark.parametrize(("callsign", "count"), [("SWR12", 1), ("SWR34", 2)])
def test_a_new_callsign_after_a_silence_starts_a_new_flight(callsign, count):
    before = fly(SOUTH, (10, 41), icao24="4b1805", callsign="SWR12")
    after = fly((10, 43), NORTH, start=30, icao24="4b1805", callsign=callsign)
    assert len(flights(ingested(before, after))) == count
