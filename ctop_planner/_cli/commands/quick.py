"""One stage at a time, with no server and no lake."""

from pathlib import Path
from typing import Annotated

from typer import Option

import ctop_planner
from ctop_planner._cli import options as o
from ctop_planner._cli.output import print_line, print_result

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
    """Turn a case's tracks or schedule into a TOS table."""
    loaded = ctop_planner.load_case(case, settings=o.settings_from(overrides, date=date))
    ctop_planner.ingest(loaded, out=out, workers=workers, scheduler=scheduler)
    print_result(loaded.demand, as_json, "quality", tos=str(out))
    if not as_json:
        print_line(f"\nThe TOS table is in {out}")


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
    settings = o.settings_from(overrides, date=date, solver=solver, time_limit=time_limit, gap=gap)
    result = ctop_planner.solve(ctop_planner.load_case(case, settings=settings), model, information, out=out)
    print_result(result, as_json, scenarios=result.table("solution_costs"))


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
    settings = o.settings_from(
        overrides, date=date, solver=solver, method=method, fcas=fcas, start_plan=start_plan
    )
    settings |= o.settings_from(None, seconds=seconds, evaluations=evaluations, samples=samples, seed=seed)
    loaded = ctop_planner.load_case(case, settings=settings)
    print_result(ctop_planner.search(loaded, out=out, workers=workers, scheduler=scheduler), as_json)
