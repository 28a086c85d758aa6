"""A filed plan climbs and descends over a usual distance, however many fixes it names."""

from itertools import pairwise

import numpy as np
import pytest

from ctop_io.ingest.run import ingest
from ctop_io.readers.tracks.files import find_track_files
from ctop_models.airports import find_airport
from ctop_models.navigation.data import Waypoint, miles, waypoint_at
from ctop_models.navigation.timing import with_profile
from ctop_models.workers import InProcess
from tests.support import shared
from tests.tracks.flying import case_with

DEN, IAD, BWI, PHL, EWR = (waypoint_at(find_airport(code)) for code in ("DEN", "IAD", "BWI", "PHL", "EWR"))


def profile(route, feet, is_reported=False, lands=True):
    points, heights = with_profile(route, feet, is_reported, lands)
    flown = np.cumsum([0, *(miles(a, b) for a, b in pairwise(points))])
    assert flown[-1] == pytest.approx(sum(miles(a, b) for a, b in pairwise(route)))
    assert [point for point in points if point.name] == list(route)
    return flown, np.array(heights)


@pytest.mark.parametrize("fixes", [[], [-104.5], [-100.5], [-78], [-100.5, -85], list(range(-104, -77))])
def test_the_level_is_reached_and_left_at_the_same_distances(fixes):
    flown, feet = profile((DEN, *(Waypoint("FIX", east, 39.5) for east in fixes), IAD), 35_000)
    at = [0, 42, 85, flown[-1] - 109, flown[-1] - 54, flown[-1]]
    assert np.interp(at, flown, feet) == pytest.approx([5430, 20_130, 35_000, 35_000, 17_600, 312], abs=30)


@pytest.mark.parametrize(
    ("route", "level", "peak"), [((IAD, EWR), 35_000, 35_000), ((IAD, BWI), 35_000, 13_300)]
)
def test_a_short_flight_climbs_more_steeply_but_within_reason(route, level, peak):
    flown, feet = profile(route, level)
    assert feet.max() == pytest.approx(peak, rel=0.02)
    assert np.abs(np.diff(feet) / np.diff(flown)).max() <= 701


def test_a_reported_flight_goes_on_from_its_altitude():
    assert profile((Waypoint("X", -100, 39.5), IAD), 37_000, True)[1].tolist()[:2] == [37_000, 37_000]
    flown, feet = profile((Waypoint("X", -104, 39.5), IAD), 9000, True)
    assert np.interp([0, 20, 400], flown, feet) == pytest.approx([9000, 16_000, 35_200], abs=200)
    assert profile((Waypoint("X", -77.9, 39), IAD), 12_000, True)[1] == pytest.approx([12_000, 312], abs=1)


def test_with_no_destination_it_stays_up_and_with_no_level_it_has_no_altitude():
    assert profile((DEN, Waypoint("X", -90, 39.5)), 35_000, lands=False)[1][1:].tolist() == [35_000] * 2
    assert np.isnan(profile((DEN, PHL), np.nan)[1]).all()


def test_filed_plans_with_few_fixes_cross_an_area_with_a_floor():
    high = {"GATE": {"line": [[-90, 30], [-90, 48]], "floor_feet": 24_000}}
    keys = {"date": "2024-03-05", "tracks": "tracks.csv", "navigation": {"files": "points.csv"}}
    case = case_with(high, start="00:00", end="00:00", **keys)
    tos = ingest(case, find_track_files(case, shared("faults/plan-altitude")), InProcess())["tos"]
    filed = tos[tos["option"] == 1]
    assert filed["time"].dt.strftime("%X").tolist() == ["11:29:54", "11:30:36", "11:30:37"]
    assert set(filed["altitude"]) == {35_000}
