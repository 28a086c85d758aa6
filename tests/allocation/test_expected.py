"""Results of an independent implementation."""

import pandas as pd
import pytest

from ctop_models.allocation.allocate import allocate
from ctop_models.allocation.cost import cost_of
from tests.reference.allocation import read_flights
from tests.reference.cost import plan_cost
from tests.support import (
    expected,
    load_problem,
    plain_capacity,
    plain_case,
    plain_plan,
    plain_tos,
    results_folder,
)

TABLES = [("zdc-ewr", "-middle"), ("zdc-ewr", "-paper"), ("tangle", ""), ("tangle-gate", "")]


@pytest.mark.parametrize(("name", "suffix"), [*TABLES, ("estes", "")])
def test_assignments(name, suffix):
    problem = load_problem(name)
    allocation = allocate(problem, plain_plan(name, f"rates{suffix}.csv"))
    demand, mine = problem.demand, problem.controlled
    found = zip(demand.flight_id, demand.option_number[allocation.option], allocation.delay, strict=True)
    wanted = pd.read_csv(results_folder(name) / f"assignments{suffix}.csv")
    assert {row for row, counts in zip(found, mine, strict=True) if counts} == set(
        wanted.itertuples(index=False, name=None)
    )


@pytest.mark.parametrize(("name", "suffix"), TABLES)
def test_costs(name, suffix):
    cost = cost_of(load_problem(name), plain_plan(name, f"rates{suffix}.csv"))
    for part, value in expected(name)["evaluate"][f"rates{suffix}.csv"].items():
        assert getattr(cost, part) == pytest.approx(value, abs=6e-4)


@pytest.mark.parametrize(("name", "suffix"), TABLES)
def test_the_reference_gives_the_same_costs(name, suffix):
    case, plan = plain_case(name), plain_plan(name, f"rates{suffix}.csv")
    cost = plan_cost(case, plain_capacity(name), read_flights(case, plain_tos(name)), plan.rates)
    assert cost == pytest.approx(expected(name)["evaluate"][f"rates{suffix}.csv"], abs=6e-4)
