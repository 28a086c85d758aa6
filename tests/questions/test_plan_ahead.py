"""The search over a tree of plans, against revisions made one after another."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ctop_io.inputs import Inputs
from ctop_models.allocation.allocate import allocate
from ctop_models.allocation.cost import cost_of
from ctop_models.errors import InputError
from ctop_models.problem.arrays import NEVER
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.problem.problem import problem_from
from ctop_models.revision.branches import Node, nodes_of, parents_of
from ctop_models.revision.in_force import InForce, change_price, periods_begun, problem_at
from ctop_models.revision.replay import plan_ahead, replay, unfold
from ctop_models.revision.revise import revise, revise_ahead
from ctop_models.revision.tree_search import NEVER_REVISED, TreeSearch
from ctop_models.stochastic.tree import scenario_tree
from ctop_models.workers import InProcess
from data_lake.store.lake import Lake
from data_lake.tables.tos import TOS
from tasks.order import PLANNING
from tasks.runner import Study
from tasks.runs import Request
from tasks.stages.stage import say_nothing
from tests.generators import option, random_inputs, small_case, tos_table
from tests.questions.runs import EXACT, replayed, revised
from tests.questions.test_in_force import with_rules
from tests.studies import through


def expected(problem, replay):
    return problem.programme.probability @ [ending.cost.total for ending in replay.endings]


@pytest.mark.parametrize("seed", range(40))
def test_the_kernel_costs_a_tree_as_revisions_in_turn_do(seed):
    random = np.random.default_rng(seed)
    case, capacity, tos = random_inputs(seed, flights=25)
    case = case.model_copy(update={"search": small_case(search=EXACT).search})
    # With ample capacity, or one PCA, the kernel's air cost is exact too.
    problem = problem_from(
        case, capacity + 30 * (len(case.pcas) > 1), with_rules(tos, random) if seed % 2 else tos
    )

    def changed_from(rates, at):
        new = np.where(
            np.arange(5) < periods_begun(case.window, at), np.abs(rates), random.integers(0, 4, rates.shape)
        )
        return problem.programme.plan(new).opened(random.random(len(rates)) < 0.2)

    first = changed_from(np.ones((len(case.fcas), 5), int), 0)
    in_force = InForce(-600, first, allocate(problem, first))
    problem, everyone = (
        problem_at(problem.programme, problem.demand, in_force),
        tuple(range(len(case.scenarios))),
    )
    nodes = [Node(-600, everyone), Node(700, everyone), *(Node(1800, (s,)) for s in everyone[1:])]
    plans = []
    for node, parent in zip(nodes, parents_of(nodes), strict=True):
        plans.append(changed_from((plans[parent] if plans else first).rates, node.at))
    unfolded = unfold(problem, first, nodes, lambda number, *_: (plans[number], False))
    changes = sum(
        problem.programme.probability[list(r.node.scenarios)].sum() * r.changed for r in unfolded.revisions
    )
    search = TreeSearch(problem, in_force.issued(case), nodes, case, NEVER)
    score = search.score(search.rates_of(plans))
    cost = (1 - NEVER_REVISED) * expected(problem, unfolded) + NEVER_REVISED * cost_of(
        problem, plans[0]
    ).total
    assert score == pytest.approx(cost + changes * change_price(case))


def long_and_short(**keys):
    """At 12:00 it is known whether A takes one flight a period or two. The long flights are gone by then."""
    keys = {
        "scenarios": {"clear": 0.4, "storm": 0.6},
        "search": EXACT,
        "revising": {"change_minutes": 0},
    } | keys
    case = small_case(**{"end": "14:00", "issued_at": "10:00"} | keys)
    options = [option(f"S{n}", {"A": 900 * n + 450}, departure=900 * n - 450) for n in range(1, 5)]
    options += [option(f"L{n}", {"A": 900 * n}, departure=-7200) for n in range(1, 5)]
    return case, np.array([[[2] * 9, [1] * 8 + [2]]]), TOS.conform(tos_table(*options))


def test_long_flights_are_not_held_where_short_ones_can_be_held_later():
    case, capacity, tos = long_and_short()
    problem = problem_from(case, capacity, tos)
    static = revise(problem, None, case, InProcess()).result.plan
    assert allocate(problem, static).delay[:4].sum() > 0
    nodes = nodes_of(scenario_tree(case, problem.programme), case.window, -NEVER)
    in_turn = replay(problem, static, nodes, case, InProcess(), say_nothing)
    planned = plan_ahead(problem, None, static, case, InProcess(), say_nothing)
    assert not allocate(problem, planned.first).delay[:4].any()
    assert planned.endings[0].cost.total == 0
    assert expected(problem, planned) < expected(problem, in_turn) < cost_of(problem, static).total


def test_looking_ahead_without_a_tree_holds_no_long_flight_either_but_for_the_last_decision():
    for minutes, holds in ((120, False), (600, True)):
        case, capacity, tos = long_and_short(revising={"every_minutes": minutes})
        problem = problem_from(case, capacity, tos)
        assert allocate(problem, revise_ahead(problem, None, case, -7200)).delay[:4].any() == holds


@pytest.mark.parametrize("samples", [0, 8])
def test_every_plan_of_the_tree_keeps_the_limits_and_the_past(samples):
    limits = {"block_minutes": 30, "max_change": 1, "limits": [{"fca": "FA", "min": 1, "max": 3}]}
    case, capacity, tos = long_and_short(search=EXACT | limits | {"samples": samples})
    capacity[0, 1, :2] = 2
    problem = problem_from(case, capacity, tos)
    problem = replace(problem, programme=replace(problem.programme, max_rate=np.array([9])))
    planned = plan_ahead(problem, None, Plan(np.array([[1] * 8 + [2]])), case, InProcess(), say_nothing)
    assert planned.first.rates[0, :8].max() > 1
    for plan in (planned.first, *(revision.plan for revision in planned.revisions)):
        rates = plan.rates[0, :8]
        assert OPEN < 1 <= rates.min() <= rates.max() <= 3
        assert (rates[::2] == rates[1::2]).all()
        assert np.abs(np.diff(rates)).max() <= 1
        assert (rates[:2] == planned.first.rates[0, :2]).all()


def test_a_study_issues_the_rates_that_it_plans_to_revise_and_says_what_to_change(tmp_path):
    case, capacity, tos = long_and_short(revising={"plan_ahead": True, "change_minutes": 0})
    study = Study.of(Inputs(case, Path("case.yaml"), capacity, tos, None, None, []), Lake(tmp_path))
    run = through(Request("study", study, "case.yaml", []), PLANNING)
    assert not run.table("assignments").query("flight < 'S'")["delay_seconds"].any()
    rates, endings = run.table("rates").set_index("period")["rate"], run.table("replay_rates")
    changes = run.table("replay_changes").query("scenarios == 'storm'").set_index("period")
    assert changes["at"].dt.strftime("%H:%M").unique().tolist() == ["12:00"]
    assert changes["before"].equals(rates[changes.index].rename("before"))
    assert (
        changes["after"].tolist() == endings.query("scenario == 'storm'")["rate"].iloc[changes.index].tolist()
    )
    by_hand = revised(run, "12:00", scenarios=["storm"]).table("costs")["total"][0]
    assert by_hand == pytest.approx(run.table("replay")["total"][1])
    with pytest.raises(InputError, match="was planned ahead"):
        replayed(run)
