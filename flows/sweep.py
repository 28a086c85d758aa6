"""The same study at many points of the case's settings."""

from typing import Any

from prefect import flow
from prefect.utilities.annotations import quote

from data_lake.store.listing import result_of_run
from tasks.artifacts import publish
from tasks.runs import started_run
from tasks.stages.catalogue import PLANNING
from tasks.stages.ingest import INGEST
from tasks.stages.points import first_usable, points_of
from tasks.sweep import Point, advance_points, keep_results, read_points


@flow(name="ctop-sweep", flow_run_name="{case}: sweep")
def sweep(
    case: str,
    vary: dict[str, list[Any]] | None = None,
    points_file: str | None = None,
    settings: dict[str, Any] | None = None,
    lake: str | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> dict[str, Any]:
    """Finds a plan at each point, and gives one table with a row for each.

    Args:
        case: A case's file, or the name of a bundled case.
        vary: A grid: the values of each key, such as {"costs.air": [1.5, 2, 3]}.
        points_file: A table with a column for each key and a row for each point. It is crossed with the grid.
        settings: Values for keys of the case, at every point.
        lake: A folder or an fsspec URL. Default: CTOP_LAKE, or ~/ctop-lake.
        scheduler: A Dask scheduler's address. Default: a local cluster.
        workers: How many workers the local cluster has.
    """
    values, settings = points_of(vary or {}, points_file), settings or {}
    points: Any = quote([Point(point) for point in values])
    with started_run("sweep", first_usable(case, settings, values), lake, scheduler, workers) as run:
        read_points(run, case, settings, points)
        for stage in (INGEST, *PLANNING):
            advance_points(run, stage.name, points)
        keep_results(run, points)
        publish(run, "sweep")
    return result_of_run(run.open())
