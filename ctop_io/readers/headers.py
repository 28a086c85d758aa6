"""What the names in a header say: which column is which, in what unit, and in which time zone."""

import datetime as dt
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from zoneinfo import ZoneInfo

from ctop_io.readers.text import column_key
from ctop_models.clock import ZONES, read_offset

HEIGHT_UNITS = {
    **dict.fromkeys(("ft", "feet", "foot"), "feet"),
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), "metres"),
    **dict.fromkeys(("fl", "flightlevel", "flightlevels", "100ft", "hft"), "flight_levels"),
    "km": "kilometres",
    "kft": "thousands of feet",
}
# The words that may follow a column's name. Any other word makes it another column.
UTC = "utc|z|zulu|gmt"
TYPED = f"{UTC}|in|hh|mm|hhmm|min|mins|minutes|ft|feet|flights|per_period"
HEIGHT = "|".join([*HEIGHT_UNITS, "in|of|msl|amsl|asl|100s?|x100|hundreds"])
ANGLE = "in|deg|degrees|dd|decimal|wgs84"

_DOUBTFUL = re.compile(r"_(min|mins|deg|hh|mm|s|ms)(_|$)")  # `min` may be a minimum, and `deg` only a part
_OTHER_PARTS = ("min", "max", "sec", "mm", "minutes")
_REGIONS = {"et": "eastern", "ct": "central", "mt": "mountain", "pt": "pacific"}
_NO_ONE_ZONE = (
    "local",
    "lt",
    "lcl",
    "ist",
    "ast",
    "adt",
    "gst",
    "sgt",
    "hkt",
    "kst",
    "msk",
    "nzst",
    "nzdt",
    "mez",
    "mesz",
)
_ZONE_WORD = "|".join([*map(str.lower, ZONES), *_REGIONS, *_REGIONS.values(), *_NO_ONE_ZONE])
_SPELT_ZONE = re.compile(
    r"(?:UTC|GMT|(?<=[(\[])) ?[-+\u2212]\d\d?(?::?\d\d)?"
    r"|(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US)/[\w/]+"
    r"|(?-i:(?<=[(\[])[A-Z]{2,4}T(?=[)\]]))",
    re.IGNORECASE,
)
_TITLE_ZONE = re.compile(
    rf"\b(?:times|timestamps|time ?zone)\W+(?:(?:are|is|in|given)\W+)*"
    rf"({_SPELT_ZONE.pattern}|(?:{_ZONE_WORD})\b)",
    re.IGNORECASE,
)
_UNIT_CELL = re.compile(
    rf"|[(\[].*[)\]]|hh:?mm(:ss)?|text|-|min(ute)?s?|flights.*|s|kts?|\u00b0|{UTC}|{HEIGHT}|{ANGLE}|{_ZONE_WORD}",
    re.IGNORECASE,
)


class ZoneError(ValueError):
    """A header names a zone that cannot be taken at its word."""


@lru_cache(maxsize=2**12)
def squashed(name: str) -> str:
    """What `Flight ID`, `flight_id` and `flightId` share."""
    return _words(name).replace("_", "")


@lru_cache(maxsize=2**12)
def _words(name: str) -> str:
    return column_key(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name[:200]))


def find_columns(
    header: Sequence[str],
    columns: Mapping[str, Sequence[str]],
    units: Mapping[str, str],
    zoned: Collection[str] = (),
) -> dict[str, list[int]]:
    """Where each column is, by the first of its names that the header has. An exact name beats a guess.

    `units` has the words that may follow a column's name, by default TYPED. A `zoned` one may name a zone.
    """
    places, by_kind = {}, {}
    for column, names in columns.items():
        kind = units.get(column, TYPED), column in zoned
        if kind not in by_kind:
            by_kind[kind] = _readings(tuple(header), *kind)
        found = by_kind[kind]
        ranked = [
            (found[name][0] == 2, n, name) for n, name in enumerate(map(squashed, names)) if name in found
        ]
        if ranked:
            places[column] = list(found[min(ranked)[2]][1])
    return places


@lru_cache(maxsize=2**8)
def _readings(header: tuple[str, ...], units: str, is_zoned: bool) -> dict[str, tuple[int, list[int]]]:
    """By name, the places that may be read as it: exactly (0), before a unit (1), or by a guess (2)."""
    keys = [_words(cell) for cell in header]
    found: dict[str, tuple[int, list[int]]] = {}
    for at in sorted(range(len(keys)), key=lambda at: not keys[at].endswith(("_ft", "_feet"))):
        cell, key = header[at], keys[at]
        plain = _without_zone(cell) if is_zoned else key
        bare = re.sub(rf"(_({units}))+$", "", plain)
        is_local = plain != key and not set(key.split("_")) & set(UTC.split("|"))
        is_guess = is_local or bool(_DOUBTFUL.search(plain[len(bare) :]) and not re.search(r"[(\[]", cell))
        is_part = is_guess and any(
            f"{bare}_{part}" in keys for part in _OTHER_PARTS if key != f"{bare}_{part}"
        )
        for name, rank in {bare: 1 + is_guess, key: 0}.items():
            name = name.replace("_", "")
            if rank < found.get(name, (3,))[0] and not (rank and is_part):
                found[name] = rank, [at]
            elif name in found and keys[found[name][1][0]] == key:
                found[name][1].append(at)
    return found


