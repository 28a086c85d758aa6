"""Traits of real files that could be misread in silence, each with its right value."""

import io

import numpy as np
import pandas as pd
import pytest

from ctop_io.readers.columns import read_flag
from ctop_io.readers.navigation import read_navigation
from ctop_io.readers.tracks import sources
from data_lake.tables.quality import Quality
from tests.formats.samples import assert_same, counted, flights, read, refusal, table, written

TRUTH = flights()
ROWS = table(TRUTH)
METRES = TRUTH["altitude"] * 0.3048
UTC = pd.to_datetime(TRUTH["seconds"], unit="s")
CHICAGO = {"time_zone": "America/Chicago"}


@pytest.fixture
def saved(tmp_path):
    return lambda rows: written(
        tmp_path / "a.csv", rows if isinstance(rows, str) else rows.to_csv(index=False)
    )


def renamed(old, new, values=None):
    return ROWS.assign(**{} if values is None else {old: values}).rename(columns={old: new})


@pytest.mark.parametrize(
    ("rows", "feet"),
    [
        (ROWS.assign(altitude=METRES.round(2), groundspeed=231), TRUTH["altitude"]),
        (ROWS.assign(altitude=10_668, groundspeed=450), 35_000),
        (ROWS.assign(altitude=10_700, groundspeed=238), 35_105),
        (ROWS.assign(altitude=METRES.round()), TRUTH["altitude"]),
        (ROWS.assign(altitude=METRES - 8229.6)[:5], TRUTH["altitude"][:5] - 27_000),
        (renamed("altitude", "baroaltitude").assign(velocity=460), TRUTH["altitude"]),
        (renamed("altitude", "baroaltitude", 3025 + 50 * TRUTH.index), 3025 + 50 * TRUTH.index),
        (renamed("altitude", "altMeters", METRES), TRUTH["altitude"]),
        (renamed("altitude", "Alt [km]", METRES / 1000), TRUTH["altitude"]),
        (ROWS.assign(altitude=[35_000, 10_668] * 15, alt_unit=["ft", "m"] * 15), 35_000),
        (renamed("altitude", "Alt (100s ft)", 350), 35_000),
        (renamed("altitude", "feet"), TRUTH["altitude"]),
        (renamed("altitude", "altitude_baro"), TRUTH["altitude"]),
    ],
)
def test_the_values_show_the_unit_whatever_the_format(saved, rows, feet):
    np.testing.assert_allclose(read(saved(rows))[0]["altitude"], feet, atol=2)


def test_low_jets_in_feet_stay_in_feet(saved):
    points, quality = read(saved(ROWS.assign(altitude=10_000, groundspeed=460)))
    assert set(points["altitude"]) == {10_000}
    assert counted(quality, "unresolved", "look like metres") == 1


@pytest.mark.parametrize(
    "rows", [ROWS.assign(groundspeed=460), ROWS[:8], renamed("altitude", "baroaltitude", 350)]
)
def test_flight_levels_are_not_taken_for_feet(saved, rows):
    assert "altitude_unit: flight_levels" in refusal(saved(rows.assign(**{rows.columns[5]: 350})))


def test_a_row_of_units_counts(saved):
    header, body = (
        ROWS.assign(timestamp=UTC - pd.Timedelta("5h"), altitude=METRES).to_csv(index=False).split("\n", 1)
    )
    assert_same(read(saved(f"{header}\n,,(EST),deg,deg,m\n{body}"))[0], TRUTH)


@pytest.mark.parametrize(
    "others",
    [
        {"lat_min": 1, "lat_max": 2},
        {"lat_deg": 38, "lat_min": 3},
        {"time_s": 5},
        {"Local time": "2024-03-05 01:00"},
    ],
)
def test_an_exact_name_beats_a_guess(saved, others):
    rows = ROWS.rename(columns={"latitude": "lat_decimal", "timestamp": "datetime"})
    points, quality = read(saved(pd.concat([pd.DataFrame(others, ROWS.index), rows], axis=1)))
    assert_same(points, TRUTH)
    assert counted(quality, "read", "timestamp from 'datetime', latitude from 'lat_decimal'") == 1


def test_an_angle_may_be_split_into_columns(saved):
    degrees, minutes = divmod((TRUTH["latitude"] * 60).round().astype(int), 60)
    rows = ROWS.drop(columns="latitude").assign(LAT_DEG=degrees, LAT_MIN=minutes, LAT_HEMIS="N")
    assert_same(read(saved(rows.assign(longitude=-TRUTH["longitude"], longitude_dir="W")))[0], TRUTH)


