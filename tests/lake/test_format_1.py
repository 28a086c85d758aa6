"""A lake of format 1, on synthetic data. Never rewrite it: every release must open it as it is."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import ctop_planner
from data_lake.store.lake import Lake
from data_lake.store.runs import open_stored_run
from tests.commands import ctop
from tests.questions.runs import replayed, revised


@pytest.fixture
def lake(tmp_path, monkeypatch):
    monkeypatch.setenv("CTOP_LAKE", str(tmp_path / "lake"))
    return shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "lake")


def test_every_table_opens_whole(lake):
    run = ctop_planner.open_run()
    assert set(run.tables) == {folder.name for folder in (lake / "tables").iterdir()}
    for name in run.tables:
        stored = pd.concat(map(pd.read_feather, (lake / "tables" / name).iterdir()))
        assert (len(run.table(name)), set(stored) - set(run.table(name))) == (len(stored), set())


def test_its_plan_still_costs_what_it_did(lake, tmp_path):
    run = ctop_planner.open_run()
    again = ctop("evaluate", "latest", "--rates", run.summary["rates"], "--json").json
    assert again["total"] == pytest.approx(run.summary["total"])
    assert f"{run.summary['total']:,.1f}" in run.write_report(tmp_path / "report.html").read_text()


def test_the_commands_take_it_and_prune_finds_nothing_to_remove(lake, tmp_path):
    flight = ctop_planner.open_run().table("assignments")["flight"][0]
    commands = ["runs", "show latest", "diff latest latest", f"explain latest {flight}"]
    assert [ctop(*command.split()).status for command in commands] == [0] * len(commands)
    assert ctop("export", "latest", "--out", tmp_path / "out").status == 0
    assert ctop("prune", "--json").json["files"] == 0


def test_its_run_can_be_revised_and_replayed(lake):
    old = open_stored_run(Lake(lake), "latest")
    window, budget = old.case.window, {"search.evaluations": 500}
    new = revised(old, window.label(1), budget)
    assert new.table("rates").query("period == 0").equals(old.table("rates").query("period == 0"))
    assert set(new.table("assignments")["flight"]) == set(old.table("assignments")["flight"])
    assert len(replayed(old, budget).table("replay")) == len(old.case.scenarios)
