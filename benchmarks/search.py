"""What the search gains, and how it compares with the paper's method and with public optimisers.

Needs the `benchmarks` extra.
"""

from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from itertools import islice
from multiprocessing import get_context

import numpy as np

from benchmarks.search_rivals import RIVALS
from benchmarks.search_support import ROOT, Loaded, is_quick, load, print_table
from ctop_models.allocation.cost import cost_of
from ctop_models.allocation.fast.packing import pack
from ctop_models.allocation.fast.simulator import fast_costs
from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.plan import THIS_PLAN, Plan
from ctop_models.problem.problem import Problem
from ctop_models.search.assessment import assess
from ctop_models.search.sampling import Draw, Stream, sampler_from
from ctop_models.search.search import METHODS, SearchResult, search
from ctop_models.workers import InProcess, Workers
from tasks.cluster import dask_workers

ZDC_2005 = ROOT.parent / "shared/cases/zdc-2005/case.yaml"
METHODS.update(RIVALS)


def main() -> None:
    quick = is_quick(__doc__)
    unseen, seconds = (50, 2) if quick else (1000, 30)
    with dask_workers(count=2) as workers:
        print_table(
            f"zdc-ewr: {seconds} s on two workers, judged on {unseen:,} unseen samples",
            ("Plan", "Forecast (exact)", "Unseen", "Gain (95% interval)", "10% more flights", "20% more"),
            gains(load("zdc-ewr"), Search(seconds=seconds, unseen_samples=unseen), workers),
        )
    seeds, seconds = (1, 1) if quick else (5, 7)
    cases = {"zdc-ewr": "zdc-ewr"} | ({"zdc-2005": ZDC_2005} if ZDC_2005.exists() else {})
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for name, file in cases.items():
            print_table(
                f"{name}: methods with {seconds} s on one worker, over {seeds} seeds",
                (
                    "Minimised",
                    "Method",
                    "Mean",
                    "Best",
                    "Worst",
                    "Seeds won by annealing",
                    "Evaluations",
                    "Seconds",
                ),
                contest(load(file), Search(seconds=seconds), seeds, unseen, pool),
            )


def gains(loaded: Loaded, default: Search, workers: Workers) -> Iterator[tuple[str, ...]]:
    """Whatever a search assumed, all are judged on the default errors."""
    problem, starts = loaded.problem, loaded.starts
    simple = {name: plan for name, plan in starts.items() if name.startswith("simple")}
    runs = {
        "default": (default, Uncertainty()),
        "`--samples 0`": (default.model_copy(update={"samples": 0}), Uncertainty()),
        "`uncertainty.flights_share: 0.15`": (default, Uncertainty(flights_share=0.15)),
    }
    for number, (name, (settings, uncertainty)) in enumerate(runs.items()):
        result = search(problem, starts, settings, uncertainty, workers)
        found = assess(problem, result, simple, default, Uncertainty(), workers)
        base, ours = (
            [found.outcomes[plan, more].mean for more in found.gains]
            for plan in (found.best_start, THIS_PLAN)
        )
        if not number:
            total = cost_of(problem, simple[found.best_start]).total
            yield found.best_start, f"{total:.1f}", f"{base[0]:.1f}", "", f"{base[1]:,.0f}", f"{base[2]:,.0f}"
        gain = "{:.1%} ({:.1%} to {:.1%})".format(*np.array(found.gains[0.0]) / base[0])
        yield name, f"{result.total:.1f}", f"{ours[0]:.1f}", gain, f"{ours[1]:,.0f}", f"{ours[2]:,.0f}"


def contest(loaded: Loaded, settings: Search, seeds: int, unseen: int, pool: Executor) -> Iterator[tuple]:
    problem, starts = loaded.problem, loaded.starts
    days = pack(sampler_from(problem, Uncertainty(), 0).samples(Draw(Stream.UNSEEN, range(unseen))))
    for minimised, samples in {"forecast (exact)": 0, "samples (unseen mean)": settings.samples}.items():
        updates = [
            {"method": name, "samples": samples, "seed": seed} for name in METHODS for seed in range(seeds)
        ]
        runs = pool.map(run, [(problem, starts, settings.model_copy(update=update)) for update in updates])
        costs = {}
        for method in METHODS:
            results = list(islice(runs, seeds))
            found = np.array([result.total for result in results])
            if samples:
                found = fast_costs(days, problem.programme.window, [one.plan for one in results]).mean(axis=1)
            costs[method] = found
            won = "" if method == "annealing" else f"{(costs['annealing'] < found).sum()} of {seeds}"
            evaluations, seconds = np.mean(
                [(result.evaluations, result.seconds) for result in results], axis=0
            )
            spread = (f"{cost:.1f}" for cost in (found.mean(), found.min(), found.max()))
            yield minimised, method, *spread, won, f"{evaluations:,.0f}", f"{seconds:.1f}"


def run(job: tuple[Problem, dict[str, Plan], Search]) -> SearchResult:
    return search(*job, Uncertainty(), InProcess())


if __name__ == "__main__":
    main()
