"""The flows that revise a run's plan."""

from pathlib import Path
from typing import Annotated, Any, cast

from typer import Option

import ctop_planner
from ctop_planner._cli import options as o
from ctop_planner._cli.output import print_result


def revise(
    run: o.RunName,
    at: Annotated[str, Option("--at", metavar="TIME", help="The time of the revision in UTC, as 21:00.")],
    capacity: Annotated[
        Path | None, o.optional("--capacity", "FILE", "A new capacity table, for the whole window.")
    ] = None,
    scenarios: Annotated[
        list[str] | None, o.optional("--scenario", "NAME", "A scenario that remains possible. Repeatable.")
    ] = None,
    history: Annotated[Path | None, o.optional("--history", "FILE", "A newer capacity history.")] = None,
    new_flights: Annotated[
        Path | None, o.optional("--new-flights", "FILE", "A TOS table of flights to add.")
    ] = None,
    flight_status: Annotated[
        Path | None,
        o.optional("--flight-status", "FILE", "A table of `flight`, `departure` and `cancelled`."),
    ] = None,
    cancelled: Annotated[
        list[str] | None, o.optional("--cancel-flight", "ID", "A cancelled flight. Repeatable.")
    ] = None,
    action: Annotated[
        str,
        Option(
            "--action", metavar="NAME", help="`search` for rates, `keep` them, or `cancel` the programme."
        ),
    ] = "search",
    plan_ahead: o.PlanAhead = False,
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
    """Replan as the day goes, keeping what has happened."""
    settings = o.settings_from(
        overrides,
        capacity=capacity,
        plan_ahead=plan_ahead,
        seconds=seconds,
        evaluations=evaluations,
        samples=samples,
        seed=seed,
    )
    result = ctop_planner.revise(
        run,
        at,
        scenarios=scenarios or (),
        history=history,
        new_flights=new_flights,
        flight_status=flight_status,
        cancelled=cancelled or (),
        action=cast(Any, action),  # the revision checks it
        settings=settings,
        lake=lake,
        scheduler=scheduler,
        workers=workers,
    )
    changed = {f"changed_{name}": result.table(f"revision_{name}") for name in ("rates", "flights")}
    print_result(result, as_json, **changed)


def replay(
    run: o.RunName,
    seconds: Annotated[
        float | None, o.optional("--seconds", "N", "Time for each revision's search. Default: the run's.")
    ] = None,
    evaluations: o.Evaluations = None,
    samples: o.Samples = None,
    seed: o.Seed = None,
    overrides: o.Set = None,
    lake: o.Lake = None,
    scheduler: o.Scheduler = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Show what a revision at each branch gains over a static plan."""
    settings = o.settings_from(
        overrides, seconds=seconds, evaluations=evaluations, samples=samples, seed=seed
    )
    print_result(
        ctop_planner.replay(run, settings=settings, lake=lake, scheduler=scheduler, workers=workers),
        as_json,
        "replay",
        "replay_nodes",
    )
