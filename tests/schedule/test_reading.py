"""Schedules in every layout give the right times in UTC."""

import datetime as dt
import zipfile
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from ctop_io.readers.schedule import sheets
from ctop_io.readers.schedule.flights import read_flights
from ctop_io.readers.schedule.on_time import AGREE, DISAGREE
from ctop_models.airports import find_airport
from ctop_models.case.schedule import Schedule
from ctop_models.errors import InputError
from data_lake.tables.quality import Quality
from tests.schedule.cases import BTS, PLAIN, counted, flights_in, times, written
from tests.support import shared

ACTUAL = ("actual_departure", "actual_arrival")


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("2025-07-01,LAX,LGA,2230,0655", "07-02 05:30 07-02 10:55"),
        ("2025-07-01,ATL,BHM,1000,955", "07-01 14:00 07-01 14:55"),  # lands before it left, by the clock
        ("2025-07-01,ATL,BHM,8.0,2359.0", "07-01 04:08 07-01 04:59"),  # and on the day before
        ("2025-07-01,BOS,LGA,2400,110", "07-02 04:00 07-02 05:10"),
        ("2025-07-01,BOS,LGA,2250,2400", "07-02 02:50 07-02 04:00"),
        ("2025-07-01,HNL,GUM,1425,1800", "07-02 00:25 07-02 08:00"),
        ("2025-07-01,GUM,HNL,0700,1810", "06-30 21:00 07-01 04:10"),
        ("2025-07-01,PHX,LGA,08:30,4:15 PM", "07-01 15:30 07-01 20:15"),
        ("2025-07-01,BOS,LGA,8.00,9.15", "07-01 12:00 07-01 13:15"),
        ('2025-07-01,BOS,LGA,9.58E+02,"1,120"', "07-01 13:58 07-01 15:20"),
        ("2025-03-08,LAX,LGA,2230,0755", "03-09 06:30 03-09 11:55"),
        ("2025-03-09,BOS,LGA,0230,0440", "03-09 07:30 03-09 08:40"),  # 02:30 does not exist
        ("2025-03-08,LAX,BOS,1800,0230", "03-09 02:00 03-09 07:30"),  # nor as an arrival
        ("2024-11-02,ORD,LGA,2230,0140", "11-03 03:30 11-03 05:40"),  # 01:40 comes twice
        ("7/4/2025 12:00:00 AM,BOS,LGA,900,1010", "07-04 13:00 07-04 14:10"),
        ("20250704,BOS,LGA,900,1010", "07-04 13:00 07-04 14:10"),
    ],
)
def test_local_times(row, expected):
    assert times(flights_in(BTS, row)) == [expected]


def test_the_elapsed_time_tells_which_of_a_repeated_hour_is_meant():
    rows = ("2024-11-02,ORD,LGA,2330,0140,130", "2024-11-03,BOS,LGA,0130,0240,70")
    assert times(flights_in(f"{BTS},CRS_ELAPSED_TIME", *rows)) == [
        "11-03 04:30 11-03 06:40",
        "11-03 06:30 11-03 07:40",
    ]


def test_random_flights_around_changes_of_the_clocks_come_back_from_any_two_of_their_times():
    random, codes = np.random.default_rng(0), ["LGA", "ORD", "PHX", "LAX", "ADK", "HNL", "GUM", "PPG", "SJU"]
    rows, truth = [], []
    for number in range(600):
        day = dt.datetime(2024, *[(3, 9), (11, 2)][number % 2], tzinfo=dt.UTC)
        leaves, minutes = (
            day + dt.timedelta(minutes=int(random.integers(2880))),
            int(random.integers(20, 700)),
        )
        ends, pair = (leaves, leaves + dt.timedelta(minutes=minutes)), random.choice(codes, 2).tolist()
        local = [t.astimezone(ZoneInfo(find_airport(c).time_zone)) for t, c in zip(ends, pair, strict=True)]
        rows.append((number, f"{local[0]:%F}", *pair, f"{local[0]:%H%M}", f"{local[1]:%H%M}", minutes))
        # Two times do not tell a repeated hour from its twin, or a 23-hour day's last hour from its first.
        twice = any(t.day == 3 and t.hour == 1 for t in local)
        truth.append((*ends, twice or local[0].hour in (0, 23)))
    table = pd.DataFrame(rows, columns=["FL_NUM", *BTS.split(","), "CRS_ELAPSED_TIME"])
    truth = pd.DataFrame(truth, columns=["departure", "arrival", "needs_all"])
    for absent in ([], ["CRS_DEP_TIME"], ["CRS_ARR_TIME"], ["CRS_ELAPSED_TIME"]):
        flights = read_flights([table.drop(columns=absent)]).sort_values(
            "number", key=lambda n: n.astype(int)
        )
        is_right = np.array(times(flights)) == times(truth)
        assert is_right[~truth["needs_all"].astype(bool) | (not absent)].all(), absent


