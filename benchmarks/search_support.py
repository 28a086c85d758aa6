"""What the benchmarks of costing, search and scaling share."""

import argparse
import time
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ctop_io.ingest.run import ingest
from ctop_io.inputs import load_inputs
from ctop_models.allocation.cost import cost_of
from ctop_models.case.case import Case
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.arrays import Floats, Ints
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem, problem_from
from ctop_models.search.sampling import Draw, Stream, sampler_from
from ctop_models.starts.starts import starting_plans
from ctop_models.workers import InProcess

ROOT = Path(__file__).parents[1]
_FILES = {name: ROOT / "tests/cases" / name / "case.yaml" for name in ("tangle", "tangle-gate")} | {
    "zdc-2005": ROOT.parent / "shared/cases/zdc-2005/case.yaml"
}
CASES: dict[str, str | Path] = {"zdc-ewr": "zdc-ewr"} | {
    name: file for name, file in _FILES.items() if file.exists()
}
JUDGES_SEED = 2**20  # No search here has it, so none has seen these samples.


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


def unseen_days(problem: Problem, samples: int, more_flights: float = 0.0) -> list[Problem]:
    draw = Draw(Stream.UNSEEN, range(samples), more_flights)
    return list(sampler_from(problem, Uncertainty(), JUDGES_SEED).samples(draw))


def exact_costs(days: Sequence[Problem], plans: Sequence[Plan]) -> Floats:
    """[plan, day]"""
    solvers: dict = {}
    return np.array([[cost_of(day, plan, solvers).total for plan in plans] for day in days]).T


def parser_of(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="short runs, which only show that it works")
    return parser


def is_quick(description: str | None) -> bool:
    return parser_of(description).parse_args().quick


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
