"""The same study at many points of the case's settings."""

from typing import Any

from prefect import flow

from flows.phases import performed, through_stages
from flows.server.cancelling import cancellable
from tasks.order import PLANNING
from tasks.prefect_tasks import drawing_aside, publish
from tasks.results import hand_over_sweep
from tasks.runs import Run
from tasks.series import Series, grid_of, refuse_if_all_failed


@flow(name="ctop-sweep", flow_run_name="{case}: sweep")
@cancellable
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
    series = Series(case, settings or {}, grid_of(vary or {}, points_file))
    request = series.request("sweep", lake, scheduler)
    return performed(request, scheduler, workers, lambda run: sweep_points(run, series))


def sweep_points(run: Run, series: Series) -> None:
    through_stages(run, series, PLANNING)
    hand_over_sweep(run.stored, series.points)
    refuse_if_all_failed(series.points, f"Every point failed, as {run.stored.url_of('results.csv')} shows.")
    with drawing_aside():
        publish(run, "sweep")
