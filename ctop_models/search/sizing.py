"""Before the search: compile the kernel, and fit the number of samples and each phase to the budget."""

from dataclasses import replace
from time import perf_counter, thread_time
from typing import NamedTuple

import numpy as np
import pandas as pd

from ctop_models.allocation.cost import cost_of
from ctop_models.allocation.fast.packing import pack
from ctop_models.allocation.fast.simulator import fast_costs
from ctop_models.case.case import Case
from ctop_models.problem.problem import Problem, problem_from
from ctop_models.search.budget import Budget, Portion
from ctop_models.search.chain import Leg, run_leg
from ctop_models.search.context import SearchContext
from ctop_models.search.costing import SearchSetup, exact_samples
from ctop_models.search.finals import EXACT_FINALISTS, final_evaluations, final_samples
from ctop_models.search.sampling import Draw, Stream
from ctop_models.workers import Workers

_SAMPLE_BYTES = 150e6  # of samples on each worker
_SAMPLING_SHARE = 0.08  # of the time, for making samples
_EVALUATIONS_A_DIAL = 20  # in the budget, for each sample
_FEWEST_SAMPLES = 16
_OUT_OF_REACH = 3  # a count of so many times what the time allows cannot set the pace
_STEADYING_TRIALS = 5  # for each dial
_TRIAL_SECONDS = 1e-3  # that steadying spends outside the kernel
_TICK = 1e-4  # seconds: a coarse clock may show none
_MOST_STEADYING, _MOST_FINALS = 0.15, 0.5  # of the budget


class Pace(NamedTuple):
    """Seconds that things take on one worker, and the size of one sample."""

    sample: float
    evaluation: float
    exact: float
    sample_bytes: int
    load: float  # how many times longer they took than on a free processor


def tiny_problem() -> Problem:
    case = Case.model_validate(
        {"date": "2026-01-01", "start": "12:00", "end": "12:30", "period_minutes": 15}
        | {"costs": {"ground": 1, "air": 2}, "scenarios": {"only": 1}, "capacity": "none", "tos": "none"}
        | {"pcas": {"A": {}}, "fcas": {"F": {"at": "A"}}}
    )
    times = dict.fromkeys(("departure", "time"), pd.Timestamp("2026-01-01 12:10Z"))
    tos = pd.DataFrame({"flight": list("abc"), "option": 1, "rtc": 0.0, "resource": "A"} | times)
    return problem_from(case, np.full((1, 1, 1), 2), tos)


def warm_up(setup: SearchSetup, workers: Workers) -> Pace:
    """Runs every compiled function once: here first, so that local workers find them in Numba's cache."""
    _compile(0, setup)
    list(workers.map(_compile, range(workers.count), workers.share(setup)))
    return _pace(setup)


def _compile(_: int, setup: SearchSetup) -> None:
    setup, space = replace(setup, samples=0), setup.space
    plan = space.plan(space.capacity, ~space.dials.may_meter)
    setup.simulator(setup.numbers).costs([plan, plan])
    cost_of(setup.sampler.problem, plan)
    if len(dials := np.arange(len(space.capacity))):
        run_leg(
            Leg(space.position(plan), dials, False, setup.numbers, 1.0, 1.0, 0, Portion(np.inf, 3, True)),
            setup,
        )


def _pace(setup: SearchSetup) -> Pace:
    space, problem, samples, plans = setup.space, setup.sampler.problem, 3, 30
    plan = space.plan(space.capacity, ~space.dials.may_meter)
    began, times = perf_counter(), [thread_time()]
    packed = pack(setup.sampler.samples(Draw(Stream.SEARCH, range(samples))))
    times.append(thread_time())
    fast_costs(packed, space.programme.window, [space.programme.no_programme(), *[plan] * plans])
    times.append(thread_time())
    cost_of(problem, plan)
    times.append(thread_time())
    load = max((perf_counter() - began) / max(times[-1] - times[0], _TICK), 1)
    # A move redoes about half of an allocation.
    seconds = load * np.maximum(np.diff(times), _TICK) / [samples, 2 * plans * samples, 1]
    size = sum(rows.nbytes for rows in (packed.options, packed.gates, packed.capacity)) // samples
    return Pace(seconds[0], seconds[1], seconds[2], size, load)


def sized(setup: SearchSetup, starts: int, budget: Budget, pace: Pace, workers: Workers) -> SearchContext:
    in_time = budget.seconds * workers.count / pace.evaluation
    budget.is_counted = budget.evaluations < _OUT_OF_REACH * in_time * pace.load
    expected = budget.evaluations if budget.is_counted else in_time
    setup = replace(setup, samples=min(setup.samples, _affordable(setup, starts, expected, budget, pace)))
    trials = _STEADYING_TRIALS * len(setup.space.capacity)
    if budget.is_counted:
        finals = final_evaluations(setup, starts + EXACT_FINALISTS) / expected
        steadying = trials * (len(setup.numbers) + 4) / expected
    else:
        finals = min(_final_seconds(setup, starts, pace) / workers.count / budget.seconds, _MOST_FINALS)
        steadying = trials * (len(setup.numbers) * pace.evaluation + _TRIAL_SECONDS) / budget.seconds
    until = 1 - finals - min(steadying, _MOST_STEADYING)
    return SearchContext(setup, workers.share(setup), workers, budget, until, 1 - finals, expected)


def _affordable(setup: SearchSetup, starts: int, evaluations: float, budget: Budget, pace: Pace) -> int:
    """The number of samples. At the fewest, ranking the starts and the finalists takes a third."""
    fewest = min(_FEWEST_SAMPLES, evaluations / (6 * (starts + EXACT_FINALISTS)))
    most = evaluations / max(setup.space.free.sum(), 1) / _EVALUATIONS_A_DIAL
    if not budget.is_counted:
        most = min(most, _SAMPLING_SHARE * budget.seconds / pace.sample)
    return max(int(min(max(most, fewest), _SAMPLE_BYTES / pace.sample_bytes)), 1)


def _final_seconds(setup: SearchSetup, starts: int, pace: Pace) -> float:
    if not setup.samples:
        return (starts + EXACT_FINALISTS) * pace.exact
    fast = final_samples(setup.samples) * (pace.sample + 2 * (starts + 1) * pace.evaluation)
    return fast + exact_samples(setup.sampler.problem) * (EXACT_FINALISTS * pace.exact + pace.sample)
