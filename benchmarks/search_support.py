"""What the benchmarks of costing, search and scaling share."""

import argparse
import time
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ctop_io.ingest.run import ingest
from ctop_io.inputs import load_inputs
from ctop_models.case.case import Case
from ctop_models.problem.arrays import Ints
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem, problem_from
from ctop_models.starts.starts import starting_plans
from ctop_models.workers import InProcess

ROOT = Path(__file__).parents[1]


class Loaded(NamedTuple):
    case: Case
    capacity: Ints
    tos: pd.DataFrame
    problem: Problem
    starts: dict[str, Plan]


@cache
def load(name: str | Path) -> Loaded:
    inputs = load_inputs(name)
    tos = inputs.tos if inputs.tracks is None else ingest(inputs.case, inputs.tracks, InProcess())["tos"]
    problem = problem_from(inputs.case, inputs.capacity, tos)
    starts = starting_plans(problem, inputs.case, InProcess()).plans
    return Loaded(inputs.case, inputs.capacity, tos, problem, starts)


def is_quick(description: str | None) -> bool:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="short runs, which only show that it works")
    return parser.parse_args().quick


def least_seconds(
    work: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The best of some runs, after one that compiles and loads."""
    times = []
    for _ in range(repeats + 1):
        began = clock()
        work()
        times.append(clock() - began)
    return min(times[1:])


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
