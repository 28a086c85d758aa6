"""Each known format gives the values that were written."""

import json

import numpy as np
import pandas as pd
import pytest

from ctop_io.readers import json_values
from ctop_io.readers.tracks import sources
from tests.formats import samples
from tests.formats.samples import EPOCH, FORMATS, assert_same, counted, flights, read, refusal, table, written


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_the_same_points(tmp_path, name):
    write, count = FORMATS[name]
    points, quality = read(written(tmp_path / name, write(flights(count))))
    assert_same(points, flights(count), labels=())
    assert counted(quality, "read", "^in ") == len(points)
    assert not counted(quality, "dropped", "")


@pytest.mark.parametrize("name", FORMATS)
def test_the_size_of_a_block_changes_nothing(tmp_path, monkeypatch, name):
    write, count = FORMATS[name]
    path = written(tmp_path / name, write(flights(count)))
    whole = read(path)[0]
    monkeypatch.setattr(sources, "BLOCK", 331)
    monkeypatch.setattr(json_values, "_CHUNK", 7)
    in_blocks = read(path)[0].drop_duplicates(
        ignore_index=True
    )  # SO6 gives the point at a block's edge twice
    pd.testing.assert_frame_equal(in_blocks, whole)


@pytest.mark.parametrize("name", ["opensky.csv", "states.jsonl", "traffic.json", "iff.csv"])
def test_addresses_stay_text_and_callsigns_lose_their_padding(tmp_path, name):
    points, _ = read(written(tmp_path / name, FORMATS[name][0](flights())))
    assert_same(points, flights(), labels=("icao24", "callsign"))


def test_opensky_as_its_shell_prints_it(tmp_path):
    header, *rows = (
        "| " + line.replace(",", " | ") + " |" for line in samples.as_opensky(flights()).splitlines()
    )
    rule = "+------+------+"
    dump = "\n".join([rule, header, rule, *rows[:9], rule, header, rule, *rows[9:], rule])
    assert_same(read(written(tmp_path / "dump.txt", dump))[0], flights(), ("icao24", "callsign"))


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table"])
def test_every_json_layout_of_pandas(tmp_path, orient):
    assert_same(read(written(tmp_path / "a.json", table(flights()).to_json(orient=orient)))[0], flights())


@pytest.mark.parametrize("write", ["to_parquet", "to_feather", "to_excel"])
def test_binary_tables(tmp_path, write):
    rows = table(flights())
    path = tmp_path / ("a.xlsx" if write == "to_excel" else "a.data")
    getattr(rows.assign(timestamp=pd.to_datetime(flights()["seconds"], unit="s")), write)(path)
    assert_same(read(path)[0], flights(), ("icao24", "callsign"))


def test_a_trace_marks_its_legs_and_the_ground(tmp_path):
    trace = [
        [0, 38.0, -98.0, 1500, 150, 90, 1, 0, {"flight": "SYN1    "}],
        [60, 38.0, -97.95, "ground", 10, 90, 0, 0, None],
        [4000, 38.0, -97.95, "ground", 10, 90, 3, 0, None],
        [4060, 38.0, -97.9, None, 150, 90, 8, 0, {"flight": "SYN2    "}],
        [4070, 38.0],
    ]
    points, quality = read(
        written(tmp_path / "t", json.dumps({"icao": "~00beef", "timestamp": EPOCH, "trace": trace}))
    )
    assert points["on_ground"].tolist() == [False, True, True, False]
    assert points["new_leg"].tolist() == [False, False, True, False]
    assert points["callsign"].fillna("").tolist() == ["SYN1", "SYN1", "", "SYN2"]
    np.testing.assert_equal(points["altitude"].to_numpy(), [1500, np.nan, np.nan, np.nan])
    assert counted(quality, "dropped", "cut short") == 1


def test_a_snapshot_of_readsb_dates_each_position_by_its_age(tmp_path):
    seen = {"hex": "a1b2c3", "flight": "SYN1 ", "lat": 38.0, "lon": -98.0, "alt_baro": 900, "seen_pos": 2}
    points, _ = read(
        written(tmp_path / "a.json", json.dumps({"now": EPOCH, "aircraft": [seen, {"hex": "0"}]}))
    )
    assert points[["icao24", "callsign", "altitude"]].to_numpy().tolist() == [["a1b2c3", "SYN1", 900]]
    assert points["timestamp"][0].timestamp() == EPOCH - 2