def test_actual_times_cancellations_and_diversions():
    header = f"{BTS},DEP_TIME,DEP_DELAY,ARR_TIME,ARR_DELAY"
    rows = ["0005,110,2355,-10,58,-12", "900,1010,1000,1500,1105,1495", "1000,1110,,,,", "1100,1210,1105,5,,"]
    flights = flights_in(
        header, *(f"2025-07-01,BOS,LGA,{row}" for row in rows), "2025-07-04,BOS,LGA,900,1010,,,,"
    )
    assert times(flights, *ACTUAL) == [
        "07-01 03:55 07-01 04:58",
        "07-02 14:00 07-02 15:05",
        "- -",
        "07-01 15:05 -",
        "- -",
    ]
    assert flights["cancelled"].tolist() == [False, False, True, False, False]  # the last is still to come
    assert flights["diverted"].tolist() == [False, False, False, True, False]


def test_a_delay_that_stops_at_zero_only_dates_the_clock_time():
    header = f"{BTS},DepTime,ArrTime,ArrDelayMinutes"
    flights = flights_in(
        header, "2025-07-01,BOS,LGA,900,1010,855,950,0", "2025-07-01,BOS,LGA,1000,1110,1030,1140,1470"
    )
    assert times(flights, *ACTUAL) == ["07-01 12:55 07-01 13:50", "07-02 14:30 07-02 15:40"]


@pytest.mark.parametrize(
    ("own", "other", "kind", "clock"),
    [("Destination", "Origin", "Arrival", "00:20"), ("Origin", "Destination", "Departure", "23:10")],
)
def test_detailed_statistics(own, other, kind, clock):
    flights = flights_in(
        f"Detailed Statistics {kind}s",
        f"{own} Airport: New York, NY: LaGuardia (LGA)",
        "",
        f"Carrier Code,Date (MM/DD/YYYY),Flight Number,{other} Airport,"
        f"Scheduled {kind} Time,Actual {kind} Time,"
        f"Scheduled Elapsed Time (Minutes),Actual Elapsed Time (Minutes),{kind} Delay (Minutes)",
        f'"B6","07/01/2025","0051","BOS","{clock}","{clock}","70","70","0"',
        f'"B6","07/02/2025","0051","BOS","{clock}","00:00","70","0","0"',
        "",
        " SOURCE: Bureau of Transportation Statistics",
    )
    assert times(flights) == ["07-02 03:10 07-02 04:20", "07-03 03:10 07-03 04:20"]
    assert times(flights, *ACTUAL) == ["07-02 03:10 07-02 04:20", "- -"]
    assert (flights["flight"][0], flights[own.lower()][0], list(flights["cancelled"])) == (
        "B651",
        "KLGA",
        [False, True],
    )


