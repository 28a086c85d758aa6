"""The Prefect flows, from a command or a notebook. Each keeps a run in the lake."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ctop_planner._launch import launching

if TYPE_CHECKING:
    from ctop_io.readers.grids import TableSource
    from ctop_models.case.revising import Action
    from ctop_planner._cases import AnyCase, Settings
    from ctop_planner._results import AnyRun, Result

Place = str | Path | None


def run(
    case: AnyCase,
    *,
    date: str | dt.date | None = None,
    settings: Settings | None = None,
    compare: bool = False,
    lake: Place = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> Result:
    """Sets a rate for every FCA and period, and keeps the plan, its evidence and a report in the lake.

    Args:
        case: The case.
        date: The day to plan. Default: the case's.
        settings: Values for keys of the case, such as {"search.seconds": 10}.
        compare: Also solve all the models, for the report.
        lake: A folder or an fsspec URL. Default: CTOP_LAKE, or ~/ctop-lake.
        scheduler: A Dask scheduler's address. Default: a local cluster.
        workers: How many workers the local cluster has. Default: one for each core, up to 8.

    Example:
        >>> ctop.run("zdc-ewr").summary["report"]  # doctest: +SKIP
    """
    with launching(scheduler, workers) as launch:
        from ctop_planner import _requests

        return launch(_requests.study("study", case, date, settings, lake, scheduler), compare=compare)


def compare(
    case: AnyCase,
    *,
    date: str | dt.date | None = None,
    settings: Settings | None = None,
    lake: Place = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> Result:
    """Solves every stochastic model under every rule of information, and compares them.

    Args:
        case: The case.
        date, settings, lake, scheduler, workers: As for `run`.

    Example:
        >>> ctop.compare("zdc-ewr").table("cost_table")  # doctest: +SKIP
    """
    with launching(scheduler, workers) as launch:
        from ctop_planner import _requests

        return launch(_requests.study("comparison", case, date, settings, lake, scheduler))


def sweep(
    case: AnyCase,
    vary: Mapping[str, Sequence[Any]] | None = None,
    *,
    points: str | Path | None = None,
    settings: Settings | None = None,
    lake: Place = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> Result:
    """Finds a plan at each point of a grid of settings. The table `sweep` has a row for each.

    Args:
        case: The case.
        vary: The grid: the values of each key.
        points: A file with a column for each key and a row for each point. It is crossed with the grid.
        settings, lake, scheduler, workers: As for `run`.

    Example:
        >>> ctop.sweep("zdc-ewr", {"costs.air": [1.5, 2, 3]}).table("sweep")  # doctest: +SKIP
    """
    with launching(scheduler, workers) as launch:
        from ctop_planner import _requests

        series = _requests.grid(case, vary, points, settings)
        return launch(series.request("sweep", lake, scheduler), "flows.sweep.sweep_points", series=series)


def backfill(
    case: AnyCase,
    first: str | dt.date,
    last: str | dt.date,
    *,
    settings: Settings | None = None,
    lake: Place = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> Result:
    """Runs a study of each day of a range, but for those that are done. The table `days` lists them.

    Args:
        case: The case.
        first, last: The first day and the last.
        settings, lake, scheduler, workers: As for `run`.

    Example:
        >>> ctop.backfill("lga-2025-07", "2025-07-14", "2025-07-16").table("days")  # doctest: +SKIP
    """
    with launching(scheduler, workers) as launch:
        from ctop_planner import _requests

        series = _requests.days(case, first, last, settings)
        return launch(series.request("backfill", lake, scheduler), "flows.daily.study_days", series=series)


def backtest(
    case: AnyCase,
    first: str | dt.date,
    last: str | dt.date,
    *,
    settings: Settings | None = None,
    lake: Place = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> Result:
    """Lets five policies decide each past day with what was known then, and costs them under the truth.

    Args:
        case: A case that has a `capacity_history`.
        first, last: The first day and the last.
        settings: Values for keys of the case. `revising.every_minutes` is the time between decisions, and a
            budget in `search` is for each search.
        lake, scheduler, workers: As for `run`.

    Example:
        >>> ctop.backtest("lga-2025-07", "2025-07-25", "2025-07-31").summary  # doctest: +SKIP
    """
    with launching(scheduler, workers) as launch:
        from ctop_planner import _requests

        series = _requests.days(case, first, last, settings)
        return launch(
            series.request("backtest", lake, scheduler), "flows.backtest.backtest_days", series=series
        )


def revise(
    run: AnyRun,
    at: str | dt.datetime,
    *,
    scenarios: Sequence[str] = (),
    history: TableSource | None = None,
    new_flights: TableSource | None = None,
    flight_status: TableSource | None = None,
    cancelled: Sequence[str] = (),
    action: Action = "search",
    settings: Settings | None = None,
    lake: Place = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> Result:
    """Replans while a programme runs. Flights that have left, and past rates, stay as they are.

    Args:
        run: The stored run whose plan is in force: its result, its id, a part of that, or `latest`.
        at: The time of the revision in UTC, such as `21:00`.
        scenarios: The scenarios that remain possible. Default: all.
        history: A newer capacity history to make the scenarios from. Default: the run's own, if it has one.
        new_flights: A TOS table of flights to add.
        flight_status: A table of `flight`, with its actual or expected `departure`, or `cancelled`.
        cancelled: The ids of cancelled flights.
        action: `search` for better rates, `keep` those in force, or `cancel` the programme.
        settings: Values for keys of the case. `capacity` gives a new forecast.
        lake, scheduler, workers: As for `run`.

    Example:
        >>> ctop.revise(ctop.run("zdc-ewr"), "21:00", scenarios=["middle", "late"])  # doctest: +SKIP
    """
    with launching(scheduler, workers) as launch:
        from ctop_planner import _requests

        update = _requests.Update(
            settings or {}, _names(scenarios), new_flights, flight_status, _names(cancelled), history, action
        )
        return launch(_requests.revision(run, str(at), update, lake, scheduler))


def replay(
    run: AnyRun,
    *,
    settings: Settings | None = None,
    lake: Place = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> Result:
    """Lets each scenario come true with a revision at each branch, to show what revising gains.

    Args:
        run: The stored run whose plan is the static one: its result, its id, a part of that, or `latest`.
        settings: Values for keys of each revision's search, such as {"search.seconds": 10}.
        lake, scheduler, workers: As for `run`.

    Example:
        >>> ctop.replay("latest").summary["gain_on_static"]  # doctest: +SKIP
    """
    with launching(scheduler, workers) as launch:
        from ctop_planner import _requests

        return launch(_requests.replay(run, settings, lake, scheduler))


def _names(given: Sequence[str]) -> Sequence[str]:
    return [given] if isinstance(given, str) else given
