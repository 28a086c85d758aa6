"""Tables with times, units, labels and rows as people really have them."""

import time

import numpy as np
import pandas as pd
import pytest

from ctop_io.readers.tracks import delimited
from tests.formats.samples import as_csv, assert_same, counted, flights, read, refusal, table, written

TRUTH = flights()
MOMENTS = pd.to_datetime(TRUTH["seconds"], unit="s", utc=True)
WITH_A_FLOOR = {"pcas": {"A": {"line": [[-97, 30], [-97, 45]], "floor_feet": 20_000}}}


@pytest.fixture
def saved(tmp_path):
    def save(rows=None, kind="csv", **columns):
        rows, path = (table(TRUTH) if rows is None else rows).assign(**columns), tmp_path / f"tracks.{kind}"
        getattr(rows, f"to_{kind}")(path, index=False)
        return path

    return save


@pytest.fixture
def in_tokyo(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Asia/Tokyo")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize("kind", ["csv", "parquet"])
@pytest.mark.parametrize(
    "times",
    [
        *(TRUTH["seconds"] * 10**digits for digits in (0, 3, 6, 9)),
        TRUTH["seconds"].astype(float),
        TRUTH["seconds"] / 86_400 + 25_569,
        MOMENTS.dt.tz_localize(None),
        MOMENTS.dt.tz_convert("America/Chicago"),
        MOMENTS.dt.strftime("%Y%m%d%H%M%S").astype(int),
        MOMENTS.dt.strftime("%d-%m-%Y %H:%M:%S"),
        MOMENTS.dt.strftime("%m/%d/%Y %I:%M:%S %p"),
    ],
)
def test_times_in_any_form_on_a_machine_that_is_not_on_utc(saved, in_tokyo, times, kind):
    assert_same(read(saved(kind=kind, timestamp=times))[0], TRUTH)


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_local_times_are_read_in_their_zone(saved, kind):
    local = MOMENTS.dt.tz_convert("America/Chicago").dt.tz_localize(None)
    points, quality = read(saved(kind=kind, timestamp=local), time_zone="America/Chicago")
    assert_same(points, TRUTH)
    assert counted(quality, "noted", "no offset, taken as America/Chicago") == len(TRUTH)


def test_the_date_and_the_time_of_day_may_be_two_columns(saved):
    assert_same(read(saved(date="2024-03-05", timestamp=MOMENTS.dt.strftime("%H:%M:%S")))[0], TRUTH)


def test_a_date_that_could_be_either_way_round_needs_a_setting(saved):
    path, far_off = saved(timestamp=MOMENTS.dt.strftime("%d/%m/%Y %H:%M:%S")), {"date": "2024-09-01"}
    assert "--set tracks.day_first=true" in refusal(path, case=far_off)
    assert_same(read(path, case=far_off, day_first=True)[0], TRUTH)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (TRUTH["seconds"] % 86_400, "neither dates nor seconds since 1970"),
        (TRUTH["seconds"] % 86_400 + 0.5, "neither dates nor seconds since 1970"),
        ("1.70963E+12", "rounded by a spreadsheet"),
        ("2024-03-05", "dates alone"),
        ("soon", "row 2: 'soon' in the column 'timestamp'"),
    ],
)
def test_times_that_say_too_little_are_refused(saved, times, message):
    assert message in refusal(saved(timestamp=times))


@pytest.mark.parametrize(
    ("header", "altitudes", "settings"),
    [
        ("Altitude (m)", TRUTH["altitude"] * 0.3048, {}),
        ("alt", TRUTH["altitude"] * 0.3048, {"altitude_unit": "metres"}),
        ("Flight level", TRUTH["altitude"] / 100, {}),
        ("alt", TRUTH["altitude"].map("{:,.0f} ft".format), {"altitude_unit": "metres"}),
        ("alt", (TRUTH["altitude"] / 100).map("FL{:.0f}".format), {}),
        ("alt", (TRUTH["altitude"] / 1000).map("{:.3f}".format), {}),
        ("z", TRUTH["altitude"] / 100, {"altitude_unit": "flight_levels", "columns": {"altitude": "Z"}}),
    ],
)
def test_altitudes_in_any_unit(saved, header, altitudes, settings):
    path = saved(table(TRUTH).drop(columns="altitude"), **{header: altitudes})
    assert_same(read(path, **settings)[0], TRUTH)


