"""Holds a file's values against the way its aircraft move, to catch swapped positions and other units."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ctop_io.readers.columns import FEET, degrees_in, numbers_in
from ctop_io.readers.tracks.sources import Batch, Source, with_columns, with_setting
from ctop_models.errors import Fault, InputError
from ctop_models.problem.arrays import Floats, Ints
from ctop_models.sphere import KNOT, distance, to_vectors

IDS = ("flight_id", "icao24", "callsign")
SAMPLE_POINTS = 50_000
ENOUGH_STEPS, ENOUGH_MILES = 20, 30
FAST_KNOTS, JET_KNOTS, FASTEST_JET_KNOTS, FASTER_THAN_ANY = 220, 330, 750, 2000
HIGHEST_FLIGHT_LEVEL, HIGHEST_METRES, HIGHEST_FEET = 660, 14_000, 75_000
LOWEST_CRUISE_METRES = 6000
TRANSPONDER_STEP_FEET = 25
ANTARCTICA = -66
MAY_BE_METRES = "altitudes taken as feet, though they look like metres; set `tracks.altitude_unit`"


@dataclass(frozen=True, eq=False)
class Motion:
    """Steps from a point to the same aircraft's next."""

    longitude: Floats  # of each point
    latitude: Floats
    altitude: Floats
    start: Ints  # of each step
    end: Ints
    seconds: Floats
    miles: Floats

    @property
    def knots(self) -> Floats:
        return self.miles / np.maximum(self.seconds, 1) / KNOT

    @property
    def leaps_about(self) -> bool:
        """As the points of several aircraft do, when they are taken for one."""
        leaps = (self.knots > FASTER_THAN_ANY) & (self.miles > 5)
        return bool(leaps.sum() > max(2, 0.1 * len(leaps)))


def motion_of(points: pa.Table, by: tuple[str, ...] = IDS) -> Motion:
    points = points.slice(0, SAMPLE_POINTS)
    longitude, latitude, altitude = (
        points[name].to_numpy() for name in ("longitude", "latitude", "altitude")
    )
    datetimes = points["timestamp"].to_numpy()
    ids = [points[label].combine_chunks().indices.fill_null(-1).to_numpy() for label in by]
    order = np.lexsort((datetimes, *ids))
    order = order[(np.abs(longitude) + np.abs(latitude) > 0)[order] & ~np.isnat(datetimes)[order]]
    joined = np.ones(max(len(order) - 1, 0), bool)
    for code in ids:
        joined &= np.diff(code[order]) == 0
    start, end = order[:-1][joined], order[1:][joined]
    vectors = to_vectors(longitude, latitude)
    seconds = (datetimes[end] - datetimes[start]) / np.timedelta64(1, "s")
    return Motion(longitude, latitude, altitude, start, end, seconds, distance(vectors[start], vectors[end]))


def checked_unit(points: pa.Table, batch: Batch, source: Source) -> str | None:
    """The unit of the file's altitudes, which its values may show to be another than its format's."""
    motion = motion_of(points)
    if batch.format.is_table and "latitude" in batch.columns:
        _check_positions(points, motion, batch, source)
    return (
        _altitude_unit(motion, batch, source) if "altitude" in batch.columns else batch.format.altitude_unit
    )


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


