"""Each scenario with a revision at each branch."""

from dataclasses import replace

import pytest

from ctop_models.problem.arrays import NEVER
from ctop_models.revision import replay
from ctop_models.revision.branches import Node, nodes_of
from ctop_models.stochastic.tree import ScenarioTree
from ctop_report.page import report_html
from tasks.summary import summary_of
from tests.commands import ctop
from tests.generators import random_inputs, small_case
from tests.questions.runs import EXACT, plan_of, replayed, revised, run_with, storm

# Scenario 0 parts from the others in period 1, and 1 from 2 in period 3.
TREE = ScenarioTree((1, 3), ((0, 0, 0), (0, 1, 1), (0, 1, 2)))


def test_only_those_who_learn_something_revise():
    assert nodes_of(TREE, small_case().window, -NEVER) == [
        Node(900, (0,)),
        Node(900, (1, 2)),
        Node(2700, (1,)),
        Node(2700, (2,)),
    ]


def test_a_branch_at_the_end_is_too_late_and_those_before_the_issue_come_at_once():
    assert [node.at for node in nodes_of(TREE, small_case(end="12:45").window, -NEVER)] == [900, 900]
    assert nodes_of(TREE, small_case(end="14:00").window, 3000) == [Node(3000, (s,)) for s in range(3)]


def test_a_replay_is_the_revisions_that_a_manager_would_make(tmp_path):
    old = storm(tmp_path)
    run = replayed(old)
    table = run.table("replay").set_index("scenario")
    static = old.table("scenario_costs").query("plan == 'this plan'")["total"]
    assert table["static_total"].tolist() == pytest.approx(static.tolist())
    for name in old.case.scenarios:
        by_hand = revised(old, "12:30", scenarios=[name])
        assert table["total"][name] == pytest.approx(by_hand.table("costs")["total"][0])
    assert table["gain_on_static"]["clears"] > 0
    assert summary_of(run)["gain_on_static"] == pytest.approx(table["gain_on_static"].mean())
    assert (
        f"revising gains {table['gain_on_static'].mean():.1f}" in ctop("show", run.id, "--lake", tmp_path).out
    )
    assert "Replay" in report_html(run)


@pytest.mark.parametrize("seed", [1, 4, 5, 7, 9])
def test_no_revision_sees_the_future_and_on_the_forecast_none_loses(tmp_path, seed):
    case, capacity, tos = random_inputs(seed, flights=30)
    case = case.model_copy(update={"search": small_case(search=EXACT).search})
    old = run_with(tmp_path, case, capacity, tos, plan_of(*[[2, 2, 2, 2, 4]] * len(case.fcas)))
    run = replayed(old)
    nodes, scenarios = run.table("replay_nodes"), run.table("replay")
    assert len(nodes)
    assert (nodes["total"] <= nodes["in_force_total"] + 1e-9).all()
    gained = nodes["probability"] @ (nodes["in_force_total"] - nodes["total"])
    assert scenarios["probability"] @ scenarios["gain_on_static"] == pytest.approx(gained)
    rates = run.table("replay_rates").pivot(index=["period", "fca"], columns="scenario", values="rate")
    for period in range(4):
        seen = [capacity[:, s, : period + 1].tobytes() for s in range(len(case.scenarios))]
        for scenario, history in enumerate(seen):
            assert rates.loc[period, f"s{scenario}"].equals(rates.loc[period, f"s{seen.index(history)}"])


def test_a_revision_is_replayed_from_its_own_time_and_a_replay_can_be_replayed(tmp_path):
    run = replayed(replayed(revised(storm(tmp_path), "12:35")), {"search.seed": 1})
    assert run.table("replay_nodes")["time"].dt.strftime("%H:%M").tolist() == ["12:35", "12:35"]
    assert len(run.table("replay")) == 2


def test_one_scenario_has_nothing_to_replay(tmp_path):
    run = replayed(revised(storm(tmp_path), "12:00", scenarios=["stays"]))
    assert run.table("replay")[["revisions", "gain_on_static"]].to_numpy().tolist() == [[0, 0]]
    assert "nothing is revised" in ctop("show", run.id, "--lake", tmp_path).out


@pytest.mark.parametrize("in_the_search", [True, False])
def test_an_interrupt_ends_the_replay_and_it_is_not_reused(tmp_path, monkeypatch, in_the_search):
    def interrupted(*arguments, revise=replay.revise):
        if not in_the_search:
            raise KeyboardInterrupt
        revision = revise(*arguments)
        return revision._replace(result=replace(revision.result, interrupted=True))

    old = storm(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(replay, "revise", interrupted)
        cut = replayed(old)
    assert cut.table("replay")["revisions"].tolist() == [1, 0]
    assert summary_of(cut)["interrupted"]
    assert replayed(old).table("replay")["revisions"].tolist() == [1, 1]


def test_only_the_search_may_be_set(tmp_path):
    ended = ctop("replay", storm(tmp_path).id, "--lake", tmp_path, "--set", "costs.air=3")
    assert (ended.status, "Set only search, uncertainty" in ended.err) == (2, True)
