"""The judgement on unseen samples, its notes and its tables."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ctop_models.allocation.cost import cost_of
from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.plan import OPEN, THIS_PLAN
from ctop_models.problem.problem import problem_from
from ctop_models.search.assessment import assess
from ctop_models.search.costing import cost_on_samples, fast_on_samples, setup_from
from ctop_models.search.estimates import Estimate, estimate
from ctop_models.search.notes import cost_notes, plan_notes
from ctop_models.search.sampling import Draw, Stream, sampler_from
from ctop_models.workers import InProcess
from data_lake.tables.search import search_frames
from tests.generators import option, small_case, tos_table
from tests.search.helpers import Remote, searched, simple_starts, tangle
from tests.support import load_problem

SETTINGS = Search(unseen_samples=8, evaluations=15_000)
result = cache(searched)


@cache
def assessment():
    return assess(tangle(), result(), simple_starts(tangle()), SETTINGS, Uncertainty(), Remote(3))


def warnings(found, gains):
    start = "start", simple_starts(tangle())["simple: storm"]
    estimates = {more: Estimate(gain, gain - 1, gain + 1) for more, gain in gains.items()}
    return [
        note.text
        for note in cost_notes(tangle(), found, SETTINGS, start, estimates)
        if note.kind == "warning"
    ]


def test_an_interval_is_students():
    assert estimate(np.array([1.0, 2, 3, 4, 5])) == pytest.approx((3, 3 - 1.9632, 3 + 1.9632), abs=1e-4)


@pytest.mark.parametrize("more", [0.0, 0.2])
def test_where_every_sample_is_costed_exactly_the_mean_and_gain_are_exact(more):
    days = list(sampler_from(tangle(), Uncertainty(), 0).samples(Draw(Stream.UNSEEN, range(8), more)))
    plans = result().plan, simple_starts(tangle())[assessment().best_start]
    ours, start = (np.mean([cost_of(day, plan).total for day in days]) for plan in plans)
    assert assessment().outcomes[THIS_PLAN, more].mean == pytest.approx(ours)
    assert assessment().gains[more].mean == pytest.approx(start - ours)


def test_every_mean_shown_is_within_half_a_per_cent_where_the_fast_cost_is_not():
    problem = load_problem("tangle-gate")
    starts, draw = dict(list(simple_starts(problem).items())[:2]), Draw(Stream.UNSEEN, range(100), 0.2)
    setup = setup_from(problem, Search(), Uncertainty())
    solvers, plans = {}, list(starts.values())
    exact = np.mean(
        [[cost_of(day, one, solvers).total for one in plans] for day in setup.sampler.samples(draw)], 0
    )
    assert (fast_on_samples(plans, draw, setup, InProcess()).mean(axis=1) > 1.005 * exact).any()
    assert cost_on_samples(plans, draw, setup, InProcess()).mean(axis=1) == pytest.approx(exact, rel=0.005)


def test_a_plan_that_is_a_starting_plan_has_its_cost_and_gains_nothing():
    starts = simple_starts(tangle())
    name = assessment().best_simple
    found = assess(
        tangle(), replace(result(), plan=starts[name]), starts, SETTINGS, Uncertainty(), InProcess()
    )
    assert found.outcomes[THIS_PLAN, 0.0] == found.outcomes[name, 0.0]
    assert found.simple_gain == found.gains[0.0] == (0, 0, 0)


def test_the_best_simple_plan_is_not_just_the_best_start():
    starts = simple_starts(tangle()) | {"own plan": result().plan}
    found = assess(tangle(), result(), starts, SETTINGS, Uncertainty(), InProcess())
    frames = search_frames(tangle(), result(), found)
    summary = frames["search_summary"].iloc[0]
    assert (summary["best_start"], summary["gain"]) == ("own plan", 0)
    assert summary["best_simple"] == assessment().best_start
    assert summary["simple_gain"] == pytest.approx(summary["best_simple_mean"] - summary["unseen_mean"])
    days = sampler_from(tangle(), Uncertainty(), 0).samples(Draw(Stream.UNSEEN, range(8), misses=True))
    missing = frames["assessment_misses"].set_index("plan")["mean"][THIS_PLAN]
    assert missing == pytest.approx(np.mean([cost_of(day, result().plan).total for day in days]))


def test_the_tables_have_every_plan_at_every_level_of_demand():
    frames = search_frames(tangle(), result(), assessment())
    means = frames["assessment"].pivot(index="plan", columns="more_flights", values="mean")
    assert set(means.index) == {THIS_PLAN, *simple_starts(tangle())}
    assert (means[0.0] < means[0.1]).all()
    assert (means[0.1] < means[0.2]).all()
    summary = frames["search_summary"].iloc[0]
    assert summary["best_start"] == means[0.0].drop(THIS_PLAN).idxmin()
    assert summary["gain"] == pytest.approx(summary["best_start_mean"] - summary["unseen_mean"])
    assert frames["search_trace"]["best_score"].is_monotonic_decreasing


def test_it_warns_of_a_busy_day_only_where_the_plan_does_worse():
    [text] = warnings(result(), {0.0: 20, 0.1: 5, 0.2: -30})
    assert "With 20% more flights, this plan costs 30.0 more" in text


def test_it_warns_when_a_gain_on_the_forecast_does_not_carry_over():
    tuned = replace(
        result(), samples=0, total=cost_of(tangle(), simple_starts(tangle())["simple: storm"]).total - 40
    )
    [text] = warnings(tuned, {0.0: -7})
    assert "saves 40.0 on the forecast, but loses 7.0" in text
    assert not warnings(tuned, {0.0: 35})


def test_open_fcas_and_rates_above_every_capacity_are_named():
    case = small_case(pcas={"A": {}, "B": {}}, fcas={"FA": {"at": "A"}, "FB": {"at": "B"}})
    problem = problem_from(case, np.full((2, 1, 1), 10), tos_table(option("N", {"A": 0})))
    plan = problem.programme.plan(np.array([[10, 12, 11, 9], [OPEN] * 4]))
    above, unneeded = plan_notes(problem, plan, SETTINGS)
    assert (above.fca, unneeded.fca, unneeded.kind) == ("FA", "FB", "not needed")
    assert "by up to 2, in 12:15-12:45Z" in above.text


def test_a_case_with_no_controlled_flight_says_so():
    problem = problem_from(small_case(), np.array([[[5]]]), tos_table(option("N", {})))
    found = searched(problem)
    frames = search_frames(problem, found, assess(problem, found, {}, SETTINGS, Uncertainty(), InProcess()))
    assert frames["search_summary"].loc[0, "gain_share"] == 0
    assert "No flight is controlled" in frames["notes"].loc[0, "text"]


def test_ctrl_c_during_the_assessment_keeps_the_plan_and_says_so():
    class Interrupted(InProcess):
        def map(self, *arguments):
            raise KeyboardInterrupt

    hasty = assess(tangle(), result(), {}, Search(), Uncertainty(), Interrupted())
    summary = search_frames(tangle(), result(), hasty)["search_summary"].iloc[0]
    assert (summary["interrupted"], summary["unseen_samples"], summary["total"]) == (True, 16, result().total)


def test_it_warns_when_the_limits_changed_the_managers_plan():
    [text] = warnings(replace(result(), moved_starts=frozenset({"own plan"})), {0.0: 20})
    assert "Your own plan" in text


@pytest.mark.parametrize(("asked", "notes"), [(Search().samples, 0), (500, 1)])
def test_fewer_samples_are_noted_only_if_a_number_was_asked_for(asked, notes):
    start, gains = ("start", result().plan), {0.0: Estimate(20, 19, 21)}
    assert len(list(cost_notes(tangle(), result(), Search(samples=asked, seconds=1), start, gains))) == notes