def _altitude_unit(motion: Motion, batch: Batch, source: Source) -> str | None:
    form, unit = batch.format, batch.format.altitude_unit
    column = f"the column {batch.headers['altitude']!r}" if batch.headers else "the altitude"
    written = motion.altitude / FEET[unit or "feet"]
    if not len(known := written[written > 0]):
        return unit
    usual, is_assumed = np.quantile(known, 0.75), form.unit_from == "format"
    if is_assumed and unit not in (None, "feet") and _are_feet(known, unit):
        source.record("repaired", 1, "files", f"altitudes in feet, though {form.name} has {_spelt(unit)}")
        return "feet"
    if usual * FEET[unit or "feet"] > HIGHEST_FEET:
        what = f"read in {_spelt(unit)}, {column} puts aircraft at {usual * FEET[unit or 'feet']:,.0f} feet"
        raise InputError(Fault(what, _unit_remedy("feet") if form.is_table else "Check the file."))
    if not form.is_table or (form.unit_from == "case" and not form.overruled_unit):
        return unit
    # Jets do fly below 660 metres, but not at their full speed.
    knots = JET_KNOTS if unit == "metres" else FAST_KNOTS
    top = np.quantile(_cruise(motion, knots), 0.99) / FEET[unit or "feet"]
    if top <= HIGHEST_FLIGHT_LEVEL and unit in (None, "feet", "metres"):
        what = f"at over {knots} knots, {column} reaches only {top:,.0f}, so it is not in {_spelt(unit)}"
        in_thousands = "If it is in kilometres or thousands of feet, add `(km)` or `(kft)` to its name. "
        raise InputError(Fault(what, in_thousands * bool(top < 60) + _unit_remedy("flight_levels")))
    if unit not in (None, "feet"):
        return unit
    top, middle = np.quantile(_cruise(motion, JET_KNOTS), [0.99, 0.5])
    evidence = f"at the speed of jets, {column} reaches only {top:,.0f}"
    like_metres = top <= HIGHEST_METRES and middle >= LOWEST_CRUISE_METRES
    if form.overruled_unit == "metres" and like_metres:
        what = f"{evidence}, so it is in metres as its format says, and not in feet"
        raise InputError(Fault(what, "Remove `tracks.altitude_unit`, which applies to every file."))
    if form.unit_from == "case":
        return unit
    if is_assumed and (why := _sign_of_metres(known, like_metres, motion, batch)):
        source.record("repaired", 1, "files", f"altitudes taken as metres, since {why}")
        return "metres"
    if like_metres and any(shape.has_altitude_limits for shape in source.case.resources.values()):
        raise InputError(Fault(f"{evidence}, so it may be in metres", _unit_remedy("metres")))
    if like_metres:
        source.record("unresolved", 1, "files", MAY_BE_METRES, evidence)
    elif unit is None:
        source.record("noted", 1, "files", "altitudes taken as feet, as nothing gives their unit")
    return unit


def _cruise(motion: Motion, knots: int) -> Floats:
    """The altitudes at over this speed, or one NaN if too little is flown so."""
    altitude = motion.altitude[motion.end]
    is_fast = (
        (motion.knots > knots) & (motion.knots < FASTEST_JET_KNOTS) & (motion.seconds >= 1) & (altitude > 0)
    )
    is_enough = is_fast.sum() >= ENOUGH_STEPS or (
        is_fast.sum() > 2 and motion.miles[is_fast].sum() > ENOUGH_MILES
    )
    return altitude[is_fast] if is_enough else np.array([np.nan])


def _are_feet(written: Floats, unit: str) -> bool:
    """Too high for the unit, or in a transponder's steps of 25, which metres and flight levels are not."""
    usual, distinct = np.quantile(written, 0.75), np.unique(written)
    in_steps = unit == "metres" and _fit(distinct, TRANSPONDER_STEP_FEET, 0) and (distinct % 50 > 0).sum() > 4
    return bool(usual <= HIGHEST_FEET and (usual * FEET[unit] > HIGHEST_FEET or in_steps))


def _sign_of_metres(written: Floats, like_metres: bool, motion: Motion, batch: Batch) -> str | None:
    distinct, step = np.unique(written), TRANSPONDER_STEP_FEET * 0.3048
    are_feet = _fit(distinct, TRANSPONDER_STEP_FEET, 0) and len(distinct) > 2
    if are_feet or np.quantile(written, 0.99) * FEET["metres"] > HIGHEST_FEET:
        return None
    # By chance, one whole number in 381 fits exactly, and one in eight when it is rounded.
    odd = np.count_nonzero(distinct % TRANSPONDER_STEP_FEET)
    fits_exactly = odd + like_metres > 1 and _fit(distinct, step, 0.011)
    if fits_exactly or (odd + 5 * like_metres > 5 and _fit(distinct, step, 0.5)):
        return "they are whole steps of 25 feet in that unit"
    if like_metres and "speed" in batch.columns:
        speeds = numbers_in(batch.columns["speed"][:SAMPLE_POINTS])[motion.end]
        flying = (motion.knots > JET_KNOTS) & (speeds > 0)
        if flying.any() and abs(np.median(speeds[flying] / motion.knots[flying]) - 1852 / 3600) < 0.05:
            return "jets would be too low in feet, and the speeds are in metres a second"
    return None


def _fit(values: Floats, step: float, within: float) -> bool:
    return bool((np.abs(values - np.round(values / step) * step) <= within).mean() >= 0.9)


def _spelt(unit: str | None) -> str:
    return (unit or "feet").replace("_", " ")


def _unit_remedy(likely: str) -> str:
    return f"Give its unit (feet, metres or flight_levels), as with {with_setting('altitude_unit', likely)}."