def test_ground_as_an_altitude(saved):
    points, quality = read(saved(altitude=["ground", "GND", "", "high", *TRUTH["altitude"][4:]]))
    assert points["on_ground"][:5].tolist() == [True, True, False, False, False]
    np.testing.assert_equal(points["altitude"][:5].to_numpy(), [*[np.nan] * 4, 30_400])
    assert counted(quality, "unresolved", "altitude cannot be read") == 1


def test_a_unit_that_does_not_fit_the_flights_is_refused(saved):
    assert "altitude_unit: flight_levels" in refusal(saved(altitude=TRUTH["altitude"] / 100))
    said_in_metres = saved(altitude=TRUTH["altitude"] * 0.3048)
    said_in_metres.write_text(said_in_metres.read_text().replace("altitude", "altitude (m)"))
    assert "Remove `tracks.altitude_unit`" in refusal(said_in_metres, altitude_unit="feet")
    assert "puts aircraft at" in refusal(saved(), altitude_unit="metres")
    in_metres = saved(altitude=TRUTH["altitude"] * 0.3048 + 2)  # off the steps of a transponder
    assert "altitude_unit: metres" in refusal(in_metres, case=WITH_A_FLOOR)
    assert counted(read(in_metres)[1], "unresolved", "look like metres") == 1
    assert_same(
        read(in_metres, case=WITH_A_FLOOR, altitude_unit="meters")[0],
        TRUTH.assign(altitude=TRUTH["altitude"] + 2 / 0.3048),
    )


@pytest.mark.parametrize(
    ("kind", "stored", "address"),
    [
        ("csv", "12345", "012345"),
        ("csv", "12345.0", "012345"),
        ("csv", "0x3E4567", "3e4567"),
        ("parquet", 12345, "012345"),
        ("parquet", 0xA1B2C3, "a1b2c3"),
        ("csv", "3.00E+45", ""),
        ("parquet", np.inf, ""),
    ],
)
def test_an_address_that_was_saved_as_a_number(saved, kind, stored, address):
    points, quality = read(saved(kind=kind, icao24=stored))
    assert set(points["icao24"].fillna("")) == {address}
    assert counted(quality, "repaired" if address else "unresolved", "saved as a number") == len(TRUTH)


def test_labels_keep_what_they_say(saved):
    points, quality = read(
        saved(kind="parquet", flight_id=20240305000001.0, callsign="SYN1____", origin="NAN", dest="nan")
    )
    assert points.iloc[0][["flight_id", "callsign", "origin"]].tolist() == ["20240305000001", "SYN1", "NAN"]
    assert points["destination"].isna().all()
    assert counted(quality, "repaired", "padded callsign") == len(TRUTH)


def test_a_label_in_another_script_needs_its_code_page(tmp_path):
    path = written(tmp_path / "a.csv", as_csv(TRUTH).replace("SYN1", "Борт").encode("cp1251"))
    assert "encoding: cp1251" in refusal(path)
    assert set(read(path, case={"encoding": "cp1251"})[0]["callsign"]) == {"Борт", "SYN2"}


@pytest.mark.parametrize("shift", [0, 25, 106], ids=["beyond 90", "in Antarctica", "against the heading"])
def test_swapped_positions_are_refused_with_a_remedy_that_works(saved, shift):
    truth = TRUTH.assign(longitude=(TRUTH["longitude"] + shift).round(2))
    path = saved(latitude=truth["longitude"], longitude=truth["latitude"], track=67 + truth.index % 2)
    assert "columns: {latitude: longitude, longitude: latitude}" in refusal(path)
    assert_same(read(path, columns={"latitude": "longitude", "longitude": "latitude"})[0], truth)


def test_flights_that_are_in_antarctica_can_say_so(saved):
    path = saved(latitude=-TRUTH["latitude"] - 35, longitude=TRUTH["longitude"] + 30)
    assert read(path, columns={"latitude": "latitude"})[0]["latitude"][0] == -73


def test_positions_that_are_not_degrees_are_refused(saved):
    assert "decimal degrees" in refusal(saved(latitude=TRUTH["latitude"] * 1e7))


