"""From a schedule to a day's TOS table."""

from pathlib import Path

import pandas as pd
import pytest

import ctop_planner as ctop
from ctop_io.schedule import schedule_files
from ctop_models.errors import InputError, MissingFileError
from data_lake.tables.tos import BTS_ALONE, WINDOW_UNCOVERED
from tests.formats.test_real_samples import IAH_BOS
from tests.schedule.cases import BTS, PLAIN, case_with, counted, frames_of, times, written
from tests.support import shared

NO_TAXI = {"files": "schedule.csv", "taxi_out_minutes": 0, "taxi_in_minutes": 0}
WALL = {"WALL": {"line": [[-100, 38.5], [-100, 40.3]]}}  # across the direct way from DEN to MCI


def plain(*rows, name="schedule.csv", more=""):
    """Each row is `flight origin destination departure arrival`, with times in March 2024 as `05T18:00`."""
    cells = [row.split() for row in rows]
    lines = [",".join([*c[:3], *(f"2024-03-{t}Z" for t in c[3:5]), *c[5:]]) for c in cells]
    written(name, PLAIN + more, *lines)


def test_taxi_times_turn_gate_times_into_runway_times():
    plain("A BOS EWR 05T18:00 05T19:10", "HOP LGA EWR 05T18:00 05T18:15", "OUT EWR BOS 05T18:00 05T19:00")
    tos = frames_of(case_with(schedule=NO_TAXI | {"taxi_out_minutes": 12, "taxi_in_minutes": 8}))["tos"]
    assert times(tos, "departure", "time") == [
        "03-05 18:12 03-05 19:02",
        "03-05 18:06 03-05 18:11",
        "03-05 18:12 -",
    ]
    assert (
        times(frames_of(case_with(schedule=NO_TAXI))["tos"], "departure", "time")[0]
        == "03-05 18:00 03-05 19:10"
    )


def test_the_day_has_every_flight_that_can_matter_and_no_other():
    plain(
        "YESTERDAY BOS EWR 04T18:00 04T19:00",
        "AIRBORNE WSSS EWR 04T23:30 05T18:30",
        "MORNING BOS EWR 05T08:00 05T09:00",
        "AFTER BOS EWR 06T02:00 06T03:00",
        "TOMORROW BOS EWR 06T18:00 06T19:00",
    )
    assert frames_of(case_with())["tos"]["flight"].tolist() == ["AFTER", "AIRBORNE", "MORNING"]
    with pytest.raises(InputError, match=r"no flight on 2024-04-01.*2024-03-04 to 2024-03-06"):
        frames_of(case_with(date="2024-04-01"))
    assert counted(frames_of(case_with())["quality"], WINDOW_UNCOVERED) == 0
    assert counted(frames_of(case_with(date="2024-03-06"))["quality"], WINDOW_UNCOVERED) == 1


def test_local_times_taken_as_utc_are_noted():
    plain("WEST EWR DEN 05T18:00 05T19:30", "EAST DEN EWR 05T18:00 05T21:40")
    assert counted(frames_of(case_with())["quality"], "faster than an airliner") == 1


def test_ids_are_unique_and_do_not_depend_on_the_order_of_rows():
    rows = ["W1 MDW BWI 05T15:00 05T17:00", "W1 BWI EWR 05T18:00 05T19:00", "W1 BWI EWR 05T01:00 05T02:00"]
    for order in (rows, rows[::-1]):
        plain(*order)
        tos = frames_of(case_with(schedule=NO_TAXI))["tos"]
        assert tos["flight"].tolist() == ["W1", "W1-BWI-0305-0100Z", "W1-MDW-0305-1500Z"]
        assert times(tos, "time")[0] == "03-05 19:00"
    written("schedule.csv", BTS, *["2024-03-05,BOS,EWR,2000,2110"] * 2, "2024-03-04,BOS,EWR,2000,2110")
    frames = frames_of(case_with(start="22:00", end="03:00"))
    assert frames["tos"]["flight"].tolist() == ["BOS-EWR-0100Z", "BOS-EWR-0100Z-0305", "BOS-EWR-0100Z-2"]
    assert counted(frames["quality"], BTS_ALONE) == 3


def test_further_columns_serve_filters_and_exemptions():
    plain("A BOS EWR 05T18:00 05T19:00 jet no", "B BOS EWR 05T18:10 05T19:10 prop yes", more=",Engine,exempt")
    frames = frames_of(case_with(fcas={"F": {"at": "EWR", "filter": {"engine": "jet"}}}))
    assert frames["tos"][["engine", "exempt"]].to_numpy().tolist() == [["jet", False], ["prop", True]]
    assert counted(frames["quality"], BTS_ALONE) == 0
    with pytest.raises(InputError, match="tests 'wake', which no flight has"):
        frames_of(case_with(fcas={"F": {"at": "EWR", "filter": {"wake": "H"}}}))


