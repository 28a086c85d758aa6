"""`ctop revise` and `ctop replay`, with a real Prefect server and a real Dask scheduler."""

from pathlib import Path

import pytest

from tests.commands import run, wait_for
from tests.questions.runs import storm


@pytest.mark.drill
def test_a_run_is_revised_and_replayed(server, scheduler, tmp_path):
    old = storm(tmp_path / "lake", name="storm")
    places = ("--lake", tmp_path / "lake", "--scheduler", scheduler, "--json")
    (tmp_path / "new.csv").write_text(
        "pca,scenario,time,capacity\nA,clears,12:00,1\nA,clears,12:30,2\nA,stays,12:00,1\n"
    )
    news = ("--at", "12:30", "--capacity", "new.csv", "--scenario", "clears")
    revision = run("ctop", "revise", "latest", *news, *places, env=server.env, cwd=tmp_path).json
    assert (revision["revises"], revision["status"]) == (old.id, "finished")
    assert revision["in_force_total"] - revision["total"] == pytest.approx(revision["gain_on_in_force"])
    assert len(revision["changed_flights"]) == revision["changed"] > 0
    assert "plan in force" in Path(revision["report"]).read_text()

    replay = run("ctop", "replay", old.id, *places, env=server.env).json
    assert replay["replay"][0]["total"] == pytest.approx(revision["total"])
    assert replay["total"] - replay["replay_total"] == pytest.approx(replay["gain_on_static"])
    flow_runs = server.named("flow_runs", "storm 2026-01-01: re")
    wait_for(
        lambda: {"storm-revision", "storm-replay"} <= {one["key"] for one in server.artifacts(flow_runs)}
    )
