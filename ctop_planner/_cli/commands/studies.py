"""The flows that study one case."""

from typing import Annotated

from typer import Option

import ctop_planner
from ctop_planner._cli import options as o
from ctop_planner._cli.output import print_result


def run(
    case: o.CaseName,
    date: o.Date = None,
    seconds: o.Seconds = None,
    evaluations: o.Evaluations = None,
    samples: o.Samples = None,
    seed: o.Seed = None,
    method: o.Method = None,
    fcas: o.Fcas = None,
    start_plan: o.StartPlan = None,
    solver: o.Solver = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
    compare: Annotated[bool, Option("--compare", help="Also solve all the models, for the report.")] = False,
    plan_ahead: o.PlanAhead = False,
    overrides: o.Set = None,
    lake: o.Lake = None,
    scheduler: o.Scheduler = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Set rates for a case, with their cost and a report."""
    settings = o.settings_from(overrides, date=date, solver=solver, time_limit=time_limit, gap=gap)
    settings |= o.settings_from(None, seconds=seconds, evaluations=evaluations, samples=samples, seed=seed)
    settings |= o.settings_from(None, method=method, fcas=fcas, start_plan=start_plan, plan_ahead=plan_ahead)
    print_result(
        ctop_planner.run(
            case, compare=compare, settings=settings, lake=lake, scheduler=scheduler, workers=workers
        ),
        as_json,
    )


def compare(
    case: o.CaseName,
    date: o.Date = None,
    start_plan: o.StartPlan = None,
    solver: o.Solver = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
    overrides: o.Set = None,
    lake: o.Lake = None,
    scheduler: o.Scheduler = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Solve all the stochastic models, and compare them."""
    settings = o.settings_from(
        overrides, date=date, solver=solver, time_limit=time_limit, gap=gap, start_plan=start_plan
    )
    result = ctop_planner.compare(case, settings=settings, lake=lake, scheduler=scheduler, workers=workers)
    print_result(result, as_json, "solutions", "cost_table", "measures", "esom_replay", "remedy")
