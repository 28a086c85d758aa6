"""What a revision may and may not do to a flight."""

import numpy as np
import pytest

from ctop_models.allocation.allocate import allocate
from ctop_models.allocation.cost import cost_of
from ctop_models.allocation.fast.packing import pack
from ctop_models.allocation.fast.simulator import fast_costs
from ctop_models.problem.arrays import NONE, owners_of
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.problem.problem import problem_from
from ctop_models.revision.in_force import InForce, periods_begun, problem_at
from tests.generators import option, random_inputs, small_case, tos_table
from tests.questions.runs import plan_of

AMPLE = np.array([[[9]]])


def revisable(problem, plan, at):
    in_force = InForce(at, plan, allocate(problem, plan))
    return problem_at(problem.programme, problem.demand, in_force)


def after_revision(options, old, at, new):
    """Each flight's option number and delay, and the slots that are taken."""
    tos = tos_table(*options)
    problem = revisable(problem_from(small_case(), AMPLE, tos), plan_of(old), at)
    allocation = allocate(problem, plan_of(new))
    told = zip(problem.demand.option_number[allocation.option], allocation.delay, strict=True)
    return list(told), allocation.slot[allocation.slot != NONE].tolist()


def three_at_once(departure):
    return [option(name, {"A": 900}, departure=departure) for name in "XYZ"]


@pytest.mark.parametrize(("at", "periods"), [(-5, 0), (0, 0), (1, 1), (900, 1), (901, 2)])
def test_a_period_is_past_as_soon_as_it_has_begun(at, periods):
    assert periods_begun(small_case().window, at) == periods


def test_a_flight_has_left_by_its_controlled_departure_and_none_is_sent_into_the_past():
    # They were to leave at -600, -150 and 300. Z could now cross at 1000, but is still on the ground at 0.
    told, slots = after_revision(three_at_once(-600), [2], 0, [2, 9])
    assert told == [(1, 0), (1, 450), (1, 600)]
    assert slots == [900, 1350, 1500]


@pytest.mark.parametrize(("at", "delay"), [(300, 1800), (301, 900)])
def test_a_flight_due_at_the_very_second_is_still_on_the_ground(at, delay):
    told, _ = after_revision(three_at_once(-600), [2], at, [2, 2, 0, 2])
    assert told[2] == (1, delay)


def test_a_kept_slot_stays_when_its_period_has_no_slot_left_and_uses_up_a_later_one():
    options = [option("GONE", {"A": 1800}, departure=-600), option("WAITS", {"A": 2700}, departure=2000)]
    told, slots = after_revision(options, [1], 0, [1, 1, 0, 1])
    assert told == [(1, 0), (1, 900)]
    assert slots == [1800, 3600]


def test_an_exempt_flight_on_the_ground_is_not_given_the_slot_of_one_that_has_left():
    options = [option("GONE", {"A": 1800}), option("VIP", {"A": 1200}, departure=600, exempt=True)]
    _, slots = after_revision(options, [2], 0, [2, 1, 2])
    assert slots == [1800, 2250]


def test_a_new_route_needs_its_notice_from_the_revision():
    def flight(rmnt):
        return [option("X", {"A": 900}, departure=300), option("X", {}, 2, 5, departure=300, rmnt=rmnt)]

    closed = [1, 0, 0, 1]  # option 1 now waits 30 minutes
    assert after_revision(flight(15), [1], 0, closed)[0] == [(2, 600)]
    assert after_revision(flight(45), [1], 0, closed)[0] == [(1, 1800)]


@pytest.mark.parametrize(("rmnt", "delay"), [(0, 0), (20, 900), (60, 1800)])
def test_leaving_earlier_needs_the_notice_but_leaving_as_told_needs_none(rmnt, delay):
    flight = [option("X", {"A": 900}, departure=300, rmnt=rmnt)]
    assert after_revision(flight, [1, 0, 0, 1], 0, [1])[0] == [(1, delay)]


def with_rules(tos, random):
    options = tos.groupby(["flight", "option"]).ngroup()

    def sometimes(values):
        return np.where(
            random.random(options.max() + 1) < 0.3, random.choice(values, options.max() + 1), np.nan
        )

    def after_departure(minutes):
        return tos["departure"] + (sometimes(minutes)[options] * 60).astype("timedelta64[s]")

    rmnt = sometimes([5, 20, 45])[options]
    return tos.assign(rmnt=rmnt, tvst=after_departure([3, 10]), tvet=after_departure([12, 40]))


@pytest.mark.parametrize("seed", range(60))
def test_revision_after_revision_undoes_nothing_that_has_happened(seed):
    random = np.random.default_rng(seed)
    case, capacity, tos = random_inputs(seed, flights=25)
    tos = with_rules(tos, random) if seed % 2 else tos
    base = problem = problem_from(case, capacity, tos)
    demand, shape = base.demand, (len(case.fcas), 5)
    flight_of_gate = owners_of(demand.option_start)[owners_of(demand.gate_start)]
    rates = random.integers(1, 4, shape)
    rates[random.random(len(rates)) < 0.2] = OPEN
    for at in np.sort(random.integers(-900, 2700, 3)).tolist():
        in_force = InForce(at, Plan(rates), allocate(problem, Plan(rates)))
        old, left = in_force.allocation, in_force.has_left(demand)
        problem = problem_at(base.programme, demand, in_force)
        for same, was in zip(
            vars(allocate(problem, in_force.plan)).values(), vars(old).values(), strict=True
        ):
            np.testing.assert_array_equal(same, was)

        may_change = (np.arange(5) >= periods_begun(case.window, at)) & (np.arange(5) < 4) & (rates != OPEN)
        rates = np.where(may_change, random.integers(0, 6, shape), rates)
        new, free = allocate(problem, Plan(rates)), base.controlled & ~left
        np.testing.assert_array_equal(new.option[left], old.option[left])
        np.testing.assert_array_equal(new.delay[left], old.delay[left])
        np.testing.assert_array_equal(new.slot[left[flight_of_gate]], old.slot[left[flight_of_gate]])
        assert (demand.departure + new.delay)[free].min(initial=at) >= at
        taken = np.column_stack((demand.gate_fca, new.slot))[new.slot != NONE]
        assert len(np.unique(taken, axis=0)) == len(taken)
        exact = cost_of(problem, Plan(rates))
        if exact.air == 0 or len(case.pcas) == 1:  # where the fast air cost is exact too
            assert fast_costs(pack([problem]), case.window, [Plan(rates)])[0, 0] == pytest.approx(exact.total)
