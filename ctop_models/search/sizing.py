"""Before the search: compile the kernel, and fit the number of samples and each phase to the budget."""

from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

import numpy as np

from ctop_models.allocation.cost import cost_of
from ctop_models.allocation.fast.days import pack
from ctop_models.allocation.fast.simulator import fast_costs
from ctop_models.search.budget import Budget, Portion
from ctop_models.search.chain import Leg, run_leg
from ctop_models.search.context import Context
from ctop_models.search.costing import Study, exact_samples
from ctop_models.search.finals import final_evaluations, final_samples
from ctop_models.search.sampling import Draw, Stream
from ctop_models.workers import Workers

_SAMPLE_BYTES = 200e6  # of samples on each worker
_SAMPLING_SHARE = 0.08  # of the time, for making samples
_EVALUATIONS_A_DIAL = 20  # in the budget, for each sample
_FEWEST_SAMPLES = 16
_STEADYING_TRIALS = 8  # for each dial
_MOST_STEADYING = 0.1  # of the budget
_MOST_FINALS = 0.5


class Pace(NamedTuple):
    """Seconds that things take on one worker, and the size of one sample."""

    sample: float
    evaluation: float
    exact: float
    sample_bytes: int


def warm_up(study: Study, workers: Workers) -> Pace:
    """Runs every compiled function once: here first, so that local workers find them in Numba's cache."""
    _compile(0, study)
    list(workers.map(_compile, range(workers.count), workers.share(study)))
    return _pace(study)


def _compile(_: int, study: Study) -> None:
    study, space = replace(study, samples=0), study.space
    plan = space.plan(space.capacity, ~space.dials.may_meter)
    study.simulator(study.days).costs([plan, plan])
    cost_of(study.sampler.problem, plan)
    if len(dials := np.arange(len(space.capacity))):
        run_leg(Leg(space.position(plan), dials, False, study.days, 0.0, 0, Portion(np.inf, 3)), study)


def _pace(study: Study) -> Pace:
    space, problem, repeats = study.space, study.sampler.problem, 3
    plan, times = space.plan(space.capacity, ~space.dials.may_meter), [perf_counter()]
    days = pack(study.sampler.samples(Draw(Stream.SEARCH, range(repeats))))
    times.append(perf_counter())
    fast_costs(days, problem.programme.window, [problem.programme.no_programme(), *[plan] * 30])
    times.append(perf_counter())
    cost_of(problem, plan)
    sample, evaluation, exact = np.diff([*times, perf_counter()]) / [repeats, 60 * repeats, 1]
    size = pack([problem])
    return Pace(sample, evaluation, exact, size.options.nbytes + size.gates.nbytes + size.capacity.nbytes)


def sized(study: Study, starts: int, budget: Budget, pace: Pace, workers: Workers) -> Context:
    dials = max(int(study.space.free.sum()), 1)
    expected = budget.evaluations if budget.is_counted else budget.seconds * workers.count / pace.evaluation
    fewest = min(_FEWEST_SAMPLES, expected // (6 * (starts + 2)))
    affordable = min(max(expected / dials / _EVALUATIONS_A_DIAL, fewest), _SAMPLE_BYTES / pace.sample_bytes)
    if not budget.is_counted:
        affordable = min(affordable, max(_SAMPLING_SHARE * budget.seconds / pace.sample, fewest))
    study = replace(study, samples=min(study.samples, max(int(affordable), 1)))
    if budget.is_counted:
        finals = final_evaluations(study, starts + 1) / expected
    else:
        finals = min(_final_seconds(study, starts + 1, pace) / workers.count / budget.seconds, _MOST_FINALS)
    trials = _STEADYING_TRIALS * dials * (len(study.days) if budget.is_counted else len(study.days) + 50)
    steadying = min(trials * (1 if budget.is_counted else workers.count) / expected, _MOST_STEADYING)
    return Context(study, workers.share(study), workers, budget, 1 - finals - steadying, 1 - finals, expected)


def _final_seconds(study: Study, plans: int, pace: Pace) -> float:
    if not study.samples:
        return plans * pace.exact
    fast = final_samples(study.samples) * (pace.sample + 2 * plans * pace.evaluation)
    return fast + 3 * exact_samples(study.sampler.problem) * (pace.exact + pace.sample)
