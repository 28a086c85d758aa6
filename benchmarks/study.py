"""`ctop run` from tracks, with its own server and cluster, against the first release in the same run."""

import argparse
import compileall
import io
import json
import os
import subprocess
import sys
import tarfile
import time
import tomllib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory, mkdtemp
from typing import IO, Any, NamedTuple

import numpy as np
import psutil

from benchmarks.search_support import ROOT, print_table
from ctop_io.ingest.run import ingest
from ctop_io.inputs import load_inputs
from ctop_io.readers.steps import read_rates
from ctop_models.allocation.cost import cost_of
from ctop_models.problem.problem import problem_from
from ctop_models.search.sampling import Draw, Stream, sampler_from
from ctop_models.workers import InProcess

RELEASE = "d5c5002"
SHARED = ROOT.parent / "shared/cases"
JUDGING_SEED = 20_050_713  # no search uses it
WARM_UP = ("--evaluations=5000", "--samples=8", "--set=search.unseen_samples=20")


class Run(NamedTuple):
    seconds: float
    first_stage: float  # seconds until the ingest began
    peak_bytes: int
    result: dict[str, Any]


@dataclass(frozen=True)
class Version:
    """Source to run with this environment's libraries, and a folder for its lakes and Prefect's database."""

    source: Path
    folder: Path

    def run(self, case: str | Path, flags: Sequence[str], new_database: bool = False) -> Run:
        """Each run has an empty lake, so it reuses no stage."""
        own = Path(mkdtemp(dir=self.folder))
        env = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")} | {
            "PYTHONPATH": str(self.source),
            "PREFECT_HOME": str((own if new_database else self.folder) / "prefect"),
            "CTOP_LAKE": str(own / "lake"),
        }
        command = [*self.command(), "run", str(case), "--json", *flags]
        with (own / "result.json").open("w") as out, ThreadPoolExecutor(2) as pool:
            started = time.perf_counter()
            process = subprocess.Popen(
                command, env=env, cwd=own, stdout=out, stderr=subprocess.PIPE, text=True
            )
            peak, said = pool.submit(peak_bytes, process), pool.submit(timed_lines, process.stderr)
            process.wait()
            seconds = time.perf_counter() - started
        if process.returncode:
            raise SystemExit("".join(line for _, line in said.result()))
        first = next((at for at, line in said.result() if line.startswith("Ingest")), np.nan)
        return Run(seconds, first - started, peak.result(), json.loads((own / "result.json").read_text()))

    def command(self) -> list[str]:
        scripts = tomllib.loads((self.source / "pyproject.toml").read_text())["project"]["scripts"]
        module, function = scripts["ctop"].split(":")
        return [sys.executable, "-P", "-c", f"from {module} import {function}; {function}()"]


def timed_lines(stream: IO[str] | None) -> list[tuple[float, str]]:
    return [(time.perf_counter(), line) for line in stream or ()]


def peak_bytes(process: subprocess.Popen) -> int:
    """Over the whole family of processes. On Linux a page that several of them share counts once."""
    peak = 0
    while process.returncode is None:
        began = time.thread_time()
        with suppress(psutil.Error):
            head = psutil.Process(process.pid)
            uses = [member.memory_full_info() for member in (head, *head.children(recursive=True))]
            peak = max(peak, sum(getattr(use, "pss", use.rss) for use in uses))
        time.sleep(max(1, 50 * (time.thread_time() - began)))  # reading it takes time from the command
    return peak


