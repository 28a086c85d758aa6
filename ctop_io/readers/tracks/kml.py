"""KML, as FlightAware, Flightradar24 and ADS-B Exchange export it, and GPX. Both give altitudes in metres."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from ctop_io.readers.columns import array_of, numbers_in
from ctop_io.readers.text import decode, read_bytes
from ctop_io.readers.tracks.sources import Batch, Format, Source
from ctop_models.errors import Fault, InputError
from ctop_models.limits import XML_MB

_ROLES = ("timestamp", "longitude", "latitude", "altitude", "flight_id", "callsign", "origin", "destination")
# `SYN1`, Flightradar24's `SY1/SYN1`, ADS-B Exchange's `SYN1 track` and FlightAware's title.
_CALLSIGN = re.compile(r"(?:[\w-]*/)?([A-Z0-9][A-Z0-9-]{1,7})(?: track)?|FlightAware \S+ ([A-Z0-9]{2,8}) .*")
_PAIR = re.compile(r"([A-Z0-9]{3,4}) - ([A-Z0-9]{3,4})")  # FlightAware's description of a track
_AIRPORT_LINK = re.compile(r"flightradar24\.com/(?:data/)?airports?/(\w{3,4})\b")
Point = list[str | None]  # the first four roles


def is_kml(sample: str) -> bool:
    return bool(re.match(r"\s*(<[?!][^>]*>\s*)*<(\w+:)?(kml|gpx)\b", sample))


def read_kml(source: Source) -> Iterator[Batch]:
    root = _parsed(source)
    parents = {child: parent for parent in root.iter() for child in parent}
    rows: list[Point] = []
    labels: dict[Element, Point] = {}
    for element in root.iter():
        if points := _points_of(element):
            # A placemark of one point is named after its time, so its folder is the flight.
            flight = parents.get(element, root) if element.tag == "Placemark" else element
            if flight not in labels:
                labels[flight] = _labels_of(flight, parents, f"{source.stem} {len(labels) + 1}")
            rows += [[*point, *labels[flight]] for point in points]
    if not rows:
        reason = "KML or GPX in which no position has a time: export the flight's track, not its route"
        source.record("dropped", 1, "files", reason)
        return
    columns = {
        role: array_of(list(values)) for role, values in zip(_ROLES, zip(*rows, strict=True), strict=True)
    }
    if len(labels) == 1:
        del columns["flight_id"]  # which leaves the callsign, or else the file's name
    if not np.nan_to_num(numbers_in(columns["altitude"])).any():
        del columns["altitude"]  # a track that is drawn on the ground
    form = Format(root.tag.upper(), "metres", zero_is_ground=root.tag == "kml", is_table=False)
    yield Batch(form, columns, np.arange(1, len(rows) + 1))


def _parsed(source: Source) -> Element:
    text = decode(read_bytes(source.path, XML_MB), source.case.encoding).strip()
    if "<!ENTITY" in text:  # which could unpack to any size
        raise InputError(Fault("this XML declares entities", "Export it again."))
    try:
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(Fault(f"it is damaged or cut short ({error})", "Download it again.")) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _points_of(element: Element) -> list[Point]:
    if element.tag == "Track":
        times, places = ([one.text or "" for one in element.findall(tag)] for tag in ("when", "coord"))
        if len(times) != len(places) and times:
            what = f"a track has {len(times):,} times for {len(places):,} positions"
            raise InputError(Fault(what, "Download it again."))
        return [_point(time, place) for time, place in zip(times, places, strict=False)]
    if element.tag == "trkseg":
        timed = element.findall("trkpt[time]")
        return [[p.findtext("time"), p.get("lon"), p.get("lat"), p.findtext("ele")] for p in timed]
    if element.tag == "Placemark":
        time, place = element.findtext("TimeStamp/when"), element.findtext("Point/coordinates")
        return [_point(time, place)] if time and place else []
    return []


def _point(time: str, place: str) -> Point:
    return [time, *[*place.replace(",", " ").split(), None, None, None][:3]]


def _labels_of(flight: Element, parents: dict[Element, Element], unnamed: str) -> Point:
    """From the nearest names and descriptions around it."""
    around = [flight]
    while around[-1] in parents:
        around.append(parents[around[-1]])
    names = (_CALLSIGN.fullmatch((element.findtext("name") or "").strip()) for element in around)
    callsign = next((name[1] or name[2] for name in names if name), None)
    airports: list[str | None] = [None, None]
    for text in ((element.findtext("description") or "").strip() for element in reversed(around)):
        if pair := _PAIR.fullmatch(text):
            airports = list(pair.groups())
        elif len(links := _AIRPORT_LINK.findall(text)) == 2:
            airports = [code.upper() for code in links]
    return [None if callsign else unnamed, callsign, *airports]
