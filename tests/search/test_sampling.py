"""Samples have the errors that the case asks for, and no others."""

import numpy as np
import pytest

from ctop_models.allocation.allocate import allocate
from ctop_models.allocation.cost import cost_of
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.arrays import NONE
from ctop_models.search.sampling import Draw, Stream, sampler_from
from tests.allocation.examples import after_departures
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
    assert len({times(stream, seed) for stream in Stream for seed in (0, 1)}) == 6
