"""How fast each container of tracks is read, beside pandas reading the same file and its times."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from ctop_io.readers.tracks.files import find_track_files
from ctop_io.readers.tracks.points import read_points
from data_lake.tables.quality import Quality
from tests.formats.samples import case_for, flights, table

POINTS_A_FLIGHT = 100
CONTAINERS: dict[str, tuple[Callable, Callable]] = {
    "tracks.parquet": (lambda rows, path: rows.to_parquet(path), pd.read_parquet),
    "tracks.csv": (
        lambda rows, path: rows.to_csv(path, index=False),
        lambda path: pd.read_csv(path, dtype={"icao24": str}),
    ),
    "tracks.json": (lambda rows, path: rows.to_json(path, orient="records"), pd.read_json),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=1_000_000)
    rows = table(flights(parser.parse_args().points // POINTS_A_FLIGHT, POINTS_A_FLIGHT))
    print(f"{len(rows):,} synthetic points, with ISO times.\n")
    print("| File | Million points a CPU second | Times as fast as pandas |\n|---|---|---|")
    with TemporaryDirectory() as folder:
        for name, (write, read) in CONTAINERS.items():
            path = Path(folder, name)
            write(rows, path)
            ours, theirs = _cpu_seconds(_read_ours, path), _cpu_seconds(_read_plainly, read, path)
            print(f"| {name} | {len(rows) / ours / 1e6:.2f} | {theirs / ours:.1f} |")


def _read_ours(path: Path) -> int:
    case = case_for(path.name)
    return sum(map(len, read_points(case, find_track_files(case, path.parent), Quality())))


def _read_plainly(read: Callable, path: Path) -> int:
    return len(pd.to_datetime(read(path)["timestamp"], utc=True))


def _cpu_seconds(work: Callable, *arguments: object) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


if __name__ == "__main__":
    main()