@pytest.mark.parametrize(
    "lines",
    [
        (PLAIN, "A1,BOS,EWR,2024-03-05T23:30Z,2024-03-06T00:40Z"),
        (PLAIN, "A1,bos,KEWR,2024-03-05 18:30-05:00,2024-03-06 00:40"),
        (
            "Flight;From;To;Departure time (UTC);Arrival time (UTC)",
            "A1;BOS;EWR;5 Mar 2024 23:30;6 Mar 2024 00:40",
        ),
        (
            "flight,origin,dest,dep_time,arr_time",
            "A1,BOS,\uff25WR,2024-03-05 23:30,2024-03-06 00:40",
            ",From our planners",
        ),
        (f"date,{PLAIN}", "2024-03-05,A1,BOS,EWR,23:30,00:40"),
        (
            "date,flight,origin,dest,scheduled_departure_utc,scheduled_arrival_utc",
            "2024-03-05,A1,BOS,EWR,2330,40",
        ),
    ],
)
def test_a_plain_schedule_is_in_utc(lines):
    flights = flights_in(*lines)
    assert times(flights) == ["03-05 23:30 03-06 00:40"]
    assert flights.loc[0, ["flight", "origin", "destination"]].tolist() == ["A1", "KBOS", "KEWR"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            (PLAIN, "A,BOS,EWR,2024-03-05 10:00,2024-03-05 09:55"),
            "row 2: the arrival .* is not in the 24 hours",
        ),
        ((PLAIN, "A,BOS,EWR,2024-03-05,2024-03-05 09:55"), "departure '2024-03-05' is not a date and time"),
        ((PLAIN, "A,BOS,EWR,2024-03-05 10:00,"), "arrival is empty"),
        ((PLAIN, "A,,EWR,2024-03-05 10:00,2024-03-05 11:00"), "origin is empty"),
        ((PLAIN, "A,BOS,EWR,10:00,11:00"), "need a column `date`"),
        ((PLAIN, "A,BOS,EWR,01/02/2024 10:00,01/02/2024 11:00"), "day_first"),
        ((f"{PLAIN},elapsed", *["A,ORD,EWR,2024-03-05 10:00,2024-03-05 13:00,120"] * 3), "do not fit"),
        (("All times are EDT", PLAIN, "A,BOS,EWR,2024-07-05 10:00,2024-07-05 11:00"), "times are EDT"),
        (("All times are UTC", BTS, "2024-01-02,BOS,EWR,1000,1100"), "could be local or in UTC"),
        ((BTS, "01/02/2024,BOS,EWR,1000,1100"), "day_first"),
        ((BTS, "2024-01-02,BOS,EWR,1075,1100"), "row 2: departure '1075' is not a clock time"),
        ((BTS, "2024-01-02,BOS,EWR,1000,"), "a scheduled time is missing"),
        ((BTS, "2024-01-02,ZZ9,EWR,1000,1100"), "time zone of the origin 'ZZ9'.*time_zones"),
        (
            ("YEAR,MONTH,DAY,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME", "2025,2,30,BOS,EWR,900,1000"),
            "not a date",
        ),
        (("FL_DATE,ORIGIN,DEST,CRS_DEP_TIME", "2024-01-02,BOS,EWR,900"), "CRS_ELAPSED_TIME"),
        (("FL_DATE,ORIGIN,DEST,DEP_TIME,ARR_TIME", "2024-01-02,BOS,EWR,900,1000"), "CRS_DEP_TIME"),
        (
            (f"{BTS},CRS_ELAPSED_TIME", *["2024-01-02,ORD,EWR,1500,1700,120"] * 3),
            "do not fit the elapsed time",
        ),
    ],
)
def test_what_is_refused(lines, message):
    with pytest.raises(InputError, match=message):
        flights_in(*lines)


def test_offsets_stand_under_a_title_that_says_local():
    flights = flights_in(
        "All times are local", PLAIN, "A,ORD,EWR,2024-07-05 10:00-05:00,2024-07-05 13:00-04:00"
    )
    assert times(flights) == ["07-05 15:00 07-05 17:00"]


def test_settings_settle_what_the_file_cannot():
    settings = Schedule(files="-", day_first=True, time_zones={"zz9": "America/Chicago"})
    assert times(flights_in(BTS, "01/02/2024,ZZ9,EWR,1000,1300", settings=settings)) == [
        "02-01 16:00 02-01 18:00"
    ]


