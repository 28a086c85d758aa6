"""Questions about a plan. None of these needs a server."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import ctop_planner
from ctop_planner._cli import options as o
from ctop_planner._cli.output import print_json, print_line, print_result

_CHANGE = "Change a rate: FCA=12, FCA@21:00=+2, FCA@21:00-22:00=-10% or FCA=open. Repeatable."


def evaluate(
    case_or_run: Annotated[
        str,
        Argument(
            metavar="CASE|RUN", help="A case, with `--rates`. Or a run's id, or `latest`, as the baseline."
        ),
    ],
    rates: Annotated[Path | None, o.optional("--rates", "FILE", "The rate table.")] = None,
    changes: Annotated[list[str] | None, o.optional("--change", "CHANGE", _CHANGE)] = None,
    samples: Annotated[
        int | None, o.optional("--samples", "N", "Also compare on N demand samples.", min=2, max=100_000)
    ] = None,
    rates_out: Annotated[Path | None, o.optional("--out", "FILE", "Write the changed rate table.")] = None,
    assignments_out: Annotated[
        Path | None, o.optional("--assignments", "FILE", "Write each flight's option and delay.")
    ] = None,
    date: o.Date = None,
    overrides: o.Set = None,
    lake: o.Lake = None,
    as_json: o.Json = False,
) -> None:
    """Give a plan's exact cost, or what a change to it would do."""
    result = ctop_planner.evaluate(
        case_or_run,
        rates,
        changes=changes or (),
        samples=samples,
        settings=o.settings_from(overrides, date=date),
        out=rates_out,
        assignments=assignments_out,
        lake=lake,
    )
    print_result(result, as_json)


def explain(
    run: o.RunName,
    flight: Annotated[str, Argument(metavar="FLIGHT", help="The flight's id.")],
    lake: o.Lake = None,
    as_json: o.Json = False,
) -> None:
    """Say why a flight got its route and its delay."""
    print_result(ctop_planner.explain(run, flight, lake=lake), as_json)


def export(
    run: o.RunName,
    out: Annotated[Path, Option("--out", metavar="FOLDER", help="Where the files go.")],
    overwrite: Annotated[bool, Option("--overwrite", help="Replace files that are there.")] = False,
    lake: o.Lake = None,
    as_json: o.Json = False,
) -> None:
    """Write a run's rates, assignments and map as CSV, Excel and GeoJSON."""
    summary = ctop_planner.open_run(run, lake=lake).summary
    written = [str(path) for path in ctop_planner.export(run, out, overwrite=overwrite, lake=lake)]
    is_synthetic = summary.get("synthetic", False)
    if as_json:
        return print_json({"run": summary["run"], "synthetic": is_synthetic, "files": written})
    return print_line("\n".join([*written, *(["The data is synthetic."] if is_synthetic else [])]))
