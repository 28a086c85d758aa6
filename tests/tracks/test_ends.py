import numpy as np
import pandas as pd
import pytest

from ctop_models.tracks.findings import Finding
from tests.reference.crossings import SPHERE
from tests.tracks.flying import (
    NOON,
    NORTH,
    SOUTH,
    counted,
    crossings,
    flights,
    fly,
    ingested,
    minutes_along,
    minutes_of,
)

BOSTON = {"GATE": {"airport": "KBOS"}}
TRIP = fly("KEWR", "KBOS", lands=True)
MINUTES = minutes_along("KEWR", "KBOS")


def airports(frames):
    return [None if pd.isna(code) else code for code in flights(frames).iloc[0][["origin", "destination"]]]


@pytest.mark.parametrize("in_case", ["KBOS", "BOS", "bos"])
@pytest.mark.parametrize("in_file", ["KBOS", "BOS"])
def test_airports_match_by_icao_or_iata_code(in_case, in_file):
    frames = ingested(TRIP.assign(origin="EWR", destination=in_file), pcas={"GATE": {"airport": in_case}})
    assert crossings(frames) == {"A": pytest.approx(MINUTES, abs=0.02)}
    assert airports(frames) == ["KEWR", "KBOS"]


def test_only_arrivals_count_at_an_airport():
    departure = fly("KBOS", "KEWR", lands=True, flight_id="B")
    overflight = fly("KEWR", "KBOS", "KBGR", lands=True, flight_id="C")
    assert list(crossings(ingested(TRIP, departure, overflight, pcas=BOSTON))) == ["A"]


@pytest.mark.parametrize("unseen", [0, 2])
def test_airports_are_inferred_from_low_ends(unseen):
    frames = ingested(TRIP[unseen : len(TRIP) - unseen], pcas=BOSTON)
    assert airports(frames) == ["KEWR", "KBOS"]
    assert crossings(frames) == {"A": pytest.approx(MINUTES, abs=0.1)}
    assert (counted(frames, Finding.ORIGIN), counted(frames, Finding.DESTINATION)) == (1, 1)


def test_a_false_last_altitude_hides_no_arrival():
    track = TRIP.copy()
    track.loc[track.index[-1], "altitude"] = 11_000
    assert airports(ingested(track)) == ["KEWR", "KBOS"]


def test_a_track_that_ends_high_above_an_airport_did_not_land_there():
    assert airports(ingested(fly("KEWR", "KBOS"), pcas=BOSTON)) == [None, None]


def test_a_departure_lost_in_the_climb_did_not_land():
    assert airports(ingested(TRIP[:4])) == ["KEWR", None]


def test_an_aircraft_that_only_taxis_does_not_arrive():
    taxi = fly("KBOS", (-71.02, 42.37), step=0.01, pace=25, altitude=20.0)
    assert airports(ingested(taxi, pcas=BOSTON)) == ["KBOS", None]


def test_a_diversion_overrules_the_label():
    track = TRIP.assign(origin="KEWR", destination="KBGR", on_ground=TRIP["altitude"] == 0)
    frames = ingested(track, pcas=BOSTON)
    assert airports(frames) == ["KEWR", "KBOS"]
    assert counted(frames, Finding.OTHER_AIRPORT) == 1


def test_unseen_ends_are_flown_at_the_flights_own_speed():
    frames = ingested(TRIP[20:-20].assign(origin="KEWR", destination="KBOS"), pcas=BOSTON)
    assert minutes_of(flights(frames)["departure"]) == [0]
    assert crossings(frames) == {"A": pytest.approx(MINUTES, abs=0.02)}
    assert (counted(frames, Finding.TAKE_OFF), counted(frames, Finding.ARRIVAL)) == (1, 1)


def test_with_no_origin_the_take_off_is_a_steady_climb_earlier():
    frames = ingested(TRIP, fly(SOUTH, NORTH, flight_id="B", altitude=30_000.0))
    assert minutes_of(flights(frames)["departure"]) == [0, -15]
    assert flights(frames)["departure_estimated"].tolist() == [False, True]
    assert counted(frames, Finding.TAKE_OFF) == 1


def test_an_unknown_airport_is_kept_and_reported():
    frames = ingested(TRIP.assign(origin="QQ99Z", destination="KBOS"))
    assert airports(frames) == ["QQ99Z", "KBOS"]
    assert counted(frames, Finding.UNKNOWN_AIRPORT) == 1


def approach(threshold, heading, miles_short):
    """Down a three-degree glide from 25 miles out, until `miles_short` of the runway."""
    longitude, latitude, elevation = threshold
    miles = np.append(np.arange(25, miles_short + 0.5, -1), miles_short)
    east, north, _ = SPHERE.fwd(*np.broadcast_arrays(longitude, latitude, heading + 180.0, miles * 1852))
    timestamp = NOON + pd.to_timedelta((25 - miles) * 24, unit="s")
    position = {"longitude": east, "latitude": north, "altitude": elevation + 50 + 320 * miles}
    return pd.DataFrame({"timestamp": timestamp, **position, "flight_id": str(miles_short)})


@pytest.mark.parametrize(
    ("airport", "threshold", "heading"),
    [
        ("KLAX", (-118.379, 33.937, 100), 263),  # past Hawthorne
        ("KHHR", (-118.327, 33.9235, 60), 267),  # with Los Angeles ahead
        ("KSEA", (-122.308, 47.464, 430), 180),  # over Boeing Field
        ("KBFI", (-122.311, 47.540, 20), 150),
        ("KEWR", (-74.162, 40.701, 10), 206),  # past Teterboro
        ("KTEB", (-74.070, 40.847, 10), 48),  # past Newark
        ("LFPG", (2.553, 48.995, 340), 85),  # past Le Bourget
        ("KSAN", (-117.175, 32.730, 20), 286),  # beside North Island
    ],
)
def test_an_arrival_goes_to_the_runway_ahead_and_not_to_a_neighbour(airport, threshold, heading):
    tracks = [approach(threshold, heading, miles) for miles in (0.1, 0.7, 1.5, 2.5, 4, 6)]
    assert flights(ingested(*tracks))["destination"].tolist() == [airport] * len(tracks)


def test_the_last_seconds_of_an_arrival_are_no_departure():
    track = approach((-118.379, 33.937, 100), 263, 0)[-3:].assign(on_ground=[False, False, True])
    assert airports(ingested(track)) == [None, "KLAX"]
