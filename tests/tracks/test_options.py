"""Between two airports on one meridian: DIRECT crosses the gate, and EAST and WEST go round it."""

import numpy as np
import pandas as pd
import pytest

from ctop_models.navigation.listed import PublishedRoute
from ctop_models.tracks.findings import Finding
from tests.tracks.flying import counted, crossings, fly, ingest_files, ingested, minutes_along, place

DAY = 24 * 60
DIRECT, EAST, WEST = (("KRDU", via, "KBUF") for via in ((-78.75, 39.4), (-77.2, 39.4), (-81.2, 39.4)))
PCAS = {"GATE": {"line": [[-79.5, 39.4], [-78, 39.4]]}, "SIDE": {"line": [[-78, 39.4], [-76, 39.4]]}}
OWN = fly(*DIRECT, lands=True)


def history(route, count, days_ago=1, **keys):
    name = f"{route[1][0]} {days_ago}"
    return pd.concat(
        fly(*route, start=n * 10 - days_ago * DAY, flight_id=f"{name} {n}", **{"lands": True} | keys)
        for n in range(count)
    )


def rtcs(frames):
    return frames["tos"].query("flight == 'A'").drop_duplicates("option")["rtc"].tolist()


def rtc_of(route, pace=1, per_minute=2):
    return pytest.approx(per_minute * pace * (minutes_along(*route) - minutes_along(*DIRECT)), rel=0.01)


@pytest.mark.parametrize("pace", [0.8, 1.5])
def test_an_option_is_timed_and_priced_at_the_flights_own_speed(pace):
    own = fly(*DIRECT, lands=True, pace=pace)
    pcas = PCAS | {"BUF": {"airport": "BUF"}}
    frames = ingested(own, history(EAST, 2), pcas=pcas, mining={"rtc_floor": 1})
    assert rtcs(frames) == [0, rtc_of(EAST, pace)]
    assert crossings(frames, "SIDE", 2) == {"A": pytest.approx(pace * minutes_along(*EAST[:2]), abs=0.05)}
    assert crossings(frames, "BUF", 2) == {"A": pytest.approx(pace * minutes_along(*EAST), abs=0.05)}
    assert (list(crossings(frames)), crossings(frames, option=2)) == (["A"], {})


def test_a_shorter_route_costs_the_floor_and_the_flown_one_stays_first():
    frames = ingested(fly(*EAST, lands=True), history(DIRECT, 5), pcas=PCAS, mining={"rtc_floor": 3})
    assert rtcs(frames) == [0, 3]
    assert list(crossings(frames, "SIDE")) == list(crossings(frames, "GATE", 2)) == ["A"]


@pytest.mark.parametrize(
    ("settings", "offered"),
    [
        ({}, [EAST, WEST]),
        ({"options": 2}, [WEST]),
        ({"options": 1}, []),
        ({"least_support": 3}, [WEST]),
        ({"least_support": 4}, []),
        ({"largest_detour": 0.1}, [EAST]),
    ],
)
def test_settings_choose_the_options(settings, offered):
    mining = settings | {"rtc_per_minute": 3}
    frames = ingested(OWN, history(EAST, 2), history(WEST, 3), pcas=PCAS, mining=mining)
    assert rtcs(frames) == [0, *(rtc_of(route, per_minute=3) for route in offered)]


def test_its_own_route_is_not_offered_again():
    frames = ingested(OWN, history(DIRECT, 3), pcas=PCAS)
    assert rtcs(frames) == [0]
    assert frames["route_catalogue"][["route", "flights"]].to_numpy().tolist() == [["KRDU-KBUF 1", 4]]


@pytest.mark.parametrize(
    ("waypoints", "doubles_back"),
    [
        ([(-77.8, 39.6), (-77.6, 39.3)], True),
        ([(-78.6, 35.0)], True),
        ([(-78.5, 43.8)], True),
        ([(-77.2, 35.7), (-77.2, 41)], False),
    ],
    ids=["zigzag", "sets off backwards", "overshoots", "steps aside"],
)
def test_a_route_that_doubles_back_is_not_offered(waypoints, doubles_back):
    frames = ingested(OWN, history(("KRDU", *waypoints, "KBUF"), 3), pcas=PCAS, mining={"largest_detour": 1})
    assert len(rtcs(frames)) == (1 if doubles_back else 2)
    assert counted(frames, Finding.DOUBLES_BACK) == 3 * doubles_back


def test_routes_the_other_way_are_not_offered():
    assert rtcs(ingested(OWN, history(EAST[::-1], 3), pcas=PCAS)) == [0]


def test_with_no_airports_routes_share_an_entry_and_an_exit():
    ends, near_ends, far_ends = (((-78.75 + x, 36), (-78.75 + x, 43)) for x in (0, 0.1, -1))
    alike = history((near_ends[0], EAST[1], near_ends[1]), 2, lands=False)
    unlike = history((far_ends[0], WEST[1], far_ends[1]), 2, lands=False)
    frames = ingested(fly(*ends), alike, unlike, pcas=PCAS)
    assert len(rtcs(frames)) == 2
    assert crossings(frames, "SIDE", 2) == {"A": pytest.approx(minutes_along(ends[0], EAST[1]), abs=0.05)}


def test_the_date_picks_the_demand_and_the_other_days_are_history():
    frames = ingested(OWN, history(EAST, 1, days_ago=30), history(EAST, 1, days_ago=-3), pcas=PCAS)
    assert set(frames["tos"]["flight"]) == {"A"}
    assert len(rtcs(frames)) == 2


@pytest.mark.parametrize(("history_days", "offered"), [(0, 0), (1, 0), (2, 1)])
def test_daily_files_give_routes_from_the_days_before_only(history_days, offered):
    files = {"2025-07-15": OWN, "2025-07-13": history(EAST, 2, 2), "2025-07-16": history(WEST, 2, -1)}
    frames = ingest_files(files, PCAS, tracks={"files": "{date}.parquet", "history_days": history_days})
    assert rtcs(frames) == [0, *[rtc_of(EAST)] * offered]
    assert counted(frames, Finding.OTHER_DAY) == 2


def test_published_routes_are_options_without_any_history(monkeypatch):
    def published(name, route):
        return PublishedRoute(name, "KRDU", "KBUF", *np.array([place(where) for where in route]).T)

    routes = [published("RDUBUF1", DIRECT), published("RDUBUF2", WEST), published("RDUBUF3", WEST)]
    routes.append(published("RDUBUF4", ("KRDU", (-78.5, 43.8), "KBUF")))
    monkeypatch.setattr("ctop_io.ingest.run.read_published_routes", lambda *_: {("KRDU", "KBUF"): routes})
    frames = ingested(OWN, pcas=PCAS)
    assert rtcs(frames) == [0, rtc_of(WEST)]
    assert frames["tos"].query("option == 2")["route"].tolist() == ["RDUBUF2"]
    assert counted(frames, Finding.PUBLISHED_BACK) == 1


def test_every_option_has_a_route_to_draw():
    routes = ingested(OWN, history(EAST, 2), pcas=PCAS)["routes"].set_index("option")
    assert [longitude.max() for longitude in routes["longitude"]] == pytest.approx([-78.73, -77.2], abs=0.03)


def test_the_demand_runs_six_hours_past_the_end_into_the_next_day():
    late = [fly(*DIRECT, lands=True, start=start, flight_id=str(start)) for start in (16 * 60 - 1, 16 * 60)]
    assert set(ingested(OWN, *late, pcas=PCAS, end="22:00")["tos"]["flight"]) == {"A", "959"}