@pytest.mark.parametrize(
    "text",
    ["98.51W", "W 98°30.6'", "98°30'36\"W", "-98:30:36", "\u221298.51", "-98,51", "98-30-36.0W", "98.51-"],
)
def test_angles_in_any_form(saved, text):
    assert read(saved(longitude=text))[0]["longitude"][0] == pytest.approx(-98.51)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-16"),
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t").upper(),
        lambda text: text.replace(",", "   "),
        lambda text: text.replace(",", ", "),
        lambda text: "#\n" + text,
        lambda text: "Tracks, synthetic\n\n" + text.replace("\n", "\n,,,,,\n\n# a remark\n", 3),
        lambda text: text + text.splitlines()[0],
        lambda text: "# " + text.replace(",", " ", 5).replace("\n", ",1\n").replace(",1\n", "\n", 1),
        lambda text: text.replace("\n", ',"a note,\nin two lines"\n'),
        lambda text: "".join(f"{n},{line}" if n else line for n, line in enumerate(text.splitlines(True))),
    ],
)
def test_a_table_as_people_save_it(tmp_path, resave):
    assert_same(read(written(tmp_path / "a.csv", resave(as_csv(TRUTH))))[0], TRUTH, ("icao24", "callsign"))


def test_arrow_reads_what_the_plain_reader_does(saved, monkeypatch):
    path = saved(origin=['say "A", then B', "", "KDEN "] * 10, altitude=["", "ground", "1e3"] * 10)
    fast = read(path)
    monkeypatch.setattr(delimited, "_through_arrow", lambda *_: None)
    for one, other in zip(fast, read(path), strict=True):
        pd.testing.assert_frame_equal(one, other)


def test_ragged_rows_are_repaired_only_where_that_is_no_guess(tmp_path):
    lines = as_csv(TRUTH).splitlines()
    lines[1] = lines[1].replace(",-98", ",,-98")
    lines[2] = lines[2].rpartition(",")[0]
    lines[3] = lines[3].replace(",-97", ",5,-97")
    lines[-1] = lines[-1].rpartition(",")[0][:-2]  # the download stopped inside the longitude
    points, quality = read(written(tmp_path / "a.csv", "\n".join(lines)))
    truth = TRUTH.assign(altitude=TRUTH["altitude"].mask(TRUTH.index == 1))
    assert_same(points, truth.drop([0, 2, 29]))
    assert (counted(quality, "repaired", "cells"), counted(quality, "dropped", "cells")) == (1, 3)
    assert "a.csv, row 2" in quality["example"].tolist()


def test_an_open_quote_swallows_no_rows(tmp_path):
    text = as_csv(TRUTH).replace("SYN1", '"SYN1', 1)
    assert "row 2: a quotation mark is never closed" in refusal(written(tmp_path / "a.csv", text))


def test_a_table_with_no_header_is_mapped_by_number(tmp_path):
    path = written(tmp_path / "a.csv", table(TRUTH).to_csv(index=False, header=False))
    columns = {"callsign": 2, "timestamp": 3, "latitude": 4, "longitude": 5, "altitude": 6}
    assert_same(read(path, columns=columns)[0], TRUTH)


def test_a_column_that_is_not_found_is_named(saved):
    path = saved(table(TRUTH).rename(columns={"timestamp": "Seen at"}))
    assert "columns: {timestamp: NAME}" in refusal(path)
    assert "Did you mean 'Seen at'?" in refusal(path, columns={"timestamp": "Seen on"})
    assert_same(read(path, columns={"timestamp": "seen_at"})[0], TRUTH)


def test_flights_that_nothing_tells_apart_are_not_merged(saved):
    unlabelled = table(TRUTH).drop(columns=["icao24", "callsign"])
    assert "columns: {flight_id: NAME}" in refusal(saved(unlabelled))
    assert set(read(saved(unlabelled[:15]))[0]["flight_id"]) == {"tracks"}
    points, quality = read(saved(unlabelled, callsign=TRUTH["callsign"].mask(TRUTH.index < 2)))
    assert_same(points, TRUTH[2:])
    assert counted(quality, "dropped", "no flight id") == 2
