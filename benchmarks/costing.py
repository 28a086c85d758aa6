"""Allocations costed a second: against the plain reference, against another checkout, and on two workers."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.search_support import ROOT, Loaded, least_seconds, load, parser_of, print_table
from ctop_models.allocation.cost import cost_of
from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.search.search import search
from ctop_models.workers import InProcess, Workers
from tasks.cluster import dask_workers
from tests.reference.allocation import read_flights
from tests.reference.cost import plan_cost

# Runs in any checkout since the first release, and prints seconds of processor time for one allocation.
KERNEL_SECONDS = """
import json, time
from benchmarks.costing import InProcess, Search, Uncertainty, least_seconds, load, search
from ctop_models.search.costing import setup_from
*_, problem, starts = load("zdc-ewr")
simulator = setup_from(problem, Search(samples=100), Uncertainty()).simulator(range(100))
simulator.rebase(problem.programme.no_programme())
plans = [starts["simple: middle capacities"]] * 20
anew = least_seconds(lambda: simulator.costs_near(plans), 20, time.process_time) / 2000
search(problem, starts, Search(evaluations=100), Uncertainty(), InProcess())
began = time.process_time()
result = search(problem, starts, Search(evaluations=300_000), Uncertainty(), InProcess())
print(json.dumps([anew, (time.process_time() - began) / result.evaluations]))
"""


def main() -> None:
    parser = parser_of(__doc__)
    parser.add_argument("--against", type=Path, help="another checkout, whose kernel is timed too")
    given, loaded = parser.parse_args(), load("zdc-ewr")
    print_table(
        "One allocation with its exact cost (zdc-ewr)",
        ("How", "Microseconds", "Times the reference"),
        exact_speeds(loaded),
    )
    print_table(
        "One allocation in the kernel, in microseconds of processor time (zdc-ewr)",
        ("Checkout", "Every flight anew", "In a whole search", "Plans a second, against the first"),
        kernel_speeds([*([given.against] if given.against else []), ROOT]),
    )
    seconds, turns = (2, 1) if given.quick else (15, 3)
    print_table(
        f"Allocations a second in searches of {seconds} s (zdc-ewr), which take turns",
        ("One worker", "Two Dask workers", "Ratio"),
        parallel_speeds(loaded, Search(seconds=seconds), turns),
    )


def exact_speeds(loaded: Loaded) -> Iterator[tuple[str, ...]]:
    case, capacity, tos, problem, starts = loaded
    plan, flights = starts["simple: middle capacities"], read_flights(case, tos)
    reference = least_seconds(lambda: plan_cost(case, capacity, flights, plan.rates))
    ours = least_seconds(lambda: cost_of(problem, plan), 20, time.perf_counter)
    for how, each in {"plain Python, with Pyomo and CBC": reference, "compiled, with HiGHS": ours}.items():
        yield how, f"{each * 1e6:,.0f}", f"{reference / each:,.0f}"


def kernel_speeds(checkouts: list[Path]) -> Iterator[tuple[str, ...]]:
    first = None
    for checkout in checkouts:
        environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
        printed = subprocess.check_output(
            [sys.executable, "-c", KERNEL_SECONDS], cwd=checkout, env=environment
        )
        seconds = np.array(json.loads(printed))
        first = seconds if first is None else first
        ratios = " and ".join(f"{ratio:.2f}" for ratio in first / seconds)
        yield (
            "this" if checkout == ROOT else checkout.name,
            *(f"{each * 1e6:.1f}" for each in seconds),
            ratios,
        )


def parallel_speeds(loaded: Loaded, settings: Search, turns: int) -> Iterator[tuple[str, ...]]:
    def rate(workers: Workers) -> float:
        result = search(loaded.problem, loaded.starts, settings, Uncertainty(), workers)
        return result.evaluations / result.seconds

    for _ in range(turns):
        one = rate(InProcess())
        with dask_workers(count=2) as workers:
            two = rate(workers)
        yield f"{one:,.0f}", f"{two:,.0f}", f"{two / one:.2f}"


if __name__ == "__main__":
    main()
