"""Questions about a plan."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ctop_cli import options as o


def evaluate(
    case: o.CaseName,
    rates: Annotated[Path, Option("--rates", metavar="FILE", help="The rate table.")],
    out: Annotated[
        Path | None,
        Option(
            "--assignments", metavar="FILE", help="Write each flight's option and delay.", show_default=False
        ),
    ] = None,
    date: o.Date = None,
    assignments: o.Set = None,
    as_json: o.Json = False,
) -> None:
    """Give a plan's exact cost."""
    from ctop_cli import saving, terminal, views
    from ctop_stages.memory import InMemory
    from ctop_stages.network import NETWORK
    from ctop_stages.outcome import OUTCOME
    from ctop_stages.summary import summary_of
    from data_lake.inputs import load_inputs
    from data_lake.readers.rates import read_rates

    inputs = load_inputs(case, o.settings_from(assignments, date=date))
    plan = read_rates(rates, inputs.case)
    saving.refuse_unwritable(out, [*inputs.files, rates])
    source = InMemory.ingested(inputs).with_plan(plan).after(NETWORK, OUTCOME)
    summary = summary_of(source)
    terminal.warn(summary["warnings"])
    if out:
        saving.save_frame(
            source.table("assignments")[["flight", "option", "delay_seconds"]], "assignments", out
        )
    if as_json:
        return terminal.print_json(summary)
    views.show_heading(source)
    terminal.print_table(source.table("costs")[["plan", "reroute", "ground", "air", "total"]], "Exact cost")
    return terminal.line(f"\n{views.flights_sentence(summary)}")