@pytest.mark.parametrize("decimal", [True, False])
def test_the_faas_navaids_as_csv(saved, decimal):
    rows = pd.read_csv(
        io.StringIO(
            "NAV_ID,NAV_TYPE,NAME,LAT_DEG,LAT_MIN,LAT_SEC,LAT_HEMIS,LAT_DECIMAL,"
            "LONG_DEG,LONG_MIN,LONG_SEC,LONG_HEMIS,LONG_DECIMAL,MAG_VARN,MAG_VARN_HEMIS,MAG_VARN_YEAR\n"
            "AAA,VORTAC,ALFA,43,30,0,N,43.5,92,15,0,W,-92.25,4,W,1965\n"
            "AAA,VOT,ALFA,44,0,0,N,44,93,0,0,W,-93,,,\n"
        )
    )
    data = read_navigation([saved(rows if decimal else rows.filter(regex="(?<!DECIMAL)$"))], None, Quality())
    assert [tuple(point) for point in data.points["AAA"]] == [("AAA", -92.25, 43.5, -4)]


def test_a_missing_altitude_is_reported_with_a_setting_that_works(saved):
    path = saved(renamed("altitude", "Mode C level"))
    assert counted(read(path)[1], "unresolved", 'altitudes was found.*altitude: "Mode C level"') == 1
    assert_same(read(path, columns={"altitude": "Mode C level"})[0], TRUTH)


@pytest.mark.parametrize(
    ("header", "hours", "settings"),
    [
        ("Time (EST)", -5, {}),
        ("time_pst", -8, {}),
        ("Time (ET)", -5, {}),
        ("Time (Pacific Standard Time)", -8, {}),
        ("timestamp [UTC+5:30]", 5.5, {}),
        ("Time (Europe/Zurich)", 1, {}),
        ("Seen (CET)", 1, {"columns": {"timestamp": "Seen (CET)"}}),
        ("Local time", -6, CHICAGO),
        ("Time (UTC)", 0, CHICAGO),
        ("Time (CST)", 8, {"time_zone": "Asia/Shanghai"}),
    ],
)
def test_a_zone_in_the_header(saved, header, hours, settings):
    rows = renamed("timestamp", header, UTC + pd.Timedelta(hours=hours))
    assert_same(read(saved(rows), **settings)[0], TRUTH)


@pytest.mark.parametrize(
    "header", ["Time (local)", "time_lt", "Time (IST)", "Time (NZDT)", "Time (EDT)", "time_sgt"]
)
def test_a_zone_that_is_unknown_or_out_of_season_is_asked_for(saved, header):
    assert "--set tracks.time_zone=" in refusal(saved(renamed("timestamp", header, UTC)))
    assert_same(read(saved(renamed("timestamp", header)))[0], TRUTH)  # these have their own offsets


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S %Z", "%a %b %d %H:%M:%S %Z %Y"])
def test_a_zone_in_the_values(saved, form):
    local = UTC.dt.tz_localize("UTC").dt.tz_convert("America/Denver")
    assert_same(read(saved(ROWS.assign(timestamp=local.dt.strftime(form))))[0], TRUTH)


def test_a_zone_in_a_title_or_in_a_column_of_its_own(saved):
    eastern = ROWS.assign(timestamp=UTC - pd.Timedelta("5h"))
    assert_same(read(saved("Synthetic. All times are EST.\n" + eastern.to_csv(index=False)))[0], TRUTH)
    assert_same(
        read(saved("Exported at a time of 9:00 PST\n" + ROWS.to_csv(index=False).replace("Z", "")))[0], TRUTH
    )
    rows = eastern.rename(columns={"timestamp": "Local time"})
    assert_same(read(saved(rows.assign(tz=["EST", "America/New_York", "-5"] * 10)))[0], TRUTH)
    assert "time_zone" in refusal(saved(eastern.assign(timezone="Romeo")))


def night(*spans):
    """Flights between these minutes from 06:00 UTC, when 01:00 first comes to Chicago on 3 November 2024."""
    rows = [
        (
            f"SYN{number}",
            pd.Timestamp("2024-11-03T06:00Z") + pd.Timedelta(minutes=at),
            38 + number,
            -98 + at / 7,
        )
        for number, (first, last) in enumerate(spans)
        for at in range(first, last + 1, 10)
    ]
    return pd.DataFrame(rows, columns=["callsign", "utc_truth", "latitude", "longitude"]).assign(
        time=lambda rows: rows["utc_truth"].dt.tz_convert("America/Chicago").dt.tz_localize(None)
    )


