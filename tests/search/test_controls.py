"""How a manager shapes the search."""

import numpy as np
import pytest

from ctop_models.allocation.allocate import allocate, changed_flights
from ctop_models.allocation.cost import cost_of
from ctop_models.case.rate_limits import search_faults
from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.search.costing import setup_from
from ctop_models.search.measure import Measure, changes
from ctop_models.search.sampling import Draw, Stream
from ctop_models.search.search import METHODS
from ctop_models.search.space import Issued
from tests.generators import small_case
from tests.search.helpers import searched, simple_starts, tangle

each_method = pytest.mark.parametrize("method", METHODS)


def steps(plan):
    return np.abs(np.diff(plan.rates[:, :-1]))


@each_method
def test_blocks_a_limit_on_changes_and_limits_on_rates_hold_together(method):
    limits = [
        {"fca": "FA", "start": "23:00", "end": "23:30", "rate": 4},
        {"fca": "FBX", "rate": "open"},
        {"fca": "FC", "min": 2, "max": 5},
    ]
    plan = searched(method=method, samples=0, block_minutes=30, max_change=1, limits=limits).plan
    assert steps(plan).max() == 1
    assert not steps(plan)[:, ::2].any()
    assert plan.rates[0, :2].tolist() == [4, 4]
    assert plan.open[1]
    assert 2 <= plan.rates[3, :-1].min() <= plan.rates[3, :-1].max() <= 5


@each_method
def test_a_penalty_on_changes_steadies_the_plan_and_counts_in_the_score(method):
    free, priced = searched(method=method, samples=0), searched(method=method, samples=0, change_penalty=3)
    assert steps(priced.plan).sum() < steps(free.plan).sum() / 2
    assert priced.score == pytest.approx(priced.total + 3 * steps(priced.plan).sum())


@each_method
def test_fcas_that_are_not_chosen_keep_the_managers_own_rates(method):
    own = tangle().programme.plan(np.array([[9], [3], [OPEN], [4]]))
    plan = searched(starts=simple_starts(tangle()) | {"own plan": own}, fcas=["FA"], method=method).plan
    assert (plan.rates[1:] == own.rates[1:]).all()
    assert (plan.rates[0] != own.rates[0]).any()


@each_method
def test_a_revision_keeps_the_rates_that_are_past(method):
    issued = tangle().programme.plan(np.array([[9], [1], [OPEN], [8]]))
    plan = searched(issued=Issued(issued, 3), max_change=2, method=method).plan
    past = np.where(issued.open[:, None], tangle().programme.max_rate[:, None], issued.rates[:, :3])
    assert (plan.rates[:, :3] == past)[~plan.open].all()
    assert plan != issued
    assert steps(plan).max() <= 2


@each_method
@pytest.mark.parametrize("samples", [0, 12])
def test_a_price_on_changing_flights_steers_a_revision_but_is_no_part_of_its_total(method, samples):
    plan = simple_starts(tangle())["simple: storm"]
    told = allocate(tangle(), plan)

    def revised(price):
        result = searched(issued=Issued(plan, 0, told, price, 60), method=method, samples=samples)
        return result, changed_flights(tangle(), allocate(tangle(), result.plan), told, 60).sum()

    (_, freely), (priced, changed), (_, forbidden) = revised(0), revised(0.5), revised(1000)
    assert freely > changed >= forbidden == 0
    assert priced.total == cost_of(tangle(), priced.plan).total
    assert samples or priced.score == pytest.approx(priced.total + 0.5 * changed)


def test_a_revision_after_the_end_changes_nothing():
    issued = simple_starts(tangle())["simple: clear"]
    assert searched(issued=Issued(issued, 8)).plan == issued


def test_the_measure_blends_the_mean_with_that_of_the_worst_days():
    costs = np.arange(1.0, 21)
    assert Measure(0.25, 0.1, 0).by_sample(costs).mean() == pytest.approx(0.75 * 10.5 + 0.25 * 19.5)


def test_a_weight_on_the_worst_days_is_what_the_search_then_minimises():
    neutral = searched(samples=40, evaluations=60_000)
    careful = searched(starts={"own plan": neutral.plan}, samples=40, evaluations=60_000, risk_weight=1)
    assert careful.start_scores["own plan"] > 1.1 * neutral.score
    assert careful.trace[-1].best_score < careful.trace[0].score


def test_busy_days_are_mixed_into_the_searchs_samples_but_never_into_the_unseen_ones():
    setup = setup_from(tangle(), Search(busy_share=0.25), Uncertainty(flights_share=0))
    usual = len(setup.sampler.problem.iat)

    def are_busy(stream):
        return [len(day.iat) > 1.15 * usual for day in setup.days(Draw(stream, range(8)))]

    assert are_busy(Stream.SEARCH) == are_busy(Stream.CHOICE) == [False, False, False, True] * 2
    assert not any(are_busy(Stream.UNSEEN))


def test_changes_count_only_while_an_fca_is_active():
    active = np.array([[False, True, True, True]])
    assert changes(Plan(np.array([[9, 2, 5, 4, 9]])), active) == 3 + 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fcas": ["FB"]}, "names 'FB', which is not an FCA"),
        ({"block_minutes": 20}, "not a whole number of periods"),
        ({"limits": [{"fca": "FA"}]}, "needs either a rate or bounds"),
        ({"limits": [{"fca": "FA", "min": 5, "max": 3}]}, "at least 5 and at most 3"),
        ({"limits": [{"fca": "FA", "start": "12:10", "max": 3}]}, "where no period starts or ends"),
        ({"limits": [{"fca": "FA", "end": "12:30", "rate": "open"}]}, "part of the window"),
        ({"limits": [{"fca": "FA", "rate": "open"}, {"fca": "FA", "max": 3}]}, "also fixes or caps"),
    ],
)
def test_settings_that_cannot_be_met_are_named(settings, message):
    [fault] = search_faults(small_case().model_copy(update={"search": Search(**settings)}))
    assert message in str(fault)


def test_blocks_leave_alone_the_managers_rates_at_fcas_that_are_not_chosen():
    own = tangle().programme.plan(np.array([[9, 1], [3, 8], [OPEN, OPEN], [4, 0]]))
    result = searched(starts={"own plan": own}, fcas=["FA"], block_minutes=60, max_change=1, evaluations=2000)
    assert (result.plan.rates[1:] == own.rates[1:]).all()
    assert "own plan" in result.moved_starts
    assert "own plan" not in searched(starts={"own plan": own}, evaluations=1).moved_starts
