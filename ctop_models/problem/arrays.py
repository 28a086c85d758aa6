"""Small helpers for the flat arrays."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NEVER = 2**30  # a time, in seconds, later than any other; fits 32 bits
NONE = -1


def starts_of(counts: NDArray) -> Ints:
    """Owner i's rows are `starts[i]:starts[i + 1]`."""
    return np.concatenate(([0], np.cumsum(counts))).astype(np.int64)


def owners_of(starts: Ints) -> Ints:
    """The owner of each row."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def rows_of(starts: Ints, owners: Ints) -> tuple[Ints, Ints]:
    """The rows of these owners, in their order, and the starts that go with them."""
    counts = starts[owners + 1] - starts[owners]
    new_starts = starts_of(counts)
    return np.repeat(starts[owners] - new_starts[:-1], counts) + np.arange(new_starts[-1]), new_starts


def held(values: NDArray, periods: int) -> NDArray:
    """Exactly `periods` values along the last axis, of which the last holds for ever."""
    return values[..., np.minimum(np.arange(periods), values.shape[-1] - 1)]


def padded(counts: NDArray, periods: int) -> NDArray:
    """Exactly `periods` counts along the last axis, with zeros after the last."""
    return held(np.concatenate((counts, np.zeros_like(counts[..., :1])), axis=-1), periods)
