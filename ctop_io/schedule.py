"""From a case's schedule to the TOS table of its day. Reading is apart, since many days share it."""

import datetime as dt
import gc
import hashlib
import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ctop_io.ingest.review import NOT_CROSSED
from ctop_io.ingest.run import find_flights
from ctop_io.ingest.tables import ingest_frames
from ctop_io.readers.frames import InMemory
from ctop_io.readers.routes import read_published_routes
from ctop_io.readers.schedule.background import read_background
from ctop_io.readers.schedule.flights import read_flights
from ctop_io.readers.text import file_faults, missing_file
from ctop_io.readers.tos_rules import filtered_columns
from ctop_io.readers.tracks.files import TrackFiles, matching_files, with_date
from ctop_io.readers.tracks.points import read_points
from ctop_models.case.case import Case
from ctop_models.errors import Fault, InputError, MissingFileError, refuse
from ctop_models.limits import FLIGHTS
from ctop_models.navigation.listed import Pair, PublishedRoute
from ctop_models.navigation.timing import FASTEST
from ctop_models.problem.selection import untestable_rules
from ctop_models.schedule import routes
from ctop_models.schedule.day import flights_of_day
from ctop_models.schedule.routes import PAIR, Routed
from ctop_models.search.lateness import fit_lateness
from ctop_models.tracks.findings import Findings
from ctop_models.tracks.flights import Flights
from ctop_models.tracks.mining import Catalogue, mine_routes, with_published
from ctop_models.tracks.scope import Scope, scope_of
from ctop_models.workers import InProcess, Workers
from data_lake.tables.lateness import lateness_frames
from data_lake.tables.quality import QUALITY, Quality
from data_lake.tables.schema import Frames
from data_lake.tables.tos import BTS_ALONE, TOS, WINDOW_UNCOVERED

ROUTE_KINDS = {
    routes.MINED: "routed as most flew between their airports, in earlier tracks",
    routes.PREFERRED: "routed on an FAA preferred route",
    routes.CODED: "routed on an FAA coded departure route",
    routes.GREAT_CIRCLE: "routed on the great circle, as no mined or published route joins their airports",
    routes.NO_ROUTE: "given no route, as an airport is not known, so they cross no airspace",
}
_last_published: dict[tuple, tuple[dict[Pair, list[PublishedRoute]], Quality]] = {}


def schedule_files(case: Case, folder: Path, in_memory: bool = False) -> list[Path]:
    """Every file that the day's demand depends on. With `in_memory`, the schedule itself is in none."""
    assert case.schedule is not None
    own = () if in_memory else _own_files(case, folder)
    return list(dict.fromkeys([*own, *_background_files(case, folder), *_route_files(case, folder).paths]))


def read_schedule(
    case: Case,
    folder: Path,
    quality: Quality | None = None,
    table: InMemory | None = None,
    near: dt.date | None = None,
) -> pd.DataFrame:
    """The flights of all days, as `read_flights` gives them: from the case's files, or else from `table`.

    Where 01/02/2024 could be in either month, the reading that is `near` a date stands.
    """
    others = [column for column in filtered_columns(case) if column not in ("route", "option", "rtc")]
    sources = _own_files(case, folder) if table is None else [table]
    return read_flights(sources, case.encoding, quality, case.schedule, others, near)


def schedule_frames(
    case: Case,
    schedule: pd.DataFrame,
    folder: Path,
    quality: Quality | None = None,
    workers: Workers | None = None,
) -> Frames:
    """The tables of an ingest, and those of lateness. `quality` is the reading's, and stays as it is."""
    quality = Quality(quality.counts.copy(), dict(quality.examples)) if quality else Quality()
    flights, scope = flights_of_day(case, schedule), scope_of(case)
    _refuse_misfits(case, schedule, flights)
    pairs, files = pd.MultiIndex.from_frame(flights[PAIR]).unique(), _route_files(case, folder)
    mined = _mined(case, pairs, scope, files, quality, workers or InProcess())
    published = _published(case, schedule, files, quality)
    catalogue = with_published(mined, {p: published[p] for p in pairs if p in published}, Findings())
    routed = routes.route_flights(flights, catalogue, case.mining, scope)
    frames = _frames(case, flights, catalogue, routed)
    _report(case, schedule, flights, routed, quality)
    frames |= lateness_frames(fit_lateness(case, schedule, frames["tos"]), quality)
    for path in _background_files(case, folder):
        background = read_background(path, case)
        quality.add(
            "estimated", len(background), "flights", "of background traffic, which are exempt", path.name
        )
        frames["tos"] = TOS.conform(pd.concat([frames["tos"], TOS.conform(background)], ignore_index=True))
    refuse(untestable_rules(frames["tos"], case))
    return frames | {"quality": QUALITY.conform(quality.frame())}


