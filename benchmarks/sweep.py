"""A sweep of 100 points: the share of orchestration, two workers against one, and an unchanged rerun."""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from ctop_io.inputs import load_inputs
from tasks.order import PLANNING
from tasks.runner import Study

CASE = "zdc-ewr"
SETTINGS = {"search.samples": 32, "search.unseen_samples": 100}
EVALUATIONS, FEW_EVALUATIONS = 400_000, 30_000  # a default search has about four million
BARE_POINTS = 6


def sweep(
    folder: Path, lake: str, side: int, workers: int, evaluations: int = EVALUATIONS
) -> tuple[float, dict]:
    """The whole command's time, with its own Prefect server and its own cluster."""
    grid = {"costs.air": [1.5 + step / 4 for step in range(side)], "search.seed": range(side)}
    command = [Path(sys.executable).with_name("ctop"), "sweep", CASE, "--json", "--lake", folder / lake]
    command += [f"--vary={key}={','.join(map(str, values))}" for key, values in grid.items()]
    command += [f"--set={key}={value}" for key, value in SETTINGS.items()]
    command += [f"--workers={workers}", f"--evaluations={evaluations}"]
    env = os.environ | {"PREFECT_HOME": str(folder / "prefect")}
    started = time.perf_counter()
    ended = subprocess.run(command, env=env, capture_output=True, check=True)
    return time.perf_counter() - started, json.loads(ended.stdout)


def bare_work() -> None:
    """The same stages with no Prefect, Dask or lake. It prints their time."""
    settings = SETTINGS | {"search.evaluations": EVALUATIONS}
    Study.ingested(load_inputs(CASE, settings)).after(*PLANNING)
    started = time.perf_counter()
    for seed in range(BARE_POINTS):
        Study.ingested(load_inputs(CASE, settings | {"search.seed": seed})).after(*PLANNING)
    print(time.perf_counter() - started)


def bare_seconds(processes: int) -> float:
    command = [sys.executable, "-m", "benchmarks.sweep", "--bare"]
    running = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(processes)]
    return max(float(process.communicate()[0]) for process in running)


def main(side: int) -> None:
    bare = 2 * bare_seconds(1) / bare_seconds(2)
    with TemporaryDirectory() as name:
        folder = Path(name)
        sweep(folder, "warm-up", 1, 1)
        runs = {
            "one worker": (1, *sweep(folder, "one", side, 1)),
            "two workers": (2, *sweep(folder, "two", side, 2)),
            "two workers, again": (2, *sweep(folder, "two", side, 2)),
            "two workers, short searches": (2, *sweep(folder, "short", side, 2, FEW_EVALUATIONS)),
        }
    print(
        f"| {side * side} points | Seconds | Stages computed | Stages reused | Orchestration |\n|{'---|' * 5}"
    )
    for label, (workers, seconds, result) in runs.items():
        share = 1 - result["compute_seconds"] / workers / seconds
        print(f"| {label} | {seconds:.0f} | {result['computed']} | {result['reused']} | {share:.1%} |")
    gain = runs["one worker"][1] / runs["two workers"][1]
    print(
        f"\nTwo workers: {gain:.2f} times one, which is {gain / bare:.0%} of two bare processes' {bare:.2f}."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="9 points")
    parser.add_argument("--bare", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    bare_work() if arguments.bare else main(3 if arguments.quick else 10)