@pytest.mark.parametrize(
    "rows",
    [
        night((-20, 150)),
        night((-20, 150))[::-1],
        night((-20, 150)).sort_values("time"),
        night((-20, 150)).sample(frac=1, random_state=0),
        night((30, 90)),
        night((-30, 40), (75, 135)),
        night((-20, 150), (5, 45), (72, 112)).sort_values("utc_truth"),
    ],
    ids=[
        "in order",
        "newest first",
        "by local time",
        "shuffled",
        "a step back",
        "neighbours",
        "by the others",
    ],
)
def test_the_hour_that_occurs_twice(saved, monkeypatch, rows):
    monkeypatch.setattr(sources, "BLOCK", 700)
    points = read(saved(rows), **CHICAGO)[0].sort_values(["callsign", "longitude"])
    assert points["timestamp"].tolist() == rows.sort_values(["callsign", "longitude"])["utc_truth"].tolist()


def test_flight_plans_in_that_hour_are_settled_by_their_order(saved):
    plans = night((-20, 130)).drop(columns=["latitude", "longitude"]).assign(route="DEN..MCI")
    plans["callsign"] = [f"SYN{number:02}" for number in plans.index]
    take_offs = read(saved(plans), **CHICAGO)[0].groupby("callsign")["timestamp"].min()
    assert take_offs.tolist() == plans["utc_truth"].tolist()


def test_a_flight_within_that_hour_is_left_out_with_the_reason(saved):
    points, quality = read(saved(night((-20, 150), (5, 45))), **CHICAGO)
    assert set(points["callsign"]) == {"SYN0"}
    assert quality.loc[quality["action"] == "dropped", ["count", "example"]].to_numpy().tolist() == [
        [5, "a.csv, SYN1"]
    ]
    assert "occurs twice" in refusal(saved(night((5, 45))), **CHICAGO)
    assert "skip that hour" in refusal(saved(ROWS.assign(timestamp="2024-03-10 02:30")), **CHICAGO)


@pytest.mark.parametrize(
    ("end", "feet"),
    [
        (",,460,late", [np.nan]),
        (",30500,460,7", [30_500]),
        (",460", [np.nan]),
        (",30500", [30_500]),
        (",30,500,460", []),
    ],
)
def test_no_repair_moves_a_value_to_another_column(saved, end, feet):
    lines = ROWS.assign(speed=460).to_csv(index=False).splitlines()
    lines[6] = lines[6].rsplit(",", 2)[0] + end
    expected = [*TRUTH["altitude"][:5], *feet, *TRUTH["altitude"][6:]]
    np.testing.assert_equal(read(saved("\n".join([*lines, ""])))[0]["altitude"].to_numpy(), expected)


def test_labels_and_altitudes_in_rows_of_their_own(saved):
    def message(kind, r, callsign="", altitude="", position=","):
        at = pd.Timestamp(r.seconds, unit="s").strftime("%Y/%m/%d,%H:%M:%S.000")
        return f"MSG,{kind},1,1,{r.icao24},1,{at},{at},{callsign},{altitude},,,{position},,,0,0,0,0\n"

    text = "".join(
        message(3, r, position=f"{r.latitude},{r.longitude}")
        + message(5, r, altitude=r.altitude)
        + message(1, r, r.callsign) * (r.Index % 15 == 4)
        for r in TRUTH.itertuples()
    )
    assert_same(read(saved(text))[0].dropna(subset="latitude"), TRUTH, ("icao24", "callsign"))


def test_a_flight_may_be_named_once_above_its_points(saved):
    lines = ["callsign,origin,time,lat,lon,alt"]
    for callsign, rows in TRUTH.groupby("callsign"):
        lines += [
            f"{callsign},KDEN,,,,",
            *(f",,{r.seconds},{r.latitude},{r.longitude},{r.altitude}" for r in rows.itertuples()),
        ]
    points = read(saved("\n".join(lines)))[0].dropna(subset="latitude")
    assert_same(points, TRUTH.assign(origin="KDEN"), ("callsign", "origin"))


def test_placeholders_cost_only_their_own_cell(saved):
    altitudes = [-9999, 99_999, 126_700, 65_535, *[-9999] * 16, *TRUTH["altitude"][20:]]
    rows = ROWS.assign(altitude=altitudes, origin="ZZZZ", icao24=["000000"] * 15 + ["abcdef"] * 15)
    rows.loc[29, ["latitude", "longitude", "callsign"]] = 91, 181, "00000000"
    points = read(saved(rows))[0]
    assert_same(points[:29], TRUTH.assign(altitude=TRUTH["altitude"].mask(TRUTH.index < 20))[:29])
    assert points[["origin", "icao24", "latitude", "callsign"]].count().tolist() == [0, 15, 29, 29]


@pytest.mark.parametrize(
    ("word", "flag"), [("-1", True), ("x", True), ("Waar", True), ("0,0", False), ("?", False)]
)
def test_a_flag_means_what_it_does_in_a_typed_table(saved, word, flag):
    assert set(read(saved(ROWS.assign(on_ground=word)))[0]["on_ground"]) == {flag}
    assert bool(read_flag(word)) is flag
