"""The time to build and to solve each model with both solvers, also with ten times the flights."""

import argparse
from dataclasses import replace
from itertools import product
from time import perf_counter

import numpy as np

from ctop_models.case.case import Case
from ctop_models.case.solving import Solver
from ctop_models.problem.problem import Problem, apply_programme
from ctop_models.starts.starts import starting_plans
from ctop_models.stochastic.bound import lower_bound
from ctop_models.stochastic.ending import TimeLimitError
from ctop_models.stochastic.families import FAMILIES
from ctop_models.stochastic.information import INFORMATION
from ctop_models.stochastic.solution import Solution
from ctop_models.stochastic.solve import solve
from ctop_models.stochastic.tree import inferred_tree
from ctop_models.workers import InProcess
from tests.support import load_problem, plain_case

SOLVERS = [Solver(name=name, time_limit=120) for name in ("cbc", "highs")]
TARGET_SECONDS = {"esom": 2, "pca": 2, "lagrangian-eulerian": 10, "lagrangian": 120}  # with CBC
TIMES = 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="static models only, and not the Lagrangian")
    quick = parser.parse_args().quick
    rules = ["static"] if quick else list(INFORMATION)
    grouped = [model for model, family in FAMILIES.items() if family.flow != "flight"]
    case, problem = plain_case("zdc-ewr"), load_problem("zdc-ewr")
    larger = multiplied(problem, TIMES)
    starting_plans(problem, case, InProcess())  # compiles and imports

    print("Seconds on `zdc-ewr`. In all is the whole solve, with the grouping and the checker.\n")
    print_models(problem, list(product(grouped if quick else FAMILIES, rules)), TARGET_SECONDS)
    print(f"\nWith {TIMES} times the flights, each moved by a few minutes, and {TIMES} times the capacity:\n")
    print_models(larger, list(product(grouped, rules)), {})
    print("\nThe rest of what a run solves, on one worker:\n")
    print_rest(case, [problem, larger])


def multiplied(problem: Problem, times: int) -> Problem:
    programme, flights = problem.programme, np.repeat(np.arange(len(problem.controlled)), times)
    shift = np.random.default_rng(0).normal(0, 300, len(flights)).astype(np.int64)
    scaled = {name: getattr(programme, name) * times for name in ("capacity", "nominal", "max_rate")}
    return apply_programme(replace(programme, **scaled), problem.demand.take(flights).moved(shift))


def print_models(problem: Problem, solves: list[tuple[str, str]], targets: dict[str, int]) -> None:
    timings = [f"{solver.name}: {part}" for solver in SOLVERS for part in ("build", "solve", "in all")]
    print_header(
        "Model", "Variables", "Expected cost", *timings, *(["cbc, to its target"] if targets else [])
    )
    for model, information in solves:
        runs = [timed_solve(problem, model, information, solver) for solver in SOLVERS]
        found = [solution for solution, _ in runs if solution]
        variables = f"{found[0].effort.variables:,}" if found else ""
        costs = " / ".join(dict.fromkeys(f"{solution.expected_cost:.2f}" for solution in found))
        ratio = [f"{runs[0][1] / targets[model]:.2f}"] if targets else []
        cells = [cell for run in runs for cell in timing_cells(*run)]
        print_row(f"{information} {model}", variables, costs, *cells, *ratio)


def timed_solve(
    problem: Problem, model: str, information: str, solver: Solver
) -> tuple[Solution | None, float]:
    started = perf_counter()
    try:
        solution = solve(problem, inferred_tree(problem.programme), model, information, solver)
    except TimeLimitError:
        return None, perf_counter() - started
    return solution if solution.finished else None, perf_counter() - started


def timing_cells(solution: Solution | None, seconds: float) -> list[str]:
    if solution is None:
        return ["", "time limit", f"{seconds:.2f}"]
    return [f"{part:.2f}" for part in (solution.effort.build_seconds, solution.effort.solve_seconds, seconds)]


def print_rest(case: Case, problems: list[Problem]) -> None:
    print_header("Solver", "Controlled flights", "Lower bound", "Its seconds", "Starting plans, seconds")
    for solver, problem in product(SOLVERS, problems):
        bound, started = lower_bound(problem, solver), perf_counter()
        starting_plans(problem, case.model_copy(update={"solver": solver}), InProcess())
        seconds = f"{bound.seconds:.2f}", f"{perf_counter() - started:.2f}"
        print_row(
            solver.name, f"{problem.controlled.sum():,}", f"{bound.value:.2f}, {bound.status}", *seconds
        )


def print_header(*titles: str) -> None:
    print_row(*titles)
    print("|:--|" + "--:|" * (len(titles) - 1))


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