def _without_zone(cell: str) -> str:
    words = _words(_SPELT_ZONE.sub("", cell)).split("_")
    kept = [word for word in words if not re.fullmatch(f"{_ZONE_WORD}|standard|daylight", word)]
    return "_".join(dict.fromkeys(kept)) if kept else _words(cell)  # once `time` in `Time (local time)`


def angle_parts(header: Sequence[str], names: Sequence[str], place: int | None) -> list[int]:
    """The columns of an angle that is split into degrees, minutes, seconds and a hemisphere."""
    keys = [_words(cell) for cell in header]

    def beside(stem: str, *parts: str) -> list[int]:
        return [at for at, key in enumerate(keys) if re.fullmatch(f"{stem}_({'|'.join(parts)})", key)][:1]

    sides = ("hemis", "hemisphere", "dir", "ns", "ew")
    if place is not None:
        return [place, *beside(keys[place], *sides)]
    for stem in names:
        if (degrees := beside(stem, "deg", "degrees")) and (minutes := beside(stem, "min", "minutes")):
            return [*degrees, *minutes, *beside(stem, "sec", "seconds"), *beside(stem, *sides)]
    return []


def unit_in(name: str) -> str | None:
    """The unit of altitude that a column's name gives."""
    if re.search(r"(?i)(?<!\d)100(?!\d)|hundreds|flight.?level", name):
        return "flight_levels"
    return next((HEIGHT_UNITS[word] for word in _words(name).split("_") if word in HEIGHT_UNITS), None)


def zone_in(name: str, day: dt.date, stated: dt.tzinfo | None = None) -> dt.tzinfo | None:
    """The zone that a column's name gives, or else the `stated` one, which also outranks an abbreviation."""
    spelt = found[0].replace("\u2212", "-") if (found := _SPELT_ZONE.search(name)) else ""
    if not spelt.isalpha() and (offset := read_offset(spelt)) is not None:
        return dt.timezone(dt.timedelta(seconds=offset))
    with suppress(KeyError, ValueError, OSError):
        if "/" in spelt:
            return ZoneInfo(spelt)
    words = _words(name).split("_")
    named = (
        w for w in words if re.fullmatch(f"{UTC}|{_ZONE_WORD}", w) and (w not in _REGIONS or w == words[-1])
    )
    word = spelt.lower() or next(named, "")
    if re.fullmatch(UTC, word):
        return dt.UTC
    if stated or not word:
        return stated
    if (region := _REGIONS.get(word, word)) in _REGIONS.values() and not re.search(
        "(?i)europ|austral|afric", name
    ):
        if not (season := {"standard", "daylight"}.intersection(words)):
            return ZoneInfo(f"US/{region.title()}")
        word = f"{region[0]}{season.pop()[0]}t"
    if word.upper() not in ZONES:
        raise ZoneError(f"the column {name!r:.80} holds local times, but does not say of which zone")
    hours, region = ZONES[word.upper()]
    # People write EST all year round, so it is believed only when the clocks there agree.
    days = [dt.datetime.combine(day, dt.time()) + dt.timedelta(n) for n in (-1, 2)]
    if dt.timedelta(hours=hours) not in map(ZoneInfo(region).utcoffset, days):
        raise ZoneError(
            f"the column {name!r:.80} says {word.upper()}, but on {day} that is not {region}'s time"
        )
    return dt.timezone(dt.timedelta(hours=hours))


def zone_above(titles: Iterable[Sequence[str]]) -> str:
    """What a title such as `All times are EDT` would add to the name of a column of times."""
    said = (_TITLE_ZONE.search(" ".join(cells)[:500]) for cells in titles)
    return next((f" ({match[1]})" for match in said if match), "")


def with_units(header: Sequence[str], below: Sequence[str]) -> list[str] | None:
    """The header with the zones and the altitudes' units of the row below it. None if that is no such row."""
    if not any(below) or not all(_UNIT_CELL.fullmatch(cell.strip()) for cell in below):
        return None
    units = [cell.strip(" ()[]") for cell in below] + [""] * len(header)
    telling = [
        unit.lower() in HEIGHT_UNITS
        or re.fullmatch(_ZONE_WORD, unit.lower())
        or _SPELT_ZONE.search(f"({unit})")
        for unit in units
    ]
    return [f"{name} ({units[at]})" if name and telling[at] else name for at, name in enumerate(header)]
