"""Small synthetic schedules, and cases for them."""

from pathlib import Path

import pandas as pd

from ctop_io.readers.schedule.flights import read_flights
from ctop_io.schedule import read_schedule, schedule_frames
from ctop_models.case.case import Case
from data_lake.tables.quality import Quality

PLAIN = "flight,origin,destination,departure,arrival"
BTS = "FL_DATE,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME"


def written(name, *lines):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text("\n".join(lines) + "\n")
    return Path(name)


def flights_in(*lines, **more):
    return read_flights([written("schedule.csv", *lines)], **more)


def times(flights, *columns):
    """Each row's times as text in UTC, without the year."""
    texts = [flights[c].dt.strftime("%m-%d %H:%M").fillna("-") for c in columns or ("departure", "arrival")]
    return [" ".join(row) for row in zip(*texts, strict=True)]


def case_with(**keys):
    values = {
        "date": "2024-03-05",
        "start": "18:00",
        "end": "22:00",
        "period_minutes": 15,
        "costs": {"ground": 1, "air": 2},
        "scenarios": {"only": 1},
        "capacity": "capacity.csv",
        "pcas": {"EWR": {"airport": "EWR"}},
        "schedule": "schedule.csv",
    } | keys
    return Case.model_validate({"fcas": {f"F_{name}": {"at": name} for name in values["pcas"]}} | values)


def frames_of(case, folder=Path()):
    quality = Quality()
    return schedule_frames(case, read_schedule(case, folder, quality), folder, quality)


def counted(quality, words):
    frame = quality if isinstance(quality, pd.DataFrame) else quality.frame()
    return frame.loc[frame["reason"].str.contains(words, regex=False), "count"].sum()
