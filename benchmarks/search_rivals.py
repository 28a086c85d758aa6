"""Annealing against the paper's pattern search and public optimisers, on the same starts, samples and time.

Needs the `benchmarks` extra.
"""

from collections.abc import Iterator, Sequence

import nevergrad
import numpy as np
import PyNomad

from benchmarks.search_support import CASES, exact_costs, is_quick, load, print_table, unseen_days
from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.search.context import Candidate, SearchContext
from ctop_models.search.search import METHODS, search
from ctop_models.workers import InProcess

# In short trials on zdc-ewr it beat NGOpt, DiagonalCMA and DiscreteLenglerOnePlusOne.
NEVERGRAD = "DiscreteOnePlusOne"
# Without model searches, so that its time goes into costing plans.
NOMAD_SETTINGS = (
    "BB_OUTPUT_TYPE OBJ",
    "BB_INPUT_TYPE * I",
    "MAX_EVAL 100000000",
    "DISPLAY_DEGREE 0",
    "DIRECTION_TYPE ORTHO 2N",
    "QUAD_MODEL_SEARCH no",
    "NM_SEARCH no",
    "EVAL_QUEUE_SORT DIR_LAST_SUCCESS",
)


class Objective:
    """A point has every variable's rate, and then 1 for each open FCA and 0 for each metered one."""

    def __init__(self, context: SearchContext, start: Candidate) -> None:
        self.context, self.best, space = context, start, context.setup.space
        self.start = np.concatenate(space.position(start.plan))
        self.lower = np.append(space.variables.lower, np.zeros(len(space.tuned), int))
        self.upper = np.append(space.variables.upper, np.ones(len(space.tuned), int))
        self.simulator = context.setup.simulator(context.setup.numbers)
        self.simulator.rebase(start.plan)

    def __call__(self, point: Sequence[float]) -> float:
        setup, whole = self.context.setup, np.rint(point).astype(np.int64)
        values, opened = np.split(whole, [len(setup.space.capacity)])
        plan = setup.space.plan(values, opened == 1)
        score = float(self.simulator.costs_near([plan]).mean())
        self.context.budget.spent += len(setup.numbers)
        if score < self.best.score:
            self.best = Candidate(score, plan, self.best.start)
            self.simulator.rebase(plan)
        return min(score, 1e12)


def with_nevergrad(context: SearchContext, starts: list[Candidate]) -> Iterator[Candidate]:
    objective = Objective(context, starts[0])
    point = nevergrad.p.Array(init=objective.start.astype(float))
    point.set_mutation(sigma=np.maximum((objective.upper - objective.lower) / 10, 0.3))
    point.set_bounds(objective.lower - 0.49, objective.upper + 0.49).set_integer_casting()
    point.random_state.seed(context.setup.sampler.seed)
    optimiser = nevergrad.optimizers.registry[NEVERGRAD](point, budget=10_000)
    while context.affords(1):
        asked = optimiser.ask()
        optimiser.tell(asked, objective(asked.value))
    yield objective.best


def with_nomad(context: SearchContext, starts: list[Candidate]) -> Iterator[Candidate]:
    """It starts again from its best point, with another seed, if it stops early."""
    objective, space, seed = Objective(context, starts[0]), context.setup.space, context.setup.sampler.seed

    def black_box(point: PyNomad.PyNomadEvalPoint) -> int:
        if not context.affords(1):
            return 0
        point.setBBO(str(objective([point.get_coord(index) for index in range(point.size())])).encode())
        return 1

    while context.affords(1):
        seed += 1000
        seconds = context.budget.portion(context.until, 1, 1).seconds
        settings = [*NOMAD_SETTINGS, f"MAX_TIME {max(round(seconds), 1)}", f"SEED {seed}"]
        start = np.concatenate(space.position(objective.best.plan))
        PyNomad.optimize(
            black_box, *(row.tolist() for row in (start, objective.lower, objective.upper)), settings
        )
    yield objective.best


def contest(name: str, seconds: float, seeds: int, samples: int) -> Iterator[tuple[str, ...]]:
    *_, problem, starts = load(CASES[name])
    days, costs = unseen_days(problem, samples), {}
    for method in METHODS:
        settings = [
            Search(seconds=seconds, seed=seed).model_copy(update={"method": method}) for seed in range(seeds)
        ]
        plans = [search(problem, starts, one, Uncertainty(), InProcess()).plan for one in settings]
        found = costs[method] = exact_costs(days, plans).mean(axis=1)
        won = "" if method == "annealing" else f"{(costs['annealing'] < found).sum()} of {seeds}"
        yield method, *(f"{cost:.1f}" for cost in (found.mean(), found.min(), found.max())), won


def main() -> None:
    seconds, seeds, samples = (1, 1, 20) if is_quick(__doc__) else (7, 5, 300)
    METHODS.update({"Nevergrad": with_nevergrad, "NOMAD": with_nomad})
    for name in (name for name in ("zdc-ewr", "zdc-2005") if name in CASES):
        print_table(
            f"{name}: {seconds} s on one worker, {seeds} seeds, exact means on {samples} unseen samples",
            ("Method", "Mean", "Best", "Worst", "Seeds won by annealing"),
            contest(name, seconds, seeds, samples),
        )


if __name__ == "__main__":
    main()
