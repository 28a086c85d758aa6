"""Allocations costed a second: against the plain reference, on two workers, and the fast air cost's error."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from benchmarks.search_support import ROOT, Loaded, is_quick, least_seconds, load, print_table
from ctop_models.allocation.cost import cost_of
from ctop_models.allocation.fast.packing import pack
from ctop_models.allocation.fast.simulator import fast_costs
from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.arrays import Floats
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem
from ctop_models.search.costing import setup_from
from ctop_models.search.sampling import Draw, Stream
from ctop_models.search.search import search
from ctop_models.workers import InProcess, Workers
from tasks.cluster import dask_workers
from tests.reference.allocation import read_flights
from tests.reference.cost import plan_cost

PLACES = "one worker", "two bare processes, a search each", "two Dask workers, one search"


def main() -> None:
    quick = is_quick(__doc__)
    loaded, seconds = load("zdc-ewr"), 2 if quick else 30
    rates = search_rates(loaded, Search(seconds=seconds), turns=1 if quick else 5)
    print_table(
        "Allocations costed on one worker (zdc-ewr)",
        ("How", "Microseconds each", "A second", "Times the reference"),
        speeds(loaded, float(np.median(rates[:, 0])), seconds / 6),
    )
    print_table(
        f"Two workers (zdc-ewr, searches of {seconds} s): median of {len(rates)} turns, least and most",
        ("Where", "Allocations a second", "Times one worker", "Share of two bare processes"),
        parallel_speeds(rates),
    )
    print_table(
        "The fast cost above the exact one, as a share of it, on unseen samples",
        ("Case", "Plans", "Allocations", "Mean", "Most", "Exact in"),
        air_gaps(2 if quick else 20, 20_000 if quick else 400_000),
    )


def search_rate(
    problem: Problem, starts: dict[str, Plan], settings: Search, workers: Workers | None = None
) -> float:
    result = search(problem, starts, settings, Uncertainty(), workers or InProcess())
    return result.evaluations / result.seconds


def speeds(loaded: Loaded, on_samples: float, seconds: float) -> Iterator[tuple[str, ...]]:
    case, capacity, tos, problem, starts = loaded
    plan, flights = starts["simple: middle capacities"], read_flights(case, tos)
    reference = least_seconds(lambda: plan_cost(case, capacity, flights, plan.rates))
    simulator = setup_from(problem, Search(samples=100), Uncertainty()).simulator(range(100))
    simulator.rebase(problem.programme.no_programme())  # so that nothing can be reused
    each = {
        "plain Python, with Pyomo and CBC": reference,
        "exact: compiled allocation, with HiGHS": least_seconds(lambda: cost_of(problem, plan)),
        "kernel, every flight anew": least_seconds(lambda: simulator.costs_near([plan] * 20)) / 2000,
        "a whole search on samples": 1 / on_samples,
        "a whole search on the forecast": 1
        / search_rate(problem, starts, Search(seconds=seconds, samples=0)),
    }
    for how, time in each.items():
        yield how, f"{time * 1e6:,.1f}", f"{1 / time:,.0f}", f"{reference / time:,.0f}"


def search_rates(loaded: Loaded, settings: Search, turns: int) -> Floats:
    """[turn, place]. The places take turns, because a shared machine's speed drifts."""
    arguments, rates = (loaded.problem, loaded.starts, settings), []
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for _ in range(turns):
            one = search_rate(*arguments)
            bare = sum(job.result() for job in [pool.submit(search_rate, *arguments) for _ in range(2)])
            with dask_workers(count=2) as workers:
                rates.append((one, bare, search_rate(*arguments, workers)))
    return np.array(rates)


def parallel_speeds(rates: Floats) -> Iterator[tuple[str, ...]]:
    def spread(values: Floats, form: str) -> str:
        return f"{np.median(values):{form}} ({values.min():{form}} to {values.max():{form}})"

    one, bare, _ = rates.T
    for place, rate in zip(PLACES, rates.T, strict=True):
        yield place, f"{np.median(rate):,.0f}", spread(rate / one, ".2f"), spread(rate / bare, ".0%")


def air_gaps(samples: int, evaluations: int) -> Iterator[tuple[object, ...]]:
    files = {name: ROOT / "tests/cases" / name / "case.yaml" for name in ("tangle", "tangle-gate")}
    for name, file in ({"zdc-ewr": "zdc-ewr"} | files).items():
        *_, problem, starts = load(file)
        settings = Search(evaluations=evaluations)
        searched = search(problem, starts, settings, Uncertainty(), InProcess()).plan
        days = list(
            setup_from(problem, settings, Uncertainty()).sampler.samples(Draw(Stream.UNSEEN, range(samples)))
        )
        for kind, plans in {"starting": list(dict.fromkeys(starts.values())), "searched": [searched]}.items():
            exact = np.array([[cost_of(day, plan).total for day in days] for plan in plans])
            gap = np.round(fast_costs(pack(days), problem.programme.window, plans) / exact - 1, 9) + 0.0
            yield name, kind, gap.size, f"{gap.mean():.2%}", f"{gap.max():.2%}", f"{(gap == 0).mean():.0%}"


if __name__ == "__main__":
    main()
