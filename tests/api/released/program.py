"""Written against the first release. Never edit it: it must run on every later one."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd

import ctop_planner
from ctop_planner import CtopError, InputError, LoadedCase, Result, evaluate, ingest, load_case, search, solve

file = Path(sys.argv[1])
case = load_case(case=file, date="2024-02-29", settings={"search.unseen_samples": 20, "saturation.rounds": 1})
assert isinstance(case, LoadedCase) and case.settings["costs"]["ground"] > 0
assert {"flight", "departure", "option", "rtc", "resource", "time"} <= set(ingest(case=case))

solved = solve(case, model="pca", information="static", solver="highs", time_limit=60, gap=0)
found = search(case, seconds=None, evaluations=3000, samples=8, seed=1)
again = evaluate(case=case, rates=found.rates)
assert isinstance(again, Result) and again.summary["total"] == found.summary["total"]
assert {"rates", "assignments", "costs", "starts", "assessment", "search_trace", "slots"} <= set(found.tables)
assert {"costs", "network", "search"} <= set(found.figures) and found.figure(name="costs").axes
assert found.write_report(path="report.html").exists()
assert ctop_planner.list_runs(lake="lake").empty
try:
    ctop_planner.open_run(run="latest", lake="lake")
    raise SystemExit("an empty lake has no latest run")
except InputError as error:
    assert isinstance(error, CtopError)

found.rates.to_csv("rates.csv", index=False)
command = [Path(sys.executable).with_name("ctop"), "evaluate", file, "--rates", "rates.csv", "--json"]
evaluated = json.loads(subprocess.check_output([*command, "--assignments", "out.csv"]))
assert list(pd.read_csv("out.csv")) == ["flight", "option", "delay_seconds"]
print(json.dumps({"solve": list(solved.summary), "search": list(found.summary), "evaluate": list(evaluated)}))