def test_flightradar_writes_the_ground_as_altitude_0(tmp_path):
    truth = flights(1).assign(altitude=[0, 0, *[5000] * 13])
    points, _ = read(written(tmp_path / "SY1_2f3a.csv", samples.as_flightradar(truth)))
    assert points["on_ground"].tolist() == [True, True, *[False] * 13]
    assert set(points["flight_id"]) == {"SY1_2f3a"}


def test_flightradar_downloads_that_were_joined_go_by_callsign(tmp_path):
    points, _ = read(written(tmp_path / "all.csv", samples.as_flightradar(flights())))
    assert points["flight_id"].isna().all()
    assert_same(points, flights())


def test_flightradar_positions_take_their_labels_from_the_list_of_flights(tmp_path):
    written(tmp_path / "day/20240305_77.csv", samples.as_bulk(flights(1)))
    listed = (
        "flight_id,aircraft_id,callsign,flight,schd_from,schd_to,real_to\n77,A1B2C3,SYN9,SY9,DEN,MCI,ICT\n"
    )
    written(tmp_path / "day/20240305_flights.csv", listed)
    first = read(tmp_path / "day")[0].iloc[0]
    assert first[["flight_id", "icao24", "callsign", "origin", "destination"]].tolist() == [
        "77",
        "a1b2c3",
        "SYN9",
        "DEN",
        "ICT",
    ]


def test_iff_takes_airports_from_its_header_by_their_faa_codes(tmp_path):
    points, _ = read(written(tmp_path / "a.csv", samples.as_iff(flights())))
    assert set(zip(points["origin"], points["destination"], strict=True)) == {("KCRQ", "KBOS")}


def test_iff_tells_aircraft_with_one_beacon_code_apart(tmp_path):
    lines = samples.as_iff(flights()).replace("SYN1", "1200").replace("SYN2", "1200").splitlines()
    points, _ = read(written(tmp_path / "a.csv", "\n".join(line for line in lines if line[0] == "3")))
    assert set(points["flight_id"]) == {"1200-100", "1200-101"}


@pytest.mark.parametrize(
    ("position", "expected"),
    [
        ("383000 981500", [38.5, -98.25]),
        ("383000N 0981500W", [38.5, -98.25]),
        ("133000 2151500", [13.5, 144.75]),
        ("-333000 1511500E", [-33.5, 151.25]),
        ("53000 -81500", [5.5, 8.25]),
        ("383036.0 981518.0", [38.51, -98.255]),
    ],
)
def test_trx_packs_degrees_and_counts_west_as_positive(tmp_path, position, expected):
    text = f"TRACK_TIME {EPOCH}\nTRACK SYN1 B738 {position} 460 350 67 ZKC ZKC1\n"
    points, _ = read(written(tmp_path / "a.trx", text))
    np.testing.assert_allclose(points[["latitude", "longitude", "altitude"]], [[*expected, 35_000]])


def test_trx_in_decimal_degrees_is_refused_rather_than_misread(tmp_path):
    text = f"TRACK_TIME {EPOCH}\nTRACK SYN1 B738 38.5 -98.25 460 350 67 ZKC ZKC1\n"
    assert "row 2: '-98.25 (as DDMMSS)'" in refusal(written(tmp_path / "a.trx", text))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("<html>Too many requests</html>", "a download that failed"),
        (b"\x80\x04\x95\x01\x02\x03\x04\x05", "no format"),
        ("[1, 2]", "no column is known"),
        ('[{"a": 1}', "cut short"),
        ("callsign,time,lat,lon\n", "hold no points"),
        (b"PAR1 and no more", "damaged"),
    ],
)
def test_what_is_no_tracks_file_is_refused_by_name(tmp_path, content, message):
    text = refusal(written(tmp_path / "bad.csv", content))
    assert message in text
    assert text.startswith(str(tmp_path / "bad.csv"))