def test_only_the_dates_own_file_must_be_there():
    case = case_with(schedule="days/{date}.csv")
    for day in ("03", "06", "07"):
        plain(f"A BOS EWR {day}T18:00 {day}T19:00", name=f"days/2024-03-{day}.csv")
    with pytest.raises(MissingFileError, match=r"2024-03-05\.csv"):
        schedule_files(case, Path())
    plain("A BOS EWR 05T18:00 05T19:00", name="days/2024-03-05.csv")
    assert [path.stem[-2:] for path in schedule_files(case, Path())] == ["05", "06", "03"]


@pytest.mark.parametrize(
    "lines",
    [
        ("resource,time,flights", "EWR,18:00,2", "EWR,19:00,0.5", "EWR,21:00,0"),
        ("airport,local hour,flights", "EWR,14,0.5", "EWR,16,0", "ewr,13,2"),
        (
            "pca,time,flights",
            "EWR,2024-03-05T18:00Z,2",
            "EWR,2024-03-05T19:00Z,0.5",
            "EWR,2024-03-05T21:00Z,0",
        ),
    ],
)
def test_background_traffic_is_exempt_and_evenly_spaced(lines):
    written("schedule.csv", BTS, "2024-03-05,BOS,EWR,1300,1410")
    written("more.csv", *lines)
    case = case_with(schedule=NO_TAXI | {"background": "more.csv"})
    frames = frames_of(case)
    assert times(frames["tos"].query("exempt"), "time") == ["03-05 18:15", "03-05 18:45", "03-05 20:30"]
    assert counted(frames["quality"], BTS_ALONE) == 0
    assert Path("more.csv") in schedule_files(case, Path())


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("EWR,18:30,2", "whole hour"),
        ("EWR,17:00,2", "second row"),
        ("JFK,18:00,2", "not a resource"),
        ("EWR,18:00,-1", "not from 0"),
    ],
)
def test_bad_background_traffic_is_refused(row, message):
    plain("A BOS EWR 05T18:00 05T19:00")
    written("more.csv", "resource,time,flights", "EWR,17:00,1", row)
    with pytest.raises(InputError, match=f"row 3: .*{message}"):
        frames_of(case_with(schedule=NO_TAXI | {"background": "more.csv"}))


def test_background_traffic_under_a_title_of_another_zone_is_refused():
    plain("A BOS EWR 05T18:00 05T19:00")
    written("more.csv", "All times are local", "resource,time,flights", "EWR,17:00,1")
    with pytest.raises(InputError, match="times are local"):
        frames_of(case_with(schedule=NO_TAXI | {"background": "more.csv"}))


def test_a_date_that_could_be_in_either_month_is_read_anew_for_each_case():
    written("schedule.csv", PLAIN, "A,BOS,EWR,05/03/2024 18:00,05/03/2024 19:00")
    written("capacity.csv", "pca,scenario,time,capacity", "EWR,only,18:00,8")
    for date in ("2024-03-05", "2024-05-03"):
        tos = ctop.ingest(case_with(date=date, schedule=NO_TAXI).model_dump(mode="json", exclude_unset=True))
        assert tos["time"].tolist() == [pd.Timestamp(f"{date}T19:00Z")]


