"""What the models tell an analyst."""

from itertools import product

import numpy as np
import pytest

from ctop_models.allocation.cost import cost_of
from ctop_models.case.case import Case
from ctop_models.problem.problem import problem_from
from ctop_models.stochastic.bound import lower_bound
from ctop_models.stochastic.families import FAMILIES
from ctop_models.stochastic.information import INFORMATION
from ctop_models.stochastic.per_path import per_path_case
from ctop_models.stochastic.solution import Bound
from data_lake.tables.rates import plan_from_frame
from tasks.stages.comparison import comparison_frames
from tasks.stages.model_tables import bound_frames
from tests.generators import option, random_inputs, small_case, tos_table
from tests.models.examples import HIGHS, doubtful_inputs, solved_frames, two_period_inputs, uncaptured_inputs
from tests.support import expected, plain_capacity, plain_case, plain_plan, plain_tos

STATIC = [(model, "static") for model in ("esom", "pca", "lagrangian-eulerian")]


def compared(inputs, solves, plan=None, change=lambda frames: frames):
    case, problem = inputs[0].model_copy(update={"solver": HIGHS}), problem_from(*inputs)
    frames = solved_frames(problem, *solves) | bound_frames(lower_bound(problem, HIGHS)) | {"tos": inputs[2]}
    return comparison_frames(case, problem, change(frames), plan)


def values(frames):
    return frames["measures"].set_index(["measure", "model"])["value"].to_dict()


def test_the_papers_case():
    inputs = plain_case("zdc-ewr"), plain_capacity("zdc-ewr"), plain_tos("zdc-ewr")
    frames = compared(inputs, [*STATIC, ("pca", "perfect")], plain_plan("zdc-ewr", "rates-paper.csv"))
    figures, found, routed = expected("zdc-ewr"), values(frames), "lagrangian-eulerian"
    plan, central = figures["evaluate"]["rates-paper.csv"]["total"], figures["solve"][routed]["static"]
    wanted = {
        ("value of perfect information", "pca"): 404 - figures["solve"]["pca"]["perfect"],
        ("gain from rerouting", routed): 404 - central,
        ("price of fairness against the bound", routed): plan - figures["lower_bound"],
        ("price of fairness against the model", routed): plan - central,
    }
    assert {key: found[key] for key in wanted} == pytest.approx(wanted, abs=0.004)
    remedy = frames["remedy"].set_index("layout")["in_whole_periods"]
    assert remedy["shared"] > remedy["per path"] == pytest.approx(404)


def test_the_cost_table_is_in_order_and_says_what_can_be_issued():
    every = list(product(FAMILIES, INFORMATION))
    table = compared(doubtful_inputs(), every[::-1])["cost_table"]
    assert list(zip(table["model"], table["information"], strict=True))[::2] == every
    assert table[table["issuable"]]["model"].unique().tolist() == ["esom", "pca"]
    assert set(table[table["issuable"]]["information"]) == {"static"}
    dynamic = table[(table["model"] == "pca") & (table["information"] == "dynamic")]
    assert dynamic[["ground", "air", "total", "expected_cost"]].to_numpy().tolist() == [
        [2, 0, 2, 4],
        [6, 0, 6, 4],
    ]


def test_the_value_of_the_stochastic_solution():
    """On the mean capacity of 1, one flight is held a period. If A is closed, they then hold five in all."""
    found = values(compared(doubtful_inputs(), [("pca", "static"), ("pca", "perfect")]))
    assert found["value of the stochastic solution", "pca"] == (1 + 0.5 * 3 * 5) - 6
    assert found["value of perfect information", "pca"] == 6 - 3


def test_esom_sends_the_papers_delayed_flights_to_the_wrong_pca():
    """It holds four flights for one period, after which its ratios take them to PCA2, which is open."""
    frames = compared(two_period_inputs(), STATIC[:2])
    replay = frames["esom_replay"].iloc[0]
    assert (replay["claimed"], replay["misrouted"]) == pytest.approx((4, 4))
    assert (replay["ground"], replay["air"], replay["total"]) == (4, 4 * 2 * 3, 28)
    turns = frames["esom_turns"].dropna()[["next_resource", "flights", "modelled"]]
    assert turns.to_numpy().tolist() == [["PCA1", 4, pytest.approx(0)], ["PCA2", 2, pytest.approx(6)]]
    assert frames["cost_table"]["expected_cost"].tolist() == pytest.approx([4, 4 * 3])


def test_an_fca_for_each_path_holds_the_right_flights_where_a_shared_one_cannot():
    remedy = compared(two_period_inputs(), STATIC[1:2])["remedy"].set_index("layout")
    assert remedy["fcas"].to_dict() == {"shared": 1, "per path": 2}
    # The shared FCA lets two for PCA1 go in place of the two for PCA2, and they hold for two periods.
    assert remedy["in_whole_periods"].to_dict() == {"shared": 12 + 2 * 2 * 3, "per path": 12}


@pytest.mark.parametrize("seed", range(5))
def test_on_any_network(seed):
    case, capacity, tos = inputs = random_inputs(seed)
    frames, problem = compared(inputs, STATIC), problem_from(*inputs)
    pca = frames["cost_table"].query("model == 'pca'")["expected_cost"].iloc[0]
    assert frames["measures"]["value"].min() >= 0
    assert frames["esom_replay"]["total"] @ frames["esom_replay"]["probability"] >= pca - 1e-9
    assert frames["remedy"]["in_whole_periods"].min() >= pca - 1e-9

    split_case, split_tos = per_path_case(case, problem, tos)
    split = problem_from(Case.model_validate(split_case.model_dump(mode="json")), capacity, split_tos)
    for same in ("controlled", "iat", "path", "capacity_left"):
        assert np.array_equal(getattr(split, same), getattr(problem, same))
    plan = plan_from_frame(frames["remedy_rates"], split.programme.fcas)
    assert cost_of(split, plan).total == frames["remedy"]["total"].iloc[1]


def test_the_remedy_keeps_an_option_whose_only_fca_is_dropped():
    case = small_case(fcas={"FA": {"at": "A"}, "GATE": {}})
    tos = tos_table(option("a", {"A": 0}), option("a", {"GATE": 9000}, number=2, rtc=1))
    split_case, split_tos = per_path_case(case, problem_from(case, np.array([[[1]]]), tos), tos)
    assert list(split_case.fcas) == ["FA_A"]
    assert split_tos["option"].tolist() == [1, 2]
    assert split_tos["resource"].isna().tolist() == [False, True]


def test_a_solve_that_timed_out_is_listed_but_measures_nothing():
    def timed_out(frames):
        solutions = frames["solutions"].assign(status="time limit")
        return frames | {"solutions": solutions} | bound_frames(Bound(1.0, "time limit", 1.0))

    plan = problem_from(*doubtful_inputs()).programme.no_programme()
    frames = compared(doubtful_inputs(), STATIC, plan, timed_out)
    assert set(frames["cost_table"]["status"]) == {"time limit"}
    measures = frames["measures"][["measure", "value", "exact"]].to_numpy().tolist()
    assert measures == [["price of fairness against the bound", 9 - 1, False]]
    assert frames["esom_replay"].empty and frames["remedy"].empty


def test_with_nothing_solved_every_table_is_there_and_empty():
    frames = compared(doubtful_inputs(), STATIC, change=lambda frames: {"tos": frames["tos"]})
    assert frames.keys() == compared(doubtful_inputs(), STATIC).keys()
    assert all(frame.empty for frame in frames.values())


def test_with_no_controlled_flight_everything_is_zero():
    assert set(values(compared(uncaptured_inputs(), STATIC)).values()) == {0}
