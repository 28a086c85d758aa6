from functools import cache

import numpy as np
import pytest

from ctop_models.allocation.cost import cost_of
from ctop_models.allocation.fast.packing import pack
from ctop_models.allocation.fast.simulator import fast_costs
from ctop_models.case.solving import Saturation, Solver
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.problem.problem import problem_from
from ctop_models.search.sampling import Draw, Stream, sampler_from
from ctop_models.starts import saturation
from ctop_models.starts.costing import Costing
from ctop_models.starts.saturation import guided_saturation, uniform_saturation
from ctop_models.starts.simple import simple_plans, worth_keeping
from ctop_models.starts.starts import starting_plans
from ctop_models.workers import InProcess
from data_lake.tables.starts import plans_from_frames, starts_frames
from tests.generators import option, random_inputs, small_case, tos_table
from tests.models.examples import HIGHS, doubtful_inputs, uncaptured_inputs
from tests.support import expected, load_problem, plain_case, plain_plan

PAPER = load_problem("zdc-ewr")


@cache
def papers_starts():
    return starting_plans(PAPER, plain_case("zdc-ewr"), InProcess())


def starts_of(inputs, solver=HIGHS, settings=None, **keys):
    case = inputs[0].model_copy(update={"solver": solver, "saturation": settings or Saturation()})
    problem = problem_from(*inputs)
    return problem, starting_plans(problem, case, InProcess(), **keys)


def test_uniform_saturation_gives_the_middle_scenarios_capacities_as_in_the_paper():
    uniform, middle = papers_starts().costed["uniform saturation"], plain_plan("zdc-ewr", "rates-middle.csv")
    assert uniform.plan == PAPER.programme.plan(middle.rates)
    assert uniform.total == pytest.approx(
        expected("zdc-ewr")["evaluate"]["rates-middle.csv"]["total"], abs=1e-3
    )


def test_simple_plans_that_leave_fcas_open_beat_metering_all():
    total = {name: costed.total for name, costed in papers_starts().costed.items()}
    two_open = total["simple: middle capacities, FCA2 and FCA_EWR open"]
    assert two_open == pytest.approx(255, abs=0.5)
    assert total["simple: late capacities, only FCA0 metered"] < two_open < total["simple: middle capacities"]
    assert len(papers_starts().simple) == 3 * 15


@pytest.mark.parametrize("name", ["zdc-ewr", "tangle"])
def test_the_simple_plan_that_is_best_on_other_samples_is_a_starting_plan(name):
    problem, case = load_problem(name), plain_case(name)
    starts = papers_starts() if name == "zdc-ewr" else starting_plans(problem, case, InProcess())
    days = pack(sampler_from(problem, case.uncertainty, 5).samples(Draw(Stream.UNSEEN, range(300))))
    plans = [costed.plan for costed in starts.simple.values()]
    assert plans[fast_costs(days, case.window, plans).mean(axis=1).argmin()] in starts.plans.values()


def test_with_six_fcas_every_simple_plan_is_tried():
    case = small_case(
        pcas={name: {} for name in "ABCDEF"},
        fcas={f"F{name}": {"at": name} for name in "ABCDEF"},
        scenarios={"low": 0.5, "high": 0.5},
    )
    problem = problem_from(case, np.tile([[1], [2]], (6, 1, 1)), tos_table(option("N", {"A": 10})))
    tried = simple_plans(problem.programme, Costing(problem, InProcess()))
    assert len({costed.plan for costed in tried.values()}) == 2 * 63
    assert len({simple.name(problem.programme) for simple in tried}) == 2 * 63


def test_interpolation_passes_through_each_scenario_and_keeps_its_best():
    frames = starts_frames(PAPER.programme, papers_starts())
    curve, total = frames["interpolation"], frames["starts"].set_index("plan")["total"]
    corners = curve[curve["weight"] == 0]
    assert corners["lower"].tolist() == ["late", "middle", "early"]
    assert corners["total"].tolist() == [total[f"simple: {name} capacities"] for name in corners["lower"]]
    assert total["interpolation"] == curve["total"].min()


def test_every_round_is_stored_and_the_best_is_kept():
    frames, name = starts_frames(PAPER.programme, papers_starts()), "demand-guided saturation"
    rounds = frames["saturation_rounds"].query("plan == @name")
    assert frames["saturation"].set_index("plan").loc[name].tolist() == [len(rounds), "fixed point"]
    assert len(rounds) > 1
    assert frames["starts"].set_index("plan")["total"][name] == rounds["total"].min()
    assert set(frames["saturation_rates"].query("plan == @name")["round"]) == set(rounds["round"])


