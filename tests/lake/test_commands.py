"""`runs`, `show`, `diff` and `prune`, with no server."""

import json
import shutil
import subprocess
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from data_lake.store.lake import Lake
from data_lake.store.runs import new_run, open_stored_run, stored_runs
from tests.commands import ctop
from tests.studies import computed, small_copy, study


@pytest.fixture(scope="module")
def two_runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    case = small_copy(folder)
    return [study(folder / "lake", case, {"costs.air": air}, files=air == 8) for air in (1.5, 8)]


@pytest.fixture
def lake(two_runs, tmp_path, monkeypatch):
    monkeypatch.setenv("CTOP_LAKE", str(tmp_path / "lake"))
    return shutil.copytree(two_runs[0].lake.url, tmp_path / "lake")


def test_runs_are_listed_oldest_first_and_a_damaged_one_is_named(two_runs, lake):
    (lake / "runs/broken").mkdir()
    (lake / "runs/broken/manifest.json").write_text("{")
    listed = ctop("runs", "--json").json["runs"]
    assert [(run["run"], run["status"]) for run in listed] == [
        *((run.id, "finished") for run in two_runs),
        ("broken", "damaged"),
    ]
    assert listed[1]["total"] == two_runs[1].table("costs")["total"][0]
    assert two_runs[0].id in ctop("runs").out


def test_listing_a_lake_that_is_not_there_makes_nothing(tmp_path):
    assert "has no runs" in ctop("runs", "--lake", tmp_path / "none").out
    assert not (tmp_path / "none").exists()


def test_show_gives_the_run_and_any_of_its_tables(two_runs, lake, tmp_path):
    shown = ctop("show", "latest").out
    assert all(text in shown for text in (two_runs[1].id, "Rates, in flights", "search_trace", "report.html"))
    assignments = two_runs[0].table("assignments")
    rows = ctop("show", two_runs[0].id[9:], "assignments", "--json").json["rows"]
    assert [row["delay_seconds"] for row in rows] == assignments["delay_seconds"].tolist()
    assert f"and {len(assignments) - 3} more rows" in ctop("show", "latest", "assignments", "--rows", 3).out
    ctop("show", two_runs[0].id, "assignments", "--out", tmp_path / "a.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "a.parquet"), assignments)
    for table in two_runs[1].table_names:
        assert ctop("show", "latest", table).status == ctop("show", "latest", table, "--json").status == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("latest", "rate"), "Did you mean 'rates'"),
        (("tangle",), "fits 2 runs"),
        (("../x",), "no run '../x'"),
    ],
)
def test_show_explains_a_name_that_it_cannot_use(lake, arguments, message):
    ended = ctop("show", *arguments)
    assert (ended.status, message in ended.err) == (2, True)


def test_diff_names_the_setting_the_rates_and_the_flights(two_runs, lake):
    found = ctop("diff", *(run.id for run in two_runs), "--json").json
    assert found["changed_settings"] == [{"key": "costs.air", "before": 1.5, "after": 8}]
    assert found["changed_inputs"] == []
    rates = [run.table("rates")["rate"].fillna(-1) for run in two_runs]
    assert len(found["changed_rates"]) == (rates[0] != rates[1]).sum() > 0
    flights = [run.table("assignments").set_index("flight")[["option", "delay_seconds"]] for run in two_runs]
    assert {row["flight"] for row in found["changed_flights"]} == set(flights[0].compare(flights[1]).index)
    assert ctop("diff", "latest", "latest").out.count("no difference") == 5


def test_prune_keeps_all_that_a_kept_run_uses(two_runs, lake):
    old, new = two_runs
    (lake / "notes.txt").write_text("mine")
    before = set(lake.rglob("*"))
    assert ctop("prune", "--json").json["files"] == 0
    assert ctop("prune", "--older-than", 1, "--json").json["runs"] == []
    assert ctop("prune", "--keep", 1, "--dry-run", "--json").json["runs"] == [old.id]
    assert set(lake.rglob("*")) == before
    assert ctop("prune", "--keep", 1, "--json").json["runs"] == [old.id]
    assert {str(path.relative_to(lake)) for path in lake.rglob("*.arrow")} == {a.path for a in new.artifacts}
    assert (lake / "notes.txt").exists() and (lake / new.path_of("report.html")).exists()
    assert computed(study(lake, new.manifest.case_file, {"costs.air": 8})) == []


def test_prune_spares_every_table_while_a_run_may_be_reusing_it(two_runs, lake):
    tables = set(lake.rglob("*.arrow"))
    with new_run(Lake(lake), "study", two_runs[0].case, "case.yaml", ()) as live:
        pruned = ctop("prune", "--keep", 0, "--json").json
        assert (pruned["runs"], pruned["alive"]) == (sorted(run.id for run in two_runs), [live.id])
        assert set(lake.rglob("*.arrow")) == tables


@pytest.mark.parametrize(
    ("host", "hours", "alive"), [(None, 0, False), ("other", 0, True), ("other", 25, False)]
)
def test_prune_tells_a_killed_run_from_one_that_may_be_alive(two_runs, lake, host, hours, alive):
    with subprocess.Popen(["true"]) as ended:
        file, heard = lake / two_runs[0].path_of("manifest.json"), datetime.now(UTC) - timedelta(hours=hours)
    manifest = json.loads(file.read_text()) | {
        "status": "unfinished",
        "process": ended.pid,
        "updated": str(heard),
    }
    file.write_text(json.dumps(manifest | ({"host": host} if host else {})))
    assert bool(ctop("prune", "--json").json["alive"]) == alive


def test_prune_keeps_the_stages_of_a_sweep(two_runs, lake):
    sweep = open_stored_run(Lake(lake), two_runs[0].id)
    sweep.manifest.point_stages, sweep.manifest.stages = sweep.manifest.stages, []
    sweep.save()
    assert ctop("prune", "--json").json["files"] == 0


def test_prune_stops_where_it_cannot_know_what_is_used(two_runs, lake, tmp_path):
    (lake / two_runs[0].path_of("manifest.json")).write_text(json.dumps({}))
    assert "damaged" in ctop("prune").err
    assert ctop("prune", two_runs[0].id, "--json").json["runs"] == [two_runs[0].id]
    assert "not a lake" in ctop("prune", "--lake", tmp_path).err


def test_prune_drops_nothing_when_told_to_keep_more_runs_than_there_are(lake):
    assert ctop("prune", "--keep", 3, "--json").json["runs"] == []


def test_prune_spares_the_tables_of_a_run_that_starts_while_it_looks(two_runs, lake, monkeypatch):
    tables, seen = set(lake.rglob("*.arrow")), stored_runs(Lake(lake))
    monkeypatch.setattr("data_lake.store.prune.stored_runs", lambda _: seen)
    with new_run(Lake(lake), "study", two_runs[0].case, "case.yaml", ()) as late:
        assert ctop("prune", "--keep", 0, "--json").json["alive"] == [late.id]
    assert set(lake.rglob("*.arrow")) == tables


def test_prune_counts_age_in_days(two_runs, lake):
    for run, hours in zip(two_runs, (49, 47), strict=True):
        stored = open_stored_run(Lake(lake), run.id)
        stored.manifest.started -= timedelta(hours=hours)
        stored.save()
    assert ctop("prune", "--older-than", 2, "--json").json["runs"] == [two_runs[0].id]
