"""The ingest's results as tables: the TOS table, and the routes and areas for maps."""

import pyarrow as pa

from data_lake.tables.schema import FLIGHT, INTEGER, NUMBER, OPTION, RESOURCE, TEXT, Column, Table

DRAWN_STEP_NM = 100  # short enough that a straight line on a map follows the great circle

_LINE = (
    Column("longitude", pa.list_(NUMBER), "The longitude of each point, from -180 to 180.", "degrees"),
    Column("latitude", pa.list_(NUMBER), "The latitude of each point.", "degrees"),
)
ROUTES = Table("routes", "The simplified route of each option.", (FLIGHT, OPTION, *_LINE))
ROUTE_CATALOGUE = Table(
    "route_catalogue",
    "The mined and published routes from which options are offered.",
    (
        Column("route", TEXT, "The route's name, as in the TOS table."),
        Column("origin", TEXT, "An airport, or the place where tracks enter."),
        Column("destination", TEXT, "An airport, or the place where tracks leave."),
        Column("flights", INTEGER, "How many flights flew it, on all days. 0 for a published route."),
        Column("length", NUMBER, "Its length.", "nautical miles"),
        *_LINE,
    ),
)
AREAS = Table(
    "areas",
    "The outline of each resource that has a shape: a row for each line, ring or airport.",
    (
        RESOURCE,
        Column("kind", TEXT, "`line`, `polygon` or `airport`. A circle is a polygon."),
        Column("part", INTEGER, "The line's or polygon's number in its resource, from 0."),
        Column("ring", INTEGER, "0, or the number of a hole in the polygon."),
        *_LINE,
        Column("floor", NUMBER, "Flights below it do not cross.", "feet", optional=True),
        Column("ceiling", NUMBER, "Flights above it do not cross.", "feet", optional=True),
    ),
)
