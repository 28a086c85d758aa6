"""Synthetic flights, written in each format, and the way that tests read them back."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from ctop_io.readers.tracks.files import find_track_files
from ctop_io.readers.tracks.points import read_points
from ctop_models.case.case import Case
from ctop_models.errors import InputError
from ctop_models.tracks.points import LABELS
from data_lake.tables.quality import Quality

EPOCH = 1_709_625_600  # 2024-03-05 08:00 UTC


def case_for(files, *, navigation=None, case=None, **tracks):
    keys = {
        "date": "2024-03-05",
        "start": "08:00",
        "end": "10:00",
        "period_minutes": 15,
        "costs": {"ground": 1, "air": 2},
        "scenarios": {"only": 1},
        "pcas": {"A": {"line": [[-97, 30], [-97, 45]]}},
        "fcas": {"F": {"at": "A"}},
        "capacity": "capacity.csv",
        "tracks": {"files": files, **tracks},
        "navigation": navigation or {},
    }
    return Case.model_validate(keys | (case or {}))


def read(path, **settings):
    """The points, and the quality table."""
    case, quality = case_for(path.name, **settings), Quality()
    batches = read_points(case, find_track_files(case, path.parent), quality)
    points = pd.concat([batch.astype(dict.fromkeys(LABELS, "str")) for batch in batches], ignore_index=True)
    return points, quality.frame()


def refusal(path, **settings):
    with pytest.raises(InputError) as caught:
        read(path, **settings)
    return str(caught.value)


def counted(quality, action, words):
    return quality.loc[(quality["action"] == action) & quality["reason"].str.contains(words), "count"].sum()


def written(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def flights(count=2, points=15):
    """Jets that fly east over Kansas. Positions are whole minutes of arc, which every format can hold."""
    flight, step = np.divmod(np.arange(count * points), points)
    return pd.DataFrame(
        {
            "icao24": np.array(["012345", "3e4567", "a1b2c3"])[flight % 3],
            "callsign": [f"SYN{number + 1}" for number in flight],
            "seconds": EPOCH + 60 * step + 7 * flight,
            "latitude": 38.0 + flight % 5 + step * 0.05,
            "longitude": np.round(-98.0 + step * 0.15, 2),
            "altitude": 30_000.0 + 1000 * (flight % 5) + 100 * step,
        }
    ).round(2)


def table(truth):
    times = pd.to_datetime(truth["seconds"], unit="s").dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    return truth.assign(seconds=times).rename(columns={"seconds": "timestamp"})


def assert_same(points, truth, labels=("callsign",)):
    expected = pd.to_datetime(truth["seconds"], unit="s", utc=True)
    assert points["timestamp"].tolist() == expected.tolist()
    np.testing.assert_allclose(points[["latitude", "longitude"]], truth[["latitude", "longitude"]], atol=1e-6)
    np.testing.assert_allclose(points["altitude"], truth["altitude"], atol=0.1)
    for label in labels:
        assert points[label].tolist() == truth[label].tolist()


def as_csv(truth):
    return table(truth).to_csv(index=False)


def as_opensky(truth):
    header = "time,icao24,lat,lon,velocity,heading,callsign,onground,baroaltitude,geoaltitude,lastposupdate"
    rows = (
        f"{r.seconds + 4},{r.icao24},{r.latitude},{r.longitude},230.1,67.0,{r.callsign:8},False,"
        f"{r.altitude * 0.3048:.2f},{r.altitude * 0.31:.2f},{r.seconds}.0"
        for r in truth.itertuples()
    )
    return "\n".join([header, *rows, ""])


def as_states(truth):
    def answer(r):
        state = [r.icao24, f"{r.callsign:8}", "Nowhere", r.seconds, r.seconds + 1, r.longitude, r.latitude]
        return {
            "time": r.seconds + 2,
            "states": [[*state, round(r.altitude * 0.3048, 2), False, 230.1, 67.0]],
        }

    return "\n".join(json.dumps(answer(row)) for row in truth.itertuples())


def as_traffic(truth):
    rows = truth.assign(timestamp=truth["seconds"] * 1000, groundspeed=460.0).drop(columns="seconds")
    return rows.to_json(orient="records")


def as_flightradar(truth):
    rows = (
        f'{r.seconds},{utc},{r.callsign},"{r.latitude},{r.longitude}",{r.altitude:.0f},460,67'
        for r, utc in zip(truth.itertuples(), table(truth)["timestamp"], strict=True)
    )
    return "\n".join(["Timestamp,UTC,Callsign,Position,Altitude,Speed,Direction", *rows, ""])


def as_bulk(truth):
    rows = (f"{r.seconds},{r.altitude:.0f},67,{r.latitude},{r.longitude},1,460,0" for r in truth.itertuples())
    return "\n".join(["snapshot_id,altitude,heading,latitude,longitude,radar_id,speed,squawk", *rows, ""])


def as_iff(truth):
    lines = ["1,IFF,2.15", "0,synthetic"]
    for key, (callsign, rows) in enumerate(truth.groupby("callsign"), 100):
        start = f"{key},4321,55,ZKC,TH,{callsign},1"
        lines.append(f"2,{EPOCH},{start},B738,CRQ,?,O,?,BOS,{rows['icao24'].iloc[0]}")
        lines += [
            f"3,{r.seconds},{start},{r.latitude},{r.longitude},{r.altitude / 100},1,0.5,0.5,,460,67,0"
            for r in rows.itertuples()
        ]
    return "\n".join([*lines, ""])


def as_trace(truth):
    trace = [
        [r.seconds - EPOCH + 0.5, r.latitude, r.longitude, r.altitude, 460.0, 67.0, 0, 0, None]
        for r in truth.itertuples()
    ]
    trace[0][8] = {"flight": f"{truth['callsign'].iloc[0]:8}"}
    return json.dumps({"icao": truth["icao24"].iloc[0], "timestamp": EPOCH - 0.5, "trace": trace})


def as_trx(truth, route=None):
    def packed(degrees):
        return "{}{:02}00".format(*divmod(round(degrees * 60), 60))

    return "".join(
        f"TRACK_TIME {r.seconds}.0\n"
        f"TRACK {r.callsign} B738 {packed(r.latitude)} {packed(-r.longitude)} 460 "
        f"{r.altitude / 100:.0f} 67 ZKC ZKC1\n" + (f"FP_ROUTE {route}\n\n" if route else "")
        for r in truth.itertuples()
    )


def as_flightaware_kml(truth):
    rows = table(truth)
    times = "".join(f"<when>{time}</when>\n" for time in rows["timestamp"])
    places = "".join(f"<gx:coord>{_place(r, ' ')}</gx:coord>\n" for r in rows.itertuples())
    return _kml(
        "<name>FlightAware ✈ SYN1 05-Mar-2024 (KDEN-KMCI)</name>"
        "<Placemark><name>KDEN Airport</name><Point><coordinates>-105,40,0</coordinates></Point></Placemark>"
        "<Placemark><name>SYN1</name><description>KDEN - KMCI</description>"
        f"<gx:Track><altitudeMode>absolute</altitudeMode>{times}{places}</gx:Track></Placemark>"
    )


def as_flightradar_kml(truth):
    link = '<a href="https://www.flightradar24.com/airport/{}">'.format
    points = "".join(
        f"<Placemark><name>{r.timestamp}</name><TimeStamp><when>{r.timestamp}</when></TimeStamp>"
        f"<Point><coordinates>{_place(r, ',')}</coordinates></Point></Placemark>\n"
        for r in table(truth).itertuples()
    )
    line = "<MultiGeometry><LineString><coordinates>1,2,0 3,4,0</coordinates></LineString></MultiGeometry>"
    return _kml(
        f"<name>SY1/SYN1</name><description><![CDATA[{link('den/departures')}{link('mci/arrivals')}]]></description>"
        f"<Folder><name>Route</name>{points}</Folder>"
        f"<Folder><name>Trail</name><Placemark><name>P-1</name>{line}</Placemark></Folder>"
    )


def _place(row, separator):
    return separator.join([str(row.longitude), str(row.latitude), f"{row.altitude * 0.3048:.2f}"])


def _kml(document):
    spaces = 'xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<kml {spaces}><Document>{document}</Document></kml>\n'


def as_so6(truth):
    lines = []
    for key, (callsign, rows) in enumerate(truth.groupby("callsign"), 100):
        rows = rows.assign(at=pd.to_datetime(rows["seconds"], unit="s"))
        for number, (a, b) in enumerate(pairwise(rows.itertuples()), 1):
            minutes = " ".join(f"{60 * value:.3f}" for r in (a, b) for value in (r.latitude, r.longitude))
            lines.append(
                f"P{number}_P{number + 1} KDEN KMCI B738 {a.at:%H%M%S} {b.at:%H%M%S} {a.altitude / 100:.0f} "
                f"{b.altitude / 100:.0f} 0 {callsign} {a.at:%y%m%d} {b.at:%y%m%d} {minutes} "
                f"{key} {number} 7.7 0\n"
            )
    return "".join(lines)


# The name of a file, its writer, and how many flights it may hold.
FORMATS = {
    "table.csv": (as_csv, 2),
    "opensky.csv": (as_opensky, 2),
    "states.jsonl": (as_states, 2),
    "traffic.json": (as_traffic, 2),
    "download.csv": (as_flightradar, 1),
    "20240305_77.csv": (as_bulk, 1),
    "iff.csv": (as_iff, 2),
    "trace.json": (as_trace, 1),
    "facet.trx": (as_trx, 2),
    "flightaware.kml": (as_flightaware_kml, 1),
    "flightradar.kml": (as_flightradar_kml, 1),
    "day_m3.so6": (as_so6, 2),
}

POINTS = """\
name,latitude,longitude,variation,airway,sequence
ALFA,39,-102,10,J1,1
CHARL,39.5,-98,,J1,3
BRAVO,40,-100,,J1,2
DELTA,39.2,-96,,J1,4
"""
CODED_ROUTES = (
    "DENMCI01,KDEN ALFA J1 DELTA KMCI\nDENMCI01_old_2401,KDEN BRAVO KMCI\nDENMCI02,KDEN CHARL KMCI\n"
)
PREFERRED_ROUTES = """\
Orig,Route String,Dest,Hours1,Hours2,Hours3,Type,Seq
DEN,DEN ALFA DELTA MCI,MCI,,,,H,1
DEN,DEN BRAVO MCI,MCI,2200-0830,,,H,2
DEN,DEN ALFA MCI,MCI,1000-0300,,,H,3
DEN,DEN DELTA MCI,MCI,,,,L,4
"""


def _legs(names):
    longitudes = {"UPPPP": -104, "OUTTT": -103, "AAA": -102, "CCC": -98, "DOWNN": -96, "FINAL": -95}
    return [{"fixIdentifier": name, "lat": 39, "lon": longitudes.get(name, -94)} for name in names.split()]


NASR = {
    "records": [
        {"identifier": "AAA", "type": "VOT", "lat": 30, "lon": -90},
        {
            "identifier": "AAA",
            "lat": 39,
            "lon": -102,
            "magneticVariationDeg": 4,
            "magneticVariationDirection": "W",
        },
        {"identifier": "LOST"},
        {
            "designation": "ATL9",
            "type": "ATLANTIC",
            "waypoints": [
                {"name": name, "lat": 39, "lon": -102 + 2 * n} for n, name in enumerate(("AAA", "BBB", "CCC"))
            ],
        },
        {
            "identifier": "UPPPP3",
            "type": "SID",
            "airports": ["KDEN"],
            "commonRoutes": [{"legs": [{"pathTerminator": "VA"}, *_legs("UPPPP")]}],
            "transitions": [{"name": "AAA", "legs": _legs("UPPPP OUTTT AAA")}],
        },
        {
            "identifier": "DOWNN2",
            "type": "STAR",
            "airports": ["KMCI"],
            "commonRoutes": [],
            "transitions": [
                {"name": "CCC", "legs": _legs("CCC DOWNN")},
                {"name": "RW01L", "legs": _legs("DOWNN FINAL LEFTT")},
                {"name": "RW19B", "legs": _legs("DOWNN FINAL RIGHT")},
            ],
        },
    ]
}