def _files(
    names: Iterable[str], days: Iterable[int], case: Case, folder: Path, needs_date: bool = True
) -> list[Path]:
    """Those of the `days` from the date. Each name must have a file on the date, or else on some day."""
    paths: list[Path] = []
    for name in names:
        spellings = dict.fromkeys(with_date(name, case.date + dt.timedelta(day)) for day in days)
        found = {spelling: matching_files(spelling, folder).files for spelling in spellings}
        needed = with_date(name, case.date) if needs_date else [*found][-1]
        if not (found[needed] if needs_date else any(found.values())):
            raise MissingFileError(missing_file(folder / needed))
        paths += [path for files in found.values() for path in files]
    return list(dict.fromkeys(paths))


def _own_files(case: Case, folder: Path) -> list[Path]:
    """The date's file comes first, so that its times stand."""
    assert case.schedule is not None
    days = [0, 1, *range(-1, -max(case.schedule.history_days, 1) - 1, -1)]
    others = {*_background_files(case, folder), folder / (case.capacity or "")}
    return [path for path in _files(case.schedule.files, days, case, folder) if path not in others]


def _background_files(case: Case, folder: Path) -> list[Path]:
    name = case.schedule and case.schedule.background
    paths = _files([name] if name else [], [0], case, folder)
    if len(paths) > 1:
        raise InputError(Fault(f"schedule.background: {name!r:.80} fits {len(paths)} files", "Name one."))
    return paths


def _route_files(case: Case, folder: Path) -> TrackFiles:
    """Only earlier days' tracks, since the day to plan has none yet."""
    published = _files(case.navigation.published_routes, [0], case, folder)
    navigation = [path for path in _files(case.navigation.files, [0], case, folder) if path not in published]
    days = range(-max(case.tracks.history_days, 1), 0) if case.tracks else ()
    tracks = _files(case.tracks.files if case.tracks else (), days, case, folder, needs_date=False)
    return TrackFiles(tuple(tracks), tuple(navigation), tuple(published))


def _refuse_misfits(case: Case, schedule: pd.DataFrame, flights: pd.DataFrame) -> None:
    FLIGHTS.check(len(flights))
    if flights.empty:
        first, last = schedule["departure"].min(), schedule["departure"].max()
        what = f"the schedule has no flight on {case.date}. Its flights leave from {first:%F} to {last:%F}"
        raise InputError(Fault(what, "Set `date` to one of its days, or name another schedule."))


def _mined(
    case: Case, pairs: pd.MultiIndex, scope: Scope, files: TrackFiles, quality: Quality, workers: Workers
) -> Catalogue:
    if not files.tracks:
        return routes.no_routes()
    issued = 0 if case.issued_at is None else min(case.window.before_end(case.issued_at), 0)
    flown = find_flights(
        read_points(case, files, quality), replace(scope, history=(-math.inf, math.inf)), workers
    )
    is_earlier = flown.table["arrival"].to_numpy() <= issued
    quality.add(
        "dropped", (~is_earlier).sum(), "flights", "in the tracks, but flown after the plan is issued"
    )
    quality.add("read", is_earlier.sum(), "flights", "in earlier tracks, from which routes are mined")
    if not is_earlier.any():
        return routes.no_routes()
    flown = flown.take(np.flatnonzero(is_earlier))
    wanted = flown.table.assign(in_demand=pd.MultiIndex.from_frame(flown.table[PAIR]).isin(pairs))
    return mine_routes(replace(flown, table=wanted), case.mining.least_support)


