"""The search's promises: a gain, within the budget, the same on any workers, and an answer at any time."""

import numpy as np
import pytest

from ctop_models.allocation.cost import cost_of
from ctop_models.problem.plan import THIS_PLAN
from ctop_models.problem.problem import problem_from
from ctop_models.search.assessment import assess
from ctop_models.search.search import METHODS
from ctop_models.starts.starts import starting_plans
from ctop_models.workers import InProcess, WorkersLostError
from tasks.cluster import dask_workers
from tests.allocation.examples import ruled_problem
from tests.generators import datetime_at, option, small_case, tos_table
from tests.search.helpers import Remote, searched, simple_starts, tangle
from tests.support import load_problem, plain_case

each_method = pytest.mark.parametrize("method", METHODS)


def least_start(problem):
    return min(cost_of(problem, plan).total for plan in simple_starts(problem).values())


@each_method
def test_on_the_forecast_it_gains_and_its_total_is_exact(method):
    result = searched(samples=0, method=method)
    assert result.total == cost_of(tangle(), result.plan).total == pytest.approx(result.score)
    assert result.total < 0.9 * least_start(tangle())


@each_method
def test_on_samples_it_gains_on_days_that_it_did_not_search(method):
    result = searched(samples=24, evaluations=40_000, method=method)
    assert result.score < 0.95 * min(result.start_scores.values())


@pytest.mark.parametrize("seed", range(8))
def test_it_is_never_worse_than_a_start_and_keeps_to_max_rate_and_to_nominal_after_the_end(seed):
    problem = ruled_problem(seed)
    programme, result = problem.programme, searched(problem, samples=0, evaluations=1500, seed=seed)
    assert result.total <= least_start(problem) + 1e-9
    assert result.plan == programme.plan(result.plan.rates)
    assert (result.plan.rates <= programme.max_rate[:, None]).all()


@each_method
@pytest.mark.parametrize("samples", [0, 1000])
@pytest.mark.parametrize("evaluations", [50, 200, 3000])
def test_it_keeps_to_a_budget_in_evaluations(method, samples, evaluations):
    assert 0 < searched(method=method, samples=samples, evaluations=evaluations).evaluations <= evaluations


def test_the_starts_are_ranked_however_small_the_budget():
    assert searched(samples=0, evaluations=1).total == least_start(tangle())


@each_method
def test_a_deadline_ends_a_search_that_has_evaluations_left(method):
    result = searched(method=method, seconds=0.3, evaluations=10**12)
    assert result.evaluations < 10**7
    assert result.score <= min(result.start_scores.values())


@each_method
def test_a_seed_and_a_count_give_one_plan_on_any_number_of_workers(method, monkeypatch):
    monkeypatch.setattr("ctop_models.search.annealing._ROUND_EVALUATIONS", 3000)  # so that chains merge
    alone, three = searched(method=method), searched(method=method, workers=Remote(3))
    assert (alone.plan, alone.evaluations) == (three.plan, three.evaluations)
    assert searched(method=method, seed=1).plan != alone.plan


@pytest.mark.drill
def test_dask_workers_give_the_same_plan():
    with dask_workers(count=2) as workers:
        assert searched(evaluations=600_000, workers=workers).plan == searched(evaluations=600_000).plan


@each_method
@pytest.mark.parametrize("samples", [0, 12])
def test_with_no_budget_it_ends_once_it_has_converged_and_says_so(method, samples, monkeypatch):
    monkeypatch.setattr("ctop_models.search.budget.DEFAULT_SECONDS", 1e6)
    flights = [option(f"N{n}", {"A": 70 * n}) for n in range(30)]
    problem, told = problem_from(small_case(), np.array([[[4]]]), tos_table(*flights)), []
    result = searched(problem, evaluations=None, samples=samples, method=method, on_progress=told.append)
    assert result.converged
    assert "converged" in told[-1]
    assert result.score < result.start_scores["no programme"]
    longer = searched(problem, evaluations=4 * result.evaluations, samples=samples, method=method)
    assert not longer.converged
    assert result.trace[-1].best_score < 1.01 * longer.trace[-1].best_score