def test_routes_are_mined_or_else_published_or_else_direct():
    plain(
        "FAST DEN MCI 05T18:00 05T19:00",
        "SLOW DEN MCI 05T18:00 05T20:00",
        "BACK MCI DEN 05T18:00 05T19:20",
        "DIRECT COS MCI 05T18:00 05T19:20",
        "LOST ZZ9 MCI 05T18:00 05T19:20",
    )
    written("points.csv", "name,latitude,longitude", "NORTH,40.8,-100", "MIDDL,39.7,-100", "SOUTH,38.2,-100")
    written("coded.csv", "DENMCI01,KDEN NORTH KMCI", "MCIDEN01,KMCI SOUTH KDEN", "MCIDEN02,KMCI MIDDL KDEN")
    written("preferred.csv", "Orig,Route String,Dest", "DEN,DEN SOUTH MCI,MCI")
    navigation = {"files": "points.csv", "published_routes": ["coded.csv", "preferred.csv"]}
    keys = {"pcas": WALL | {"MCI": {"airport": "MCI"}}, "schedule": NO_TAXI, "navigation": navigation}

    frames = frames_of(case_with(**keys))
    options = (
        frames["tos"]
        .drop_duplicates(["flight", "option"])
        .groupby("flight")["route"]
        .agg(lambda r: list(r.fillna("")))
    )
    assert options["FAST"] == ["KDEN-KMCI preferred 1", "DENMCI01"]  # though that one is shorter
    assert options["BACK"] == ["MCIDEN02", "MCIDEN01"]
    kinds = ("earlier tracks", "preferred route", "coded departure", "great circle", "given no route")
    assert [counted(frames["quality"], kind) for kind in kinds] == [0, 2, 1, 1, 1]
    assert set(frames["tos"].query("resource == 'WALL'")["flight"]) == {"BACK", "DIRECT"}
    assert "LOST" not in set(frames["routes"]["flight"])

    way = [(-104.67, 39.86), (-102.3, 39.45), (-100, 39.0), (-97.3, 39.15), (-94.71, 39.3)]
    rows = [
        f"T{day},DEN,MCI,2024-03-0{day}T10:{14 * n:02}Z,{latitude},{longitude}"
        for day in (3, 4)
        for n, (longitude, latitude) in enumerate(way)
    ]
    for day in (3, 4):
        own = (row for row in rows if row.startswith(f"T{day}"))
        written(f"t/2024-03-0{day}.csv", "flight_id,origin,destination,timestamp,latitude,longitude", *own)
    frames = frames_of(case_with(**keys, tracks="t/{date}.csv"))
    assert counted(frames["quality"], "routed as most flew") == 2
    tos = frames["tos"].assign(minutes=lambda t: (t["time"] - t["departure"]) / pd.Timedelta("1min"))
    fast, slow = (
        tos[tos["flight"] == flight].set_index(["option", "resource"]) for flight in ("FAST", "SLOW")
    )
    assert fast["route"].iloc[0] == "KDEN-KMCI 1"
    assert fast["minutes"][1, "WALL"] == pytest.approx(60 * 4.67 / 9.96, abs=1)
    assert (fast["minutes"][1, "MCI"], slow["minutes"][1, "MCI"]) == (60, 120)
    assert slow["minutes"][3, "MCI"] > 122
    assert slow["rtc"][3, "MCI"] == pytest.approx(2 * (slow["minutes"][3, "MCI"] - 120), abs=0.05)

    plain("EARLIER DEN MCI 03T18:00 03T19:00")
    frames = frames_of(case_with(**keys, tracks="t", date="2024-03-03"))
    assert [counted(frames["quality"], words) for words in ("routed as most", "after the plan")] == [0, 1]


def test_real_tracks_give_a_scheduled_flight_its_options():
    written("schedule.csv", PLAIN, "UA1,IAH,BOS,2013-09-02T17:00Z,2013-09-02T20:45Z")
    tracks = {"files": str(shared("data/iah-bos/flight_tracks.csv")), **IAH_BOS}
    pcas = {"WALL": {"line": [[-82, 33], [-82, 43]]}}
    tos = frames_of(case_with(date="2013-09-02", pcas=pcas, tracks=tracks))["tos"]
    assert (tos["route"][0], tos["option"].tolist()) == ("KIAH-KBOS 1", [1, 2, 3, 4])


def test_a_flight_crosses_a_floor_only_once_it_has_climbed():
    plain("A DEN MCI 05T18:00 05T19:20")
    lines = {
        name: {"line": [[x, 38], [x, 42]], "floor_feet": 24000}
        for name, x in (("NEAR", -104.2), ("FAR", -100))
    }
    assert frames_of(case_with(pcas=lines))["tos"]["resource"].tolist() == ["FAR"]


def test_a_search_plans_three_fcas_on_the_us_week_and_flights_reroute():
    data = shared("data")
    lines = {
        "NORTH": [[-80, 41.8], [-80, 40.3]],
        "WEST": [[-80, 40.3], [-80, 38.5]],
        "SOUTH": [[-80, 37.5], [-76, 36]],
    }
    steps = ("NORTH,only,18:00,8", "NORTH,only,20:00,30", "WEST,only,18:00,40", "SOUTH,only,18:00,50")
    written("capacity.csv", "pca,scenario,time,capacity", *steps)
    case = case_with(
        date="2024-09-05",
        issued_at="15:00",
        pcas={name: {"line": line} for name, line in lines.items()},
        schedule=str(data / "on-time/US-2024-09-schedule.parquet"),
        navigation={"files": f"{data}/nasr/*.json.gz", "published_routes": f"{data}/routes/*.csv"},
        search={"unseen_samples": 2},
    )
    result = ctop.search(case.model_dump(mode="json", exclude_unset=True), evaluations=100, samples=0)
    assert (
        min(counted(result.table("quality"), kind) for kind in ("preferred route", "coded departure")) > 4000
    )
    assert result.summary["rerouted"] > 10
    assert result.summary["total"] < result.summary["no_programme"] / 2
