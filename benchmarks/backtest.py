"""What revising gains on past days, and what planning for revisions gains on `zdc-ewr`.

    python -m benchmarks.backtest [NAME ...] [--workers 2] [--out FOLDER] [--quick]

All but `lga-july`, `zdc-history` and `zdc-ahead` need other people's data in ../shared.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.synthetic_history import synthetic_history
from ctop_io.history import read_history
from ctop_io.inputs import load_case, load_inputs
from ctop_io.schedule import read_schedule, schedule_frames
from ctop_models.allocation.allocate import allocate
from ctop_models.case.revising import Revising
from ctop_models.case.searching import Search
from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.arrays import NEVER
from ctop_models.problem.demand import demand_from
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import apply_programme, problem_from
from ctop_models.revision.backtest import POLICIES, Day, at_each_time, case_for_backtest
from ctop_models.revision.branches import knowing, nodes_of
from ctop_models.revision.in_force import InForce, changed, problem_at, rates_flown
from ctop_models.revision.replay import cost_if, plan_ahead, replay
from ctop_models.revision.revise import starting_plans
from ctop_models.search.estimates import estimate
from ctop_models.search.sampling import Draw, Stream, sampler_from
from ctop_models.search.search import search
from ctop_models.stochastic.tree import scenario_tree
from ctop_models.workers import InProcess
from data_lake.tables.scenarios import history_from_frame
from tasks.stages.backtest import policy_frames
from tasks.stages.stage import say_nothing
from tests.support import SHARED

DAYS = {  # the first and the last; an estimated history needs a week before the first
    "ewr": ("2024-11-01", "2024-12-30"),
    "lga-july": ("2025-07-09", "2025-07-31"),
    "lga-march": ("2025-03-09", "2025-03-31"),
    "ord-january": ("2024-01-09", "2024-01-31"),
    "zdc-history": ("2016-08-01", "2016-08-30"),
}
ON_TIME = {"lga-march": ("LGA", "LGA-2025-03"), "ord-january": ("ORD", "ORD-2024-01")}
MISSES = Uncertainty(miss_minutes=5)


@cache
def source(name):
    """The case, its history, and a function from a day's case to its TOS table."""
    if name == "zdc-history":
        inputs = load_inputs("zdc-ewr")
        keys = {"issued_at": "18:00", "capacity_history": {"files": "synthetic", "forecasts": "outlook"}}
        case = type(inputs.case).model_validate(
            inputs.case.model_dump(exclude={"scenarios", "capacity"}) | keys
        )
        history = history_from_frame(read_history(case, Path(), synthetic_history()))
        return case, history, lambda day: _moved(inputs.tos, day.date - case.date)
    case, folder = load_case(SHARED / "cases/ewr-days/case.yaml" if name == "ewr" else "lga-2025-07")
    folder = folder if folder.is_dir() else folder.parent
    if name in ON_TIME:  # The hours are those of the bundled case.
        airport, month = ON_TIME[name]
        file = str(SHARED / f"data/on-time/{month}.csv.gz")
        keys = {"pcas": {airport: {"airport": airport}}, "fcas": {"FCA": {"at": airport}}, "schedule": file}
        keys |= {"capacity_history": {"files": file, "estimate": True}, "date": DAYS[name][1]}
        case = type(case).model_validate(case.model_dump(exclude_defaults=True) | keys)
    schedule, history = read_schedule(case, folder), history_from_frame(read_history(case, folder))
    return case, history, lambda day: schedule_frames(day, schedule, folder)["tos"]


def _moved(tos, by):
    return tos.assign(departure=tos["departure"] + by, time=tos["time"] + by)


def one_more(day):
    """A stronger rule of thumb: a slot more in each period, since uneven demand leaves some unused."""

    def rates(problem, in_force, at):
        plan = problem.programme.plan(problem.programme.fca_capacity()[:, 0] + 1)
        return Plan(rates_flown(day.case.window, in_force.plan.rates, at, plan)) if in_force else plan

    return at_each_time(day, day.known_at, rates)


def one_day(name, date):
    case, history, tos_of = source(name)
    case = case.model_copy(update={"date": date})
    demand, began = demand_from(case, tos_of(case)), time.process_time()
    case = case_for_backtest(case.model_copy(update={"uncertainty": MISSES}))
    day = Day(case, demand, history)
    parts = [policy_frames(day, policy, decide(day)) for policy, decide in POLICIES.items()]
    seconds = time.process_time() - began
    parts.append(policy_frames(day, "current + 1", one_more(day)))
    if name == "ewr":
        last = Day(case.model_copy(update={"revising": Revising(plan_ahead=False)}), demand, history)
        parts.append(policy_frames(last, "revised, not ahead", POLICIES["revised"](last)))
    return {table: pd.concat([part[table] for part in parts]) for table in parts[0]}, seconds


