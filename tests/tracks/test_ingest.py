"""The ingest as a whole: on shuffled and split input, and on real tracks."""

import datetime as dt
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ctop_io.ingest.run import find_flights, ingest
from ctop_io.readers.tracks.files import find_track_files
from ctop_io.readers.tracks.points import read_points
from ctop_models.errors import CtopError
from ctop_models.tracks.mining import mine_routes
from ctop_models.tracks.scope import scope_of
from ctop_models.tracks.synthetic import synthetic_tracks
from ctop_models.workers import InProcess
from data_lake.tables.quality import Quality
from tasks.cluster import dask_workers
from tests.support import case_folder, plain_case, shared
from tests.tracks.flying import GATE, NOON, case_with, fly, ingest_files, ingested

PCAS = plain_case("demo").pcas


class Elsewhere(InProcess):
    """As on a cluster: everything is pickled. The results come in another order."""

    jobs = 0

    def map(self, function, jobs, *shared):
        results = [pickle.dumps(function(*pickle.loads(pickle.dumps((job, *shared))))) for job in jobs]
        self.jobs += len(results)
        return map(pickle.loads, reversed(results))


def dirty_tracks(seed):
    """Airframes that fly several legs, with repeats, rivals at one time, jumps and holes."""
    random = np.random.default_rng(seed)
    points = pd.concat([synthetic_tracks(dt.date(2025, 7, day), 60, seed) for day in (14, 15)])
    points = points.assign(callsign=points["flight_id"].str[:6]).drop(columns=["flight_id", "origin"])
    rivals = points.sample(200, random_state=random)
    rivals["latitude"] += random.choice([0, 0, 0.01, 5, np.nan], len(rivals))
    return pd.concat([points, rivals], ignore_index=True).sample(frac=0.97, random_state=random)


def batches_of(points, folder):
    case = case_with(PCAS)
    for number, rows in enumerate(np.array_split(np.arange(len(points)), 3)):
        points.iloc[rows].to_parquet(folder / f"{number}.parquet", index=False)
    return list(read_points(case, find_track_files(case, folder), Quality())), scope_of(case)


def assert_same_flights(found, expected):
    pd.testing.assert_frame_equal(found.table, expected.table, check_exact=True)
    np.testing.assert_array_equal(found.entries, expected.entries)
    np.testing.assert_array_equal(found.routes.columns, expected.routes.columns)
    assert found.findings == expected.findings


@pytest.mark.parametrize("seed", range(3))
def test_row_order_and_file_splits_change_nothing(seed):
    points = dirty_tracks(seed)
    whole = ingested(points.sort_values(["callsign", "timestamp"]), pcas=PCAS)
    split = ingest_files({name: points[number::3] for number, name in enumerate("cab")}, PCAS)
    assert whole["tos"]["option"].max() > 1
    for table in ("tos", "routes", "route_catalogue"):
        pd.testing.assert_frame_equal(split[table], whole[table], check_exact=True)


def scrambled_points(random):
    def some_of(*values):
        return random.choice(random.choice(np.array(values, object), random.integers(1, 9)), 40)

    minutes = some_of(0, 0.001, 1, 10, 20, 30, 40, 60, 120, 300, 1440, -1e7).astype(float)
    return pd.DataFrame(
        {
            "flight_id": some_of("A", "B", "A-2", None),
            "callsign": some_of("SWR1", "X"),
            "origin": some_of("LIRF", "QQ99Z", None),
            "destination": some_of("LIMC", "KEWR", None),
            "timestamp": NOON + pd.to_timedelta(minutes, unit="min"),
            "longitude": some_of(10, 10.5, 9, 8.73, 12.24, -170, 190, 180).astype(float),
            "latitude": some_of(40, 41, 42, 43, 44, 45.63, 41.8, 90).astype(float),
            "on_ground": some_of(False, False, True).astype(bool),
        }
    )