@pytest.mark.parametrize(("air", "rate"), [(1.5, 2), (3, 0)])
def test_saturation_trusts_a_capacity_only_if_holding_is_cheap_enough(air, rate):
    problem = problem_from(*doubtful_inputs(costs={"ground": 1, "air": air}))
    problem.capacity_left[0, 1, 3] = 2
    rounds = uniform_saturation(problem, Saturation(), HIGHS)
    assert rounds.plans[0].plan.rates.tolist() == [[rate, rate, rate, 2, 2]]


def test_guided_saturation_stops_at_its_limit():
    rounds = guided_saturation(PAPER, Saturation(rounds=1), HIGHS)
    assert (len(rounds.plans), rounds.ending) == (1, "round limit")


def test_guided_saturation_stops_on_a_cycle(monkeypatch):
    case = small_case(pcas={"A": {}, "B": {}}, fcas={"FA": {"at": "A"}, "FB": {"at": "B"}})
    tos = tos_table(option("a", {"A": 0}), option("a", {"B": 0}, number=2, rtc=1))
    turn_about = iter([Plan(np.array(rates)) for rates in ([[0, 1], [1, 1]], [[1, 1], [0, 1]])] * 5)
    monkeypatch.setattr(saturation, "_saturated_plan", lambda *_: next(turn_about))
    rounds = guided_saturation(problem_from(case, np.ones((2, 1, 1), int), tos), Saturation(), HIGHS)
    assert (len(rounds.plans), rounds.ending) == (2, "cycle")


def test_a_saturation_that_runs_out_of_time_gives_no_plan():
    problem, starts = starts_of(doubtful_inputs(), Solver(name="highs", time_limit=1e-9))
    assert not any("saturation" in name for name in starts.plans)
    assert set(starts_frames(problem.programme, starts)["saturation"]["ending"]) == {"time limit"}


@pytest.mark.parametrize("seed", range(6))
def test_every_start_has_its_exact_cost_and_keeps_max_rate(seed):
    case, capacity, tos = random_inputs(seed)
    fcas = case.fcas | {"FA": case.fcas["FA"].model_copy(update={"max_rate": 2})}
    settings = Saturation(model="esom" if seed % 2 else "pca")
    problem, starts = starts_of((case.model_copy(update={"fcas": fcas}), capacity, tos), settings=settings)
    programme = problem.programme
    for plan, cost in starts.costed.values():
        assert cost.total == cost_of(problem, plan).total
        assert (plan.rates[:, :-1] <= programme.max_rate[:, None]).all()
    assert plans_from_frames(starts_frames(programme, starts), programme.fcas) == starts.plans


def test_given_plans_are_named_and_a_capped_one_is_marked():
    model, own = Plan(np.array([[1, 2]])), Plan(np.array([[9]]))
    problem, starts = starts_of(doubtful_inputs(), own=own, solved={"pca": model})
    assert starts.plans["static pca"].rates.tolist() == [[1, 2, 2, 2, 2]]
    assert starts.plans["own plan"].rates.tolist() == [[3, 3, 3, 3, 2]]
    assert starts_frames(problem.programme, starts)["starts"].query("capped")["plan"].tolist() == ["own plan"]


def test_with_no_controlled_flight_every_plan_is_free():
    _, starts = starts_of(uncaptured_inputs())
    assert {costed.total for costed in starts.costed.values()} == {0}
    assert (starts.plans["no programme"].rates == OPEN).all()


def test_among_twenty_fcas_few_plans_find_the_two_that_are_needed():
    names = [f"P{number}" for number in range(20)]
    case = small_case(pcas={name: {} for name in names}, fcas={f"F{name}": {"at": name} for name in names})
    flights = [
        option(f"{name}-{n}", {name: 10}) for name in names for n in range(6 if name in ("P3", "P7") else 1)
    ]
    problem = problem_from(case, np.full((20, 1, 1), 2), tos_table(*flights))
    tried = simple_plans(problem.programme, Costing(problem, InProcess()))
    kept = [simple.name(problem.programme) for simple in worth_keeping(problem.programme, tried)]
    assert len({simple.name(problem.programme) for simple in tried}) == len(tried) <= 42
    assert kept[:2] == ["simple: only capacities", "simple: only capacities, only FP3 and FP7 metered"]
    assert len(kept) <= 8
