"""Looks over the ingest as a whole: refuses tracks that do not fit the case, and fills the quality table."""

import datetime as dt
from collections.abc import Iterator
from typing import cast

import numpy as np
import pandas as pd
import shapely

from ctop_models.airports import find_airport
from ctop_models.case.case import Case
from ctop_models.errors import Fault, refuse
from ctop_models.limits import FLIGHTS
from ctop_models.tracks.findings import Finding
from ctop_models.tracks.flights import Flights
from ctop_models.tracks.options import Options
from data_lake.tables.quality import Action, Quality

DAYS_COVERED = "the days on which flights take off"
NOT_CROSSED = "a resource that no flight in the demand crosses"


def refuse_misfits(case: Case, flights: Flights) -> None:
    if len(flights.table):
        refuse(_misfits(case, flights))


def _misfits(case: Case, flights: Flights) -> Iterator[Fault]:
    yield from FLIGHTS.faults(flights.table["in_demand"].sum())
    if not flights.table["in_demand"].any():
        days = _days(case, flights)
        what = f"the tracks have no flight on {case.date}, but from {days[0]} to {days[-1]}"
        yield Fault(what, "Set `date` to one of those days, or name other tracks.")
    if flights.table["altitude"].isna().all():
        remedy = "Name the tracks' altitude column, or take the floor and the ceiling out."
        for name in (name for name, shape in case.resources.items() if shape.has_altitude_limits):
            yield Fault(f"{name} has a floor or a ceiling, but the tracks have no altitudes", remedy)
    outlines = [outline for shape in case.resources.values() if (outline := shape.outline())]
    if outlines and np.isnan(flights.entries).all() and all(_looks_swapped(o, flights) for o in outlines):
        what = f"no flight crosses any area, and longitude and latitude look swapped: {_span(flights)}"
        yield Fault(what, "Give the areas as [longitude, latitude], and check the tracks' two columns.")


def report(case: Case, flights: Flights, options: Options, quality: Quality) -> None:
    table, findings = flights.table, flights.findings
    codes = pd.concat([table["origin"], table["destination"]]).dropna().unique()
    findings.add(Finding.UNKNOWN_AIRPORT, np.array([code for code in codes if not find_airport(code)]))
    with_options = options.table.loc[options.table["option"] == 2, "flight"]
    findings.add(Finding.WITH_OPTIONS, table["name"].to_numpy(object)[with_options])
    for finding in Finding:
        action, unit, reason = finding.value
        quality.add(
            cast(Action, action), findings.counts[finding], unit, reason, findings.examples.get(finding, "")
        )
    if days := _days(case, flights):
        quality.add("read", len(days), "days", DAYS_COVERED, f"{days[0]} to {days[-1]}")
    names = np.array(list(case.resources), object)
    missed = [_with_hint(name, case, flights) for name in names[np.isnan(options.entries).all(axis=0)]]
    quality.add("noted", len(missed), "names", NOT_CROSSED, "; ".join(missed))


def _days(case: Case, flights: Flights) -> list[dt.date]:
    departures = case.window.to_datetimes(flights.table["departure"].to_numpy().round())
    return sorted(departures.floor("D").unique().date)


def _with_hint(name: str, case: Case, flights: Flights) -> str:
    outline = case.resources[name].outline()
    if outline is None or not len(flights.routes) or outline.intersects(shapely.box(*_bounds(flights))):
        return name
    swapped = _looks_swapped(outline, flights)
    return f"{name} ({'its longitude and latitude look swapped' if swapped else _span(flights)})"


def _bounds(flights: Flights) -> tuple[float, float, float, float]:
    longitude, latitude = flights.routes.longitude, flights.routes.latitude
    return longitude.min(), latitude.min(), longitude.max(), latitude.max()


def _span(flights: Flights) -> str:
    west, south, east, north = _bounds(flights)
    return f"the tracks span longitudes {west:.0f} to {east:.0f} and latitudes {south:.0f} to {north:.0f}"


def _looks_swapped(outline: shapely.Geometry, flights: Flights) -> bool:
    west, south, east, north = _bounds(flights)
    as_given, swapped = shapely.box(west, south, east, north), shapely.box(south, west, north, east)
    return outline.intersects(swapped) and not outline.intersects(as_given)
