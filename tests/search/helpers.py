"""A small, congested case, and a short search on it."""

import pickle
from functools import cache

import numpy as np

from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.search.search import search
from ctop_models.workers import InProcess
from tests.support import load_problem

tangle = cache(lambda: load_problem("tangle"))


def simple_starts(problem):
    programme = problem.programme
    capacities = zip(programme.scenarios, programme.fca_capacity().swapaxes(0, 1), strict=True)
    return {"no programme": programme.no_programme()} | {
        f"simple: {name}": programme.plan(np.minimum(rates, programme.max_rate[:, None]))
        for name, rates in capacities
    }


def searched(problem=None, starts=None, workers=None, issued=None, on_progress=None, **settings):
    problem = problem or tangle()
    settings = Search(**{"evaluations": 15_000, "samples": 12} | settings)
    starts = simple_starts(problem) if starts is None else starts
    return search(problem, starts, settings, Uncertainty(), workers or InProcess(), issued, on_progress)


class Remote:
    """Stands in for a cluster: each worker has its own copy of what is shared, and jobs are pickled."""

    def __init__(self, count):
        self.count = count

    def share(self, value):
        return [pickle.loads(pickle.dumps(value)) for _ in range(self.count)]

    def map(self, function, jobs, *shared):
        for number, job in enumerate(jobs):
            yield function(
                pickle.loads(pickle.dumps(job)), *(copies[number % self.count] for copies in shared)
            )
