"""The flows that study one case."""

from typing import Annotated

from typer import Option

from ctop_planner._cli import options as o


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
    overrides: o.Set = None,
    lake: o.Lake = None,
    scheduler: o.Scheduler = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Set rates for a case, with their cost and a report."""
    from ctop_io.inputs import load_inputs
    from ctop_planner._cli import json_channel, launch
    from ctop_report.terminal import printing, views

    settings = o.settings_from(overrides, date=date, solver=solver, time_limit=time_limit, gap=gap)
    settings |= o.settings_from(None, seconds=seconds, evaluations=evaluations, samples=samples, seed=seed)
    settings |= o.settings_from(None, method=method, fcas=fcas, start_plan=start_plan)
    with launch.ready_for_flows(load_inputs(case, settings), lake, scheduler):
        from flows.study import case_study

        result = case_study(case, None, settings, lake, scheduler, workers, compare)
    if as_json:
        printing.warn(result["warnings"])
        return json_channel.print_json(result)
    views.show_plan(launch.run_of(result), result)
    return views.show_files(result)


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
    from ctop_io.inputs import load_inputs
    from ctop_planner._cli import json_channel, launch
    from ctop_report.terminal import printing, views

    settings = o.settings_from(
        overrides, date=date, solver=solver, time_limit=time_limit, gap=gap, start_plan=start_plan
    )
    with launch.ready_for_flows(load_inputs(case, settings), lake, scheduler):
        from flows.comparison import comparison

        result = comparison(case, None, settings, lake, scheduler, workers)
    stored = launch.run_of(result)
    printing.warn(result["warnings"])
    if as_json:
        tables = stored.frames("solutions", "cost_table", "measures", "esom_replay", "remedy")
        return json_channel.print_json(result | tables)
    views.show_comparison(stored, result)
    return views.show_files(result)
