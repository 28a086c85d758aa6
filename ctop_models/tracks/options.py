"""Offers each flight the routes of its pair: joined to its own ends, timed at its own speed and priced."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ctop_models.case.mining import Mining
from ctop_models.problem.arrays import Flags, Floats, Ints
from ctop_models.sphere import distance
from ctop_models.tracks.courses import along_and_aside, courses_of, same_route_nm, separation
from ctop_models.tracks.flights import Flights
from ctop_models.tracks.mining import SHORTEST_NM, Catalogue
from ctop_models.tracks.polylines import Polylines
from ctop_models.tracks.scope import Scope

CHUNK = 5000  # candidates worked on at once
TIMING_NM = 20


@dataclass(frozen=True, eq=False)
class Options:
    """Every option of the flights in the demand, by flight and number."""

    table: pd.DataFrame  # option, rtc, and the rows of its flight and of its route (or NONE)
    lines: Polylines
    entries: Floats  # [option, resource]


def offer_options(flights: Flights, catalogue: Catalogue, settings: Mining, scope: Scope) -> Options:
    demand = np.flatnonzero(flights.table["in_demand"])
    table = pd.DataFrame({"flight": demand, "rtc": 0.0, "route": catalogue.flown_route[demand]})
    parts = [Options(table, flights.routes.take(demand), flights.entries[demand])]
    if settings.options > 1:
        for candidates in _candidates(demand, catalogue):
            parts.append(_alternatives(flights, catalogue, candidates, settings, scope))
    table = pd.concat([part.table for part in parts], ignore_index=True)
    table = table.sort_values(["flight", "rtc", "route"])
    order = table.index.to_numpy()
    return Options(
        table.assign(option=table.groupby("flight").cumcount() + 1).reset_index(drop=True),
        Polylines.joined([part.lines for part in parts]).take(order),
        np.concatenate([part.entries for part in parts])[order],
    )


def _candidates(demand: Ints, catalogue: Catalogue) -> Iterator[pd.DataFrame]:
    """Each flight with each other route of its pair, the most flown first and then the shortest."""
    routes = catalogue.table.assign(route=np.arange(len(catalogue.table)), length=catalogue.lines.length)
    both = catalogue.pairs.iloc[demand].assign(flight=demand).merge(routes, on=["origin", "destination"])
    both = both[both["route"].to_numpy() != catalogue.flown_route[both["flight"]]]
    both = both.sort_values(["flight", "flights", "length", "route"], ascending=[True, False, True, True])
    chunk = np.searchsorted(both["flight"], both["flight"]) // CHUNK
    return (part[["flight", "route"]] for _, part in both.groupby(chunk))


def _alternatives(
    flights: Flights, catalogue: Catalogue, candidates: pd.DataFrame, settings: Mining, scope: Scope
) -> Options:
    flight = candidates["flight"].to_numpy()
    own = flights.routes.take(flight)
    lines = _joined_to_ends(catalogue.lines.take(candidates["route"].to_numpy()), own)
    timed = _timed(lines, own)
    extra_seconds = timed.seconds[timed.last] - own.seconds[own.last]
    arriving = flights.table.iloc[flight][["destination", "arrival"]]
    entries = scope.entries(timed, arriving.assign(arrival=arriving["arrival"] + extra_seconds))
    courses = courses_of(lines)
    within = same_route_nm(courses.direct_nm)
    flyable = (
        ~courses.doubles_back
        & (courses.direct_nm >= SHORTEST_NM)
        & (lines.length <= own.length * (1 + settings.largest_detour))
    )
    crossed, own_crossed = ~np.isnan(entries), ~np.isnan(flights.entries[flight])
    apart = separation(courses.offsets, courses_of(own).offsets) > within
    rows = np.flatnonzero(flyable & (apart | (crossed != own_crossed).any(axis=1)))
    chosen = rows[
        _choose(flight[rows], crossed[rows], own_crossed[rows], courses.offsets[rows], within[rows], settings)
    ]
    rtc = np.maximum(settings.rtc_floor, (settings.rtc_per_minute * extra_seconds / 60).round(2))
    return Options(candidates.assign(rtc=rtc).iloc[chosen], lines.take(chosen), entries[chosen])


def _choose(
    flight: Ints, crossed: Flags, own_crossed: Flags, offsets: Floats, within: Floats, settings: Mining
) -> Ints:
    """A route that crosses other resources than those before it goes first: only it can avoid a queue."""
    resources = np.unique(np.packbits(crossed, axis=1), axis=0, return_inverse=True)[1].ravel()
    repeats = pd.DataFrame({"flight": flight, "resources": resources}).duplicated().to_numpy()
    is_new = ~repeats & (crossed != own_crossed).any(axis=1)
    taken: dict[int, list[int]] = {}
    for row in np.lexsort((~is_new, flight)):
        others = taken.setdefault(flight[row], [])
        if len(others) + 1 < settings.options and (
            is_new[row] or not others or separation(offsets[others], offsets[row]).min() > within[row]
        ):
            others.append(row)
    return np.array([row for rows in taken.values() for row in rows], np.int64)


def _joined_to_ends(routes: Polylines, own: Polylines) -> Polylines:
    """Each route from where its flight starts to where it ends. Both are the same between airports."""
    start, end = own.vectors[own.first], own.vectors[own.last]
    along, _ = along_and_aside(routes.vectors, routes.owner, start, end)
    moved_start = distance(routes.vectors[routes.first], start)[routes.owner]
    moved_end = distance(routes.vectors[routes.last], end)[routes.owner]
    # A waypoint close behind a moved end would need a sharp turn.
    kept = ((moved_start < 1) | (along > moved_start)) & (
        (moved_end < 1) | (distance(start, end)[routes.owner] - along > moved_end)
    )
    kept[routes.first] = kept[routes.last] = True
    joined = routes.with_points(kept)
    for ends, own_ends in ((joined.first, own.first), (joined.last, own.last)):
        joined.longitude[ends], joined.latitude[ends] = own.longitude[own_ends], own.latitude[own_ends]
    return joined


def _timed(routes: Polylines, own: Polylines) -> Polylines:
    """The flight climbs and descends as it did. The difference in length is flown at its cruising speed."""
    each = np.arange(len(own))
    early, late = (own.interpolate(own.seconds, own.flown, each, own.length * q) for q in (0.25, 0.75))
    pace = (late - early) / np.maximum(own.length / 2, 1e-9)
    fine = routes.divided(TIMING_NM)
    flight, length = fine.owner, np.maximum(fine.length, 1e-9)
    extra = (length - own.length)[flight] * np.clip(2 * fine.flown / length[flight] - 0.5, 0, 1)
    seconds = own.interpolate(own.seconds, own.flown, flight, fine.flown - extra) + extra * pace[flight]
    altitude = own.interpolate(np.nan_to_num(own.altitude), own.flown, flight, fine.flown - extra)
    altitude[np.isnan(own.altitude[own.first])[flight]] = np.nan
    return Polylines(fine.start, fine.longitude, fine.latitude, fine.highest_so_far(seconds), altitude)
