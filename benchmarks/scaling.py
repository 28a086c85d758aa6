"""The time and memory of one allocation, and the time to a plan, with ten times the flights and 20 FCAs."""

import time
import tracemalloc
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.search_support import is_quick, least_seconds, load, print_table
from ctop_models.allocation.allocate import allocate
from ctop_models.case.case import Case
from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.problem import Problem, problem_from
from ctop_models.search.assessment import assess
from ctop_models.search.costing import setup_from
from ctop_models.search.search import search
from ctop_models.starts.starts import starting_plans
from tasks.cluster import dask_workers

SAMPLES = 20


def main() -> None:
    quick = is_quick(__doc__)
    sizes = [enlarged(1, 1), enlarged(1, 10), enlarged(5, 2)]
    print_table(
        "One allocation in processor time, on synthetic enlargements of zdc-ewr",
        (
            "Controlled flights",
            "FCAs",
            "Kernel, microseconds",
            "In full, microseconds",
            "Kernel, KB a sample",
        ),
        growth([problem for _, problem in sizes]),
    )
    settings = Search(seconds=3, unseen_samples=20) if quick else Search()
    print_table(
        "A plan for the largest, on two workers",
        ("Step", "Seconds", "Result"),
        time_to_a_plan(*sizes[-1], settings),
    )


def enlarged(regions: int, density: int) -> tuple[Case, Problem]:
    """Copies of zdc-ewr, each with `density` times its flights and capacity.

    A third of the flights have their other options in the next region, so that no region stands alone.
    """
    case, capacity, tos, *_ = load("zdc-ewr")
    random, (flight, ids) = np.random.default_rng(0), pd.factorize(tos["flight"])
    copies = []
    for copy in range(regions * density):
        shift = pd.to_timedelta(random.integers(-300, 301, len(ids))[flight] * bool(copy), unit="s")
        region = pd.Series((copy + ((flight % 3 == 0) & (tos["option"] > 1))) % regions).astype(str)
        names = {"flight": tos["flight"] + f"-{copy}", "resource": tos["resource"] + "-" + region}
        copies.append(tos.assign(**names, departure=tos["departure"] + shift, time=tos["time"] + shift))
    keys = case.model_dump(exclude_defaults=True)
    keys["pcas"] = {f"{pca}-{region}": {} for region in range(regions) for pca in case.pcas}
    keys["fcas"] = {f"FCA-{pca}": {"at": pca} for pca in keys["pcas"]}
    case = Case.model_validate(keys)
    return case, problem_from(case, np.tile(capacity * density, (regions, 1, 1)), pd.concat(copies))


def growth(problems: list[Problem]) -> Iterator[tuple[object, ...]]:
    measured = [one_allocation(problem) for problem in problems]
    for problem, figures in zip(problems, measured, strict=True):
        cells = (
            f"{figure:,.0f} ({figure / first:.1f}x)"
            for figure, first in zip(figures, measured[0], strict=True)
        )
        yield f"{problem.controlled.sum():,}", len(problem.programme.fcas), *cells


def one_allocation(problem: Problem) -> tuple[float, float, float]:
    """Microseconds in the kernel with nothing reused, and in the full allocation; and the kernel's KB."""
    programme, setup = problem.programme, setup_from(problem, Search(samples=SAMPLES), Uncertainty())
    plan = programme.plan(programme.fca_capacity()[:, 1])
    setup_from(problem, Search(samples=1), Uncertainty()).simulator(range(1)).rebase(plan)  # loads the code
    tracemalloc.start()
    simulator = setup.simulator(setup.numbers)
    simulator.rebase(programme.no_programme())
    size, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    kernel = least_seconds(lambda: simulator.costs_near([plan] * 10), 20, time.thread_time) / 10 / SAMPLES
    return (
        kernel * 1e6,
        least_seconds(lambda: allocate(problem, plan), 20, time.thread_time) * 1e6,
        size / SAMPLES / 1e3,
    )


def time_to_a_plan(case: Case, problem: Problem, settings: Search) -> Iterator[tuple[str, str, str]]:
    times = [time.perf_counter()]

    def lap() -> str:
        times.append(time.perf_counter())
        return f"{times[-1] - times[-2]:.0f}"

    with dask_workers(count=2) as workers:
        starts = starting_plans(problem, case, workers).plans
        yield "workers and starting plans", lap(), f"{len(starts)} plans"
        result = search(problem, starts, settings, Uncertainty(), workers)
        yield "search", lap(), f"{result.evaluations:,} evaluations on {result.samples} samples"
        found = assess(problem, result, starts, settings, Uncertainty(), workers)
        share = found.simple_gain.mean / found.outcomes[found.best_simple, 0.0].mean
        yield "assessment", lap(), f"{share:.1%} below the best simple plan on unseen samples"
    yield "all", f"{times[-1] - times[0]:.0f}", ""


if __name__ == "__main__":
    main()
