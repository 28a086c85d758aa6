"""When each track first enters each line or polygon.

A track's steps are great circles and an area's edges are straight in longitude and latitude,
so a long step is cut into pieces that are short enough to be both.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely

from ctop_models.case.resources import Shape
from ctop_models.compiled import inlined, with_heap
from ctop_models.problem.arrays import Flags, Floats, Ints, starts_of
from ctop_models.tracks.polylines import Polylines

PIECE_DEGREES = 0.2  # such a piece strays from its great circle by under 20 metres
TOUCH = 1e-9  # a point on an edge counts, whatever the rounding
BLOCK = 32  # edges that share a box, so that a detailed outline costs little more than a plain one
MISS = 2.0  # a share of a piece that is past its end
_MARGIN = np.array([-TOUCH, -TOUCH, TOUCH, TOUCH])

Piece = tuple[float, float, float, float]  # longitude, latitude, and the change in each


class Areas(NamedTuple):
    """Every resource, in the case's order. An airport has no edges."""

    edge_start: Ints
    edges: Floats  # [edge, (longitude, latitude, longitude, latitude)]
    boxes: Floats  # [block, (west, south, east, north)]
    bounds: Floats  # [area, (west, south, east, north)]
    is_polygon: Flags
    floor: Floats
    ceiling: Floats


def areas_of(resources: Mapping[str, Shape]) -> Areas:
    outlines = [shape.outline() or shapely.LineString() for shape in resources.values()]
    edges = [_edges_of(outline) for outline in outlines]
    return Areas(
        starts_of(np.array([len(part) for part in edges])),
        np.concatenate(edges),
        _boxes_of(np.concatenate(edges)),
        shapely.bounds(outlines) + _MARGIN,
        shapely.get_dimensions(outlines) == 2,
        np.array([-np.inf if s.floor_feet is None else s.floor_feet for s in resources.values()], float),
        np.array([np.inf if s.ceiling_feet is None else s.ceiling_feet for s in resources.values()], float),
    )


def _edges_of(outline: shapely.Geometry) -> Floats:
    parts = shapely.get_parts(outline)
    lines = shapely.get_rings(parts) if shapely.get_dimensions(outline) == 2 else parts
    corners, line = shapely.get_coordinates(lines, return_index=True)
    return np.hstack([corners[:-1], corners[1:]])[line[1:] == line[:-1]]


def _boxes_of(edges: Floats) -> Floats:
    ends, firsts = edges.reshape(-1, 2), np.arange(0, 2 * len(edges), 2 * BLOCK)
    return np.hstack([np.minimum.reduceat(ends, firsts), np.maximum.reduceat(ends, firsts)]) + _MARGIN


def first_entries(tracks: Polylines, areas: Areas) -> Floats:
    """[track, area]: the time, or NaN. A track with no altitude is within every floor and ceiling."""
    entries = np.full((len(tracks), len(areas.floor)), np.nan)
    _walk(tracks.start, *tracks.columns, areas, np.zeros(len(areas.floor), bool), entries)
    return entries


@with_heap
def _walk(
    start: Ints,
    longitude: Floats,
    latitude: Floats,
    seconds: Floats,
    altitude: Floats,
    areas: Areas,
    known_outside: Flags,
    entries: Floats,
) -> None:
    bounds = areas.bounds
    for track in range(len(start) - 1):
        for area in range(len(bounds)):
            known_outside[area] = False
        for a in range(start[track], start[track + 1] - 1):
            step = (longitude[a], latitude[a], longitude[a + 1], latitude[a + 1])
            span = max(abs(_short_way(step[2] - step[0])), abs(step[3] - step[1]))
            pieces, x, y = int(span / PIECE_DEGREES) + 1, step[0], step[1]
            climb = (altitude[a + 1] - altitude[a]) / pieces
            for piece in range(pieces):
                x1, y1 = (step[2], step[3]) if piece + 1 == pieces else _along(step, (piece + 1) / pieces)
                dx, dy, feet = _short_way(x1 - x), y1 - y, altitude[a] + piece * climb
                for area in range(len(bounds)):
                    near = _overlaps(bounds, area, (x, y, dx, dy)) or abs(x + dx) > 180
                    if near and math.isnan(entries[track, area]):
                        share = _entry(areas, area, (x, y, dx, dy), feet, climb, known_outside)
                        if share < MISS:
                            duration = seconds[a + 1] - seconds[a]
                            entries[track, area] = seconds[a] + duration * (piece + share) / pieces
                x, y = x1, y1


