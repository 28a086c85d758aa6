"""Looks over the ingest as a whole: refuses tracks that do not fit the case, and fills the quality table."""

import numpy as np
import pandas as pd
import shapely

from ctop_models.airports import find_airport
from ctop_models.case.case import Case
from ctop_models.errors import Fault, refuse
from ctop_models.tracks.findings import Finding
from ctop_models.tracks.flights import Flights
from ctop_models.tracks.options import Options
from data_lake.tables.quality import Quality

DAYS_COVERED = "the days on which flights take off"
NOT_CROSSED = "a resource that no flight in the demand crosses"


def refuse_misfits(case: Case, flights: Flights) -> None:
    if len(flights.table) and flights.table["altitude"].isna().all():
        remedy = "Name the tracks' altitude column, or take the floor and the ceiling out."
        refuse(
            Fault(f"{name} has a floor or a ceiling, but the tracks have no altitudes", remedy)
            for name, shape in case.resources.items()
            if shape.has_altitude_limits
        )


def report(case: Case, flights: Flights, options: Options, quality: Quality) -> None:
    table, findings = flights.table, flights.findings
    codes = pd.concat([table["origin"], table["destination"]]).dropna().unique()
    findings.add(Finding.UNKNOWN_AIRPORT, np.array([code for code in codes if not find_airport(code)]))
    with_options = options.table.loc[options.table["option"] == 2, "flight"]
    findings.add(Finding.WITH_OPTIONS, table["name"].to_numpy(object)[with_options])
    for finding in Finding:
        action, unit, reason = finding.value
        quality.add(action, findings.counts[finding], unit, reason, findings.examples.get(finding, ""))
    days = case.window.to_moments(table["departure"].to_numpy().round()).floor("D").unique()
    if len(days):
        quality.add("read", len(days), "days", DAYS_COVERED, f"{days.min().date()} to {days.max().date()}")
    crossed = ~np.isnan(options.entries).all(axis=0)
    missed = [_with_hint(n, case, flights) for n, hit in zip(case.resources, crossed, strict=True) if not hit]
    quality.add("noted", len(missed), "names", NOT_CROSSED, "; ".join(missed))


def _with_hint(name: str, case: Case, flights: Flights) -> str:
    outline, routes = case.resources[name].outline(), flights.routes
    if outline is None or not len(routes):
        return name
    west, east, south, north = (f(v) for v in (routes.longitude, routes.latitude) for f in (np.min, np.max))
    if outline.intersects(shapely.box(west, south, east, north)):
        return name
    if outline.intersects(shapely.box(south, west, north, east)):
        return f"{name} (longitude and latitude look swapped, in its shape or in the tracks)"
    return (
        f"{name} (the tracks span longitudes {west:.0f} to {east:.0f}, latitudes {south:.0f} to {north:.0f})"
    )
