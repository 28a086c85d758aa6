"""A first guess at how many periods a model needs."""

import numpy as np

from ctop_models.problem.arrays import Floats, Ints, held
from ctop_models.stochastic.network import Network
from ctop_models.stochastic.paths import Paths


def likely_horizon(network: Network, paths: Paths) -> int:
    """Periods in which everything should clear, even at the worst capacity. The solve makes sure."""
    choices = [choice for group in network.groups for choice in group.choices]
    offsets = {path: paths.offsets(path) for path in {choice.path for choice in choices}}
    span = max((steps[-1] for steps in offsets.values() if steps), default=0)
    preferred = [(min(group.choices, key=lambda choice: choice[1:3]), group.size) for group in network.groups]
    last = max([0, *(c.entry - c.delay for c in choices), *(c.entry for c, _ in preferred)]) + span
    loads = np.zeros((len(paths.travel), last + 1))
    for choice, size in preferred:
        for resource, offset in zip(choice.path, offsets[choice.path], strict=True):
            loads[resource, choice.entry + offset] += size
    worst = network.problem.capacity_left.min(axis=1)
    return _cleared_by(loads[: len(worst)], worst) + span + 2


def _cleared_by(loads: Floats, capacity: Ints) -> int:
    periods = max(loads.shape[1], capacity.shape[1])
    queue, last = np.zeros(len(loads)), loads.shape[1]
    for period, offered in enumerate(held(capacity, periods).T):
        queue = np.maximum(queue + (loads[:, period] if period < loads.shape[1] else 0) - offered, 0)
        if period >= loads.shape[1] and not queue.any():
            return max(last, period)
    return periods + int(np.ceil(queue / capacity[:, -1]).max())
