"""Each flight counts once, whatever is false in its track or shared in its name."""

import numpy as np
import pandas as pd
import pytest

from ctop_io.ingest.run import ingest
from ctop_io.readers.tracks.files import find_track_files
from ctop_models.tracks.findings import Finding
from ctop_models.workers import InProcess
from tests.support import shared
from tests.tracks.flying import (
    GATE,
    NORTH,
    SOUTH,
    at,
    case_with,
    counted,
    crossings,
    flights,
    fly,
    ingested,
    minutes_along,
    minutes_of,
    place,
)

NAMES = {"icao24": "aa0001", "callsign": "TST1"}
LONG = fly((10, 38), (10, 50), **NAMES)  # two hours, with row 80 at the gate after 40 minutes
WIDE = {"GATE": {"line": [[-20, 42], [40, 42]]}}


def near(minutes):
    return pytest.approx(minutes, abs=0.02)


def each_its_own(tracks):
    """Variants of one aircraft's track, under addresses that tell them apart."""
    return [track.assign(icao24=f"aa{number:04}") for number, track in enumerate(tracks)]


@pytest.mark.parametrize(
    ("fault", "area", "times"),
    [
        ("taxi-phantom-flight", {"circle": {"centre": [-90.37, 38.749], "radius_nm": 20}}, ["10:08:00"]),
        ("arrival-at-neighbour-airport", {"airport": "KLAX"}, ["10:15:37", "10:15:40"]),
        ("shared-address", {"line": [[-90, 30], [-90, 48]]}, ["11:30:07", "11:17:48"]),
    ],
)
def test_the_shared_faults(fault, area, times):
    case = case_with({"A": area}, date="2024-03-05", start="00:00", end="00:00", tracks="tracks.csv")
    tos = ingest(case, find_track_files(case, shared(f"faults/{fault}")), InProcess())["tos"]
    assert tos["time"].dt.strftime("%X").tolist() == times


def taxi(airport, first, last, flagged):
    """At 10 knots or less, to the airport's middle or from it, a point every 10 seconds."""
    longitude, latitude = place(airport)
    minutes = np.arange(6 * (last - first) + 1) / 6 + first
    east = (minutes - (last if last <= 0 else first)) * 0.002
    position = {"longitude": longitude + east, "latitude": latitude}
    ground = {"altitude": np.nan if flagged else 0.0, "on_ground": flagged}
    return pd.DataFrame(
        {"timestamp": at(0) + pd.to_timedelta(minutes, unit="min"), **position, **ground, **NAMES}
    )


@pytest.mark.parametrize("flag", ["kept", "lost", "none"])
def test_a_false_altitude_while_taxiing_makes_no_flight(flag):
    landing, trip = minutes_along("KEWR", "KBOS"), fly("KEWR", "KBOS", lands=True, on_ground=False, **NAMES)

    def with_false(rows, feet):
        ground = [
            taxi("KEWR", -8, 0, flag != "none")[:-1],
            taxi("KBOS", landing, landing + 8, flag != "none")[1:],
        ]
        for points in ground:
            points.loc[points.index[list(rows)], ["altitude", "on_ground"]] = feet, flag == "kept"
        return pd.concat([trip, *ground])

    runs = [[12], [0, 1, 2], range(10, 30), [5, 6, 20, 21, 35], range(40)]
    tracks = each_its_own(with_false(rows, feet) for rows in runs for feet in (8000, 38_000))
    frames = ingested(*tracks, pcas={"GATE": {"airport": "KBOS"}})
    assert minutes_of(flights(frames)["departure"]) == [0] * len(tracks)
    assert list(crossings(frames).values()) == [near(landing)] * len(tracks)
    assert set(flights(frames)["origin"]) == {"KEWR"}
    assert set(flights(frames)["altitude"]) == {round(trip["altitude"].max())}


@pytest.mark.parametrize("departs", [False, True])
@pytest.mark.parametrize("flagged", [False, True])
def test_noisy_positions_on_the_stand_make_no_flight(flagged, departs):
    stand = taxi("KEWR", -20, 0, flagged)[:-1]
    stand.loc[[20, 50, 51, 90], ["latitude", "on_ground"]] = stand["latitude"][0] + 0.02, False
    trip = fly("KEWR", "KBOS", lands=True, on_ground=False, **NAMES)
    frames = ingested(stand, *[trip] * departs, fly(SOUTH, NORTH, start=77.5, on_ground=False))
    assert minutes_of(flights(frames)["departure"]) == [60] + [0] * departs


@pytest.mark.parametrize("start", [0, 10.2, 100.1])
@pytest.mark.parametrize("callsigns", ["differ", "sparse", "same", "none", "one"])
def test_two_aircraft_at_once_under_one_address_both_count(callsigns, start):
    tracks = [
        fly((10, 38), (10, 50), lands=True, **NAMES),
        fly((14, 44), (14, 40), start=start, lands=True, icao24="aa0001", callsign="TST2"),
    ]
    for number, track in enumerate(tracks):
        unnamed = {"sparse": track.index % 7 > 0, "none": True, "one": number == 1}.get(callsigns, False)
        track["callsign"] = track["callsign"].mask(np.broadcast_to(unnamed, len(track)))
        track["callsign"] = "TST1" if callsigns == "same" else track["callsign"]
    frames = ingested(*tracks, pcas=WIDE)
    assert sorted(crossings(frames).values()) == [near(m) for m in sorted([40, start + 20])]
    assert (len(flights(frames)), counted(frames, Finding.NAMESAKE)) == (2, 1)


