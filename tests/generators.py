"""Small synthetic cases for worked examples and property tests."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from ctop_models.case.case import Case

START = datetime(2026, 1, 1, 12, tzinfo=UTC)


def small_case(**keys):
    """One PCA and one FCA from 12:00 to 13:00, unless `keys` say otherwise."""
    defaults = {
        "date": "2026-01-01",
        "start": "12:00",
        "end": "13:00",
        "period_minutes": 15,
        "costs": {"ground": 1, "air": 2},
        "scenarios": {"only": 1},
        "pcas": {"A": {}},
        "fcas": {"FA": {"at": "A"}},
        "capacity": "capacity.csv",
        "tos": "tos.csv",
    }
    return Case.model_validate(defaults | keys)


def datetime_at(seconds):
    return START + timedelta(seconds=int(seconds))


def option(flight, crossings, number=1, rtc=0.0, departure=-3600, **columns):
    """The TOS rows of one option. `crossings` maps a resource to seconds from 12:00."""
    common = {
        "flight": flight,
        "departure": datetime_at(departure),
        "option": number,
        "rtc": float(rtc),
        **columns,
    }
    rows = [common | {"resource": name, "time": datetime_at(seconds)} for name, seconds in crossings.items()]
    return rows or [common | {"resource": None, "time": None}]


def tos_table(*options):
    tos = pd.DataFrame([row for rows in options for row in rows])
    return tos.assign(time=pd.to_datetime(tos["time"], utc=True))


def random_inputs(seed, flights=14, most_options=3):
    """A case, capacity and TOS table with loops, zero travel times, ties, exemptions and filters."""
    random = np.random.default_rng(seed)
    pcas = ["A", "B", "C"][: random.integers(1, 4)]
    fcas = {f"F{name}": {"at": name} for name in pcas if name == "A" or random.random() < 0.7}
    if random.random() < 0.4:
        fcas["FX"] = {"at": pcas[-1], "filter": {"airline": ["X"]}}
    has_gate = random.random() < 0.4
    weights = random.integers(1, 5, random.integers(1, 4))
    case = small_case(
        pcas={name: {} for name in pcas},
        fcas=fcas | ({"GATE": {}} if has_gate else {}),
        scenarios={f"s{number}": weight / weights.sum() for number, weight in enumerate(weights)},
        costs={"ground": 1, "air": float(random.choice([1.5, 2, 3]))},
    )
    recovered = np.arange(6) >= random.integers(1, 6, (len(pcas), len(weights), 1))
    capacity = np.where(recovered, 4, random.integers(0, 3, (len(pcas), 1, 1)))
    options = []
    for flight in range(flights):
        entry = int(random.integers(-10, 70)) * 60
        columns = {
            "departure": entry - int(random.integers(5, 60)) * 60,
            "airline": str(random.choice(["X", "Y"])),
            "exempt": bool(random.random() < 0.15),
        }
        for number in range(1, random.integers(1, most_options + 1) + 1):
            names = list(random.permutation(pcas)[: random.integers(number == 1, len(pcas) + 1)])
            if has_gate and random.random() < 0.6:
                names.insert(0, "GATE")
            times = entry + np.cumsum(random.choice([0, 60, 437, 1200], len(names)))
            rtc = 0 if number == 1 else random.choice([0, 2, 5, 20])
            options.append(
                option(f"N{flight}", dict(zip(map(str, names), times, strict=True)), number, rtc, **columns)
            )
    return case, capacity, tos_table(*options)
