"""Other people's files, against counts and values taken from them by plain means."""

import json

import numpy as np
import pandas as pd
import pytest

from ctop_io.new_case import write_new_case
from ctop_io.readers.routes import read_published_routes
from ctop_io.readers.tracks.files import find_track_files
from data_lake.tables.quality import Quality
from tests.formats.first_cases import uncontrolled
from tests.formats.samples import case_for, counted, read, refusal
from tests.support import shared

EXCHANGED = {"columns": {"latitude": "longitude", "longitude": "latitude"}}
IAH_BOS = {"columns": {"timestamp": "Elap_Time"}, "altitude_unit": "flight_levels"}


@pytest.mark.parametrize("name", ["IFF_SFO_ASDEX_3aircraft.csv", "race_iff.csv"])
def test_iff(name):
    path = shared(f"data/formats/{name}")
    records = np.array(
        [line.split(",")[9:12] for line in path.read_text().splitlines() if line[0] == "3"], float
    )
    np.testing.assert_allclose(read(path)[0][["latitude", "longitude", "altitude"]], records * [1, 1, 100])


def test_readsb():
    path = shared("data/formats/trace_full_ac671b.json")
    trace, points = json.loads(path.read_text())["trace"], read(path)[0]
    assert points["on_ground"].tolist() == [point[3] == "ground" for point in trace]
    assert points["new_leg"].tolist() == [bool(point[6] & 2) for point in trace]


def test_flightradar():
    path = shared("data/formats/fr24_bulk_20170206_207702768.csv")
    points = read(path)[0]
    assert set(points["flight_id"]) == {"207702768"}
    assert points["altitude"].fillna(0).tolist() == pd.read_csv(path)["altitude"].tolist()


def test_the_swapped_file_is_refused_with_a_remedy_that_works():
    path = shared("data/formats/SampleFlightsUS.csv")
    assert "columns: {latitude: longitude, longitude: latitude}" in refusal(path)
    points = read(path, **EXCHANGED)[0]
    assert len(points) == sum(line.count(",") == 7 for line in path.read_text().splitlines())
    assert points["latitude"].between(15, 65).mean() > 0.999
    assert points["longitude"].between(-165, -60).all()


def test_iah_bos_through_a_column_map():
    path = shared("data/iah-bos/flight_tracks.csv")
    points, plain = read(path, **IAH_BOS)[0], pd.read_csv(path)
    assert points["flight_id"].tolist() == plain["FID"].astype(str).tolist()
    assert points["altitude"].tolist() == (plain["Alt"] * 100).tolist()


@pytest.mark.drill
def test_trx_ends_where_and_when_the_case_made_from_it_does():
    navigation = {"files": str(shared("data/nasr"))}
    points, quality = read(shared("data/formats/us-2005-07-13.trx"), navigation=navigation)
    theirs = pd.read_parquet(shared("cases/zdc-2005/tracks.parquet")).groupby("flight_id").last()
    ours = points.sort_values("timestamp").groupby("flight_id").last().loc[theirs.index]
    assert counted(quality, "read", "in FACET TRX") == 30_824
    assert ((ours["longitude"] - theirs["longitude"]).abs() < 0.1).mean() > 0.98
    assert (ours["timestamp"] - theirs["timestamp"]).abs().median() < pd.Timedelta(minutes=1)


def test_published_routes_run_from_airport_to_airport():
    case = case_for("iah-bos/flight_tracks.csv", navigation={"files": "nasr", "published_routes": "routes"})
    pair = "KIAH", "KBOS"
    routes = read_published_routes(case, find_track_files(case, shared("data")), [pair], Quality())[pair]
    assert any(route.name.startswith("IAHBOS") for route in routes)
    for route in routes:
        assert "_old" not in route.name
        assert route.longitude[[0, -1]].round().tolist() == [-95, -71]
        assert np.hypot(np.diff(route.longitude), np.diff(route.latitude)).sum() < 1.5 * np.hypot(24, 12)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("cases/swiss-2018/tracks.json.gz", {}),
        ("data/iah-bos/flight_tracks.csv", IAH_BOS),
        ("data/formats/SampleFlightsUS.csv", EXCHANGED),
        ("data/formats/IFF_SFO_ASDEX_3aircraft.csv", {}),
        ("data/formats/race_iff.csv", {}),
        ("data/formats/trace_full_ac671b.json", {}),
        ("data/formats/fr24_bulk_20170206_207702768.csv", {}),
        pytest.param("data/formats/us-2005-07-13.trx", {}, marks=pytest.mark.drill),
    ],
)
def test_a_first_case_is_congested(tmp_path, name, settings):
    settings = {f"tracks.{key}": value for key, value in settings.items()}
    assert uncontrolled(write_new_case([str(shared(name))], tmp_path, settings)[0])[1].air > 0
