"""Random inputs with every real rule on, and random plans for them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from ctop_models.case.case import Case
from ctop_models.problem.arrays import NONE, owners_of
from ctop_models.problem.problem import apply_programme, problem_from
from tests.generators import random_inputs


@cache
def ruled_inputs(seed, flights=30):
    """Adds RMNT, TVST, TVET, `issued_at`, an FCA's own window and a `path` filter."""
    case, capacity, tos = random_inputs(seed, flights)
    random = np.random.default_rng([seed, 1])
    keys = case.model_dump(exclude_defaults=True)
    keys["issued_at"] = "11:20"
    keys["fcas"]["LATE"] = {"at": "A", "start": "12:15", "end": "12:45"}
    keys["fcas"]["ONLY"] = {"at": "A", "filter": {"path": [["A"], list(case.pcas)]}}
    option = tos.groupby(["flight", "option"]).ngroup().to_numpy()

    def minutes(low, high):
        count = option.max() + 1
        return np.where(random.random(count) < 0.3, random.integers(low, high, count), np.nan)[option]

    tos = tos.assign(
        rmnt=minutes(0, 45),
        tvst=tos["departure"] + pd.to_timedelta(minutes(-10, 25), unit="min"),
        tvet=tos["departure"] + pd.to_timedelta(minutes(-2, 20), unit="min"),
    )
    return Case.model_validate(keys), capacity, tos


@cache
def ruled_problem(seed):
    return problem_from(*ruled_inputs(seed))


def random_plan(programme, random):
    rates = random.choice([0, 1, 2, 3, 4, 7, 70], programme.active.shape)
    return programme.plan(rates).opened(random.random(len(rates)) < 0.2)


def after_departures(problem, allocation, seconds):
    """The problem of a revision: controlled flights that left before `seconds` keep what they have."""
    demand = problem.demand
    left = problem.controlled & (demand.departure + allocation.delay < seconds)
    flight_of_gate = owners_of(demand.option_start)[owners_of(demand.gate_start)]
    kept = replace(
        demand,
        kept_option=np.where(left, allocation.option - demand.option_start[:-1], NONE),
        kept_delay=np.where(left, allocation.delay, 0),
        gate_kept_slot=np.where(left[flight_of_gate], allocation.slot, NONE),
    )
    return apply_programme(problem.programme, kept)
