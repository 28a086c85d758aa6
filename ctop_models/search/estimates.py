"""Means over samples, with how sure they are."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ctop_models.problem.arrays import Floats


class Estimate(NamedTuple):
    """A mean and its 95% confidence interval."""

    mean: float
    low: float
    high: float


class SampledCost(NamedTuple):
    """A plan's cost over samples."""

    mean: float
    low: float
    high: float
    p95: float
    samples: int
    exact_samples: int


def estimate(values: Floats, excess: Floats | None = None) -> Estimate:
    """`excess` is by how much the first values are known to be too high. Its doubt adds to theirs."""
    mean, margin = float(values.mean()), _margin(values)
    if excess is not None:
        doubt = _margin(excess) * np.sqrt(1 - len(excess) / len(values))
        mean, margin = mean - float(excess.mean()), float(np.hypot(margin, doubt))
    return Estimate(mean, mean - margin, mean + margin)


def _margin(values: Floats) -> float:
    return float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values)))
