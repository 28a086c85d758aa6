"""Refuses a table whose values do not fit their columns' names: swapped positions, or another unit."""

import numpy as np
import pyarrow as pa

from ctop_io.readers.tracks.motion import SAMPLE_POINTS, Motion, motion_of
from ctop_io.readers.tracks.reading import Batch, Source
from ctop_io.readers.tracks.remedies import with_columns, with_setting
from ctop_io.readers.tracks.values import degrees_in
from ctop_models.errors import Fault, InputError
from ctop_models.problem.arrays import Floats

ENOUGH_STEPS = 20
JET_KNOTS = (330, 750)
HIGHEST_FLIGHT_LEVEL, HIGHEST_METRES, HIGHEST_FEET = 660, 14_000, 75_000
LOWEST_CRUISE_METRES = 6000
ANTARCTICA = -66
MAY_BE_METRES = "altitudes taken as feet, though they look like metres; set `tracks.altitude_unit`"


def check_table(points: pa.Table, batch: Batch, source: Source) -> None:
    motion = motion_of(points)
    if "latitude" in batch.columns:
        _check_positions(points, motion, batch, source)
    if "altitude" in batch.columns:
        _check_altitudes(motion, batch, source)


def _check_positions(points: pa.Table, motion: Motion, batch: Batch, source: Source) -> None:
    longitude, latitude = points["longitude"].to_numpy(), points["latitude"].to_numpy()
    known = np.isfinite(longitude + latitude)
    beyond = np.flatnonzero((np.abs(latitude) > 90) & (np.abs(latitude) <= 360) & (np.abs(longitude) <= 90))
    are_many = len(beyond) > max(2, 0.01 * known.sum()) or len(beyond) == known.sum() > 0
    if are_many and len(beyond) >= (np.abs(longitude) > 90).sum():
        _refuse_swap(f"a latitude of {latitude[beyond[0]]:g} is not on Earth", batch, beyond[0])
    off_earth = np.flatnonzero((np.abs(latitude) > 90) | (np.abs(longitude) > 360))
    if len(off_earth) > known.sum() / 2:
        what = f"latitude {latitude[off_earth[0]]:g}, longitude {longitude[off_earth[0]]:g} is not on Earth"
        raise InputError(Fault(what, "Give positions in decimal degrees.", row=int(batch.rows[off_earth[0]])))
    if source.settings.columns.latitude is None and (doubt := _doubt(motion, batch)):
        _refuse_swap(doubt, batch, None)


def _doubt(motion: Motion, batch: Batch) -> str | None:
    """Why positions that are all on Earth still look swapped."""
    if not len(motion.start) or (np.abs(motion.longitude) > 90).any():
        return None
    if np.median(motion.latitude[motion.start]) < ANTARCTICA:
        return "most points are in Antarctica"
    if "heading" not in batch.columns:
        return None
    heading = degrees_in(batch.columns["heading"][:SAMPLE_POINTS], "")[motion.end]
    flying = (motion.miles > 0.2) & (motion.seconds < 600) & (heading > 0)
    if flying.sum() < ENOUGH_STEPS or heading[flying].max() < 7 or np.ptp(heading[flying]) == 0:
        return None  # too few, in radians, or a placeholder
    as_named, swapped = (
        np.median(np.abs((_courses(east, north, motion) - heading + 180) % 360 - 180)[flying])
        for east, north in ((motion.longitude, motion.latitude), (motion.latitude, motion.longitude))
    )
    if swapped < 5 and as_named > 20:
        return f"the aircraft follow the column {batch.headers['heading']!r} only with the two exchanged"
    return None


def _courses(east: Floats, north: Floats, motion: Motion) -> Floats:
    across = (east[motion.end] - east[motion.start]) * np.cos(np.radians(north[motion.end]))
    return np.degrees(np.arctan2(across, north[motion.end] - north[motion.start]))


def _refuse_swap(evidence: str, batch: Batch, at: int | None) -> None:
    latitude, longitude = batch.headers["latitude"], batch.headers["longitude"]
    remedy = f"Exchange them with {with_columns(latitude=longitude, longitude=latitude)}."
    if at is None:
        remedy += f" If they are right, say so with {with_columns(latitude=latitude)}."
    row = None if at is None else int(batch.rows[at])
    raise InputError(Fault(f"latitude and longitude look swapped: {evidence}", remedy, row=row))


def _check_altitudes(motion: Motion, batch: Batch, source: Source) -> None:
    unit, column = batch.format.altitude_unit, f"the column {batch.headers['altitude']!r}"
    known = motion.altitude[np.isfinite(motion.altitude)]
    if len(known) and (usual := np.quantile(known, 0.75)) > HIGHEST_FEET:
        what = f"read in {(unit or 'feet').replace('_', ' ')}, {column} puts aircraft at {usual:,.0f} feet"
        raise InputError(Fault(what, _unit_remedy("feet")))
    overruled = batch.format.overruled_unit
    if (source.settings.altitude_unit and not overruled) or unit not in (None, "feet"):
        return
    is_jet = (motion.knots > JET_KNOTS[0]) & (motion.knots < JET_KNOTS[1]) & (motion.seconds >= 1)
    cruise = motion.altitude[motion.end][is_jet]
    cruise = cruise[cruise > 0]
    top = np.quantile(cruise, 0.99) if len(cruise) >= ENOUGH_STEPS else np.inf
    evidence = f"at the speed of jets, {column} reaches only {top:,.0f}"
    if top <= HIGHEST_FLIGHT_LEVEL:
        raise InputError(Fault(f"{evidence}, so it is not in feet", _unit_remedy("flight_levels")))
    like_metres = top <= HIGHEST_METRES and np.median(cruise) >= LOWEST_CRUISE_METRES
    if overruled == "metres" and like_metres:
        what = f"{evidence}, so it is in metres as its format says, and not in feet"
        raise InputError(Fault(what, "Remove `tracks.altitude_unit`, which applies to every file."))
    if unit is not None:
        return
    if not like_metres:
        source.record("noted", 1, "files", "altitudes taken as feet, as nothing gives their unit")
    elif any(shape.has_altitude_limits for shape in source.case.resources.values()):
        raise InputError(Fault(f"{evidence}, so it may be in metres", _unit_remedy("metres")))
    else:
        source.record("unresolved", 1, "files", MAY_BE_METRES, evidence)


def _unit_remedy(likely: str) -> str:
    return f"Give its unit (feet, metres or flight_levels), as with {with_setting('altitude_unit', likely)}."
