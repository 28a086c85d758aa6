"""The ingest's time and memory as the tracks grow, and its crossings beside a loop with Shapely."""

import argparse
import datetime as dt
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import psutil
import yaml

from ctop_io.bundled import case_file
from ctop_io.ingest.run import ingest
from ctop_io.readers.tracks.files import find_track_files
from ctop_io.readers.tracks.points import read_points
from ctop_models.case.case import Case
from ctop_models.problem.arrays import starts_of
from ctop_models.tracks.crossings import areas_of, first_entries
from ctop_models.tracks.polylines import Polylines
from ctop_models.tracks.synthetic import synthetic_tracks
from data_lake.tables.quality import Quality
from tasks.cluster import dask_workers
from tests.reference.crossings import first_entry

SWISS = Path(__file__).parents[2] / "shared/cases/swiss-2018/case.yaml"
DAYS, FLIGHTS_A_FILE, STEP_SECONDS = 5, 720, 10  # a file has about half a million points


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="2.5 and 5 million points, not 5 and 50")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    print_scaling((1, 2) if arguments.quick else (2, 20), arguments.workers)
    print_crossings(SWISS if SWISS.exists() else case_file("demo"))


@dataclass
class Usage:
    """Of this process and its workers together."""

    seconds: float = 0
    cpu_seconds: float = 0
    peak_gigabytes: float = 0


def print_scaling(files_a_day: tuple[int, ...], worker_count: int) -> None:
    print(f"Synthetic tracks on {worker_count} Dask workers. CPU and memory are of all processes together.\n")
    print("| Points | Flights in the demand | Seconds | CPU seconds | Relative time a point | Peak GB |")
    print("|--:|--:|--:|--:|--:|--:|")
    case, paces = read_case(case_file("demo"), tracks="*.parquet"), []
    with TemporaryDirectory() as name, dask_workers(count=worker_count) as workers:
        folder, points = Path(name), 0
        for written, files in pairwise((0, *files_a_day)):
            points += sum(write_tracks(folder, case.date, seed) for seed in range(written, files))
            if not written:  # so that the workers import and compile before the clock starts
                ingest(case, find_track_files(case, folder), workers)
            with measured() as usage:
                flights = ingest(case, find_track_files(case, folder), workers)["tos"]["flight"].nunique()
            paces.append(usage.seconds / points)
            times = f"{usage.seconds:.1f} | {usage.cpu_seconds:.1f} | {paces[-1] / paces[0]:.2f}"
            print(f"| {points:,} | {flights:,} | {times} | {usage.peak_gigabytes:.2f} |", flush=True)


def write_tracks(folder: Path, date: dt.date, seed: int) -> int:
    """One more timetable on each day, so that the demand grows with the history."""
    count = 0
    for day in (date - dt.timedelta(back) for back in range(DAYS)):
        points = synthetic_tracks(day, FLIGHTS_A_FILE, seed, STEP_SECONDS)
        points["flight_id"] += f"-{seed}"
        points.sort_values("timestamp").to_parquet(folder / f"{day}-{seed}.parquet", index=False)
        count += len(points)
    return count


@contextmanager
def measured() -> Iterator[Usage]:
    usage, done = Usage(), threading.Event()
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]

    def cpu_seconds() -> float:
        return sum(sum(process.cpu_times()[:2]) for process in family)

    def watch() -> None:
        while not done.wait(0.05):
            gigabytes = sum(process.memory_info().rss for process in family) / 1e9
            usage.peak_gigabytes = max(usage.peak_gigabytes, gigabytes)

    threading.Thread(target=watch, daemon=True).start()
    started, cpu_before = time.perf_counter(), cpu_seconds()
    yield usage
    done.set()
    usage.seconds, usage.cpu_seconds = time.perf_counter() - started, cpu_seconds() - cpu_before


def print_crossings(file: Path) -> None:
    case = read_case(file)
    shapes = {name: shape for name, shape in case.resources.items() if not shape.airport}
    outlines = [(s.outline(), s.floor_feet or -np.inf, s.ceiling_feet or np.inf) for s in shapes.values()]
    tracks = read_tracks(case, file.parent)
    lines = Polylines(starts_of(np.array([len(track) for track in tracks])), *np.concatenate(tracks).T.copy())
    ours, our_seconds = fastest(lambda: first_entries(lines, areas_of(shapes)))
    plain, plain_seconds = fastest(lambda: np.array([[first_entry(t, *o) for o in outlines] for t in tracks]))
    agree = np.isclose(ours, plain, rtol=0, atol=1).sum()
    print(f"\nFirst entries of {len(tracks):,} flights into {len(shapes)} areas, on `{case.name}`.\n")
    print("| Method | Crossings | Within 1 s of Shapely's | Milliseconds of CPU | Times as fast |")
    print("|---|--:|--:|--:|--:|")
    print(f"| A loop with Shapely | {np.isfinite(plain).sum():,} | | {plain_seconds * 1000:.1f} | 1 |")
    speed = f"{our_seconds * 1000:.1f} | {plain_seconds / our_seconds:.0f}"
    print(f"| The ingest | {np.isfinite(ours).sum():,} | {agree:,} | {speed} |")


def read_tracks(case: Case, folder: Path) -> list[np.ndarray]:
    """Each flight's longitude, latitude, seconds and feet."""
    points = pd.concat(read_points(case, find_track_files(case, folder), Quality())).sort_values("timestamp")
    points["seconds"] = (points["timestamp"] - case.window.start).dt.total_seconds()
    flights = points.groupby(["flight_id", "icao24", "callsign"], dropna=False)
    columns = ["longitude", "latitude", "seconds", "altitude"]
    return [rows[columns].to_numpy(float) for _, rows in flights if len(rows) > 1]


def fastest(work: Callable[[], np.ndarray]) -> tuple[np.ndarray, float]:
    seconds = []
    for _ in range(3):
        started = time.process_time()
        result = work()
        seconds.append(time.process_time() - started)
    return result, min(seconds)


def read_case(file: Path, **keys: object) -> Case:
    return Case.model_validate(yaml.safe_load(file.read_text()) | keys)


if __name__ == "__main__":
    main()
