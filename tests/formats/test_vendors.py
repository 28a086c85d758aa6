"""The vendors' KML and JSON, and SO6, in synthetic files of their shapes."""

import json

import pytest

from tests.formats import samples
from tests.formats.samples import assert_same, counted, flights, read, refusal, table, written
from tests.formats.test_files import zipped

TRUTH = flights(1)
POINTS = list(table(TRUTH).assign(epoch=TRUTH["seconds"]).itertuples())
AIRPORTS = {"origin": {"code": {"icao": "KDEN"}}, "destination": {"code": {"icao": "KMCI"}}}
NAMED = {"identification": {"id": "2f3a", "callsign": "SYN1"}, "airport": AIRPORTS}


def each(write):
    return [write(point) for point in POINTS]


def lat_lon(r):
    return {"lat": r.latitude, "lon": r.longitude}


def in_full(r):
    return {"latitude": r.latitude, "longitude": r.longitude}


def place(r):
    return [r.longitude, r.latitude, r.altitude * 0.3048]


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": {"callsign": "SYN1", **properties}}


AEROAPI = each(
    lambda r: in_full(r) | {"altitude": r.altitude / 100, "altitude_change": "C", "timestamp": r.timestamp}
)
PLAYBACK = each(lambda r: in_full(r) | {"altitude": {"feet": r.altitude, "meters": 1}, "timestamp": r.epoch})
PAGE = each(lambda r: {"timestamp": r.epoch, "coord": place(r)[:2], "alt": r.altitude / 100})
DOCUMENTS = {
    "AeroAPI": {"actual_distance": 9, "ident": "SYN1", "positions": AEROAPI},
    "FlightAware's page": {
        "version": "2",
        "flights": {"x": {"ident": "SYN1", "waypoints": [[1, 2]], "track": PAGE}},
    },
    "Flightradar24's API": [
        {
            "fr24_id": "2f3a",
            "tracks": each(
                lambda r: lat_lon(r) | {"timestamp": r.timestamp, "alt": r.altitude, "callsign": "SYN1"}
            ),
        }
    ],
    "Flightradar24's playback": {"result": {"response": {"data": {"flight": NAMED | {"track": PLAYBACK}}}}},
    "Flightradar24's trail": NAMED
    | {"trail": each(lambda r: lat_lon(r) | {"alt": r.altitude, "ts": r.epoch})},
    "Flightradar24's feed": each(
        lambda r: {
            "full_count": 1,
            "2f3a": [
                "A1B2C3",
                r.latitude,
                r.longitude,
                67,
                r.altitude,
                460,
                *[""] * 4,
                r.epoch,
                *[""] * 3,
                0,
                0,
                "SYN1",
            ],
        }
    ),
    "OpenSky's track": {
        "icao24": "a1b2c3",
        "callsign": "SYN1    ",
        "path": each(lambda r: [r.epoch, r.latitude, r.longitude, r.altitude * 0.3048, 67, False]),
    },
    "ADS-B Exchange": each(
        lambda r: {
            "ac": [lat_lon(r) | {"hex": "a1b2c3", "flight": "SYN1", "alt_baro": r.altitude, "seen_pos": 2}],
            "now": (r.epoch + 2) * 1000,
        }
    ),
    "nested positions": each(
        lambda r: {"callsign": "SYN1", "time": r.epoch, "position": lat_lon(r) | {"alt": r.altitude}}
    ),
    "GeoJSON points": {"features": each(lambda r: feature("Point", place(r), time=r.timestamp))},
    "a GeoJSON line": feature("LineString", each(place), coordTimes=each(lambda r: r.timestamp)),
}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_json(tmp_path, name):
    points, _ = read(written(tmp_path / "a.json", json.dumps(DOCUMENTS[name])))
    assert_same(points, TRUTH)
    assert ("KMCI" in set(points["destination"])) == name.endswith(("playback", "trail"))


def test_json_with_no_points_is_not_told_to_map_its_columns(tmp_path):
    message = refusal(written(tmp_path / "a.json", json.dumps({"page": 1, "flights": [NAMED]})))
    assert "json_normalize" in message
    assert "columns" not in message


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        (samples.as_flightaware_kml(TRUTH), ["SYN1", "KDEN", "KMCI"]),
        (samples.as_flightradar_kml(TRUTH).encode("utf-16"), ["SYN1", "DEN", "MCI"]),
        (
            zipped({"doc.kml": samples.as_flightaware_kml(TRUTH), "files/a.png": b""}),
            ["SYN1", "KDEN", "KMCI"],
        ),
        (samples.as_so6(TRUTH), ["SYN1", "KDEN", "KMCI"]),
        (
            samples.as_so6(TRUTH).replace(" 08", " 8").replace(" ", ";").replace(".", ","),
            ["SYN1", "KDEN", "KMCI"],
        ),
    ],
    ids=["FlightAware", "Flightradar24", "KMZ", "SO6", "SO6 through a spreadsheet"],
)
def test_kml_and_so6_name_the_flight_and_its_airports(tmp_path, content, labels):
    points, _ = read(written(tmp_path / "a", content))
    assert_same(points, TRUTH)
    assert points[["callsign", "origin", "destination"]].drop_duplicates().to_numpy().tolist() == [labels]


def test_gpx(tmp_path):
    points = each(
        lambda r: (
            f'<trkpt lat="{r.latitude}" lon="{r.longitude}">'
            f"<ele>{place(r)[2]}</ele><time>{r.timestamp}</time></trkpt>"
        )
    )
    text = f"<gpx><trk><name>SYN1</name><trkseg>{''.join(points)}</trkseg></trk></gpx>"
    assert_same(read(written(tmp_path / "a.gpx", text))[0], TRUTH)


def test_kml_that_is_drawn_on_the_ground_has_no_altitudes(tmp_path):
    points, quality = read(written(tmp_path / "a.kml", samples.as_flightaware_kml(TRUTH.assign(altitude=0))))
    assert not points["on_ground"].any()
    assert counted(quality, "unresolved", "altitude") == 1


def test_a_flight_that_was_downloaded_as_both_csv_and_kml_counts_once(tmp_path):
    written(tmp_path / "day/SY1_2f3a.csv", samples.as_flightradar(TRUTH))
    written(tmp_path / "day/SY1-2f3a.kml", samples.as_flightradar_kml(TRUTH))
    assert_same(read(tmp_path / "day")[0], TRUTH)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<kml><Placemark><LineString/></Placemark></kml>", "no position has a time"),
        (samples.as_flightaware_kml(TRUTH)[:-90], "cut short"),
        (samples.as_flightaware_kml(TRUTH).replace("<when>", "<when>x</when><when>", 1), "16 times for 15"),
        (b"7z\xbc\xaf\x27\x1c\x00\x04", "7-Zip"),
    ],
    ids=["no times", "cut short", "a time too many", "7-Zip"],
)
def test_what_cannot_be_read_is_named(tmp_path, content, message):
    assert message in refusal(written(tmp_path / "a.kml", content))
