"""The ingest from end to end."""

from collections.abc import Iterable

import pandas as pd

from ctop_io.ingest.partitions import PARTITION_POINTS, Partitions
from ctop_io.ingest.review import refuse_misfits, report
from ctop_io.ingest.tables import ingest_frames
from ctop_io.readers.routes import read_published_routes
from ctop_io.readers.tracks.files import TrackFiles
from ctop_io.readers.tracks.points import read_points
from ctop_models.case.case import Case
from ctop_models.tracks.flights import Flights, merge, summarise
from ctop_models.tracks.mining import mine_routes, with_published
from ctop_models.tracks.options import offer_options
from ctop_models.tracks.scope import Scope, scope_of
from ctop_models.workers import InProcess, Workers
from data_lake.tables.quality import QUALITY, Quality
from data_lake.tables.schema import Frames


def ingest(case: Case, files: TrackFiles, workers: Workers) -> Frames:
    """The tables `tos`, `routes`, `route_catalogue` and `quality`. Few points never touch `workers`."""
    quality, scope = Quality(), scope_of(case)
    flights = find_flights(read_points(case, files, quality), scope, workers)
    refuse_misfits(case, flights)
    catalogue = mine_routes(flights, case.mining.least_support)
    if case.mining.options > 1:
        published = read_published_routes(case, files, _pairs(flights), quality)
        catalogue = with_published(catalogue, published, flights.findings)
    options = offer_options(flights, catalogue, case.mining, scope)
    report(case, flights, options, quality)
    return ingest_frames(case, flights, catalogue, options) | {"quality": QUALITY.conform(quality.frame())}


def find_flights(
    batches: Iterable[pd.DataFrame], scope: Scope, workers: Workers, partition_points: int = PARTITION_POINTS
) -> Flights:
    with Partitions(partition_points) as partitions:
        for batch in batches:
            partitions.add(batch)
        workers = workers if partitions.are_many else InProcess()
        return merge(list(workers.map(summarise, partitions, workers.share(scope))))


def _pairs(flights: Flights) -> list[tuple[str, str]]:
    pairs = flights.table.loc[flights.table["in_demand"], ["origin", "destination"]].dropna()
    return sorted(set(zip(pairs["origin"], pairs["destination"], strict=True)))
