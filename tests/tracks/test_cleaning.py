"""Each fault is put where it would move the crossing, which must stay at 20 minutes."""

import numpy as np
import pandas as pd
import pytest

from ctop_models.tracks.findings import Finding
from tests.tracks.flying import GATE, NORTH, SOUTH, at, counted, crossings, flights, fly, ingested

CLEAN = fly(SOUTH, NORTH)  # row 40 is at the gate


def changed(rows, **values):
    track = CLEAN.copy()
    for column, value in values.items():
        track.loc[rows, column] = value
    return track


def test_a_clean_track_needs_no_repair():
    frames = ingested(CLEAN)
    assert crossings(frames) == {"A": 20}
    assert not frames["quality"]["action"].isin(["repaired", "dropped"]).any()


def test_rows_out_of_order_and_repeated():
    frames = ingested(pd.concat([CLEAN, CLEAN[30:50]]).sample(frac=1, random_state=0))
    pd.testing.assert_frame_equal(frames["tos"], ingested(CLEAN)["tos"])
    assert counted(frames, Finding.REPEATED) == 20


@pytest.mark.parametrize("latitude", [41.8, 42.01])
@pytest.mark.parametrize("step", [1, -1])
def test_of_two_positions_at_one_time_the_one_that_fits_is_kept(latitude, step):
    frames = ingested(pd.concat([CLEAN, CLEAN[39:40].assign(latitude=latitude)])[::step])
    assert crossings(frames) == {"A": 20}
    assert counted(frames, Finding.SAME_TIME) == 1


@pytest.mark.parametrize("column", ["longitude", "latitude", "timestamp"])
def test_missing_values_are_bridged(column):
    frames = ingested(changed([0, 39, 40, 41], **{column: None}))
    assert crossings(frames) == {"A": 20}
    assert frames["quality"].query("action == 'dropped'")["count"].sum() == 4


def test_points_of_no_aircraft_are_dropped():
    frames = ingested(CLEAN, fly(NORTH, SOUTH, flight_id=None))
    assert crossings(frames) == {"A": 20}
    assert frames["quality"].query("action == 'dropped'")["count"].sum() == len(CLEAN)


def test_a_track_of_one_point_is_no_flight():
    frames = ingested(CLEAN, CLEAN[40:41].assign(flight_id="B"))
    assert list(flights(frames).index) == ["A"]
    assert counted(frames, Finding.LONE_POINT) == 1


def test_tracks_of_one_point_alone_give_an_empty_table():
    frames = ingested(CLEAN[:1], CLEAN[40:41].assign(flight_id="B"))
    assert frames["tos"].empty
    assert counted(frames, Finding.LONE_POINT) == 2


@pytest.mark.parametrize("rows", [[10], [10, 11, 12], list(range(10, 22)), [10, 12, 14], [0], [1], [80]])
@pytest.mark.parametrize("latitude", [43.0, 60.0])
def test_a_jump_away_and_back_crosses_nothing(rows, latitude):
    frames = ingested(changed(rows, latitude=latitude))
    assert crossings(frames) == {"A": 20}
    assert frames["quality"].query("action == 'dropped'")["count"].sum() == len(rows)


def test_a_jump_in_a_track_of_three_points():
    frames = ingested(changed([40], latitude=20).loc[[39, 40, 41]])
    assert crossings(frames) == {"A": 20}
    assert counted(frames, Finding.JUMP) == 1


@pytest.mark.parametrize("rows", [[50], list(range(45, 81))])
def test_positions_at_zero_zero(rows):
    equator = {"line": [[-5, 1], [20, 1]]}
    frames = ingested(changed(rows, longitude=0, latitude=0), pcas={"GATE": GATE, "EQUATOR": equator})
    assert (crossings(frames), crossings(frames, "EQUATOR")) == ({"A": 20}, {})
    assert counted(frames, Finding.NULL_ISLAND) == len(rows)


@pytest.mark.parametrize("last", [41, 50, 75])
def test_a_stale_position_does_not_hold_the_flight_back(last):
    frames = ingested(changed(range(36, last + 1), latitude=CLEAN.loc[35, "latitude"]))
    assert crossings(frames) == {"A": 20}
    assert counted(frames, Finding.STALE) == last - 35


def test_a_stale_position_at_the_end_of_coverage():
    frames = ingested(changed(range(46, 81), latitude=CLEAN.loc[45, "latitude"]))
    assert crossings(frames) == {"A": 20}
    assert counted(frames, Finding.STALE) == 35


def test_a_wait_at_a_waypoint_is_not_stale():
    assert crossings(ingested(fly(SOUTH, (10, 41)), fly((10, 41), NORTH, start=15))) == {"A": 25}


def test_a_long_gap_is_bridged_by_a_great_circle():
    track = fly((-50, 50), (-10, 50))
    covered = track[(track["longitude"] < -48) | (track["longitude"] > -12)]
    pcas = {"GATE": {"line": [[-30, 51], [-30, 53]]}, "PARALLEL": {"line": [[-30, 49], [-30, 51]]}}
    frames, half_way = ingested(covered, pcas=pcas), (track["timestamp"].iloc[-1] - at(0)) / 2
    assert crossings(frames) == {"A": pytest.approx(half_way.total_seconds() / 60, abs=0.02)}
    assert crossings(frames, "PARALLEL") == {}
    assert counted(frames, Finding.GAP) == 1


def test_longitudes_from_0_to_360():
    track, pcas = fly((-75, 40), (-75, 44)), {"GATE": {"line": [[-76, 42], [-74, 42]]}}
    assert crossings(ingested(track.assign(longitude=285.0), pcas=pcas)) == {"A": 20}


def test_longitudes_from_0_to_360_across_greenwich():
    track, pcas = fly((-2, 0.001), (2, 0.001)), {"GATE": {"line": [[1, -1], [1, 1]]}}
    assert crossings(ingested(track.assign(longitude=track["longitude"] % 360), pcas=pcas)) == {"A": 30}


def test_an_altitude_spike_enters_no_area_below():
    low = {"polygon": [[9, 41], [11, 41], [11, 43], [9, 43]], "ceiling_feet": 10_000}
    frames = ingested(changed([40], altitude=500), pcas={"GATE": low})
    assert crossings(frames) == {}
    assert counted(frames, Finding.ALTITUDE_SPIKE) == 1


def test_a_ground_flag_at_cruise_ends_no_flight():
    frames = ingested(CLEAN.assign(on_ground=np.isin(CLEAN.index, range(35, 45))))
    assert crossings(frames) == {"A": 20}
    assert counted(frames, Finding.FALSE_GROUND) == 10
