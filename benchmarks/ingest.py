"""The ingest's time and memory as the tracks grow, and its crossings beside a loop with Shapely."""

import argparse
import datetime as dt
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import psutil
import yaml

from ctop_models.case.case import Case
from ctop_models.problem.arrays import starts_of
from ctop_models.tracks.crossings import areas_of, first_entries
from ctop_models.tracks.polylines import Polylines
from ctop_models.tracks.synthetic import synthetic_tracks
from ctop_models.workers import Workers
from data_lake.bundled import case_file
from data_lake.ingest.run import ingest
from data_lake.readers.tracks.files import find_track_files
from data_lake.readers.tracks.points import read_points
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


def print_scaling(files_a_day: tuple[int, ...], worker_count: int) -> None:
    print(f"Synthetic tracks on {worker_count} Dask workers. Memory is the peak of all processes together.\n")
    print(
        "| Points | Flights in the demand | Options | Seconds | Time a point, to the first row | Memory, GB |"
    )
    print("|--:|--:|--:|--:|--:|--:|")
    case = read_case(case_file("demo"), tracks="*.parquet")
    seconds_a_point = []
    with TemporaryDirectory() as name, dask_workers(count=worker_count) as workers:
        folder, points, written = Path(name), 0, 0
        for files in files_a_day:
            points += sum(write_tracks(folder, case.date, seed) for seed in range(written, files))
            if not written:  # the workers import and compile
                timed_ingest(case, folder, workers)
            written = files
            tos, seconds, memory = timed_ingest(case, folder, workers)
            seconds_a_point.append(seconds / points)
            flights, options = tos["flight"].nunique(), len(tos.drop_duplicates(["flight", "option"]))
            ratio = seconds_a_point[-1] / seconds_a_point[0]
            print(f"| {points:,} | {flights:,} | {options:,} | {seconds:.1f} | {ratio:.2f} | {memory:.2f} |")


def write_tracks(folder: Path, date: dt.date, seed: int) -> int:
    """One more timetable on each day, so that the demand grows with the history."""
    count = 0
    for day in (date - dt.timedelta(back) for back in range(DAYS)):
        points = synthetic_tracks(day, FLIGHTS_A_FILE, seed, STEP_SECONDS)
        points["flight_id"] += f"-{seed}"
        points.sort_values("timestamp").to_parquet(folder / f"{day}-{seed}.parquet", index=False)
        count += len(points)
    return count


def timed_ingest(case: Case, folder: Path, workers: Workers) -> tuple[pd.DataFrame, float, float]:
    with memory_samples() as gigabytes:
        started = time.perf_counter()
        tos = ingest(case, find_track_files(case, folder), workers)["tos"]
        return tos, time.perf_counter() - started, max(gigabytes)


@contextmanager
def memory_samples() -> Iterator[list[float]]:
    samples, done = [], threading.Event()
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]

    def watch() -> None:
        while not done.wait(0.05):
            with suppress(psutil.NoSuchProcess):
                samples.append(sum(process.memory_info().rss for process in family) / 1e9)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield samples
    finally:
        done.set()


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
