"""The Python API, as a notebook uses it."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import ctop_planner as ctop
from tasks.series import grid_of
from tasks.stages import problems
from tests.studies import QUICK, study
from tests.support import case_folder, expected, results_folder

TANGLE = case_folder("tangle")


@pytest.fixture(scope="module")
def case():
    return ctop.load_case(TANGLE / "case.yaml", settings=QUICK)


def test_the_papers_figure_comes_with_a_plan():
    solved = ctop.solve(ctop.load_case("zdc-ewr"), "esom", solver="highs")
    assert solved.summary["expected_cost"] == pytest.approx(422.98, abs=0.005)
    assert set(solved.rates["fca"]) == {"FCA0", "FCA1", "FCA2", "FCA_EWR"}


@pytest.mark.parametrize("given", [lambda file: file, str, pd.read_csv])
def test_evaluate_takes_a_file_or_a_frame(case, given):
    result = ctop.evaluate(case, given(TANGLE / "rates.csv"))
    assert result.summary["total"] == pytest.approx(
        expected("tangle")["evaluate"]["rates.csv"]["total"], abs=0.002
    )
    wanted = pd.read_csv(results_folder("tangle") / "assignments.csv").sort_values(
        "flight", ignore_index=True
    )
    pd.testing.assert_frame_equal(result.table("assignments")[list(wanted)], wanted)


def test_a_search_equals_the_same_run_in_a_lake(case, tmp_path):
    found, run = ctop.search(case, seed=3), study(tmp_path, TANGLE, {"search.seed": 3}, files=True)
    opened = ctop.open_run(lake=tmp_path)
    pd.testing.assert_frame_equal(found.rates, opened.rates)
    assert ctop.evaluate(case, found.rates).summary["total"] == opened.summary["total"]
    assert ctop.list_runs(lake=tmp_path)["run"].tolist() == [run.id]
    assert found.figure(found.figures[0]).axes
    assert "tangle" in found.write_report(tmp_path / "report.html").read_text()


def test_the_network_is_built_once_however_many_plans_are_costed(monkeypatch):
    built, build = [], problems.problem_from
    monkeypatch.setattr(problems, "problem_from", lambda *given: built.append(1) or build(*given))
    changed = ctop.evaluate(TANGLE, TANGLE / "rates.csv", changes=["FA=+1"])
    assert changed.summary["difference"]["total"] != 0 and len(built) == 1


def test_a_plan_is_costed_under_a_forecast_in_memory(case):
    plan, roomy = (
        ctop.evaluate(case, TANGLE / "rates.csv"),
        pd.read_csv(TANGLE / "capacity.csv").assign(capacity=99),
    )
    assert ctop.evaluate(plan, settings={"capacity": roomy}).summary["air"] == 0 < plan.summary["air"]


def test_a_grid_takes_an_array_or_one_value():
    grid = grid_of({"costs.air": np.linspace(2, 3, 2), "solver.name": "cbc"}, None)
    assert json.dumps([list(point.values()) for point in grid]) == '[[2.0, "cbc"], [3.0, "cbc"]]'


def test_ingest_gives_the_tos_table(case):
    assert len(ctop.ingest(case)) == len(pd.read_csv(TANGLE / "tos.csv"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda case: ctop.solve(case, "lagrange"), "Did you mean 'lagrangian'"),
        (lambda case: ctop.search(case, seconds=-1), "search.seconds is -1"),
        (lambda case: ctop.solve(case, information="dynamic").rates, "no table 'rates'"),
        (
            lambda case: ctop.evaluate(case, pd.DataFrame({"fca": ["FA"], "time": "23:00", "rate": 1})),
            "rates: ",
        ),
        (lambda case: ctop.load_case(TANGLE, settings={"costs.fuel": 1}), "fuel"),
        (lambda case: ctop.load_case(case, settings={"tos": [ctop.ingest(case)] * 2}), "one table"),
        (lambda case: ctop.load_case(case, settings={"costs": ctop.ingest(case)}), "cannot be a table"),
        (lambda case: ctop.export(ctop.solve(case), "plan"), "only in memory"),
        (lambda case: ctop.sweep(case, {"tos": [ctop.ingest(case)]}), "give their files"),
        (lambda case: ctop.run(case, workers=-1), "workers is -1"),
        (lambda case: ctop.prune(keep=-1), "negative"),
    ],
)
def test_bad_input_is_an_input_error(case, call, message):
    with pytest.raises(ctop.InputError, match=message):
        call(case)


def test_a_name_stays_text_in_a_notebook():
    result = ctop.evaluate(ctop.load_case(TANGLE, settings={"name": "<script>"}), TANGLE / "rates.csv")
    assert "&lt;script&gt;" in result._repr_html_()


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("ctop_planner", "prefect distributed pyomo matplotlib"),
        ("ctop_planner._cli.main", "prefect pandas numpy pydantic"),
    ],
)
def test_importing_loads_nothing_that_is_not_yet_needed(module, heavy):
    code = f"import sys, {module}; print(*sorted(set({heavy.split()}) & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-P", "-c", code], text=True).strip() == ""
