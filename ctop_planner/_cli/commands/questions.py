"""Questions about a plan. None of these needs a server."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ctop_models.errors import Fault, InputError
from ctop_planner._cli import options as o

_CHANGE = "Change a rate: FCA=12, FCA@21:00=+2, FCA@21:00-22:00=-10% or FCA=open. Repeatable."


def evaluate(
    subject: Annotated[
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
    from ctop_planner._cli import json_channel, saving
    from ctop_planner._cli.subjects import question_about
    from ctop_report.terminal import answers, printing
    from tasks.stages.summary import summary_of
    from tasks.stages.what_if import allocated, what_if

    settings, outs = o.settings_from(overrides, date=date), (rates_out, assignments_out)
    source, baseline, plan, run = question_about(subject, rates, changes or [], settings, lake, outs)
    if baseline is None:
        if samples:
            raise InputError(Fault("`--samples` compares two plans, and there is one", "Add a `--change`."))
        source = allocated(source, plan)
        summary = summary_of(source)
    else:
        source, summary = what_if(source, baseline, plan, samples or 0)
    printing.warn(summary["warnings"])
    if rates_out:
        saving.save_rates(source, rates_out)
    if assignments_out:
        told = source.table("assignments")[["flight", "option", "delay_seconds"]]
        saving.save_frame(told, "assignments", assignments_out)
    if as_json:
        return json_channel.print_json(({"run": run} if run else {}) | summary)
    if run:
        printing.line(f"Run {run}")
    return (answers.show_cost if baseline is None else answers.show_what_if)(source, summary)


def explain(
    run: o.RunName,
    flight: Annotated[str, Argument(metavar="FLIGHT", help="The flight's id.")],
    lake: o.Lake = None,
    as_json: o.Json = False,
) -> None:
    """Say why a flight got its route and its delay."""
    from ctop_planner._cli import json_channel
    from ctop_report.terminal import answers
    from data_lake.store.planned import open_planned_run
    from tasks.stages.explaining import explanation_of

    stored = open_planned_run(lake, run)
    explanation = explanation_of(stored, flight)
    if as_json:
        return json_channel.print_json({"run": stored.id} | explanation)
    return answers.show_explanation(stored, explanation)


def export(
    run: o.RunName,
    out: Annotated[Path, Option("--out", metavar="FOLDER", help="Where the files go.")],
    overwrite: Annotated[bool, Option("--overwrite", help="Replace files that are there.")] = False,
    lake: o.Lake = None,
    as_json: o.Json = False,
) -> None:
    """Write a run's rates, assignments and map as CSV, Excel and GeoJSON."""
    from ctop_io.writers.export import export_files
    from ctop_io.writers.files import write_atomically
    from ctop_planner._cli import json_channel, saving
    from ctop_report.terminal import printing
    from data_lake.store.planned import open_planned_run

    stored = open_planned_run(lake, run)
    files = {out.expanduser().absolute() / name: data for name, data in export_files(stored).items()}
    for path in files:
        saving.refuse_unwritable(path)
    if not overwrite and (there := [path.name for path in files if path.exists()]):
        remedy = "Choose another folder, or add `--overwrite`."
        raise InputError(Fault(f"this folder already has {', '.join(there)}", remedy, str(out)))
    written = [str(write_atomically(path, data)) for path, data in files.items()]
    if not stored.has("routes"):
        printing.say("routes.geojson is empty: a TOS table has no positions, so only tracks give routes.")
    if not len(stored.table("areas")):
        printing.say("areas.geojson is empty: the case gives no shapes.")
    if as_json:
        return json_channel.print_json(
            {"run": stored.id, "synthetic": stored.case.synthetic, "files": written}
        )
    return printing.line(
        "\n".join([*written, *(["The data is synthetic."] if stored.case.synthetic else [])])
    )
