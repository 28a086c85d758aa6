"""Samples have the errors that the case asks for, and no others."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ctop_models.allocation.allocate import allocate
from ctop_models.allocation.cost import cost_of
from ctop_models.allocation.fast.packing import pack
from ctop_models.allocation.fast.simulator import fast_costs
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.arrays import NONE, owners_of
from ctop_models.search.sampling import (
    Draw,
    Sampler,
    Stream,
    as_flown,
    draw_misses,
    sampler_from,
    with_misses,
)
from tests.allocation.examples import after_departures, random_plan, ruled_inputs, ruled_problem
from tests.reference import allocation as reference
from tests.reference.cost import _air_cost
from tests.search.helpers import simple_starts, tangle

PLAN = "simple: storm"


def samples(count=200, stream=Stream.UNSEEN, problem=None, more=0.0, seed=0, **errors):
    uncertainty = Uncertainty(**{"time_minutes": 0, "flights_share": 0} | errors)
    return list(
        sampler_from(problem or tangle(), uncertainty, seed).samples(Draw(stream, range(count), more))
    )


def test_without_errors_a_sample_costs_what_the_forecast_does():
    plan = simple_starts(tangle())[PLAN]
    assert cost_of(samples(1)[0], plan).total == cost_of(tangle(), plan).total


@pytest.mark.parametrize("stream", Stream)
def test_the_number_of_flights_has_its_mean_and_spread(stream):
    forecast = len(samples(1)[0].iat)
    shares = np.array(
        [len(day.iat) / forecast for day in samples(stream=stream, more=0.2, flights_share=0.1)]
    )
    assert shares.mean() == pytest.approx(1.2, abs=0.02)
    assert shares.std() == pytest.approx(0.12, rel=0.15)


def test_times_have_their_spread_and_capture_is_worked_out_anew():
    days = samples(time_minutes=5)
    assert np.std([day.demand.departure for day in days], axis=0).mean() == pytest.approx(300, rel=0.03)
    assert len({day.controlled.sum() for day in days}) > 1
    assert len({day.capacity_left.tobytes() for day in days}) > 1


def test_rtcs_vary_but_stay_0_for_option_1_and_are_never_negative():
    forecast, day = samples(1)[0].demand, samples(1, rtc_minutes=30)[0].demand
    assert (day.rtc != forecast.rtc).any()
    assert day.rtc.min() == day.rtc[day.option_start[:-1]].max() == 0


def test_only_a_share_of_flights_files_a_tos():
    def filing(day):
        return (np.diff(day.demand.option_start) > 1).sum()

    mean = np.mean([filing(day) for day in samples(50, tos_share=0.4)])
    assert mean == pytest.approx(0.4 * filing(samples(1)[0]), rel=0.1)


def test_flights_that_have_left_are_not_moved_cancelled_or_repeated():
    def kept(problem):
        demand = problem.demand
        left = demand.kept_option != NONE
        return list(zip(demand.flight_id[left], demand.departure[left], demand.kept_delay[left], strict=True))

    revision = after_departures(tangle(), allocate(tangle(), simple_starts(tangle())[PLAN]), 0)
    assert kept(revision)
    for day in samples(10, problem=revision, time_minutes=10, flights_share=0.3, tos_share=0.5):
        assert kept(day) == kept(revision)


def test_each_seed_and_stream_has_its_own_samples():
    def times(stream, seed):
        return samples(1, stream, seed=seed, time_minutes=5)[0].demand.departure.tobytes()

    assert times(Stream.SEARCH, 0) == times(Stream.SEARCH, 0)
    assert len({times(stream, seed) for stream in Stream for seed in (0, 1)}) == 2 * len(Stream)


def test_lateness_follows_its_percentiles_in_place_of_the_normal_error():
    forecast = samples(1, lateness_minutes={0: 0, 100: 0, 50: 0})[0].demand
    due = dict(zip(forecast.flight_id, forecast.departure, strict=True))
    days = samples(100, time_minutes=60, lateness_minutes={"0": -10, "50": -4, "95": 50, "100": 200})
    late = [
        (left - due[flight]) / 60
        for day in days
        for flight, left in zip(day.demand.flight_id, day.demand.departure, strict=True)
        if flight in due
    ]
    assert np.percentile(late, [0, 25, 50, 90]) == pytest.approx([-10, -7, -4, 44], abs=1)


@pytest.mark.parametrize("minutes", [{}, {0: -5, 50: 3}, {0: 5, 100: -5}, {0: 0, 100: 5, 120: 9}, [1, 2]])
def test_lateness_that_is_no_distribution_is_refused(minutes):
    with pytest.raises(ValueError, match="lateness_minutes"):
        Uncertainty(lateness_minutes=minutes)


def test_a_share_of_flights_is_cancelled_before_the_allocation():
    left = np.mean([len(day.iat) for day in samples(50, cancelled_share=0.2)])
    assert left == pytest.approx(0.8 * len(samples(1)[0].iat), rel=0.02)


MISSES = {"miss_minutes": 10, "late_cancelled_share": 0.15, "pop_up_share": 0.2}


def plain_air_cost(case, capacity, tos, plan, ids, misses):
    """Allocates on the forecast, then moves, cancels and adds flights one by one."""
    flights, length = reference.read_flights(case, tos), case.window.period_seconds
    assigned = reference.allocate(case, flights, plan.rates.tolist())
    late, gone = dict(zip(ids, misses.seconds, strict=True)), set(ids[misses.cancelled])
    entries = Counter()
    for flight in flights:
        if flight.controlled and flight.id not in gone and (path := assigned[flight.id].option.path):
            time = max(path[0][0] + late[flight.id], 0) + assigned[flight.id].delay
            entries[tuple(pca for _, pca in path), time // length] += 1
    others = [(f.id, late[f.id]) for f in flights if not f.controlled and f.id not in gone]
    flown = [flight for flight in flights if flight.controlled]
    for name, seconds in [*others, *zip(ids[misses.pop_ups], misses.pop_up_seconds, strict=True)]:
        rows = tos[tos["flight"] == name]
        flown += reference.read_flights(
            case, rows.assign(time=rows["time"] + pd.Timedelta(seconds=seconds), exempt=True)
        )
    return _air_cost(case, capacity, flown, entries)


@pytest.mark.parametrize("seed", [0, 1, 11, 14])  # the last two have one PCA, where the fast cost is exact
def test_misses_cost_what_a_plain_reference_says_and_move_no_slot(seed):
    problem, random = ruled_problem(seed), np.random.default_rng(seed)
    plan = random_plan(problem.programme, random)
    misses = draw_misses(np.ones(len(problem.iat), bool), Uncertainty(**MISSES), random)
    day = with_misses(problem, misses)
    before, after = cost_of(problem, plan), cost_of(day, plan)
    assert (allocate(day, plan).slot == allocate(problem, plan).slot).all()
    assert (after.ground, after.reroute) == (before.ground, before.reroute)
    assert after.air == pytest.approx(
        plain_air_cost(*ruled_inputs(seed), plan, problem.demand.flight_id, misses)
    )
    fast = fast_costs(pack([day]), problem.programme.window, [plan])[0, 0]
    assert fast >= after.total - 1e-6
    assert len(problem.programme.pcas) > 1 or fast == pytest.approx(after.total)


def test_a_day_with_misses_is_the_same_day_with_five_minutes_unless_the_case_has_its_own():
    def misses(**errors):
        sampler, draw = sampler_from(tangle(), Uncertainty(**errors), 0), Draw(Stream.UNSEEN, range(30))
        on_time = replace(sampler, uncertainty=Uncertainty()).samples(draw)
        pairs = zip(on_time, sampler.samples(replace(draw, misses=True)), strict=True)
        return np.concatenate(
            [(b.entry_time - a.entry_time)[(a.entry_time > 1800) & (a.path > 0)] for a, b in pairs]
        )

    assert misses().std() == pytest.approx(300, rel=0.05)
    assert misses(miss_minutes=2).std() == pytest.approx(120, rel=0.05)


def test_late_cancellations_and_pop_ups_have_their_shares():
    forecast, plan = samples(1)[0], simple_starts(tangle())[PLAN]
    flying = np.mean([(day.path > 0).sum() for day in samples(50, late_cancelled_share=0.3)])
    assert flying == pytest.approx(0.7 * (forecast.path > 0).sum(), rel=0.04)
    assert cost_of(samples(1, late_cancelled_share=1)[0], plan).air == 0
    every = draw_misses(np.ones(10_000, bool), Uncertainty(pop_up_share=0.1), np.random.default_rng(0))
    assert len(every.pop_ups) == pytest.approx(1000, rel=0.1)
    assert cost_of(samples(1, pop_up_share=0.3)[0], plan).air > cost_of(forecast, plan).air


def test_flights_that_have_left_miss_nothing_in_a_sample():
    revision = after_departures(tangle(), allocate(tangle(), simple_starts(tangle())[PLAN]), 0)
    day = next(
        Sampler(revision, Uncertainty(flights_share=0, **MISSES), 0).samples(Draw(Stream.SEARCH, range(1)))
    )
    left = (revision.demand.kept_option != NONE)[owners_of(revision.demand.option_start)]
    assert (day.entry_time == revision.entry_time)[left].all()
    assert (day.entry_time != revision.entry_time)[~left].any()


def test_a_past_day_is_flown_alike_for_one_seed_and_as_assigned_by_default():
    def times(seed):
        return as_flown(tangle(), Uncertainty(**MISSES), seed).entry_time.tolist()

    assert times(0) == times(0) != times(1)
    assert as_flown(tangle(), Uncertainty(), 0) is tangle()
