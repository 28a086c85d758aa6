"""Navigation data, published routes and filed routes, from their files."""

import json

import numpy as np
import pytest

from ctop_io.readers.navigation import read_navigation
from ctop_io.readers.routes import read_published_routes
from ctop_io.readers.tracks.files import find_track_files
from ctop_models.errors import InputError
from ctop_models.navigation.expand import airports_of, expand_route
from data_lake.tables.quality import Quality
from tests.formats.samples import (
    CODED_ROUTES,
    EPOCH,
    NASR,
    POINTS,
    PREFERRED_ROUTES,
    as_trx,
    case_for,
    counted,
    flights,
    read,
    written,
)

PAIR = "KDEN", "KMCI"
NAVIGATION = {"files": "points.csv"}


@pytest.fixture(autouse=True)
def points(tmp_path):
    return written(tmp_path / "points.csv", POINTS)


def published(folder, listing):
    written(folder / "routes.csv", listing)
    case, quality = (
        case_for("points.csv", navigation=NAVIGATION | {"published_routes": "routes.csv"}),
        Quality(),
    )
    routes = read_published_routes(case, find_track_files(case, folder), [PAIR, ("KBOS", "KDCA")], quality)
    assert list(routes) == [PAIR]
    return {route.name: route.longitude[1:-1].tolist() for route in routes[PAIR]}, quality.frame()


def test_the_faa_data_as_json(tmp_path):
    quality = Quality()
    data = read_navigation([written(tmp_path / "nasr.json", json.dumps(NASR))], None, quality)
    text = "KDEN UPPPP3 AAA L9 CCC DOWNN2 KMCI"
    names = [point.name for point in expand_route(text, data, *airports_of(text)).points]
    assert names[1:-1] == ["UPPPP", "OUTTT", "AAA", "BBB", "CCC", "DOWNN", "FINAL"]
    assert [point.variation for point in data.points["AAA"]] == [-4]
    assert counted(quality.frame(), "dropped", "no name or position") == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,lat,lon\nALFA,-102,39\n", r"row 2: latitude '-102'.*swapped"),
        ("name,lat\nALFA,39\n", "no column 'longitude'"),
        ("name,lat,lon\n" + "".join(f"A,{n // 40},{n % 40}\n" for n in range(1002)), "points of one name"),
        ('{"type": "FeatureCollection"}', "not navigation data"),
    ],
    ids=["swapped", "no column", "namesakes", "GeoJSON"],
)
def test_bad_navigation_data_is_refused_by_name(tmp_path, content, message):
    with pytest.raises(InputError, match=f"bad.*{message}"):
        read_navigation([written(tmp_path / "bad", content)], None, Quality())


def test_coded_departure_routes_without_those_superseded(tmp_path):
    routes, quality = published(tmp_path, CODED_ROUTES)
    assert routes == {"DENMCI01": [-102, -100, -98, -96], "DENMCI02": [-98]}
    assert counted(quality, "dropped", "superseded") == 1


def test_coded_departure_routes_with_the_faa_header(tmp_path):
    listing = "RCode,Orig,Dest,DepFix,Route String\nDENMCI02,KDEN,KMCI,CHARL,KDEN CHARL KMCI\n"
    assert published(tmp_path, listing)[0] == {"DENMCI02": [-98]}


def test_preferred_routes_that_apply_in_the_window(tmp_path):
    routes, quality = published(tmp_path, PREFERRED_ROUTES)
    assert routes == {"KDEN-KMCI preferred 1": [-102, -96], "KDEN-KMCI preferred 2": [-100]}
    assert (counted(quality, "dropped", "other hours"), counted(quality, "dropped", "low altitudes")) == (
        1,
        1,
    )


def test_a_published_route_with_a_long_gap_is_not_offered(tmp_path):
    routes, quality = published(tmp_path, "LONG,KDEN ALFA J9 DELTA KMCI\nSHORT,KDEN ALFA J9 BRAVO KMCI\n")
    assert list(routes) == ["SHORT"]
    assert {"J9 (2)", "LONG"} <= set(quality["example"])


def test_a_reported_flight_flies_on_to_meet_its_filed_arrival(tmp_path):
    report = flights(1, 1).assign(latitude=39.5, longitude=-101.0)
    points, quality = read(
        written(tmp_path / "a.trx", as_trx(report, "DEN./.ALFA.J1.DELTA..MCI/0840")), navigation=NAVIGATION
    )
    assert points["longitude"].round().tolist() == [-101, -100, -98, -97, -96, -95]  # -97: top of descent
    assert points["timestamp"].iloc[-1].timestamp() == pytest.approx(EPOCH + 2400)
    assert points["altitude"].tolist() == pytest.approx([30_000] * 4 + [20_500, 1000], abs=500)
    assert set(zip(points["origin"], points["destination"], strict=True)) == {PAIR}
    assert counted(quality, "estimated", "filed time of arrival") == 1


def test_a_flight_flies_on_only_from_its_last_report_in_any_file(tmp_path):
    track = flights(1, 6)
    for name, part in (("a", track[3:]), ("b", track[:3])):
        written(tmp_path / f"t/{name}.trx", as_trx(part, "DEN..ALFA..DELTA..MCI"))
    points = read(tmp_path / "t", navigation=NAVIGATION)[0].sort_values("timestamp")
    np.testing.assert_allclose(points["longitude"][:-1], [*track["longitude"], -96.494, -96], atol=1e-3)
    miles = 60 * np.hypot(39.2 - 38.25, 1.25 * np.cos(np.radians(38.7)))
    assert points["timestamp"].diff(2).iloc[-2].total_seconds() == pytest.approx(miles / 460 * 3600, rel=0.01)


def test_a_table_of_flight_plans(tmp_path):
    plans = (
        "flight,departure,origin,destination,route,speed,flight level\n"
        "SYN1,2024-03-05 07:30,DEN,MCI,CHARL,420,350\n"
        "SYN1,2024-03-05 08:00,DEN,MCI,ALFA J1 BRAVO NOFIX,420,350\n"
        "SYN2,2024-03-05 08:10,,,KMCI DELTA KDEN,,\n"
    )
    points, quality = read(written(tmp_path / "plans.csv", plans), navigation=NAVIGATION)
    assert points["longitude"].round().tolist() == [-105, -103, -102, -100, -97, -95, -95, -96, -105]
    assert points["timestamp"][0].timestamp() == EPOCH
    np.testing.assert_allclose(points["altitude"], [5430, *[35_000] * 4, 1030, *[np.nan] * 3], atol=10)
    assert points["origin"].iloc[-1] == "KMCI"
    assert counted(quality, "dropped", "amended") == 1
    assert "NOFIX (1)" in quality["example"].tolist()
