"""Making a case and checking it, and checking the installation."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ctop_planner._cli import options as o


def init(
    tracks: Annotated[list[str], Argument(metavar="TRACKS...", help="Track files, folders or globs.")],
    out: Annotated[Path, Option("--out", metavar="PATH", help="A folder, or the case's file.")] = Path(),
    date: o.Date = None,
    overrides: o.Set = None,
    as_json: o.Json = False,
) -> None:
    """Write a commented case for your tracks."""
    import shlex

    from ctop_io.new_case import write_new_case
    from ctop_planner._cli import json_channel
    from ctop_report.terminal import printing

    case, capacity = map(str, write_new_case(tracks, out, o.settings_from(overrides, date=date)))
    if as_json:
        return json_channel.print_json({"case": case, "capacity": capacity})
    printing.line(f"Wrote {case} and {capacity}. Its areas and capacities are placeholders: put in your own.")
    return printing.line(f"Then: ctop check {shlex.quote(case)}")


def check(case: o.CaseName, date: o.Date = None, overrides: o.Set = None, as_json: o.Json = False) -> None:
    """List a case's problems, and show demand against capacity."""
    from ctop_io.inputs import load_inputs
    from ctop_models.stochastic.solvers import require_solver
    from ctop_planner._cli import json_channel
    from ctop_report.terminal import printing, views
    from tasks.stages.memory import InMemory
    from tasks.stages.network import NETWORK
    from tasks.stages.summary import summary_of

    inputs = load_inputs(case, o.settings_from(overrides, date=date))
    require_solver(inputs.case.solver)
    source = InMemory.ingested(inputs).after(NETWORK)
    summary = summary_of(source)
    if as_json:
        json_channel.print_json(views.tos_counts(source) | summary | source.frames("quality", "pca_demand"))
    else:
        views.show_heading(source)
        views.show_ingest(source)
        views.show_demand(source)
        printing.line("\nThe case and its files can be read.")
    printing.warn(summary["warnings"])


def demo(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where to write the case.")],
    days: Annotated[int, Option("--days", metavar="N", min=1, max=3660, help="Days of tracks.")] = 4,
    date: Annotated[
        str | None, Option("--date", metavar="DATE", help="The last day, as 2026-01-31.", show_default=False)
    ] = None,
    seed: Annotated[int, Option("--seed", metavar="N", min=0, help="Seeds the tracks.")] = 0,
    as_json: o.Json = False,
) -> None:
    """Write a copy of the demo case, with synthetic tracks."""
    from ctop_io.demo import write_demo
    from ctop_planner._cli import json_channel
    from ctop_report.terminal import printing

    case = str(write_demo(folder, days, o.date_from("--date", date) if date else None, seed))
    return json_channel.print_json({"case": case}) if as_json else printing.line(f"Wrote {case}.")


def doctor(lake: o.Lake = None, scheduler: o.Scheduler = None, as_json: o.Json = False) -> None:
    """Say what is found of solvers, Prefect, Dask and the lake."""
    from typer import Exit

    from ctop_planner._cli import json_channel
    from ctop_planner._cli.examination import findings
    from ctop_report.terminal import printing

    found = findings(lake, scheduler)
    if as_json:
        json_channel.print_json({"ok": found["ok"].all(), "checks": found})
    else:
        printing.print_table(found.assign(ok=found["ok"].map({True: "yes", False: "NO"})))
    raise Exit(0 if found["ok"].all() else 1)
