"""One stage at a time, with no server and no lake."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ctop_planner._cli import options as o

RatesOut = Annotated[
    Path | None, Option("--out", metavar="FILE", help="Write the plan as a rate table.", show_default=False)
]


def ingest(
    case: o.CaseName,
    out: Annotated[
        Path, Option("--out", metavar="FILE", help="The TOS table: Parquet, or CSV if its name says so.")
    ] = Path("tos.parquet"),
    date: o.Date = None,
    overrides: o.Set = None,
    scheduler: o.Scheduler = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Turn a case's tracks into a TOS table."""
    from ctop_io.inputs import load_inputs
    from ctop_planner._cli import json_channel, saving
    from ctop_report.terminal import views
    from tasks.cluster import workers_on_demand
    from tasks.stages.memory import InMemory

    inputs = load_inputs(case, o.settings_from(overrides, date=date))
    saving.refuse_unwritable(out, inputs.files)
    with workers_on_demand(scheduler, workers) as cluster:
        source = InMemory.ingested(inputs, cluster)
    saving.save_table(source, "tos", out)
    if as_json:
        return json_channel.print_json(
            views.tos_counts(source) | {"tos": str(out)} | source.frames("quality")
        )
    views.show_ingest(source)
    return views.show_files({"tos": out})


def solve(
    case: o.CaseName,
    model: Annotated[
        str, Option("--model", metavar="NAME", help="`esom`, `pca`, `lagrangian-eulerian` or `lagrangian`.")
    ] = "pca",
    information: Annotated[
        str, Option("--information", metavar="NAME", help="`static`, `semi-dynamic`, `dynamic` or `perfect`.")
    ] = "static",
    solver: o.Solver = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
    out: RatesOut = None,
    date: o.Date = None,
    overrides: o.Set = None,
    as_json: o.Json = False,
) -> None:
    """Solve one stochastic model."""
    from ctop_io.inputs import load_inputs
    from ctop_models.errors import Fault, InputError
    from ctop_planner._cli import json_channel, saving
    from ctop_report.terminal import printing, views
    from tasks.stages.memory import InMemory
    from tasks.stages.models import solved
    from tasks.stages.summary import summary_of

    settings = o.settings_from(overrides, date=date, solver=solver, time_limit=time_limit, gap=gap)
    inputs = load_inputs(case, settings)
    if out and information != "static":
        raise InputError(Fault("only a static solution is one plan", "Use `--information static`.", "--out"))
    saving.refuse_unwritable(out, inputs.files)
    source = solved(InMemory.ingested(inputs), model, information)
    summary = summary_of(source)
    printing.warn(summary["warnings"])
    if out:
        saving.save_rates(source, out)
    if as_json:
        return json_channel.print_json(summary | {"scenarios": source.table("solution_costs")})
    return views.show_solution(source, summary)


def search(
    case: o.CaseName,
    out: RatesOut = None,
    date: o.Date = None,
    seconds: o.Seconds = None,
    evaluations: o.Evaluations = None,
    samples: o.Samples = None,
    seed: o.Seed = None,
    method: o.Method = None,
    fcas: o.Fcas = None,
    start_plan: o.StartPlan = None,
    solver: o.Solver = None,
    overrides: o.Set = None,
    scheduler: o.Scheduler = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Search for rates. Ctrl-C gives the best plan so far."""
    from ctop_io.inputs import load_inputs
    from ctop_planner._cli import json_channel, saving
    from ctop_report.terminal import printing, views
    from tasks.cluster import workers_on_demand
    from tasks.stages.catalogue import PLANNING
    from tasks.stages.memory import InMemory
    from tasks.stages.summary import summary_of

    settings = o.settings_from(
        overrides, date=date, solver=solver, method=method, fcas=fcas, start_plan=start_plan
    )
    settings |= o.settings_from(None, seconds=seconds, evaluations=evaluations, samples=samples, seed=seed)
    inputs = load_inputs(case, settings)
    saving.refuse_unwritable(out, saving.all_but_own_plan(inputs))
    with workers_on_demand(scheduler, workers) as cluster:
        source = InMemory.ingested(inputs, cluster).after(*PLANNING, workers=cluster, say=printing.say)
        if out:
            saving.save_rates(source, out)
    summary = summary_of(source) | ({"rates": str(out)} if out else {})
    if as_json:
        printing.warn(summary["warnings"])
        return json_channel.print_json(summary)
    views.show_plan(source, summary)
    return views.show_files(summary)
