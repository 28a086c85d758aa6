"""Making a case and checking it, and checking the installation."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import ctop_planner
from ctop_planner._cli import options as o
from ctop_planner._cli.output import print_json, print_line, print_result, print_table


def init(
    tracks: Annotated[
        list[str], Argument(metavar="TRACKS...", help="Files, folders or globs of tracks, or of a schedule.")
    ],
    out: Annotated[Path, Option("--out", metavar="PATH", help="A folder, or the case's file.")] = Path(),
    date: o.Date = None,
    overrides: o.Set = None,
    as_json: o.Json = False,
) -> None:
    """Write a commented case for your tracks or your schedule."""
    files = ctop_planner.new_case(tracks, out, settings=o.settings_from(overrides, date=date))
    case, *others = map(str, files)
    if as_json:
        return print_json({"case": case, "capacity": others[0] if others else None})
    if others:
        print_line(f"Wrote {case} and {others[0]}. The capacities are placeholders: put in your own.")
    else:
        print_line(f"Wrote {case}. Its capacities are estimated from the actual times.")
    return print_line(f"Then: ctop check {shlex.quote(case)}")


def check(case: o.CaseName, date: o.Date = None, overrides: o.Set = None, as_json: o.Json = False) -> None:
    """List a case's problems, and show demand against capacity."""
    loaded = ctop_planner.load_case(case, settings=o.settings_from(overrides, date=date))
    print_result(ctop_planner.check(loaded), as_json, "quality", "pca_demand")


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
    case = str(ctop_planner.write_demo(folder, days=days, date=date, seed=seed))
    return print_json({"case": case}) if as_json else print_line(f"Wrote {case}.")


def doctor(lake: o.Lake = None, scheduler: o.Scheduler = None, as_json: o.Json = False) -> None:
    """Say what is found of solvers, Prefect, Dask and the lake."""
    found = ctop_planner.doctor(lake=lake, scheduler=scheduler)
    if as_json:
        print_json({"ok": found["ok"].all(), "checks": found})
    else:
        print_table(found.assign(ok=found["ok"].map({True: "yes", False: "NO"})))
    raise Exit(0 if found["ok"].all() else 1)
