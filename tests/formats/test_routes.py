"""Route strings, on synthetic navigation data between Denver and Kansas City."""

import pytest
from pyproj import Geod

from ctop_models.airports import find_airport
from ctop_models.navigation.data import NavigationData, Procedure, Waypoint
from ctop_models.navigation.expand import airports_of, expand_route
from ctop_models.navigation.remarks import Remark
from ctop_models.navigation.words import arrival_clock, coordinates_of

PLACES = {
    "UPPPP": (-104, 39.8),
    "OUTTT": (-103, 39.5),
    "AAA": (-102, 39, 10),
    "BBB": (-100, 40, 0),
    "CCC": (-98, 39.5),
    "DDD": (-96, 39.2),
    "SOUTH": (-99, 38),
    "EEE": (-97, 38),
    "DOWNN": (-95.2, 39.3),
    "PARIS": (2, 49),
}


def chain(names):
    return tuple(Waypoint(name, *PLACES[name]) for name in names.split())


def synthetic_data():
    data = NavigationData()
    data.add_points([Waypoint("BBB", -156, 20), Waypoint("TWO", -100, 42), Waypoint("TWO", -100, 39)])
    data.add_points(chain(" ".join(PLACES)))
    data.add_airway("J1", (Waypoint("BBB", -156, 20), Waypoint("HULA", -157, 21)))
    data.add_airway("J1", chain("AAA BBB CCC DDD"))
    data.add_airway("Q2", chain("BBB SOUTH EEE"), gaps=[chain("SOUTH EEE")])
    data.add_procedure(
        "UPPPP3", Procedure(True, frozenset({"KDEN"}), chain("UPPPP"), (chain("UPPPP OUTTT AAA"),))
    )
    data.add_procedure(
        "DOWNN2", Procedure(False, frozenset({"KMCI"}), chain("DOWNN"), (chain("CCC DDD DOWNN"),))
    )
    return data


def expanded(text, data=None):
    return expand_route(text, data or synthetic_data(), find_airport("KDEN"), find_airport("KMCI"))


@pytest.mark.parametrize(
    ("text", "names", "remarks"),
    [
        ("DEN..AAA.J1.DDD..MCI/0930", "AAA BBB CCC DDD", []),
        ("n0450f350 aaa/N0460F370 j1 ccc dct ddd", "AAA BBB CCC DDD", []),
        ("DDD J1 BBB", "DDD CCC BBB", [(Remark.TWICE, "BBB")]),
        ("KDEN UPPPP3 AAA CCC DOWNN2 KMCI", "UPPPP OUTTT AAA CCC DDD DOWNN", []),
        ("UPPPP3 J1 DOWNN2", "UPPPP OUTTT AAA BBB CCC DDD DOWNN", []),
        ("UPPPP3 SOUTH DOWNN2", "UPPPP SOUTH DOWNN", []),
        ("AAA J1 Q2 SOUTH", "AAA BBB SOUTH", []),
        ('KDEN.<{"id": "Gate"}>.RW08.AAA.AAA070.CCC*', "AAA CCC", []),
        ("DEN./.3900N/10000W..3930/9800..MCI", "3900N/10000W 3930/9800", []),
        ("CCC DOWNN1", "CCC DDD DOWNN", [(Remark.OTHER_VERSION, "DOWNN1")]),
        ("AAA NOFIX CCC", "AAA CCC", [(Remark.UNKNOWN, "NOFIX")]),
        ("AAA J99 CCC", "AAA CCC", [(Remark.UNKNOWN, "J99")]),
        ("AAA J1 EEE", "AAA EEE", [(Remark.NOT_JOINED, "J1")]),
        ("BBB Q2 EEE", "BBB SOUTH EEE", [(Remark.GAP, "Q2")]),
        ("AAA PARIS CCC", "AAA CCC", [(Remark.FAR_AWAY, "PARIS")]),
        ("AAA HYS DDD", "AAA KHYS DDD", [(Remark.AIRPORT, "HYS")]),
        ("3955N09950W J1 DDD", "3955N09950W CCC DDD", [(Remark.INTERCEPTED, "J1")]),
    ],
)
def test_expansion(text, names, remarks):
    expansion = expanded(text)
    assert [point.name for point in expansion.points] == ["KDEN", *names.split(), "KMCI"]
    assert list(expansion.remarks) == remarks
    assert (expansion.longest_gap_nm > 0) == any(remark.leaves_a_gap for remark, _ in remarks)


def test_a_name_that_exists_twice_is_the_one_along_the_route():
    assert expanded("AAA TWO CCC").points[2].latitude == 39
    northern = expanded("42N102W TWO 42N098W")
    assert (northern.points[2].latitude, northern.remarks) == (42, ((Remark.TWICE, "TWO"),))


@pytest.mark.parametrize("word", ["AAA080030", "AAA080/030"])
def test_a_radial_is_magnetic(word):
    bearing, _, metres = Geod(ellps="WGS84").inv(-102, 39, *expanded(word).points[1][1:3])
    assert (bearing, metres) == pytest.approx((90, 30 * 1852))


def test_a_radial_is_true_only_where_no_variation_is_known():
    data = NavigationData()
    data.add_points([Waypoint("AAA", -102, 39)])
    expansion = expanded("AAA360060", data)
    assert expansion.points[1][1:3] == pytest.approx((-102, 40), abs=0.01)
    assert expansion.remarks == ((Remark.TRUE_BEARING, "AAA360060"),)


def test_two_radials_meet():
    assert expanded("AAA AAA080 BBB180 CCC").points[2][1:3] == pytest.approx((-100, 38.98), abs=0.01)


@pytest.mark.parametrize(
    ("word", "position"),
    [
        ("46N078W", (-78, 46)),
        ("4630S07815E", (78.25, -46.5)),
        ("463036N0781518W", (-78.255, 46.51)),
        ("3830N/9215W", (-92.25, 38.5)),
        ("1330/21515", (144.75, 13.5)),
        ("5275N", (-75, 52)),
        ("52N75", (-175, 52)),
        ("5275S", (75, -52)),
        ("9630N07815W", None),
        ("4675N07815W", None),
    ],
)
def test_coordinates(word, position):
    point = coordinates_of(word)
    assert (point and point[1:3]) == (position and pytest.approx(position))


def test_the_ends_of_an_faa_route():
    assert [airport.icao for airport in airports_of("CRQ./.AAA..CYYZ/2359")] == ["KCRQ", "CYYZ"]
    assert arrival_clock("CRQ./.AAA..CYYZ/0130") == 5400
    assert arrival_clock("CRQ..3930/1030") is None
