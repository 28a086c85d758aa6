"""How the time and memory from a schedule to one day's TOS table grow with its rows.

Each run is a process of its own, imports included. Needs the US week and the FAA's data in ../shared.
"""

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from tests.support import SHARED

DATA = SHARED / "data"
WEEK = DATA / "on-time/US-2024-09-schedule.parquet"
LINES = [[[-80, 41.8], [-80, 40.3]], [[-80, 40.3], [-80, 38.5]], [[-80, 37.5], [-76, 36]]]
PROGRAMMES = {
    "one airport": {"pcas": {"ORD": {"airport": "ORD"}}},
    "three lines, FAA routes": {
        "pcas": {f"LINE_{number}": {"line": line} for number, line in enumerate(LINES)},
        "navigation": {"files": "nasr/*.json.gz", "published_routes": "routes/*.csv"},
    },
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--times", type=int, default=10, help="How many copies of the week the larger file has."
    )
    times, week = parser.parse_args().times, pd.read_parquet(WEEK)
    dates = pd.to_datetime(week["flight_date"])
    copies = (
        week.assign(flight_date=(dates - pd.Timedelta(days=8 * n)).dt.strftime("%F")) for n in range(times)
    )
    with TemporaryDirectory() as folder:
        large = Path(folder, "weeks.parquet")
        pd.concat(copies).to_parquet(large, index=False)
        print("| Programme | Rows | Flights | Options | CPU s | Reading | Next day | Peak MB | Growth |")
        print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
        for name, keys in PROGRAMMES.items():
            first = None
            for path in (WEEK, large):
                with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
                    rows, flights, options, seconds, reading, again, megabytes = pool.submit(
                        _run, path, keys
                    ).result()
                first = first or (seconds, megabytes)
                counts = f"{rows:,} | {flights:,} | {options:,}"
                costs = f"{seconds:.1f} | {reading:.1f} | {again:.1f} | {megabytes:,.0f}"
                growth = f"time {seconds / first[0]:.1f}, memory {megabytes / first[1]:.1f}"
                print(f"| {name} | {counts} | {costs} | {growth} |", flush=True)


def _run(path: Path, keys: dict) -> tuple:
    from ctop_io.schedule import read_schedule, schedule_frames
    from tests.schedule.cases import case_with

    case, start = case_with(date="2024-09-05", schedule=str(path), **keys), time.process_time()
    schedule = read_schedule(case, DATA)
    reading = time.process_time() - start
    options = schedule_frames(case, schedule, DATA)["tos"].drop_duplicates(["flight", "option"])
    seconds, megabytes = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    schedule_frames(case.model_copy(update={"date": case.date.replace(day=6)}), schedule, DATA)
    counts = len(schedule), options["flight"].nunique(), len(options)
    return *counts, seconds, reading, time.process_time() - seconds, megabytes


if __name__ == "__main__":
    main()