def past_days(name, pool, quick, out):
    dates = pd.date_range(*DAYS[name]).date[: 2 if quick else None]
    days, seconds = zip(*pool(partial(one_day, name), dates), strict=True)
    tables = {table: pd.concat([day[table] for day in days]) for table in days[0]}
    for table, frame in tables.items() if out else ():
        frame.to_parquet(out / f"{name}-{table}.parquet")
    results = tables["backtest_results"]
    rival, rows = results.query("policy == 'current'"), []
    for policy, own in results.groupby("policy", sort=False):
        row = {"policy": policy, "total": f"{own['total'].mean():,.1f}"}
        row["less current"] = _interval(own["total"].to_numpy() - rival["total"].to_numpy())
        for column in ("ground_minutes", "air_minutes", "reroute_minutes", "changed_flights", "changes"):
            row[column] = f"{own[column].mean():,.0f}"
        row |= {
            "revisions": f"{own['revisions'].mean():.1f}",
            "misses": f"{own['total_with_misses'].mean():,.1f}",
        }
        misses = own["total_with_misses"].to_numpy() - rival["total_with_misses"].to_numpy()
        rows.append(row | {"misses less current": _interval(misses)})
    flights, each = rival["flights"].mean(), np.median(seconds)
    _print(f"{name}: {len(dates)} days of {flights:.0f} flights; {each:.1f} CPU seconds a day", rows)


def flown(problem, first, revisions):
    """The exact expected cost, and changes to flights, of these rates on one day's demand."""
    programme, changes = problem.programme, 0.0
    states = dict.fromkeys(range(len(programme.scenarios)), (first, allocate(problem, first)))
    for node, _, plan, *_ in revisions:
        in_force = InForce(node.at, *states[node.scenarios[0]])
        allocation = allocate(problem_at(programme, problem.demand, in_force), plan)
        changes += (
            programme.probability[list(node.scenarios)].sum() * changed(in_force.allocation, allocation).sum()
        )
        states |= dict.fromkeys(node.scenarios, (plan, allocation))
    return programme.probability @ [
        cost_if(problem, s, state[1]).total for s, state in states.items()
    ], changes


def planning_ahead(evaluations, samples):
    inputs = load_inputs("zdc-ewr")
    # A guard against busy days would cost the static plan and the replay on the days that judge them.
    case = inputs.case.model_copy(update={"search": Search(evaluations=evaluations, busy_share=0)})
    problem, workers = problem_from(case, inputs.capacity, inputs.tos), InProcess()
    programme = problem.programme

    def searched(one, **starts):
        return search(
            one, starting_plans(one, None, case) | starts, case.search, case.uncertainty, workers
        ).plan

    static, nodes = searched(problem), nodes_of(scenario_tree(case, programme), case.window, -NEVER)
    known = [
        apply_programme(knowing(programme, (s,)), problem.demand) for s in range(len(programme.scenarios))
    ]
    perfect = [searched(one, static=static) for one in known]
    policies = {"static": (static, [])}
    for minutes in (0, Revising().change_minutes):
        priced = case.model_copy(update={"revising": Revising(change_minutes=minutes)})
        replayed = replay(problem, static, nodes, priced, workers, say_nothing)
        planned = plan_ahead(problem, None, static, priced, workers, say_nothing)
        policies[f"replay, changes at {minutes:g}"] = static, replayed.revisions
        policies[f"planned ahead, changes at {minutes:g}"] = planned.first, planned.revisions
    days = list(sampler_from(problem, case.uncertainty, 0).samples(Draw(Stream.UNSEEN, range(samples))))
    costs = {name: np.array([flown(day, *policy) for day in days]).T for name, policy in policies.items()}
    best = [[cost_if(day, s, allocate(day, plan)).total for s, plan in enumerate(perfect)] for day in days]
    costs["perfect information"] = np.array([best @ programme.probability, np.zeros(samples)])
    worst, rival = costs["static"][0].mean(), costs["replay, changes at 0"][0]
    gap = worst - costs["perfect information"][0].mean()
    rows = [
        {"policy": name, "total": f"{total.mean():.1f}", "less replay at 0": _interval(total - rival)}
        | {"share of the gap": f"{(worst - total.mean()) / gap:.0%}", "changes": f"{changes.mean():.0f}"}
        for name, (total, changes) in costs.items()
    ]
    _print(f"zdc-ahead: exact cost on {samples} unseen samples; {evaluations:,} evaluations a search", rows)


def _interval(differences):
    return "{:+,.1f} ({:+,.1f} to {:+,.1f})".format(*estimate(differences))


def _print(title, rows):
    lines = [rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)]
    print(f"\n{title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(DAYS)} and zdc-ahead. Default: all")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--out", type=Path, help="a folder for the tables")
    parser.add_argument("--quick", action="store_true", help="short runs, which only show that it works")
    asked = parser.parse_args()
    with ProcessPoolExecutor(asked.workers, get_context("spawn")) as pool:
        for name in asked.names or [*DAYS, "zdc-ahead"]:
            if name == "zdc-ahead":
                planning_ahead(*((20_000, 4) if asked.quick else (1_000_000, 200)))
            elif (name == "ewr" or name in ON_TIME) and not SHARED.exists():
                print(f"{name}: left out, since there is no {SHARED}")
            else:
                past_days(name, pool.map if asked.workers > 1 else map, asked.quick, asked.out)


if __name__ == "__main__":
    main()
