"""Many studies: over settings, over days, and on a schedule."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ctop_planner._cli import options as o


def sweep(
    case: o.CaseName,
    vary: Annotated[
        list[str] | None,
        Option(
            "--vary",
            metavar="KEY=A,B,C",
            help="A key and its values. Several make a grid.",
            show_default=False,
        ),
    ] = None,
    points: Annotated[
        Path | None,
        Option("--points", metavar="FILE", help="A table with a column for each key.", show_default=False),
    ] = None,
    date: o.Date = None,
    seconds: o.Seconds = None,
    evaluations: o.Evaluations = None,
    samples: o.Samples = None,
    seed: o.Seed = None,
    overrides: o.Set = None,
    lake: o.Lake = None,
    scheduler: o.Scheduler = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Find a plan at each point of a grid of settings."""
    from ctop_io.readers.sweep_points import parse_values
    from ctop_planner._cli import json_channel, launch
    from ctop_report.terminal import views
    from tasks.stages.points import first_usable, points_of

    settings = o.settings_from(
        overrides, date=date, seconds=seconds, evaluations=evaluations, samples=samples, seed=seed
    )
    grid = {key: parse_values(text) for key, text in o.split_overrides("--vary", vary).items()}
    file = str(points.absolute()) if points else None
    with launch.ready_for_flows(
        first_usable(case, settings, points_of(grid, file), launch.refuse_missing_solver), lake, scheduler
    ):
        from flows.sweep import sweep as sweep_flow

        result = sweep_flow(case, grid, file, settings, lake, scheduler, workers)
    if as_json:
        views.warn_of_failures(launch.run_of(result).table("sweep"))
        return json_channel.print_json(result)
    views.show_series(launch.run_of(result).table("sweep"))
    return views.show_files(result)


def backfill(
    case: o.CaseName,
    first: Annotated[str, Option("--from", metavar="DATE", help="The first day, as 2026-01-31.")],
    last: Annotated[str, Option("--to", metavar="DATE", help="The last day.")],
    seconds: o.Seconds = None,
    evaluations: o.Evaluations = None,
    samples: o.Samples = None,
    seed: o.Seed = None,
    overrides: o.Set = None,
    lake: o.Lake = None,
    scheduler: o.Scheduler = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Study each day of a range, but for those that are done."""
    from ctop_planner._cli import json_channel, launch
    from ctop_report.terminal import views
    from tasks.stages.points import days_between, first_usable

    settings = o.settings_from(
        overrides, seconds=seconds, evaluations=evaluations, samples=samples, seed=seed
    )
    days = days_between(o.date_from("--from", first), o.date_from("--to", last))
    with launch.ready_for_flows(
        first_usable(case, settings, [{"date": day} for day in days]), lake, scheduler
    ):
        from flows.daily import backfill as backfill_flow

        result = backfill_flow(case, days[0], days[-1], settings, lake, scheduler, workers)
    table = launch.run_of(result).table("days")
    if as_json:
        views.warn_of_failures(table)
        return json_channel.print_json(result | {"days": table})
    views.show_series(table)
    return views.show_files(result)


def serve(
    case: o.CaseName,
    cron: Annotated[
        str, Option("--cron", metavar="TEXT", help="The daily study's schedule, in UTC.")
    ] = "0 6 * * *",
    offset_days: Annotated[
        int, Option("--offset-days", metavar="N", help="How many days before its scheduled time it studies.")
    ] = 1,
    seconds: o.Seconds = None,
    overrides: o.Set = None,
    lake: o.Lake = None,
    scheduler: o.Scheduler = None,
    workers: o.Workers = None,
    host: o.Host = "127.0.0.1",
    port: o.Port = None,
) -> None:
    """Run the daily study on a schedule, with Prefect's UI."""
    from ctop_io.inputs import load_case
    from ctop_planner._cli import launch
    from ctop_report.terminal import printing
    from flows.server.session import prefect_session

    settings = o.settings_from(overrides, seconds=seconds)
    loaded, _ = load_case(case, settings)
    launch.refuse_bad_places(lake, scheduler)
    from flows.serve import deployments_of, serve_deployments

    deployments = deployments_of(case, loaded.name, cron, offset_days, settings, lake, scheduler, workers)
    with prefect_session(full=True, host=host, port=port) as address:
        ready = f"The daily study runs at `{cron}` UTC. Prefect's UI is at {address}. Ctrl-C stops."
        serve_deployments(deployments, lambda: printing.line(ready))


def ui(
    host: o.Host = "127.0.0.1",
    port: o.Port = None,
    browser: Annotated[bool, Option("--browser/--no-browser", help="Open it in a browser.")] = True,
) -> None:
    """Open Prefect's UI on the runs made so far."""
    import signal
    import sys
    import webbrowser
    from contextlib import suppress

    from ctop_report.terminal import printing
    from flows.server.environment import configured_api
    from flows.server.session import prefect_session

    is_ours = configured_api() is None
    with prefect_session(full=True, host=host, port=port) as address, suppress(KeyboardInterrupt):
        printing.line(f"Prefect's UI is at {address}")
        if browser and sys.stdout.isatty():
            webbrowser.open(f"{address}")
        if is_ours:
            printing.line(f"Other commands start sooner with PREFECT_API_URL={address}/api. Ctrl-C stops.")
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            while True:
                signal.pause()
