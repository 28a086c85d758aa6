"""The flows that revise a run's plan."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ctop_planner._cli import options as o


def revise(
    run: o.RunName,
    at: Annotated[str, Option("--at", metavar="TIME", help="The time of the revision in UTC, as 21:00.")],
    capacity: Annotated[
        Path | None, o.optional("--capacity", "FILE", "A new capacity table, for the whole window.")
    ] = None,
    scenarios: Annotated[
        list[str] | None, o.optional("--scenario", "NAME", "A scenario that remains possible. Repeatable.")
    ] = None,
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
    """Replan with a new forecast, keeping what has happened."""
    from ctop_planner._cli import json_channel, launch
    from ctop_report.terminal import changes, printing, views
    from data_lake.store.planned import open_planned_run
    from tasks.stages.follow_up import revision_inputs
    from tasks.stages.reforecast import News

    settings = o.settings_from(
        overrides, capacity=capacity, seconds=seconds, evaluations=evaluations, samples=samples, seed=seed
    )
    old = open_planned_run(lake, run)
    revision_inputs(old, at, News(settings, scenarios or ()))  # refuses bad input before a server starts
    with launch.ready_for_flows(None, lake, scheduler):
        from flows.revision import revision

        result = revision(old.id, at, scenarios, settings, lake, scheduler, workers)
    new = launch.run_of(result)
    if as_json:
        printing.warn(result["warnings"])
        changed = {f"changed_{name}": new.table(f"revision_{name}") for name in ("rates", "flights")}
        return json_channel.print_json(result | changed)
    views.show_plan(new, result)
    changes.show_revision(new)
    return views.show_files(result)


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
    from ctop_planner._cli import json_channel, launch
    from ctop_report.terminal import changes, views
    from data_lake.store.planned import open_planned_run
    from tasks.stages.reforecast import SEARCH_KEYS, changed_case

    settings = o.settings_from(
        overrides, seconds=seconds, evaluations=evaluations, samples=samples, seed=seed
    )
    old = open_planned_run(lake, run)
    changed_case(old.case, settings, SEARCH_KEYS)  # refuses bad input before a server starts
    with launch.ready_for_flows(None, lake, scheduler):
        from flows import revision

        result = revision.replay(old.id, settings, lake, scheduler, workers)
    new = launch.run_of(result)
    if as_json:
        return json_channel.print_json(result | new.frames("replay", "replay_nodes"))
    views.show_heading(new)
    changes.show_replay(new)
    return views.show_files(result)
