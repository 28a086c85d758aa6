"""What holds for any demand and plan, with every real rule on."""

from collections import Counter

import numpy as np
import pytest

from ctop_models.allocation.allocate import allocate
from ctop_models.allocation.cost import cost_of
from ctop_models.problem.arrays import NONE, held, owners_of, padded
from ctop_models.problem.loads import pca_loads
from ctop_models.problem.problem import problem_from
from tests.allocation.examples import after_departures, random_plan, ruled_inputs, ruled_problem
from tests.generators import random_inputs
from tests.reference import allocation as reference
from tests.reference.cost import plan_cost

each_seed = pytest.mark.parametrize("seed", range(30))


def problem_and_plan(seed):
    problem = ruled_problem(seed)
    return problem, random_plan(problem.programme, np.random.default_rng(seed))


def assignments(problem, plan):
    allocation, demand = allocate(problem, plan), problem.demand
    found = {}
    for flight in problem.order:
        option = allocation.option[flight]
        gates = range(demand.gate_start[option], demand.gate_start[option + 1])
        slots = {demand.gate_fca[g]: allocation.slot[g] for g in gates if allocation.slot[g] != NONE}
        found[demand.flight_id[flight]] = demand.option_number[option], allocation.delay[flight], slots
    return found


def plainly(assigned):
    return {flight: (one.option.number, one.delay, one.slots) for flight, one in assigned.items()}


@each_seed
def test_allocation_equals_the_reference_also_in_a_revision(seed):
    case, _, tos = ruled_inputs(seed)
    (problem, plan), flights = problem_and_plan(seed), reference.read_flights(case, tos)
    first = reference.allocate(case, flights, plan.rates)
    assert assignments(problem, plan) == plainly(first)

    revised = random_plan(problem.programme, np.random.default_rng(seed + 1))
    kept = {f.id: first[f.id] for f in flights if f.controlled and f.departure + first[f.id].delay < 600}
    second = reference.allocate(case, flights, revised.rates, kept)
    assert assignments(after_departures(problem, allocate(problem, plan), 600), revised) == plainly(second)


@pytest.mark.parametrize("seed", range(12))
def test_cost_equals_the_integer_programme_of_the_reference(seed):
    case, capacity, tos = ruled_inputs(seed)
    problem, plan = problem_and_plan(seed)
    wanted = plan_cost(case, capacity, reference.read_flights(case, tos), plan.rates)
    cost = cost_of(problem, plan)
    assert {part: getattr(cost, part) for part in wanted} == pytest.approx(wanted)


@each_seed
def test_no_slot_is_used_twice_and_no_rate_is_passed(seed):
    problem, plan = problem_and_plan(seed)
    slot = allocate(problem, plan).slot
    taken = list(zip(problem.demand.gate_fca[slot != NONE], slot[slot != NONE], strict=True))
    assert len(taken) == len(set(taken))
    for (fca, period), count in Counter((fca, time // 900) for fca, time in taken).items():
        assert count <= held(plan.rates, period + 1)[fca, period]


@each_seed
def test_no_flight_leaves_early_or_crosses_after_its_slot(seed):
    problem, plan = problem_and_plan(seed)
    allocation, demand, mine = allocate(problem, plan), problem.demand, problem.controlled
    assert (allocation.delay >= 0).all()
    assert not allocation.delay[~mine].any()
    assert (demand.departure + allocation.delay >= demand.earliest_departure[allocation.option])[mine].all()
    delay = allocation.delay[owners_of(demand.option_start)[owners_of(demand.gate_start)]]
    assert (allocation.slot >= demand.gate_time + delay)[allocation.slot != NONE].all()


@each_seed
def test_flow_is_conserved_and_capacity_holds(seed):
    """With one PCA a flight, those served are those who came or held before, less those who hold now."""
    case, capacity, tos = ruled_inputs(seed)
    first_pca = ~tos[tos["resource"].isin(case.pcas)].duplicated(["flight", "option"])
    problem = problem_from(case, capacity, tos.drop(first_pca.index[~first_pca]))
    plan = random_plan(problem.programme, np.random.default_rng(seed))
    allocation, holding = allocate(problem, plan), cost_of(problem, plan).holding
    arriving = pca_loads(problem, allocation.option, allocation.delay)
    periods = max(arriving.shape[1], holding.shape[2]) + 1
    served = padded(arriving, periods) - np.diff(padded(holding, periods), prepend=0)
    assert (served >= 0).all()
    assert (served <= held(problem.capacity_left, periods).swapaxes(0, 1)).all()
    crossing = np.count_nonzero(problem.path[allocation.option][problem.controlled])
    assert (served.sum(axis=(1, 2)) == crossing).all()


@each_seed
def test_open_fcas_reroute_and_delay_nobody(seed):
    problem = problem_from(*random_inputs(seed))
    allocation = allocate(problem, problem.programme.no_programme())
    assert (problem.demand.option_number[allocation.option] == 1).all()
    assert not allocation.delay.any()


@pytest.mark.parametrize("seed", range(12))
def test_the_order_of_rows_changes_nothing(seed):
    case, capacity, tos = ruled_inputs(seed)
    problem, plan = problem_and_plan(seed)
    shuffled = problem_from(case, capacity, tos.sample(frac=1, random_state=seed, ignore_index=True))
    assert assignments(shuffled, plan) == assignments(problem, plan)
    assert cost_of(shuffled, plan).total == cost_of(problem, plan).total
