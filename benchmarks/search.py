"""What the search gains, and how near its costs are to the exact ones, on samples that it never saw."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from benchmarks.search_support import (
    CASES,
    JUDGES_SEED,
    exact_costs,
    load,
    parser_of,
    print_table,
    unseen_days,
)
from ctop_models.allocation.fast.packing import pack
from ctop_models.allocation.fast.simulator import fast_costs
from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.plan import is_simple
from ctop_models.search import budget
from ctop_models.search.costing import cost_on_samples, setup_from
from ctop_models.search.estimates import estimate
from ctop_models.search.sampling import Draw, Stream
from ctop_models.search.search import METHODS, search
from ctop_models.workers import InProcess

BUSIER = 0.2
Rows = list[tuple[object, ...]]


def main() -> None:
    parser = parser_of(__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=f"of {', '.join(CASES)}")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--methods", nargs="+", default=list(METHODS), choices=list(METHODS))
    given = parser.parse_args()
    seeds, samples = (1, 20) if given.quick else (5, 300)
    with ProcessPoolExecutor(given.processes, get_context("spawn")) as pool:
        measured = list(pool.map(measure, [(name, given.methods, seeds, samples) for name in given.cases]))
    print_table(
        f"Searches to convergence on one worker, {seeds} seeds: exact means on {samples} unseen samples",
        (
            "Case",
            "Plan",
            "Mean",
            "Gain (95% interval)",
            "By seed",
            f"{BUSIER:.0%} more flights (worst seed)",
            "Evaluations",
            "Converged",
        ),
        (row for gains, _ in measured for row in gains),
    )
    print_table(
        "Each plan's mean, against its exact mean on the same samples",
        ("Case", "More flights", "Plans", "Steering: mean", "worst plan", "Shown: worst plan"),
        (row for _, errors in measured for row in errors),
    )


def measure(job: tuple[str, list[str], int, int]) -> tuple[Rows, Rows]:
    budget.DEFAULT_SECONDS = 600  # so that a busy machine changes no plan
    name, methods, seeds, samples = job
    *_, problem, starts = load(CASES[name])
    results = {
        method: [
            search(problem, starts, Search(method=method, seed=seed), Uncertainty(), InProcess())
            for seed in range(seeds)
        ]
        for method in methods
    }
    searched = [result.plan for by_seed in results.values() for result in by_seed]
    plans = list(dict.fromkeys([*starts.values(), *searched]))
    setup, exact, errors = setup_from(problem, Search(seed=JUDGES_SEED), Uncertainty()), {}, []
    for more in (0.0, BUSIER):
        days = unseen_days(problem, samples, more)
        costs = exact_costs(days, plans)
        exact[more], means = dict(zip(plans, costs, strict=True)), costs.mean(axis=1)
        steering = np.abs(fast_costs(pack(days), problem.programme.window, plans).mean(axis=1) / means - 1)
        shown = cost_on_samples(plans, Draw(Stream.UNSEEN, range(samples), more), setup, InProcess())
        figures = steering.mean(), steering.max(), np.abs(shown.mean(axis=1) / means - 1).max()
        errors.append((name, f"{more:.0%}", len(plans), *(f"{figure:.2%}" for figure in figures)))

    simple = min(filter(is_simple, starts), key=lambda one: exact[0.0][starts[one]].mean())
    rival, busy_rival = exact[0.0][starts[simple]], exact[BUSIER][starts[simple]]
    gains: Rows = [(name, simple, f"{rival.mean():.1f}", "", "", f"{busy_rival.mean():,.0f}", "", "")]
    for method, by_seed in results.items():
        usual, busy = (np.array([exact[more][result.plan] for result in by_seed]) for more in exact)
        gain = "{:.1%} ({:.1%} to {:.1%})".format(
            *np.array(estimate(rival - usual.mean(axis=0))) / rival.mean()
        )
        each = ", ".join(f"{share:.1%}" for share in 1 - usual.mean(axis=1) / rival.mean())
        busier = f"{busy.mean():,.0f} ({busy.mean(axis=1).max():,.0f})"
        evaluations = f"{np.mean([result.evaluations for result in by_seed]):,.0f}"
        converged = f"{sum(result.converged for result in by_seed)} of {seeds}"
        gains.append((name, method, f"{usual.mean():.1f}", gain, each, busier, evaluations, converged))
    return gains, errors


if __name__ == "__main__":
    main()
