"""`ctop export`."""

import csv
import json
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from ctop_io.demo import write_demo
from ctop_io.readers.steps import read_rates
from ctop_io.writers.geojson import line_geometry
from tests.commands import ctop
from tests.generators import option, small_case, tos_table
from tests.questions.runs import plan_of, revised, run_with, storm
from tests.studies import study

FCA, FLIGHT = '=cmd|"../<b>x', "=1+1"
PLAN = plan_of([1, 0, 2, 3, 4], [-1] * 5)
CLOCKWISE_OVER_THE_MERIDIAN = [(170, 0), (170, 10), (-170, 10), (-170, 0)]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    case = small_case(
        name="../../evil",
        synthetic=True,
        pcas={"A": {"polygon": CLOCKWISE_OVER_THE_MERIDIAN, "floor_feet": 100}, "B": {"airport": "KEWR"}},
        fcas={FCA: {"at": "A"}, "GATE": {"line": [(1, 2), (3, 4)]}},
    )
    tos = tos_table(
        option(FLIGHT, {"A": 0}),
        option("TURNS", {"A": 10}),
        option("TURNS", {}, 2, 5, route="north"),
        option("WAITS", {"A": 30}),
        option("WIDE", {"B": 30}),
    )
    routes = tos[["flight", "option"]].assign(longitude=[[175.0, -175.0]] * 5, latitude=[[0.0, 10.0]] * 5)
    return run_with(tmp_path_factory.mktemp("lake"), case, [[[4]], [[4]]], tos, PLAN, routes=routes)