def test_aircraft_under_one_address_keep_their_callsigns_where_they_pass_each_other():
    tracks = [
        fly(SOUTH, NORTH, **NAMES),
        fly((10.01, 44), (10.01, 40), start=1, icao24="aa0001", callsign="TST2"),
        fly(SOUTH, NORTH, start=5.25, icao24="aa0001", callsign="TST3"),
    ]
    assert crossings(ingested(*tracks)) == {"TST1-aa0001": 20, "TST2-aa0001": 21, "TST3-aa0001": 25.25}


def test_many_aircraft_under_one_id_all_count():
    tracks = [fly((east, 40), (east, 44), start=2.1 * east, lands=True) for east in range(0, 24, 3)]
    assert sorted(crossings(ingested(*tracks, pcas=WIDE)).values()) == [near(20 + 6.3 * n) for n in range(8)]


@pytest.mark.parametrize("names", [["icao24"], list(NAMES)])
@pytest.mark.parametrize(("east", "late"), [(6, 7), (0, 67), (None, 7)])
def test_a_receiver_that_misplaces_an_aircraft_adds_none(east, late, names):
    copy = LONG[20:200:2]
    east = np.random.default_rng(0).uniform(-9, 9, len(copy)) if east is None else east
    copy = copy.assign(longitude=10 + east, timestamp=copy["timestamp"] + pd.Timedelta(seconds=late))
    tracks = pd.concat([LONG, copy]).drop(columns=list(set(NAMES) - set(names)))
    frames = ingested(tracks, pcas=WIDE)
    assert list(crossings(frames).values()) == [pytest.approx(40, abs=1.2)]
    assert len(flights(frames)) == 1


def spoiled(rows, kind):
    track, random = LONG.copy(), np.random.default_rng(0)
    turn = np.arange(len(rows)) / 5
    track.loc[rows, ["longitude", "latitude"]] = np.column_stack(
        {
            "shifted": (np.full(len(rows), 25.0), track.loc[rows, "latitude"] - 6),
            "scattered": (random.uniform(15, 60, len(rows)), random.uniform(20, 60, len(rows))),
            "circling": (18 + 0.05 * np.cos(turn), 42 + 0.04 * np.sin(turn)),
            "fixed": (np.full(len(rows), 25.0), np.full(len(rows), 30.0)),
        }[kind]
    )
    return track


@pytest.mark.parametrize("kind", ["shifted", "scattered", "circling", "fixed"])
def test_a_long_stretch_of_bad_positions_splits_no_flight_and_crosses_nothing(kind):
    bad_and_silent = [
        (range(60, 120), []),
        (range(20, 220), []),
        (range(60), []),
        (range(150, 241), []),
        (range(60, 100), range(100, 180)),
        (range(150, 190), range(70, 150)),
    ]
    tracks = each_its_own(spoiled(rows, kind).drop(index=silent) for rows, silent in bad_and_silent)
    elsewhere = {"polygon": [[14, 19], [61, 19], [61, 61], [14, 61]]}
    frames = ingested(*tracks, pcas={"GATE": GATE, "ELSEWHERE": elsewhere})
    assert crossings(frames) == dict.fromkeys(flights(frames).index, near(40))
    assert (len(flights(frames)), crossings(frames, "ELSEWHERE")) == (len(tracks), {})


def test_one_callsign_that_leaps_for_good_is_two_aircraft():
    tracks = fly(SOUTH, NORTH, callsign="VFR"), fly((20, 40), (20, 44), start=41, callsign="VFR")
    assert crossings(ingested(*tracks, pcas=WIDE)) == {"VFR": 20, "VFR-2": 61}


@pytest.mark.parametrize("feet", [0, -1000, 100, 60_000])
def test_a_run_of_placeholder_altitudes_moves_no_crossing(feet):
    true = pd.Series(35_000 + 100 * (LONG.index // 20 % 3))
    runs = [range(70, 90), range(100), range(60, 241), [78, 80, 81, 82]]
    tracks = each_its_own(LONG.assign(altitude=true.mask(true.index.isin(rows), feet)) for rows in runs)
    frames = ingested(*tracks, pcas={"GATE": GATE | {"floor_feet": 30_000, "ceiling_feet": 40_000}})
    assert list(crossings(frames).values()) == [40] * len(runs)
    repaired = counted(frames, Finding.FALSE_ALTITUDE) + counted(frames, Finding.ALTITUDE_SPIKE)
    assert repaired == sum(map(len, runs))


def test_a_false_altitude_between_missing_ones_is_found():
    track = LONG.assign(altitude=LONG["altitude"].where(LONG.index % 2 == 0))
    track.loc[80, "altitude"] = 500
    assert crossings(ingested(track, pcas={"GATE": GATE | {"ceiling_feet": 10_000}})) == {}


def test_an_altitude_that_catches_up_spoils_no_others():
    track = fly(SOUTH, NORTH, step=1 / 30)
    track.loc[300:900, "altitude"] = 37_000
    assert crossings(ingested(track, pcas={"GATE": GATE | {"floor_feet": 36_000}})) == {"A": 20}


def test_an_aircraft_that_is_always_slow_may_be_high():
    assert crossings(ingested(fly((10, 41.5), (10, 42.5), pace=6, step=0.1))) == {"A": 30}


def test_a_parked_aircraft_that_reports_a_cruising_level_is_no_flight():
    parked = taxi("KEWR", -20, 0, False).assign(altitude=34_000.0, longitude=place("KEWR")[0])
    parked["latitude"] += np.random.default_rng(0).normal(0, 1e-4, len(parked))
    assert list(flights(ingested(parked, fly(SOUTH, NORTH, on_ground=False))).index) == ["A"]
