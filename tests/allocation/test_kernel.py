"""The search's kernel against the plain reference and the exact cost."""

import numpy as np
import pytest

from ctop_models.allocation.allocate import allocate, changed_flights
from ctop_models.allocation.cost import cost_of
from ctop_models.allocation.fast.packing import pack, pack_changes, some_samples
from ctop_models.allocation.fast.simulator import Simulator, fast_costs
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import problem_from
from ctop_models.search.sampling import Draw, Sampler, Stream
from tests.allocation.examples import after_departures, random_plan, ruled_inputs, ruled_problem
from tests.generators import option, random_inputs, small_case, tos_table
from tests.reference import allocation as reference
from tests.support import expected, load_problem, plain_plan

each_seed = pytest.mark.parametrize("seed", range(30))


def without_air(days):
    return days._replace(air_price=0 * days.air_price)


def neighbours(plan, programme, random, count):
    """Each differs from the one before in one rate, or in one FCA throughout."""
    for _ in range(count):
        rates, fca = plan.rates.copy(), random.integers(len(plan.rates))
        if plan.open[fca] or random.random() < 0.15:
            rates[fca] = random_plan(programme, random).rates[fca]
        else:
            rates[fca, random.integers(programme.window.periods)] = random.integers(6)
        yield (plan := Plan(rates))


@each_seed
def test_rtc_and_delay_equal_the_reference_with_every_rule_on(seed):
    case, capacity, tos = ruled_inputs(seed)
    problem, flights = problem_from(case, capacity, tos), reference.read_flights(case, tos)
    random = np.random.default_rng(seed)
    plans = list(neighbours(random_plan(problem.programme, random), problem.programme, random, 8))
    wanted = [
        sum(one.option.rtc + one.delay for one in reference.allocate(case, flights, plan.rates).values())
        / 900
        for plan in plans
    ]
    assert fast_costs(without_air(pack([problem])), case.window, plans)[:, 0] == pytest.approx(wanted)


@each_seed
def test_air_cost_is_never_below_the_exact_one_and_equals_it_at_one_pca(seed):
    problem, random = ruled_problem(seed), np.random.default_rng(seed)
    programme = problem.programme
    problem = after_departures(problem, allocate(problem, random_plan(programme, random)), 300)
    days, plan = pack([problem]), random_plan(programme, random)
    cost = cost_of(problem, plan)
    assert fast_costs(without_air(days), programme.window, [plan]) == pytest.approx(
        cost.reroute + cost.ground
    )
    excess = fast_costs(days, programme.window, [plan])[0, 0] - cost.total
    assert excess > -1e-9
    assert len(programme.pcas) > 1 or excess < 1e-9


@each_seed
def test_resuming_from_any_base_gives_what_starting_afresh_gives(seed):
    problem, random = ruled_problem(seed), np.random.default_rng(seed)
    programme = problem.programme
    samples = Sampler(problem, Uncertainty(rtc_minutes=3, tos_share=0.8), seed).samples(
        Draw(Stream.SEARCH, range(4))
    )
    days = pack(samples)
    simulator = Simulator(
        some_samples(days, range(1, 4)), programme.window, np.full(len(programme.fcas), 70), 5
    )
    base = random_plan(programme, random)
    for plan in neighbours(base, programme, random, 12):
        afresh = fast_costs(days, programme.window, [plan])[0, 1:]
        assert simulator.costs([base, plan])[1] == pytest.approx(afresh)
        base = plan


@each_seed
def test_the_price_of_changes_counts_the_flights_that_the_full_allocation_changes(seed):
    problem, random = ruled_problem(seed), np.random.default_rng(seed)
    programme, plan = problem.programme, random_plan(problem.programme, random)
    told = allocate(problem, plan)
    problem, plans = after_departures(problem, told, -900), list(neighbours(plan, programme, random, 6))
    wanted = [2.5 * changed_flights(problem, allocate(problem, one), told, 60).sum() for one in plans]
    assert fast_costs(pack_changes(problem, told, 2.5, 60), programme.window, plans)[:, 0].tolist() == wanted


def test_on_random_networks_the_fast_cost_is_nearly_exact():
    """They have loops, travel times of zero, and far more flights than room."""
    excess = []
    for seed in range(100, 125):
        problem, random = problem_from(*random_inputs(seed, flights=45)), np.random.default_rng(seed)
        programme, solvers = problem.programme, {}
        plans = [programme.no_programme(), programme.plan(programme.fca_capacity()[:, 0])]
        plans.append(random_plan(programme, random))
        days = list(Sampler(problem, Uncertainty(), seed).samples(Draw(Stream.UNSEEN, range(3), 0.2)))
        exact = np.array([[cost_of(day, plan, solvers).total for day in days] for plan in plans])
        fast = fast_costs(pack(days), programme.window, plans)
        assert (fast > exact - 1e-9).all()
        excess += list(fast.mean(axis=1) / exact.mean(axis=1) - 1) if len(programme.pcas) > 1 else []
    assert 0 < np.mean(excess) < 0.02
    assert max(excess) < 0.05


def test_it_feeds_a_bottleneck_downstream_before_it_serves_the_shorter_path():
    flights = [option(f"L{n}", {"A": 0}) for n in range(4)] + [
        option(f"T{n}", {"A": 0, "B": 900}) for n in range(4)
    ]
    problem = problem_from(small_case(pcas={"A": {}, "B": {}}), np.array([[[2]], [[1]]]), tos_table(*flights))
    cost = fast_costs(pack([problem]), problem.programme.window, [problem.programme.no_programme()])
    assert cost == 2 * (6 + 4 + 2)  # All of it at A, which sends B one flight a period.


@pytest.mark.parametrize("seed", range(6))
def test_a_warm_solver_gives_what_a_cold_one_gives(seed):
    problem, solvers = load_problem("tangle"), {}
    plan = random_plan(problem.programme, np.random.default_rng(seed))
    for day in Sampler(problem, Uncertainty(), seed).samples(Draw(Stream.UNSEEN, range(3))):
        assert cost_of(day, plan, solvers).total == cost_of(day, plan).total


def test_the_horizon_grows_with_a_long_queue():
    flights = [option(f"N{number}", {"A": 0}) for number in range(200)]
    problem = problem_from(small_case(), np.full((1, 1, 1), 5), tos_table(*flights))
    plans = [problem.programme.no_programme(), Plan(np.array([[1]]))]
    costs = fast_costs(pack([problem]), problem.programme.window, plans)[:, 0]
    assert costs == pytest.approx([2 * sum(range(0, 200, 5)), sum(range(200))])


def test_it_matches_the_papers_case():
    problem, plan = load_problem("zdc-ewr"), plain_plan("zdc-ewr", "rates-middle.csv")
    wanted = expected("zdc-ewr")["evaluate"]["rates-middle.csv"]["total"]
    assert fast_costs(pack([problem]), problem.programme.window, [plan]) == pytest.approx(wanted, abs=6e-4)