def test_a_search_that_runs_out_of_time_does_not_claim_to_have_converged(monkeypatch):
    monkeypatch.setattr("ctop_models.search.budget.DEFAULT_SECONDS", 1e-4)
    assert not searched(evaluations=None).converged


def test_many_workers_share_a_budget_in_seconds():
    result = searched(workers=Remote(9), evaluations=None, seconds=0.5, samples=0)
    assert result.total <= least_start(tangle())


@pytest.mark.parametrize("error", [KeyboardInterrupt(), WorkersLostError("gone")])
@pytest.mark.parametrize("calls", [0, 4])
def test_ctrl_c_or_the_loss_of_the_workers_returns_the_best_plan_so_far(calls, error):
    told = []

    def interrupt(text):
        told.append(text)
        if len(told) == calls + 1:
            raise error

    result = searched(samples=0, on_progress=interrupt)
    assert result.interrupted
    assert result.total < least_start(tangle()) if calls else result.total == least_start(tangle())


def test_it_meters_an_fca_that_every_start_leaves_open():
    result = searched(starts={}, samples=0)
    assert not result.plan.open.all()
    assert result.total < least_start(tangle())


def test_it_opens_an_fca_that_is_not_needed():
    flights = [option(f"N{n}", {"A" if n % 2 else "B": 100 * n}) for n in range(30)]
    case = small_case(pcas={"A": {}, "B": {}}, fcas={"FA": {"at": "A"}, "FB": {"at": "B"}})
    problem = problem_from(case, np.array([[[2]], [[20]]]), tos_table(*flights))
    assert searched(problem).plan.open.tolist() == [False, True]


def test_rates_that_no_flight_feels_stay_at_capacity():
    flights = [option(f"N{n}", {"A": 600 + 10 * n}) for n in range(12)]
    problem = problem_from(small_case(end="16:00"), np.array([[[5]]]), tos_table(*flights))
    assert (searched(problem, samples=40).plan.rates[0, 6:] == 5).all()


@pytest.mark.parametrize("samples", [0, 8])
@pytest.mark.parametrize("crossings", [{"A": 9000}, {}])
def test_with_no_controlled_flight_it_returns_no_programme(samples, crossings):
    problem = problem_from(small_case(), np.array([[[5]]]), tos_table(option("N", crossings)))
    result = searched(problem, samples=samples)
    assert (result.plan, result.total) == (problem.programme.no_programme(), 0)


def test_a_wait_of_days_is_costed():
    flights = option("N", {"A": 100}, tvst=datetime_at(3 * 86_400)), option("M", {"A": 200})
    problem = problem_from(small_case(), np.array([[[5]]]), tos_table(*flights))
    assert searched(problem, evaluations=2000).total == pytest.approx(3 * 96 + 4, abs=0.5)


@pytest.mark.drill
def test_on_the_papers_case_it_beats_the_best_simple_plan_and_holds_up_on_a_busy_day():
    problem, case = load_problem("zdc-ewr"), plain_case("zdc-ewr")
    starts = starting_plans(problem, case, InProcess()).plans
    result = searched(problem, starts, evaluations=640_000, samples=1000)
    found = assess(problem, result, starts, case.search, case.uncertainty, InProcess())
    assert found.simple_gain.mean > 0.035 * found.outcomes[found.best_simple, 0.0].mean
    assert found.outcomes[THIS_PLAN, 0.2].mean <= found.outcomes[found.best_simple, 0.2].mean


@pytest.mark.drill
def test_the_papers_case_reaches_the_best_cost_of_plain_annealing():
    assert searched(load_problem("zdc-ewr"), samples=0, evaluations=2_000_000).total <= 173.0
