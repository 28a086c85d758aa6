"""Writes the `demo` case with its synthetic tracks, into a user's folder or into the cache."""

import datetime as dt
import hashlib
import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from ctop_io.writers.files import write_atomically
from ctop_models.errors import Fault, InputError
from ctop_models.tracks import synthetic

TEMPLATE = Path(__file__).parent / "cases" / "demo"
DEMO_DATE = dt.date(2025, 7, 15)
DAYS = 4  # the date, and the history that the case asks for
FLIGHTS = 900


def write_demo(
    folder: str | Path,
    days: int = DAYS,
    last_day: dt.date | None = None,
    seed: int = 0,
    flights: int = FLIGHTS,
) -> Path:
    """The case for `last_day`, with tracks for that many days. It replaces no file that differs."""
    folder = Path(folder).expanduser().absolute()
    contents = _contents(days, last_day or DEMO_DATE, seed, flights)
    for name, make in contents.items():
        if (folder / name).is_file() and (folder / name).read_bytes() != make():
            raise InputError(
                Fault("this file would be replaced", "Choose an empty folder.", str(folder / name))
            )
    return _write_missing(folder, contents)


def cached_demo(date: dt.date | None = None) -> Path:
    """The case for that date, made on first use. Processes that race write the same bytes."""
    date = date or DEMO_DATE
    cache = Path(os.environ.get("XDG_CACHE_HOME", ""))
    cache = cache if cache.is_absolute() else Path.home() / ".cache"
    folder = cache / "ctop-planner" / f"demo-{_fingerprint()}" / date.isoformat()
    contents = _contents(DAYS, date, 0, FLIGHTS)
    try:
        return _write_missing(folder, contents)
    except InputError as error:
        remedy = "The demo's tracks are kept there. Set XDG_CACHE_HOME to a folder that you may write to."
        raise InputError(replace(error.faults[0], remedy=remedy)) from error


def _fingerprint() -> str:
    """Another release's demo is never taken for this one's."""
    sources = (Path(__file__), Path(synthetic.__file__), TEMPLATE / "case.yaml", TEMPLATE / "capacity.csv")
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()[:8]


def _contents(days: int, last_day: dt.date, seed: int, flights: int) -> dict[str, Callable[[], bytes]]:
    """How to make each file. The case comes last, so that it is never seen without its tracks."""
    if not 1 <= days <= last_day.toordinal() or flights < 1 or seed < 0:
        what = f"the demo cannot have {days} days up to {last_day}, {flights} flights and the seed {seed}"
        raise InputError(Fault(what, "Ask for at least one day and one flight, and a seed of 0 or more."))
    dates = (last_day - dt.timedelta(back) for back in range(days))
    case = re.sub(r"(?m)^date: .*$", f"date: {last_day}", (TEMPLATE / "case.yaml").read_text("utf-8"))
    return {
        **{f"tracks/{day}.parquet": partial(_tracks_file, day, flights, seed) for day in dates},
        "capacity.csv": (TEMPLATE / "capacity.csv").read_bytes,
        "case.yaml": case.encode,
    }


def _tracks_file(day: dt.date, flights: int, seed: int) -> bytes:
    return synthetic.synthetic_tracks(day, flights, seed).to_parquet(index=False)


def _write_missing(folder: Path, contents: dict[str, Callable[[], bytes]]) -> Path:
    for name, make in contents.items():
        if not (folder / name).is_file():
            write_atomically(folder / name, make())
    return folder / "case.yaml"
