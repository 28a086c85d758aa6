"""Seeded damage to each kind of file ends in a result or an InputError, and in nothing else."""

import gzip
import json
import random
import re
from contextlib import suppress

import numpy as np
import pytest

from ctop_io.readers.navigation import read_navigation
from ctop_io.readers.routes import read_listing
from ctop_models.airports import find_airport
from ctop_models.errors import InputError
from ctop_models.navigation.expand import expand_route
from data_lake.tables.quality import Quality
from tests.formats import samples
from tests.formats.samples import FORMATS, flights, read, table, written
from tests.formats.test_files import tarred, zipped
from tests.formats.test_routes import PLACES, synthetic_data

ODD = [
    *rb'" , ; | { } [ ] [] {} null true - . 1e999 -1e25 nan inf ground 0 \ud800 "\ud800" 99:99 #'.split(),
    *(b"", b" ", b"\n", b"\r", b"\t", b"\0", b"\xff", b"9" * 30, "²".encode(), "٣".encode(), b"9999-12-31"),
]
TRACKS = {name: write(flights(count, 4)).encode() for name, (write, count) in FORMATS.items()} | {
    "routed.trx": samples.as_trx(flights(2, 2), "DEN./.3900N/10000W..HYS..MCI/0900").encode(),
    "plans.csv": b"flight,departure,origin,route,speed,alt\nA,2024-03-05 08:00,DEN,HYS MCI,420,35000\n",
    "columns.json": table(flights(2, 2)).to_json().encode(),
    "split.json": table(flights(2, 2)).to_json(orient="split").encode(),
    "a.parquet": table(flights(2, 4)).to_parquet(compression=None),
    "a.gz": gzip.compress(samples.as_csv(flights(2, 4)).encode(), mtime=0),
    "a.zip": zipped({"a.csv": samples.as_csv(flights(2, 4))}),
    "a.tar": gzip.decompress(tarred({"a.csv": samples.as_csv(flights(2, 4)).encode()}))[:1536],
}
NAVIGATION = {
    "points.csv": (samples.POINTS, read_navigation),
    "nasr.json": (json.dumps(samples.NASR), read_navigation),
    "coded.csv": (samples.CODED_ROUTES, lambda paths, *rest: read_listing(*paths, *rest)),
    "preferred.csv": (samples.PREFERRED_ROUTES, lambda paths, *rest: read_listing(*paths, *rest)),
}
ROUNDS = pytest.mark.parametrize("rounds", [20, pytest.param(120, marks=pytest.mark.drill)])


def damaged(content, seed):
    chance = random.Random(seed)
    parts = re.split(rb'([,\s:\[\]{}]|"[^"]{0,20}")', content)
    for _ in range(chance.randint(1, 4)):
        at = chance.choice([at for at, part in enumerate(parts) if part] or [0])
        match chance.randrange(6):
            case 0:
                parts[at] = chance.choice(parts)
            case 1:
                parts = [chance.choice(ODD) if part == parts[at] else part for part in parts]
            case 2:
                parts[at] = chance.randbytes(len(parts[at]))
            case 3 if chance.random() < 0.3:
                parts = parts[: at + 1]
            case _:
                parts[at] = chance.choice(ODD)
    return b"".join(parts)


@ROUNDS
@pytest.mark.parametrize("name", TRACKS)
def test_tracks(tmp_path, name, rounds):
    assert len(read(written(tmp_path / name, TRACKS[name]))[0])
    for seed in range(rounds):
        with suppress(InputError):
            points, _ = read(written(tmp_path / name, damaged(TRACKS[name], seed)))
            assert points[["flight_id", "icao24", "callsign"]].notna().any(axis=1).all()


@ROUNDS
@pytest.mark.parametrize("name", NAVIGATION)
def test_navigation_files(tmp_path, name, rounds):
    content, reader = NAVIGATION[name]
    for seed in range(rounds):
        with suppress(InputError):
            assert reader([written(tmp_path / name, damaged(content.encode(), seed))], None, Quality())


@ROUNDS
def test_route_strings(rounds):
    words = [
        *PLACES,
        "J1",
        "Q2",
        "UPPPP3",
        "DOWNN1",
        "AAA080",
        "BBB180",
        "AAA080030",
        "TWO",
        "HYS",
        "4N",
        "<",
    ]
    words += ["9000N18000W", "0000/00000", "52N75", "/", "DEN", "٣٣N٣٣٣W", "AAA999", "N0450F350", "LAX"]
    data, airports = synthetic_data(), [None, find_airport("KDEN"), find_airport("KMCI")]
    for seed in range(20 * rounds):
        chance = random.Random(seed)
        text = chance.choice(" .").join(chance.choices(words, k=chance.randrange(9)))
        for point in expand_route(text, data, *chance.choices(airports, k=2)).points:
            assert (np.abs(point[1:3]) <= (180, 90)).all(), text
