"""Flies each flight on along its filed route, from the last that the files say of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ctop_io.readers.columns import numbers_in, text_of
from ctop_io.readers.navigation import RemarkTally
from ctop_io.readers.tracks.convert import POINTS
from ctop_io.readers.tracks.sources import Batch
from ctop_models.airports import find_airport
from ctop_models.navigation.data import Chain, NavigationData, Waypoint
from ctop_models.navigation.expand import airports_of, expand_route
from ctop_models.navigation.timing import Report, still_to_fly, times_along, with_profile
from ctop_models.navigation.words import arrival_clock
from ctop_models.tracks.points import LABELS
from data_lake.tables.quality import Quality

NEXT_FLIGHT_SECONDS = 6 * 3600  # of silence, after which the same id and airports are another flight
FLIGHTS_IN_A_BATCH = 20_000
_KEY = ["flight_id", "icao24", "callsign", "origin", "destination"]
_TIMED = {
    True: "flown on along the filed route, at the speed that meets the filed time of arrival",
    False: "flown on along the filed route, at the reported speed or one usual for the distance",
}


@dataclass
class FiledRoutes:
    """A flight may go on in a later file, so add all batches first."""

    _reports: list[pd.DataFrame] = field(default_factory=list)
    _plans: int = 0  # rows of tables that have no positions

    def __bool__(self) -> bool:
        return bool(self._reports)

    def add(self, points: pa.Table, batch: Batch) -> None:
        reports = points.to_pandas().astype(dict.fromkeys(LABELS, object))
        reports["route"] = text_of(batch.columns["route"]).fill_null("").to_numpy(False)
        reports["knots"] = numbers_in(batch.columns["knots"]) if "knots" in batch.columns else np.nan
        reports["seconds"] = (reports["timestamp"] - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
        reports["is_plan"] = "latitude" not in batch.columns
        self._plans += int(reports["is_plan"].sum())
        reports = reports[reports["is_plan"] | (reports["route"] != "")]
        reports = reports.dropna(subset="seconds").sort_values("seconds", kind="stable")
        by_hour = reports.assign(hour=reports["seconds"] // 3600)
        self._reports.append(by_hour.drop_duplicates([*_KEY, "hour"], keep="last"))

    def points(self, data: NavigationData, quality: Quality) -> Iterator[pa.Table]:
        reports = pd.concat(self._reports, ignore_index=True).sort_values("seconds", kind="stable")
        silence = -reports.groupby(_KEY, dropna=False)["seconds"].diff(-1)
        last, tally = reports[~(silence <= NEXT_FLIGHT_SECONDS)], RemarkTally("filed")
        reason = "a flight plan with no time, or amended by a later one of its id and airports"
        quality.add("dropped", self._plans - last["is_plan"].sum(), "rows", reason)
        last = last.astype(object).where(last.notna(), None)
        for start in range(0, len(last), FLIGHTS_IN_A_BATCH):
            flights = last.iloc[start : start + FLIGHTS_IN_A_BATCH].to_dict("records")
            yield _table([row for flight in flights for row in _flown(flight, data, tally, quality)])
        tally.add_to(quality)


def _flown(flight: dict[Any, Any], data: NavigationData, tally: RemarkTally, quality: Quality) -> list[tuple]:
    name = flight["flight_id"] or flight["callsign"] or flight["icao24"]
    route, is_reported = _route_ahead(flight, data, tally), flight["latitude"] is not None
    if len(route) < 2:
        quality.add("unresolved", 1, "flights", "too little of the filed route is known to fly it", name)
        return []
    knots, feet = (np.nan if flight[key] is None else flight[key] for key in ("knots", "altitude"))
    report = Report(flight["seconds"], knots, feet, arrival_clock(flight["route"]))
    route, altitudes = with_profile(route, feet, is_reported, lands=flight["destination"] is not None)
    seconds, by_arrival = times_along(route, report)
    quality.add("estimated", 1, "flights", _TIMED[by_arrival], name)
    labels = [flight[label] for label in LABELS]
    passed = zip(route, seconds.tolist(), altitudes, strict=True)
    rows = [(*labels, round(at * 1e6), p.longitude, p.latitude, high, False, False) for p, at, high in passed]
    return rows[1:] if is_reported else rows


def _route_ahead(flight: dict[Any, Any], data: NavigationData, tally: RemarkTally) -> Chain:
    """Fills in the flight's airports, where only its route names them."""
    if flight["origin"] is None and flight["destination"] is None:
        flight["origin"], flight["destination"] = (a and a.icao for a in airports_of(flight["route"]))
    origin, destination = (find_airport(flight[end] or "") for end in ("origin", "destination"))
    expansion = expand_route(flight["route"], data, origin, destination)
    tally.add(expansion)
    if flight["latitude"] is None or flight["longitude"] is None:
        flight["latitude"] = None
        return expansion.points
    return still_to_fly(expansion.points, Waypoint("", flight["longitude"], flight["latitude"]))


def _table(rows: list[tuple]) -> pa.Table:
    columns = zip(*rows, strict=True) if rows else [[]] * len(POINTS)
    return pa.table(
        [pa.array(values, f.type) for values, f in zip(columns, POINTS, strict=True)], schema=POINTS
    )
