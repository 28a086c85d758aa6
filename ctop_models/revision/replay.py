"""Each scenario as it would unfold with revisions, and the plan to issue in the knowledge of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ctop_models.allocation.allocate import Allocation, allocate
from ctop_models.allocation.cost import Cost, cost_of_allocation
from ctop_models.case.case import Case
from ctop_models.problem.arrays import NEVER, Ints
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem, apply_programme
from ctop_models.revision.branches import Node, decision_times, knowing, nodes_of, regular_nodes
from ctop_models.revision.in_force import InForce, changed, problem_at, rates_flown
from ctop_models.revision.revise import revise, revise_ahead
from ctop_models.revision.tree_search import search_tree
from ctop_models.search.budget import DEFAULT_SECONDS
from ctop_models.search.space import space_from
from ctop_models.stochastic.tree import scenario_tree
from ctop_models.workers import Workers

Say = Callable[[str], None]
# From a node's number, its problem and what is in force: the new plan, and whether Ctrl-C ended its search.
Choose = Callable[[int, Problem, InForce], tuple[Plan, bool]]


class Revised(NamedTuple):
    """What the revision at a node did. Costs are exact, and expected over the node's scenarios."""

    node: Node
    before: Plan
    plan: Plan
    departed: int  # controlled flights
    changed: int
    in_force_total: float
    total: float
    interrupted: bool


class Ending(NamedTuple):
    """How one scenario turns out."""

    rates: Ints  # [fca, period], as they were in force
    cost: Cost


@dataclass(frozen=True)
class Replay:
    first: Plan
    revisions: list[Revised]
    endings: list[Ending]  # by scenario

    @property
    def interrupted(self) -> bool:
        return any(revised.interrupted for revised in self.revisions)


def unfold(problem: Problem, first: Plan, nodes: Sequence[Node], choose: Choose) -> Replay:
    """Each node sees its own scenarios alone. An interrupt ends the revising, and keeps what is done."""
    programme, revisions = problem.programme, []
    states = dict.fromkeys(range(len(programme.scenarios)), (first, allocate(problem, first)))
    rates = dict.fromkeys(states, first.rates)
    for number, node in enumerate(nodes):
        in_force = InForce(node.at, *states[node.scenarios[0]])
        revisable = problem_at(knowing(programme, node.scenarios), problem.demand, in_force)
        try:
            plan, interrupted = choose(number, revisable, in_force)
        except KeyboardInterrupt:
            plan, interrupted = in_force.plan, True
        allocation = allocate(revisable, plan)
        states |= dict.fromkeys(node.scenarios, (plan, allocation))
        rates |= {s: rates_flown(programme.window, rates[s], node.at, plan) for s in node.scenarios}
        revisions.append(
            Revised(
                node,
                in_force.plan,
                plan,
                departed=int((in_force.has_left(problem.demand) & problem.controlled).sum()),
                changed=int(changed(in_force.allocation, allocation).sum()),
                in_force_total=cost_of_allocation(revisable, in_force.allocation).total,
                total=cost_of_allocation(revisable, allocation).total,
                interrupted=interrupted,
            )
        )
        if interrupted:
            break
    endings = [Ending(rates[s], cost_if(problem, s, allocation)) for s, (_, allocation) in states.items()]
    return Replay(first, revisions, endings)


def cost_if(problem: Problem, scenario: int, allocation: Allocation) -> Cost:
    """If this scenario comes true."""
    come_true = apply_programme(knowing(problem.programme, (scenario,)), problem.demand)
    return cost_of_allocation(come_true, allocation)


def replay(
    problem: Problem, plan: Plan, nodes: Sequence[Node], case: Case, workers: Workers, say: Say
) -> Replay:
    """One search for each node, as if it were the last."""

    def choose(number: int, revisable: Problem, in_force: InForce) -> tuple[Plan, bool]:
        when, scenarios = f"{case.window.datetime_at(in_force.at):%H:%M}Z", revisable.programme.scenarios
        say(f"Revision {number + 1} of {len(nodes)}, at {when}, for {', '.join(scenarios)}...")
        result = revise(revisable, in_force, case, workers).result
        return result.plan, result.interrupted

    return unfold(problem, plan, nodes, choose)


def plan_ahead(
    problem: Problem, in_force: InForce | None, static: Plan, case: Case, workers: Workers, say: Say
) -> Replay:
    """The plan to issue and its revisions, from the best `static` plan. It takes two more of its budgets."""
    window, tree = case.window, scenario_tree(case, problem.programme)
    issued_at = -NEVER if case.issued_at is None else window.before_end(case.issued_at)
    at = in_force.at if in_force else issued_at
    if case.capacity_history is not None:
        # New scenarios come with every hour, so these ones do not say when to look again.
        times = decision_times(window, 0 if at == -NEVER else at, case.revising.every_minutes)
        nodes = regular_nodes(tree, window, times[1:])
        say("Searching for the rates to issue, given that they will be revised...")
        first, each = revise_ahead(problem, in_force, case, times[0], [static]), _shared(case, len(nodes))
        return unfold(
            problem, first, nodes, lambda _, one, now: (revise_ahead(one, now, each, now.at), False)
        )
    nodes = nodes_of(tree, window, at)
    replayed = replay(problem, static, nodes, _shared(case, len(nodes)), workers, say)
    if replayed.interrupted or not nodes:
        return replayed
    say("Searching for the rates to issue and their revisions together...")
    start = [static, *(revised.plan for revised in replayed.revisions)]
    now = Node(at, tuple(range(len(problem.programme.scenarios))))
    first, *later = search_tree(
        problem, in_force.issued(case) if in_force else None, [now, *nodes], [start], case
    )

    def within_limits(number: int, revisable: Problem, before: InForce) -> tuple[Plan, bool]:
        space = space_from(revisable.programme, case.search, before.issued(case), before.plan)
        return space.project(later[number]), False

    return unfold(problem, first, nodes, within_limits)


def _shared(case: Case, searches: int) -> Case:
    """With one search's budget divided among so many."""
    seconds, evaluations, parts = case.search.seconds, case.search.evaluations, max(searches, 1)
    seconds = seconds or (None if evaluations else DEFAULT_SECONDS)
    budget = {"seconds": seconds and seconds / parts, "evaluations": evaluations and -(-evaluations // parts)}
    return case.model_copy(update={"search": case.search.model_copy(update=budget)})
