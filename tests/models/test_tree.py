import pytest

from ctop_models.case.tree_checks import tree_faults
from ctop_models.errors import InputError
from ctop_models.problem.problem import problem_from
from ctop_models.stochastic.solve import solve
from ctop_models.stochastic.tree import scenario_tree
from data_lake.tables.models import TREE
from tasks.stages.model_tables import tree_frame
from tests.generators import small_case
from tests.models.examples import HIGHS, doubtful_inputs
from tests.support import load_problem, plain_case

APART = [["open"], ["closed"]]


def test_the_papers_tree_is_inferred():
    programme = load_problem("zdc-ewr").programme
    frame = TREE.conform(tree_frame(programme, scenario_tree(plain_case("zdc-ewr"), programme)))
    assert frame["time"].dropna().dt.strftime("%H:%M").unique().tolist() == ["21:00", "22:30"]
    assert frame["node"].tolist() == [0, 0, 0, 0, 1, 1, 0, 1, 2]
    assert frame["parent"].dropna().tolist() == [0, 0, 0, 0, 1, 1]


def dynamic_cost(tree, closes=0):
    case, capacity, tos = doubtful_inputs(tree=tree)
    capacity[0, 1, :closes] = 2
    problem = problem_from(case, capacity, tos)
    return solve(problem, scenario_tree(case, problem.programme), "pca", "dynamic", HIGHS).expected_cost


def test_a_given_tree_may_reveal_the_weather_later():
    assert dynamic_cost(None) == dynamic_cost([{"time": "12:00", "groups": APART}]) == 4
    assert dynamic_cost([{"time": "12:15", "groups": APART}]) == 5
    assert dynamic_cost([]) == 6


def test_a_given_tree_may_reveal_the_weather_earlier():
    assert dynamic_cost(None, closes=1) == 5
    assert dynamic_cost([{"time": "12:00", "groups": APART}], closes=1) == 4


@pytest.mark.parametrize(
    ("branches", "message"),
    [
        ([("12:15", [["a"], ["b"]])], "leaves out 'c'"),
        ([("12:15", [["a"], ["b", "c", "d"]])], "names 'd', which is no scenario"),
        ([("12:15", [["a", "b"], ["b", "c"]])], "names 'b' 2 times"),
        ([("12:15", [["a", "b", "c"], []])], "has an empty group"),
        ([("12:20", [["a"], ["b", "c"]])], "is not at the start of a period. Use 12:15 or 12:30"),
        ([("11:45", [["a"], ["b", "c"]])], "is before `start`"),
        ([("12:30", [["a"], ["b", "c"]]), ("12:15", [["a"], ["b"], ["c"]])], "does not come after"),
        ([("12:15", [["a"], ["b", "c"]]), ("12:30", [["a", "b"], ["c"]])], "joins 'a', 'b'"),
    ],
)
def test_a_malformed_tree_is_refused(branches, message):
    case = small_case(scenarios={"a": 0.5, "b": 0.25, "c": 0.25})
    given = small_case(scenarios=case.scenarios, tree=[{"time": t, "groups": g} for t, g in branches])
    assert not tree_faults(case)
    assert len(tree_faults(given)) == 1
    with pytest.raises(InputError, match=message):
        scenario_tree(given, problem_from(*doubtful_inputs()).programme)
