"""Annealing over a tree of plans: the rates to issue now, and those of each revision to come."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ctop_models.case.case import Case
from ctop_models.compiled import heapless, internal
from ctop_models.problem.arrays import NEVER, Flags, Floats, Ints
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.problem.problem import Problem
from ctop_models.revision.branches import Node, parents_of
from ctop_models.revision.in_force import change_price, periods_begun
from ctop_models.revision.tree_kernel import State, Traffic, Tree, cost_nodes
from ctop_models.revision.tree_packing import pack
from ctop_models.search.budget import budget_from
from ctop_models.search.sampling import Draw, Stream, sampler_from
from ctop_models.search.space import Issued, space_from

FORESIGHT = 0.8  # the weight on the next revision knowing the scenario, against its changing nothing
NEVER_REVISED = 0.03  # the weight on the first plan standing, so that its later rates stay fit to issue
HOT, COLD = 0.15, 0.01  # temperatures, in periods of ground delay
_MOST_SAMPLES = 256
_EVALUATIONS_A_RATE = 60  # in the budget, for each sample
_FLIGHTS_A_SECOND = 1e7  # allocated; a rough pace, which only sets the number of samples
_FIRST_VERDICT = 4  # samples, before which no trial is dropped
_STEPS = 24  # of the temperature
_LONGEST_RUN = 8  # of blocks that one move changes

Plans = Sequence[Plan]  # by node


class _Limits(NamedTuple):
    """Blocks are runs of periods with one rate, in order of FCA and time."""

    fca: Ints
    start: Ints
    stop: Ints
    lower: Ints
    upper: Ints
    step: Ints  # the most that a block may differ from the one before
    begun: Ints  # [node]: the periods that are past
    below: Flags  # [node, node]: the second is the first, or comes after it
    change_penalty: Floats  # [node]: times the probability of ending there


def search_tree(
    problem: Problem,
    issued: Issued | None,
    nodes: Sequence[Node],
    starts: Sequence[Plans],
    case: Case,
    next_at: int = NEVER,
) -> Plans:
    """A plan for each node, of which the first is now. `next_at` is a revision after the last nodes.

    The starts must keep the limits. The first stands unless another tree of plans scores better.
    """
    search = TreeSearch(problem, issued, nodes, case, next_at)
    rates = min((search.rates_of(plans) for plans in starts), key=search.score)
    switches = [(node, fca) for node in range(1, len(nodes) + 1) for fca in search.switchable(node)]
    # Tune the rates, try each FCA the other way at each node, and then tune them for half the budget.
    rates = search.anneal(rates, search.blocks(rates), 0.3)
    for number, (node, fca) in enumerate(switches, 1):
        if not search.budget.allows(1, 0.7):
            break
        trial = min(search.switched(rates, node, fca), key=search.score)
        blocks = search.blocks(trial, node, fca)
        rates = min(rates, search.anneal(trial, blocks, 0.3 + 0.2 * number / len(switches)), key=search.score)
    rates = search.anneal(rates, search.blocks(rates), 1.0)
    return [Plan(row) for row in min(search.rates_of(starts[0]), rates, key=search.score)[1:]]


class TreeSearch:
    """Rates are [node, fca, period], with the kernel's numbers for the nodes."""

    def __init__(
        self, problem: Problem, issued: Issued | None, nodes: Sequence[Node], case: Case, next_at: int
    ) -> None:
        programme, settings = problem.programme, case.search
        self.space = space_from(programme, settings, issued, issued.plan if issued else None)
        self.budget, self.random = budget_from(settings), np.random.default_rng(settings.seed)
        parent = np.array([0, *(number + 1 for number in parents_of(nodes))])
        last, below = np.ones(len(programme.scenarios), np.int64), np.eye(len(parent), dtype=bool)
        for number, node in enumerate(nodes, 1):
            last[list(node.scenarios)] = number
            below[:, number] |= below[:, parent[number]]
        numbers = np.arange(len(parent))[:, None]
        ending = np.where(numbers == last, 1 - NEVER_REVISED, 0) + np.where(numbers == 1, NEVER_REVISED, 0)
        ending *= programme.probability
        reach = np.array([0, *(programme.probability[list(node.scenarios)].sum() for node in nodes)])
        price = reach * change_price(case)
        price[1] *= issued is not None
        self.tree = Tree(
            parent=parent,
            at=np.array([-NEVER, *(node.at for node in nodes)]),
            next_at=np.full(len(parent), next_at),
            change_price=price,
            ending=ending,
            ground_cost=float(programme.ground_cost),
            air_cost=float(programme.air_cost),
            foresight=FORESIGHT,
        )
        blocks = ("fca", "start", "stop", "lower", "upper", "step")
        self.limits = _Limits(
            **{name: np.array(getattr(self.space.variables, name)) for name in blocks},
            begun=np.array([periods_begun(programme.window, at) for at in self.tree.at.tolist()]),
            below=below,
            change_penalty=settings.change_penalty * ending.sum(axis=1),
        )
        evaluations = min(
            self.budget.evaluations, self.budget.seconds * _FLIGHTS_A_SECOND / max(len(problem.order), 100)
        )
        affordable = evaluations / _EVALUATIONS_A_RATE / max(self.space.free.sum(), 1) / len(nodes)
        count = min(settings.samples, int(np.clip(affordable, 2 * _FIRST_VERDICT, _MOST_SAMPLES)))
        samples = sampler_from(problem, case.uncertainty, settings.seed).samples if count else None
        problems = [problem, *(samples(Draw(Stream.SEARCH, range(count))) if samples else ())]
        highest = np.maximum(self.space.highest, programme.max_rate)
        self.traffic, self.state = pack(problems, issued.allocation if issued else None, len(parent), highest)
        # The clock starts once the kernel is compiled.
        rates = self.rates_of([programme.no_programme()] * len(nodes))
        self.score(rates)
        self._walk(np.zeros((0, 2), np.int64), (rates, rates, rates, np.zeros(1)), 1.0, 0)
        self.budget = budget_from(settings)

    def rates_of(self, plans: Plans) -> Ints:
        return np.array([self.space.programme.plan(plan.rates).rates for plan in (plans[0], *plans)])

    def score(self, rates: Ints) -> float:
        """Also makes these the rates that trials are compared with."""
        state, every = self.state, self.limits.below[1]
        for sample in range(state.cost.shape[1]):
            cost_nodes(self.traffic, self.tree, state, rates, every, sample)
        self.budget.spent += state.cost.shape[1] * (len(every) - 1)
        costs = state.cost[state.row[1:]].sum(axis=0)
        return (costs[1:] if len(costs) > 1 else costs).mean() + _penalties(state, self.limits, rates)

    def switchable(self, node: int) -> list[int]:
        still_active = self.space.programme.active[:, self.limits.begun[node] :].any(axis=1)
        return np.flatnonzero(self.space.switchable & still_active).tolist()

    def switched(self, rates: Ints, node: int, fca: int) -> list[Ints]:
        """The FCA opened from this node on, or else metered at a few likely rates."""
        space, begun, before = self.space, self.limits.begun[node], rates[self.tree.parent[node], fca]
        rows = [np.full(rates.shape[2], OPEN)]
        if rates[node, fca, 0] == OPEN:
            likely = space.capacity, (space.capacity + space.variables.upper) // 2, space.variables.upper
            metered = np.zeros(len(space.tuned), bool)
            rows = [space.plan(space.within_limits(values), metered).rates[fca] for values in likely]
        trials = []
        for row in rows:
            if node > 1 and row[0] != OPEN:
                past = np.where(space.programme.active[fca], space.programme.max_rate[fca], row[:-1])
                row[:begun] = (past if before[0] == OPEN else before)[:begun]
            trials.append(rates.copy())
            trials[-1][self.limits.below[node], fca] = row
        return trials

    def blocks(self, rates: Ints, node: int = 1, fca: int | None = None) -> Ints:
        """Pairs of a node from this one on, and a block that it may change: this FCA's, if it is metered."""
        limits = self.limits
        free = self.space.free & (limits.start >= limits.begun[:, None]) & (rates[:, limits.fca, 0] != OPEN)
        if fca is not None and rates[node, fca, 0] != OPEN:
            free &= limits.fca == fca
        return np.ascontiguousarray(np.argwhere(free & limits.below[node][:, None]))

    def anneal(self, rates: Ints, blocks: Ints, until: float) -> Ints:
        """Until that share of the budget is spent. Returns the best rates that it has passed."""
        budget, samples = self.budget, self.state.cost.shape[1]
        if not len(blocks) or not np.isfinite(self.score(rates)) or (since := budget.used) >= until:
            return rates
        best, rates, gap = rates.copy(), rates.copy(), np.zeros(1)
        scale = self.tree.ground_cost / np.sqrt(samples)
        most = int(min(budget.evaluations * (until - since) / _STEPS, 500 + 20 * samples)) + 1
        while budget.used < until and budget.allows(1):
            temperature = scale * HOT * (COLD / HOT) ** ((budget.used - since) / (until - since))
            spent = self._walk(blocks, (rates, rates.copy(), best, gap), temperature, most)
            budget.spent += max(spent, 1 + most // 8)  # so that it ends even if no move keeps the limits
        return best

    def _walk(self, blocks: Ints, arrays: tuple, temperature: float, most: int) -> int:
        draws = self.random.random((most // min(self.state.cost.shape[1], _FIRST_VERDICT) + 1, 8))
        return _walk(
            self.traffic, self.tree, self.state, self.limits, blocks, arrays, draws, temperature, most
        )


@heapless
def _walk(
    traffic: Traffic,
    tree: Tree,
    state: State,
    limits: _Limits,
    blocks: Ints,
    arrays: tuple,
    draws: Floats,
    temperature: float,
    most: int,
) -> int:
    """Starts no move after `most` evaluations, and returns how many it made. `gap` is to the best score."""
    rates, trial, best, gap = arrays
    spent = 0
    for draw in draws:
        if spent >= most:
            break
        node, block = blocks[int(draw[0] * len(blocks))]
        _copy(rates, trial)
        if not _move(tree, limits, trial, node, block, draw):
            continue
        # Metropolis's rule, drawn first, so that costing can stop as soon as the answer is known.
        tolerance = -temperature * np.log(1 - draw[6])
        loss, evaluations = _race(traffic, tree, state, limits, rates, trial, node, tolerance, draw[7])
        spent += evaluations
        if loss >= tolerance - 1e-9:
            _swap_rows(state, limits.below[node])
            continue
        _copy(trial, rates)
        gap[0] += loss
        if gap[0] < -1e-9:
            _copy(trial, best)
            gap[0] = 0.0
    return spent


@internal
def _race(
    traffic: Traffic,
    tree: Tree,
    state: State,
    limits: _Limits,
    rates: Ints,
    trial: Ints,
    node: int,
    tolerance: float,
    first: float,
) -> tuple[float, int]:
    """The trial's mean loss, or infinity once it trails by a standard error; and the evaluations made."""
    nodes, samples = limits.below[node], state.cost.shape[1] - 1
    before = _penalties(state, limits, rates)
    _swap_rows(state, nodes)
    total = squares = penalty = 0.0
    evaluations = 0
    for count in range(samples + 1):
        sample = 1 + (int(first * samples) + count) % samples if count else 0
        cost_nodes(traffic, tree, state, trial, nodes, sample)
        loss = 0.0
        for other in range(len(nodes)):
            if nodes[other]:
                loss += state.cost[state.row[other], sample] - state.cost[state.row[other] ^ 1, sample]
                evaluations += 1
        if not loss < np.inf:
            return np.inf, evaluations
        if not count:
            penalty = _penalties(state, limits, trial) - before
            if not samples:
                return loss + penalty, evaluations
            continue
        loss += penalty - tolerance
        total, squares = total + loss, squares + loss * loss
        spread = squares - total * total / count
        if count >= _FIRST_VERDICT and total >= 0 and total * total * (count - 1) >= spread * count:
            return np.inf, evaluations
    return total / samples + tolerance, evaluations


@internal
def _move(tree: Tree, limits: _Limits, rates: Ints, node: int, block: int, draw: Floats) -> bool:
    """One rate up or down, a slot moved to a later block or from it, or a run of rates shifted together."""
    kind, change, carried = draw[1], 1 if draw[2] < 0.5 else -1, draw[3] < 0.7
    reach = 1 + int(draw[4] * draw[4] * _LONGEST_RUN)
    if kind < 0.3:
        moved = _shift(tree, limits, rates, node, block, change, carried)
    elif kind < 0.4:
        jump = 2 + int(draw[5] * draw[5] * (limits.upper[block] - limits.lower[block]))
        moved = _shift(tree, limits, rates, node, block, change * jump, carried)
    elif kind < 0.7:
        other = block + reach
        moved = other < len(limits.fca) and limits.fca[other] == limits.fca[block]
        moved = moved and _shift(tree, limits, rates, node, block, change, carried)
        moved = moved and _shift(tree, limits, rates, node, other, -change, carried)
    else:
        moved = False
        for other in range(
            block, min(block + reach + 1, len(limits.fca)) if kind < 0.95 else len(limits.fca)
        ):
            if limits.fca[other] == limits.fca[block]:
                moved |= _shift(tree, limits, rates, node, other, change, carried)
    return moved and _keeps_steps(limits, rates, node, limits.fca[block])


@internal
def _shift(
    tree: Tree, limits: _Limits, rates: Ints, node: int, block: int, change: int, carried: bool
) -> bool:
    """Later nodes take the rates that are past for them, and if `carried` make the same change to others."""
    fca, moved = limits.fca[block], False
    for other in range(node, len(rates)):
        parent = tree.parent[other]
        if limits.below[node, other] and rates[other, fca, 0] != OPEN:
            for period in range(limits.start[block], limits.stop[block]):
                old = rates[other, fca, period]
                if period < limits.begun[other]:
                    if rates[parent, fca, 0] != OPEN:
                        rates[other, fca, period] = rates[parent, fca, period]
                elif other == node or carried:
                    rates[other, fca, period] = min(
                        max(old + change, limits.lower[block]), limits.upper[block]
                    )
                moved |= other == node and rates[other, fca, period] != old
    return moved


@internal
def _keeps_steps(limits: _Limits, rates: Ints, node: int, fca: int) -> bool:
    for other in range(node, len(rates)):
        for block in range(1, len(limits.fca)):
            period = limits.start[block]
            moved = limits.below[node, other] and limits.fca[block] == fca and period >= limits.begun[other]
            if moved and abs(rates[other, fca, period] - rates[other, fca, period - 1]) > limits.step[block]:
                return False
    return True


@heapless
def _penalties(state: State, limits: _Limits, rates: Ints) -> float:
    """The prices of changed flights, and of rates that differ from those before them."""
    total = 0.0
    for node in range(1, len(rates)):
        total += state.changes[state.row[node]]
        for block in range(1, len(limits.fca) if limits.change_penalty[node] else 0):
            fca, period = limits.fca[block], limits.start[block]
            if fca == limits.fca[block - 1]:
                total += limits.change_penalty[node] * abs(
                    rates[node, fca, period] - rates[node, fca, period - 1]
                )
    return total


@internal
def _swap_rows(state: State, nodes: Flags) -> None:
    for node in range(len(nodes)):
        state.row[node] ^= nodes[node]


@internal
def _copy(source: Ints, target: Ints) -> None:
    flat, into = source.reshape(-1), target.reshape(-1)
    for index in range(len(flat)):
        into[index] = flat[index]