@pytest.fixture(scope="module")
def out(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export") / "new" / "folder"
    assert ctop("export", run.id, "--out", folder, "--lake", run.lake.url).status == 0
    return folder


def features(path):
    return json.loads(path.read_text())["features"]


@pytest.mark.parametrize("name", ["rates.csv", "plan.xlsx"])
def test_the_rate_table_reads_back_unchanged(run, out, name):
    assert read_rates(out / name, run.case) == PLAN


def test_assignments_have_route_delay_departure_and_slots_in_both_formats(out):
    flights = pd.read_csv(out / "assignments.csv").set_index("flight")
    assert flights.loc["TURNS", ["option", "route", "rerouted"]].tolist() == [2, "north", True]
    assert flights.loc["WAITS", ["delay_seconds", "controlled_departure", f"slot at {FCA}"]].tolist() == [
        1770,
        "2026-01-01T11:29:30Z",
        "2026-01-01T12:30:00Z",
    ]
    sheet = pd.read_excel(out / "plan.xlsx", "assignments").set_index("flight")
    assert sheet.loc["WAITS", f"slot at {FCA}"] == pd.Timestamp("2026-01-01 12:30")
    assert pd.read_csv(out / "slots.csv")["slot"].tolist() == ["2026-01-01T12:00:00Z", "2026-01-01T12:30:00Z"]


def test_hostile_names_stay_text_and_name_no_file(out):
    book = openpyxl.load_workbook(out / "plan.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value in (FCA, FLIGHT)} == {"s"}
    for file in out.glob("*.csv"):
        assert not [
            cell for row in csv.reader(file.read_text().splitlines()) for cell in row if cell[:1] == "="
        ]
    assert {path.parent for path in out.parent.parent.rglob("*.*")} == {out}
    assert features(out / "routes.geojson")[0]["properties"]["flight"] == FLIGHT


def test_synthetic_data_is_labelled(out):
    assert "data,synthetic" in (out / "about.csv").read_text()
    assert pd.read_csv(out / "assignments.csv")["synthetic"].all()
    assert all(one["properties"]["synthetic"] for file in out.glob("*.geojson") for one in features(file))


def test_areas_are_cut_at_the_meridian_and_wind_anticlockwise(out):
    areas = {one["properties"]["name"]: one for one in features(out / "areas.geojson")}
    assert {name: one["geometry"]["type"] for name, one in areas.items()} == {
        "A": "MultiPolygon",
        "B": "Point",
        FCA: "MultiPolygon",
        "GATE": "LineString",
    }
    halves = shapely.geometry.shape(areas["A"]["geometry"]).geoms
    assert sorted(half.bounds for half in halves) == [(-180, 0, -170, 10), (170, 0, 180, 10)]
    assert all(half.exterior.is_ccw for half in halves)
    assert (
        areas[FCA]["properties"] | {"kind": "FCA", "at": "A", "floor_feet": 100} == areas[FCA]["properties"]
    )


def test_the_route_that_each_flight_flies_is_marked(out):
    routes = [one["properties"] for one in features(out / "routes.geojson")]
    assert [
        (r["flight"], r["option"], r["rerouted"], r["delay_seconds"]) for r in routes if r["assigned"]
    ] == [
        (FLIGHT, 1, False, 0),
        ("TURNS", 2, True, 0),
        ("WAITS", 1, False, 1770),
        ("WIDE", 1, False, 0),
    ]
    assert len(routes) == 5


@pytest.mark.parametrize(
    ("longitude", "coordinates"),
    [
        ([1, 2, 1], [[1, 0], [2, 4], [1, 8]]),
        ([179, -177], [[[179, 0], [180, 1]], [[-180, 1], [-177, 4]]]),
        (
            [-179, 179, -179],
            [[[-179, 0], [-180, 2]], [[180, 2], [179, 4], [180, 6]], [[-180, 6], [-179, 8]]],
        ),
        ([180, -170], [[-180, 0], [-170, 4]]),
        ([5], [5, 0]),
    ],
)
def test_a_route_is_cut_at_the_meridian_and_keeps_its_direction(longitude, coordinates):
    latitude = 4.0 * np.arange(len(longitude))
    assert line_geometry(np.array(longitude, float), latitude)["coordinates"] == coordinates


def test_nothing_is_replaced_unless_asked(run, tmp_path):
    (tmp_path / "rates.csv").write_text("mine")
    arguments = ("export", run.id, "--out", tmp_path, "--lake", run.lake.url)
    assert ctop(*arguments).status == 2
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("rates.csv", "mine")]
    assert len(ctop(*arguments, "--overwrite", "--json").json["files"]) == len(list(tmp_path.iterdir()))
    assert ctop("export", run.id, "--out", tmp_path / "rates.csv", "--lake", run.lake.url).status == 2


def test_a_revision_with_no_shapes_and_no_slots_is_exported(tmp_path):
    (tmp_path / "new.csv").write_text("pca,scenario,time,capacity\nA,clears,12:00,9\nA,stays,12:00,9\n")
    run = revised(storm(tmp_path / "lake"), "11:00", {"capacity": str(tmp_path / "new.csv")})
    ended = ctop("export", run.id, "--out", tmp_path / "out", "--lake", run.lake.url)
    assert "routes.geojson is empty" in ended.err
    assert features(tmp_path / "out/areas.geojson") == []
    assert pd.read_csv(tmp_path / "out/slots.csv").empty
    assert "revised at,2026-01-01T11:00:00Z" in (tmp_path / "out/about.csv").read_text()


@pytest.mark.drill
def test_a_revision_of_a_case_from_tracks_exports_one_flown_route_for_each_flight(tmp_path):
    old = study(tmp_path / "lake", write_demo(tmp_path / "demo", days=2, flights=400))
    shutil.rmtree(tmp_path / "demo")
    run = revised(old, f"{old.case.window.datetime_at(3000):%H:%M}", scenarios=list(old.case.scenarios)[-1:])
    assert ctop("export", run.id, "--out", tmp_path / "out", "--lake", run.lake.url).status == 0
    routes = features(tmp_path / "out/routes.geojson")
    assert all(shapely.geometry.shape(route["geometry"]).length > 0 for route in routes)
    flown = pd.DataFrame([route["properties"] for route in routes]).query("assigned").set_index("flight")
    assert sorted(flown.index) == sorted(run.table("flights")["flight"])
    told = run.table("assignments").set_index("flight")
    assert flown["option"][told.index].tolist() == told["option"].tolist()
    assert len(features(tmp_path / "out/areas.geojson")) == len(run.case.pcas) + len(run.case.fcas)