def _published(
    case: Case, schedule: pd.DataFrame, files: TrackFiles, quality: Quality
) -> dict[Pair, list[PublishedRoute]]:
    """For all the schedule's days at once, and kept for the next day: expanding the FAA's takes seconds."""
    if not files.published_routes:
        return {}
    pairs = frozenset(schedule[PAIR].drop_duplicates().itertuples(index=False, name=None))
    digests = tuple(map(_digest, (*files.navigation, *files.published_routes)))
    key = (digests, case.start, case.end, case.encoding, pairs)
    if (entry := _last_published.get(key)) is None:
        found, was_collecting = Quality(), gc.isenabled()
        gc.disable()  # it would walk millions of new records again and again, for a third of the time
        try:
            entry = read_published_routes(case, files, pairs, found), found
        finally:
            if was_collecting:
                gc.enable()
        _last_published.clear()
        _last_published[key] = entry
    quality.counts |= entry[1].counts
    quality.examples |= entry[1].examples
    return entry[0]


def _digest(path: Path) -> tuple[Path, bytes]:
    with file_faults(path), path.open("rb") as file:
        return path, hashlib.file_digest(file, "sha256").digest()


def _frames(case: Case, flights: pd.DataFrame, catalogue: Catalogue, routed: Routed) -> Frames:
    """Airports are spelt as the schedule first spells them."""
    codes = pd.concat([flights.set_index(end)[f"{end}_code"] for end in PAIR]).groupby(level=0).first()
    table = flights.assign(**{end: flights[end].map(codes) for end in PAIR}).assign(
        name=flights["flight"],
        departure=flights["take_off"],
        altitude=routed.altitude,
        in_demand=True,
        **dict.fromkeys(("departure_estimated", "callsign", "icao24")),
    )
    options = routed.options
    frames = ingest_frames(
        case, Flights(table, options.lines, options.entries, Findings()), catalogue, options
    )
    columns = ["exempt", *(c for c in filtered_columns(case) if c in flights and c not in frames["tos"])]
    tos = (
        frames["tos"]
        .drop(columns="exempt")
        .join(flights.set_index("flight")[columns].astype(dict.fromkeys(columns[1:], "str")), on="flight")
    )
    has_route = routed.kind[options.table["flight"]] != routes.NO_ROUTE
    return frames | {"tos": TOS.conform(tos), "routes": frames["routes"][has_route].reset_index(drop=True)}


def _report(
    case: Case, schedule: pd.DataFrame, flights: pd.DataFrame, routed: Routed, quality: Quality
) -> None:
    assert case.schedule is not None
    quality.add(
        "read", len(flights), "flights", "in the demand: they take off on the date, or fly near the window"
    )
    for kind, reason in ROUTE_KINDS.items():
        if len(such := flights[routed.kind == kind]):
            example = "{flight}, {origin_code} to {destination_code}".format_map(such.iloc[0].to_dict())
            quality.add(
                "unresolved" if kind == routes.NO_ROUTE else "estimated",
                len(such),
                "flights",
                reason,
                example,
            )
    quality.add(
        "noted", (routed.options.table["option"] == 2).sum(), "flights", "offered more than one option"
    )
    first_options = routed.options.table["option"].to_numpy() == 1
    speed = routed.options.lines.length[first_options] / (flights["landing"] - flights["take_off"]).clip(
        lower=1
    )
    too_fast = flights["flight"][(speed > FASTEST * 1.5) & (routed.kind != routes.NO_ROUTE)]
    reason = "faster than an airliner flies: if their times are local, they need offsets"
    quality.add("noted", len(too_fast), "flights", reason, "".join(too_fast[:1]))
    missed = np.array(list(case.resources), object)[np.isnan(routed.options.entries).all(axis=0)]
    quality.add("noted", len(missed), "names", NOT_CROSSED, "; ".join(missed))
    if flights["is_bts"].all() and not case.schedule.background:
        quality.add("noted", len(flights), "flights", BTS_ALONE)
    first, last, window = schedule["departure"].min(), schedule["arrival"].max(), case.window
    if first >= window.start or last < window.end - dt.timedelta(hours=1):
        quality.add("noted", 1, "schedules", WINDOW_UNCOVERED, f"from {first:%F %H:%M}Z to {last:%F %H:%M}Z")