@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_any_points_give_a_sound_table(seed):
    points = scrambled_points(np.random.default_rng(seed))
    sound = fly("LIRF", (10, 41.5), "LIMC", flight_id="SOUND", origin="LIRF", destination="LIMC")
    keys = {"pcas": {"GATE": GATE, "MXP": {"airport": "MXP"}}, "mining": {"least_support": 1}}
    tos = ingested(points, sound, **keys)["tos"]
    pd.testing.assert_frame_equal(ingested(sound, points[::-1], **keys)["tos"], tos)
    assert not (tos["time"] < tos["departure"]).any()
    assert ((tos["rtc"] == 0) == (tos["option"] == 1)).all()
    assert not tos.duplicated(["flight", "option", "resource"]).any()
    assert tos.query("flight == 'SOUND' and option == 1")["resource"].tolist() == ["GATE", "MXP"]


def test_partitions_and_workers_change_nothing(tmp_path):
    (batches, scope), workers = batches_of(dirty_tracks(0), tmp_path), Elsewhere()
    whole = find_flights(batches, scope, workers)
    assert workers.jobs == 0
    assert_same_flights(find_flights(batches, scope, workers, partition_points=1000), whole)
    assert workers.jobs > 4


@pytest.mark.drill
def test_partitions_on_dask_give_the_same_flights(tmp_path):
    batches, scope = batches_of(dirty_tracks(0), tmp_path)
    with dask_workers(count=2) as workers:
        found = find_flights(batches, scope, workers, partition_points=1000)
    assert_same_flights(found, find_flights(batches, scope, InProcess()))


def test_spilled_points_leave_no_file_and_a_failure_names_the_remedy(tmp_path, monkeypatch):
    batches, scope = batches_of(dirty_tracks(0), tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "spill"))
    with pytest.raises(CtopError, match="Set TMPDIR"):
        find_flights(batches, scope, InProcess(), partition_points=1000)
    (tmp_path / "spill").mkdir()
    find_flights(batches, scope, InProcess(), partition_points=1000)
    assert not any((tmp_path / "spill").iterdir())


@pytest.mark.parametrize("name", ["zdc-2005", "swiss-2018"])
def test_real_crossings_are_found(name):
    case, folder = plain_case(name), case_folder(name)
    tos = ingest(case, find_track_files(case, folder), InProcess())["tos"]
    found = tos[(tos["option"] == 1) & tos["time"].between(case.window.start, case.window.end, "left")]
    expected = pd.read_csv(folder / "crossings.csv", dtype={"icao24": str}, parse_dates=["time"])
    both = expected.merge(found, on=list(expected.columns.drop("time")))
    matched = ((both["time_x"] - both["time_y"]).abs() <= pd.Timedelta(seconds=30)).sum()
    assert matched >= 0.99 * len(expected)
    assert len(found) - matched <= 0.01 * len(expected)


def test_mining_finds_the_routes_behind_the_main_filed_plans(tmp_path):
    folder = shared("data/iah-bos")
    rows = pd.read_csv(folder / "flight_tracks.csv", dtype={"FID": str}, parse_dates=["Elap_Time"])
    names = {"FID": "flight_id", "Elap_Time": "timestamp", "Lon": "longitude", "Lat": "latitude"}
    points = rows[list(names)].rename(columns=names).assign(altitude=rows["Alt"] * 100)
    batches, _ = batches_of(points, tmp_path)
    flights = find_flights(batches, scope_of(case_with(date="2013-08-15")), InProcess())
    catalogue = mine_routes(flights, least_support=2)
    filed = pd.read_csv(folder / "flight_plan_utils.csv", dtype=str).set_index("FID")["FLT_PLAN_ID"]
    plan = filed[flights.table["name"]].to_numpy()
    by_plan = pd.crosstab(plan, catalogue.flown_route).loc[filed.value_counts().index[:4]]
    assert set(catalogue.table["route"].str[:9]) == {"KIAH-KBOS"}
    # Two of the four plans are flown along one corridor, so the three most flown routes carry them all.
    assert set(by_plan.idxmax(axis=1)) == {0, 1, 2}
    assert (by_plan.max(axis=1) >= 0.75 * by_plan.sum(axis=1)).all()
