"""The allocation in plain Python, straight from a case and its TOS table. Of the product it uses the case."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field
from math import floor, inf

import pandas as pd

OPEN = -1


@dataclass
class Option:
    number: int
    rtc: int
    earliest: float
    latest: float
    path: list = field(default_factory=list)  # (time, PCA) from `start` on
    captured: list = field(default_factory=list)  # (time, the FCA's place in the case)


@dataclass
class Flight:
    id: str
    departure: int
    exempt: bool
    options: list

    @property
    def iat(self):
        return min((time for option in self.options for time, _ in option.captured), default=inf)

    @property
    def controlled(self):
        return self.iat < inf and not self.exempt


@dataclass
class Assignment:
    option: Option
    delay: int
    slots: dict  # by the FCA's place in the case


def read_flights(case, tos):
    """Knows filters on `path` and on columns, and exemption by column and by `issued_at`."""
    rows = defaultdict(lambda: defaultdict(list))
    for row in tos.to_dict("records"):
        rows[row["flight"]][row["option"]].append({k: v for k, v in row.items() if not pd.isna(v)})
    flights = []
    for name, options in rows.items():
        first = options[1][0]
        departure = _seconds(case, first["departure"])
        exempt = bool(first.get("exempt")) or departure < _issued(case)
        flights.append(Flight(name, departure, exempt, [_option(case, options[n]) for n in sorted(options)]))
    return flights


def _seconds(case, when):
    return int((when - case.window.start).total_seconds())


def _issued(case):
    return -inf if case.issued_at is None else case.window.before_end(case.issued_at)


def _option(case, rows):
    first, pcas = rows[0], list(case.pcas)
    valid_from = _seconds(case, first["tvst"]) if "tvst" in first else -inf
    notified = _issued(case) + floor(first["rmnt"] * 60 + 0.5) if "rmnt" in first else -inf
    latest = _seconds(case, first["tvet"]) if "tvet" in first else inf
    option = Option(first["option"], floor(first["rtc"] * 60 + 0.5), max(valid_from, notified), latest)
    times = {row["resource"]: _seconds(case, row["time"]) for row in rows if "resource" in row}
    crossed = [(time, name) for name, time in times.items() if name in pcas and time >= 0]
    option.path = sorted(crossed, key=lambda crossing: (crossing[0], pcas.index(crossing[1])))
    for place, (name, fca) in enumerate(case.fcas.items()):
        time = times.get(fca.at or name)
        if time is not None and _is_active(case, fca, time) and _passes(fca.filter, first, option):
            option.captured.append((time, place))
    option.captured.sort()
    return option


def _is_active(case, fca, time):
    window = case.window
    start = 0 if fca.start is None else window.after_start(fca.start)
    return start <= time < (window.seconds if fca.end is None else window.after_start(fca.end))


def _passes(flight_filter, row, option):
    values = row | {"path": tuple(pca for _, pca in option.path)}
    return all(values.get(key) in allowed for key, allowed in flight_filter if allowed is not None)


class _Valve:
    def __init__(self, rates, length):
        self.rates, self.length, self.periods, self.free = list(rates), length, 0, []

    def first_free(self, time):
        if self.rates[0] == OPEN:
            return time
        while not self.free or self.free[-1] < time:
            rate, start = self.rates[min(self.periods, len(self.rates) - 1)], self.periods * self.length
            self.free += [start + floor(i * self.length / rate + 0.5) for i in range(rate)]
            self.periods += 1
        return self.free[bisect_left(self.free, time)]

    def take(self, time):
        if self.rates[0] == OPEN:
            return None
        slot = self.first_free(time)
        self.free.remove(slot)
        return slot


def allocate(case, flights, rates, kept=None):
    """An assignment for each included flight. `kept` has those of the flights that have left."""
    kept, valves = kept or {}, [_Valve(row, case.window.period_seconds) for row in rates]
    included = [flight for flight in flights if flight.iat < inf]
    assignments = {}
    for flight in sorted(
        included, key=lambda f: (f.id not in kept, f.id in kept or not f.exempt, f.iat, f.id)
    ):
        if flight.id in kept:
            assignment = kept[flight.id]
        else:
            assignment = Assignment(flight.options[0], 0, {}) if flight.exempt else _choose(flight, valves)
        slots = {}
        for time, fca in assignment.option.captured:
            slot = valves[fca].take(assignment.slots.get(fca, time + assignment.delay))
            if slot is not None:
                slots[fca] = slot
        assignments[flight.id] = Assignment(assignment.option, assignment.delay, slots | assignment.slots)
    return assignments


def _choose(flight, valves):
    weighed = []
    for option in flight.options:
        delay = max(0, option.earliest - flight.departure)
        if option.captured:
            time, fca = option.captured[0]
            delay = valves[fca].first_free(time + delay) - time
        weighed.append(Assignment(option, delay, {}))
    offered = [one for one in weighed if flight.departure + one.delay <= one.option.latest]
    return min(offered or weighed[:1], key=lambda a: (a.option.rtc + a.delay, a.option.rtc, a.option.number))