@inlined
def _overlaps(boxes: Floats, box: int, piece: Piece) -> bool:
    x, y, dx, dy = piece
    across = min(x, x + dx) <= boxes[box, 2] and max(x, x + dx) >= boxes[box, 0]
    return across and min(y, y + dy) <= boxes[box, 3] and max(y, y + dy) >= boxes[box, 1]


@with_heap
def _short_way(degrees: float) -> float:
    return degrees - 360 if degrees > 180 else degrees + 360 if degrees < -180 else degrees


@with_heap
def _along(step: tuple[float, float, float, float], share: float) -> tuple[float, float]:
    """The longitude and latitude at a share of the step's great circle."""
    north0, north1, east = math.radians(step[1]), math.radians(step[3]), math.radians(step[2] - step[0])
    ax, az = math.cos(north0), math.sin(north0)
    bx, by, bz = math.cos(north1) * math.cos(east), math.cos(north1) * math.sin(east), math.sin(north1)
    angle = 2 * math.asin(min(1.0, math.sqrt((bx - ax) ** 2 + by**2 + (bz - az) ** 2) / 2)) + 1e-15
    wa, wb = math.sin((1 - share) * angle), math.sin(share * angle)
    x, y, z = wa * ax + wb * bx, wb * by, wa * az + wb * bz
    return _short_way(step[0] + math.degrees(math.atan2(y, x))), math.degrees(math.atan2(z, math.hypot(x, y)))


@with_heap
def _entry(areas: Areas, area: int, piece: Piece, feet: float, climb: float, known_outside: Flags) -> float:
    """The share of the piece at which it enters the area, by a side, the floor or the ceiling."""
    low, high = 0.0, 1.0
    if climb != 0 and not math.isnan(climb):
        to_floor, to_ceiling = (areas.floor[area] - feet) / climb, (areas.ceiling[area] - feet) / climb
        low, high = max(low, min(to_floor, to_ceiling)), min(high, max(to_floor, to_ceiling))
    elif feet < areas.floor[area] or feet > areas.ceiling[area]:
        low = MISS
    may_be_inside = areas.is_polygon[area] and (low > 0 or not known_outside[area])
    known_outside[area] = low <= high == 1
    if low > high:
        return MISS
    x, y, dx, dy = piece
    first, last, share = areas.edge_start[area], areas.edge_start[area + 1], MISS
    if may_be_inside and _contains(areas.edges[first:last], _short_way(x + low * dx), y + low * dy):
        return low
    for turn in range(2 if abs(x + dx) > 180 else 1):
        turned = (x - turn * math.copysign(360, dx), y, dx, dy)
        for block in range(first // BLOCK, (last - 1) // BLOCK + 1):
            if _overlaps(areas.boxes, block, turned):
                edges = areas.edges[max(first, block * BLOCK) : min(last, (block + 1) * BLOCK)]
                share = min(share, _first_meeting(edges, turned, low, high))
    return share


@with_heap
def _contains(edges: Floats, x: float, y: float) -> bool:
    inside = False
    for edge in range(len(edges)):
        x0, y0, x1, y1 = edges[edge, 0], edges[edge, 1], edges[edge, 2], edges[edge, 3]
        if (y0 > y) != (y1 > y) and x < x0 + (y - y0) / (y1 - y0) * (x1 - x0):
            inside = not inside
    return inside


@with_heap
def _first_meeting(edges: Floats, piece: Piece, low: float, high: float) -> float:
    x, y, dx, dy = piece
    share = MISS
    for edge in range(len(edges)):
        px, py = edges[edge, 0] - x, edges[edge, 1] - y
        ex, ey = edges[edge, 2] - edges[edge, 0], edges[edge, 3] - edges[edge, 1]
        turn = dx * ey - dy * ex
        if turn != 0 and -TOUCH <= (px * dy - py * dx) / turn <= 1 + TOUCH:
            on_piece = (px * ey - py * ex) / turn
            if low - TOUCH <= on_piece <= high + TOUCH:
                share = min(share, max(on_piece, low))
    return share
