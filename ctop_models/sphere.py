"""Positions as unit vectors, which know no 180th meridian. Distances are in nautical miles."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

EARTH_NM = 3440.065
KNOT = 1 / 3600  # speeds are nautical miles a second


def to_vectors(longitude: ArrayLike, latitude: ArrayLike) -> Floats:
    east, north = np.radians(longitude), np.radians(latitude)
    ring = np.cos(north)
    return np.stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)], axis=-1)


def to_degrees(vectors: Floats) -> tuple[Floats, Floats]:
    x, y, z = vectors.T
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def dot(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1] + a[..., 2] * b[..., 2]


def distance(a: Floats, b: Floats) -> Floats:
    chord = a - b
    return 2 * EARTH_NM * np.arcsin(np.minimum(np.sqrt(dot(chord, chord)) / 2, 1))


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.sqrt(dot(vectors, vectors)), 1e-300)[..., None]


def towards(a: Floats, b: Floats, miles: Floats) -> Floats:
    """The positions that far from `a` on the great circle through `b`."""
    heading, angle = unit(b - a * dot(a, b)[..., None]), (miles / EARTH_NM)[..., None]
    return a * np.cos(angle) + heading * np.sin(angle)
