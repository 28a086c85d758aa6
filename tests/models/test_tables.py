"""Solutions as tables."""

import subprocess
import sys

import numpy as np
import pytest

from ctop_models.problem.problem import problem_from
from ctop_models.stochastic.families import FAMILIES
from ctop_models.stochastic.rates import plan_from_rates
from data_lake.tables.models import SPLIT_RATIOS
from tasks.stages.model_tables import releases_from_frames, solution_frames, split_ratios_frame, static_plans
from tests.models.examples import random_problem, solved, solved_frames, two_period_inputs, uncaptured_inputs
from tests.support import load_problem


def test_split_ratios_are_the_papers():
    frame = SPLIT_RATIOS.conform(split_ratios_frame(load_problem("zdc-ewr")))
    ratios = frame[(frame["resource"] == "PCA1") & (frame["next_resource"] == "EWR")]["ratio"]
    assert ratios[:8].tolist() == pytest.approx(
        [0.025, 0.064, 0.095, 0.233, 0.067, 0.023, 0.1, 0.065], abs=5e-4
    )


def test_a_period_with_no_flights_takes_the_split_of_all_periods():
    frame = split_ratios_frame(problem_from(*two_period_inputs()))
    assert frame[frame["next_resource"] == "PCA1"]["ratio"].tolist() == pytest.approx([1, 0, 2 / 3, 2 / 3])


@pytest.mark.parametrize("model", FAMILIES)
@pytest.mark.parametrize("seed", [0, 2, 4])
def test_the_tables_add_up_to_the_costs(model, seed):
    frames = solved_frames(random_problem(seed), (model, "dynamic"))
    costs, flights = frames["solution_costs"].set_index("scenario"), frames["solution_flights"]

    def by_scenario(values, table):
        return values.groupby(table["scenario"]).sum().reindex(costs.index, fill_value=0).tolist()

    ground, air = (
        pytest.approx(costs[part].tolist(), abs=1e-4) for part in ("ground_periods", "air_periods")
    )
    assert by_scenario(flights["delay"] * flights["share"], flights) == ground
    assert by_scenario(frames["solution_flows"]["holding"], frames["solution_flows"]) == air
    if FAMILIES[model].chooses_routes:
        assert by_scenario(frames["solution_passages"]["holding"], frames["solution_passages"]) == air
    else:  # Otherwise a flight may wait for an option that crosses nothing.
        assert by_scenario(frames["solution_flows"]["waiting"], frames["solution_flows"]) == ground
    assert costs["total"] @ costs["probability"] == pytest.approx(frames["solutions"]["expected_cost"].item())


@pytest.mark.parametrize("model", FAMILIES)
def test_releases_and_the_plan_come_back_from_the_tables(model):
    problem = random_problem(0)
    solution = solved(problem, model)
    frames = solution_frames(problem, solution)
    releases = releases_from_frames(problem, frames, model, "static")
    for column in ("scenario", "flight", "option", "delay", "share"):
        assert np.array_equal(getattr(releases, column), getattr(solution.releases, column))
    plan = plan_from_rates(problem.programme, solution.rates[:, 0])
    assert static_plans(problem.programme, frames) == {model: plan}


def test_only_static_solutions_become_plans():
    problem = problem_from(*uncaptured_inputs())
    frames = solved_frames(problem, ("esom", "static"), ("pca", "dynamic"))
    assert list(static_plans(problem.programme, frames)) == ["esom"]


def test_reading_these_tables_does_not_wait_for_pyomo():
    modules = ", ".join(f"data_lake.tables.{name}" for name in ("models", "starts", "comparison"))
    subprocess.run(
        [sys.executable, "-c", f"import sys, {modules}; assert 'pyomo' not in sys.modules"], check=True
    )
