"""Many studies: over settings, over days, and on a schedule."""

import signal
import sys
import webbrowser
from pathlib import Path
from typing import Annotated

from typer import Option

import ctop_planner
from ctop_planner._cli import options as o
from ctop_planner._cli.output import print_line, print_result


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

    settings = o.settings_from(
        overrides, date=date, seconds=seconds, evaluations=evaluations, samples=samples, seed=seed
    )
    grid = {key: parse_values(text) for key, text in o.split_overrides("--vary", vary).items()}
    print_result(
        ctop_planner.sweep(
            case, grid, points=points, settings=settings, lake=lake, scheduler=scheduler, workers=workers
        ),
        as_json,
    )


def backfill(
    case: o.CaseName,
    first: o.First,
    last: o.Last,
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
    settings = o.settings_from(
        overrides, seconds=seconds, evaluations=evaluations, samples=samples, seed=seed
    )
    print_result(
        ctop_planner.backfill(
            case, first, last, settings=settings, lake=lake, scheduler=scheduler, workers=workers
        ),
        as_json,
        "days",
    )


def backtest(
    case: o.CaseName,
    first: o.First,
    last: o.Last,
    every: Annotated[
        int | None, o.optional("--every", "MINUTES", "Time between decisions. Default: 60.")
    ] = None,
    seconds: Annotated[float | None, o.optional("--seconds", "N", "Time for each search.")] = None,
    evaluations: Annotated[
        int | None, o.optional("--evaluations", "N", "Allocations costed in each search.")
    ] = None,
    samples: Annotated[
        int | None, o.optional("--samples", "N", "Demand samples for each search. Default: 0.")
    ] = None,
    seed: o.Seed = None,
    overrides: o.Set = None,
    lake: o.Lake = None,
    scheduler: o.Scheduler = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Test our plans against a manager's rule of thumb on past days."""
    settings = o.settings_from(
        overrides, every=every, seconds=seconds, evaluations=evaluations, backtest_samples=samples, seed=seed
    )
    result = ctop_planner.backtest(
        case, first, last, settings=settings, lake=lake, scheduler=scheduler, workers=workers
    )
    print_result(result, as_json, "backtest_summary")


def serve(
    case: o.CaseName,
    cron: Annotated[
        str, Option("--cron", metavar="TEXT", help="The daily study's schedule, in UTC.")
    ] = "0 6 * * *",
    offset_days: Annotated[
        int,
        Option(
            "--offset-days", metavar="N", help="Days back from its scheduled time. 0: today, -1: tomorrow."
        ),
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

    def announce(address: str) -> None:
        print_line(f"The daily study runs at `{cron}` UTC. Prefect's UI is at {address}. Ctrl-C stops.")

    settings = o.settings_from(overrides, seconds=seconds)
    ctop_planner.serve(
        case,
        cron=cron,
        offset_days=offset_days,
        settings=settings,
        lake=lake,
        scheduler=scheduler,
        workers=workers,
        host=host,
        port=port,
        on_ready=announce,
    )


def ui(
    host: o.Host = "127.0.0.1",
    port: o.Port = None,
    browser: Annotated[bool, Option("--browser/--no-browser", help="Open it in a browser.")] = True,
) -> None:
    """Open Prefect's UI on the runs made so far."""

    def announce(address: str) -> None:
        print_line(f"Prefect's UI is at {address}")
        if browser and sys.stdout.isatty():
            webbrowser.open(address)
        signal.signal(signal.SIGTERM, signal.default_int_handler)

    ctop_planner.ui(host=host, port=port, on_ready=announce)
