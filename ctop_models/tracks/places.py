"""Groups flights by their ends: airports or, where those are not known, entries and exits."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ctop_models.problem.arrays import Floats, Ints
from ctop_models.tracks.ends import airport_positions
from ctop_models.tracks.flights import Flights
from ctop_models.tracks.sphere import EARTH_NM, to_degrees, to_vectors, unit

PLACE_NM = 20
BESIDE_AIRPORT_NM = 10
CELL_NM = 4


def pairs_of(flights: Flights) -> pd.DataFrame:
    """Each flight's `origin` and `destination`: an airport's code, or a place such as `46.2N 6.1E`."""
    routes, table = flights.routes, flights.table
    ends = np.concatenate([routes.first, routes.last])
    vectors = to_vectors(routes.longitude[ends], routes.latitude[ends])
    names = pd.concat([table["origin"], table["destination"]]).to_numpy(object, na_value=None, copy=True)
    unknown = np.flatnonzero(pd.isna(names))
    airports = np.unique(names[~np.isnan(airport_positions(names)[0])])
    if len(airports) and len(unknown):
        chord, nearest = KDTree(to_vectors(*airport_positions(airports))).query(vectors[unknown])
        beside = chord * EARTH_NM < BESIDE_AIRPORT_NM
        names[unknown[beside]], unknown = airports[nearest[beside]], unknown[~beside]
    if len(unknown):
        centres, place = _gather(vectors[unknown])
        names[unknown] = np.array(list(map(_name, *to_degrees(centres))), object)[place]
    return pd.DataFrame({"origin": names[: len(table)], "destination": names[len(table) :]}, dtype="str")


def _gather(vectors: Floats) -> tuple[Floats, Ints]:
    """The busiest spot takes all ends near it, then the busiest that is left, and so on."""
    cells, cell, ends = np.unique(
        np.round(vectors * EARTH_NM / CELL_NM), axis=0, return_inverse=True, return_counts=True
    )
    centres = unit(cells)
    tree, place = KDTree(centres), np.full(len(cells), -1)
    for centre in np.argsort(-ends, kind="stable"):
        if place[centre] < 0:
            near = np.array(tree.query_ball_point(centres[centre], PLACE_NM / EARTH_NM))
            place[near[place[near] < 0]] = centre
    used, place = np.unique(place, return_inverse=True)
    return centres[used], place[cell.ravel()]


def _name(longitude: float, latitude: float) -> str:
    return f"{abs(latitude):.1f}{'NS'[int(latitude < 0)]} {abs(longitude):.1f}{'EW'[int(longitude < 0)]}"