def exported(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit], stdout=subprocess.PIPE)
    if archive.returncode:
        raise SystemExit(f"This needs a clone whose history has commit {commit}.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    compileall.compile_dir(folder, quiet=1)
    return folder


def exact_costs(case: str | Path, runs: Sequence[Run], samples: int) -> np.ndarray:
    """[run, sample]. Every plan meets the same days, drawn from today's reading of the case."""
    inputs = load_inputs(case)
    tos = inputs.tos if inputs.tracks is None else ingest(inputs.case, inputs.tracks, InProcess())["tos"]
    sampler = sampler_from(
        problem_from(inputs.case, inputs.capacity, tos), inputs.case.uncertainty, JUDGING_SEED
    )
    plans = [read_rates(run.result["rates"], inputs.case) for run in runs]
    days = sampler.samples(Draw(Stream.UNSEEN, range(samples)))
    return np.array([[cost_of(day, plan).total for plan in plans] for day in days]).T


def spread(values: Sequence[float], digits: int = 1) -> str:
    return f"{median(values):.{digits}f} ({min(values):.{digits}f} to {max(values):.{digits}f})"


def compare(case: str | Path, released: Version, today: Version, options: argparse.Namespace) -> None:
    old: list[Run] = []
    new: list[Run] = []
    for turn in range(options.turns):
        for version, runs in [(released, old), (today, new)][:: -1 if turn % 2 else 1]:
            runs.append(version.run(case, options.flags, options.new_database))
    costs = exact_costs(case, [*old, *new], options.samples).reshape(2, options.turns, -1)
    rows = []
    for title, field, unit, digits in (
        ("Seconds", "seconds", 1, 1),
        ("Seconds until the first stage", "first_stage", 1, 1),
        ("Peak memory, GB", "peak_bytes", 1e9, 2),
    ):
        before, after = ([getattr(run, field) / unit for run in runs] for runs in (old, new))
        rows.append(
            (title, spread(before, digits), spread(after, digits), spread(np.divide(after, before), 2))
        )
    before, after = costs.mean(axis=2)
    title = f"Exact cost on {options.samples} unseen samples"
    rows.append((title, spread(before), spread(after), spread(after / before, 3)))
    heading = f"`ctop run` on {Path(case).name}: the median and the range of {options.turns} turns"
    print_table(heading, ("", f"Commit {RELEASE}", "Today", "Ratio"), rows)
    change = (costs[1] - costs[0]).mean(axis=0)
    error = 1.96 * change.std(ddof=1) / np.sqrt(len(change))
    print(f"\nToday's plans cost {change.mean():+.1f} ± {error:.1f} more (a 95% interval over the samples).")


def study_row(case: str | Path, today: Version, options: argparse.Namespace) -> list[str]:
    seconds, _, peak, result = today.run(case, options.flags, options.new_database)
    costs = [f"{result[key]:,.1f}" for key in ("no_programme", "total", "lower_bound")]
    gain = result["gain"] / (result["gain"] + result["unseen_mean"])
    return [
        Path(case).name,
        result["controlled_flights"],
        f"{seconds:.0f}",
        f"{peak / 1e9:.2f}",
        *costs,
        f"{gain:.1%}",
    ]


def main(options: argparse.Namespace) -> None:
    real = [case for name in ("zdc-2005", "swiss-2018") if (case := options.cases / name).exists()]
    with TemporaryDirectory() as old, TemporaryDirectory() as new:
        released, today = Version(exported(RELEASE, Path(old, "source")), Path(old)), Version(ROOT, Path(new))
        for version in (released, today):  # compiles its kernel, and makes Prefect's database
            version.run("demo", WARM_UP)
        compare(real[0] if real and not options.quick else "demo", released, today, options)
        header = (
            "Case",
            "Controlled flights",
            "Seconds",
            "GB",
            "No programme",
            "Plan",
            "Lower bound",
            "Unseen gain",
        )
        cases = ["demo", *([] if options.quick else real)]
        print_table("Today's studies", header, (study_row(case, today, options) for case in cases))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one short turn on `demo`, as a check")
    parser.add_argument("--turns", type=int, default=3, help="runs of each version")
    parser.add_argument("--cases", type=Path, default=SHARED, help="the folder that has zdc-2005")
    parser.add_argument("--new-database", action="store_true", help="as a first run, with no database yet")
    given = parser.parse_args()
    given.cases = given.cases.absolute()
    given.turns, given.samples, given.flags = (1, 10, WARM_UP) if given.quick else (given.turns, 300, ())
    main(given)