def test_a_flight_in_two_files_counts_once_and_twins_count_twice():
    twins = written("a.csv", BTS, *["2024-03-05,BOS,EWR,900,1010"] * 2, "2024-03-05,ORD,EWR,900,1210")
    assert len(read_flights([twins, twins])) == 3
    numbered = [f"2024-03-05,BOS,EWR,900,1010,{name}" for name in ("UA,1", "B6,1", "UA,1")]
    united, other = (written(f"{n}.csv", f"{BTS},CARRIER,FL_NUM", *numbered[n::2]) for n in (0, 1))
    further = written(
        "further.csv",
        f"{PLAIN},actual_departure",
        "UAL1,KBOS,KEWR,2024-03-05T14:20Z,2024-03-05T15:30Z,2024-03-05T14:45Z",
        "UAL1,KBOS,KEWR,2024-03-06T14:20Z,2024-03-06T15:30Z,",
        "BAW185,EGLL,KEWR,2024-03-05T09:00Z,2024-03-05T17:00Z,",
    )
    flights = read_flights([united, other, further, twins])
    assert flights["flight"].tolist() == ["BAW185", "B61", "UA1", "ORD-EWR-1500Z", "UAL1"]
    assert times(flights, "departure", "actual_departure")[2] == "03-05 14:00 03-05 14:45"


def test_a_large_zipped_download_reads_as_a_small_file_does(monkeypatch):
    rows = [
        f'2025-07-{1 + n % 31:02},"BOS","LGA","{n % 24:02}10","{n % 24:02}59",{n},"Boston, MA",'
        for n in range(200)
    ]
    plain = written("a.csv", f"{BTS},FL_NUM,OriginCityName,", *rows)
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(plain, "On_Time_(1987_present)_2025_7.csv")
        archive.writestr("readme.html", "<html></html>")
    expected = read_flights([plain])
    pd.testing.assert_frame_equal(read_flights([Path("a.zip")]), expected)
    monkeypatch.setattr(sheets, "LARGE", 1000)
    monkeypatch.setattr(sheets, "read_sheet", None)
    pd.testing.assert_frame_equal(read_flights([Path("a.zip")]), expected)
    with pytest.raises(InputError, match="row 152: departure '2500'"):
        flights_in(
            f"{BTS},FL_NUM,OriginCityName,", *rows[:150], "2025-07-01,BOS,LGA,2500,100,1,,", *rows[150:]
        )


@pytest.mark.parametrize(
    ("name", "count", "agreeing", "differing"),
    [
        ("EWR-2007-07-25.csv", 448, 448, 0),
        ("US-2024-09-schedule.parquet", 151_878, 151_877, 1),  # YX5633 on the 5th contradicts itself
        ("IDA-detailed-statistics.csv", 1293, 0, 0),
        ("SEA-2025-04.csv.gz", 1249, 0, 0),
        ("LGA-2025-03.csv.gz", 11_220, 0, 0),
        ("ORD-2024-01.csv.gz", 20_327, 0, 0),
    ],
)
def test_real_records_agree_with_their_elapsed_times(name, count, agreeing, differing):
    quality = Quality()
    flights = read_flights([shared(f"data/on-time/{name}")], quality=quality)
    assert (len(flights), counted(quality, AGREE), counted(quality, DISAGREE)) == (count, agreeing, differing)
    assert (flights["arrival"] - flights["departure"]).between("20min", "12h").all()
    assert not (flights["actual_arrival"] <= flights["actual_departure"]).any()


def test_real_clock_times_alone_give_the_elapsed_times_and_the_delays():
    table = pd.read_csv(shared("data/on-time/EWR-2007-07-25.csv")).assign(FlightNum=lambda t: t.index)
    clocks = table.drop(columns=table.filter(regex="Elapsed|Delay").columns)
    flights = read_flights([clocks]).sort_values("number", key=lambda n: n.astype(int), ignore_index=True)
    for column, later, earlier in (
        ("CRSElapsedTime", "arrival", "departure"),
        ("ArrDelay", "actual_arrival", "arrival"),
    ):
        np.testing.assert_array_equal(
            (flights[later] - flights[earlier]) / pd.Timedelta("1min"), table[column]
        )
