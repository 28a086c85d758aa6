"""The words of a route string, in the FAA's dotted form or ICAO's spaced one."""

import re
from functools import lru_cache

from ctop_models.navigation.data import Waypoint

_SPEED_AND_LEVEL = r"(?:[NK]\d{4}|M\d{3})(?:[FA]\d{3}|[SM]\d{4}|VFR)"
_SAYS_NO_PLACE = re.compile(rf"DCT|IFR|VFR|OAT|GAT|SID|STAR|/|{_SPEED_AND_LEVEL}")
_IN_BRACKETS = re.compile(r"<[^<>]*>")
_RUNWAY = re.compile(r"RW\d\d[LRC]?")
_WITH_A_SLASH = re.compile(r"\d{4,6}[NS]?/\d{4,7}[EW]?|[A-Z]{2,5}\d{3}/\d{3}(?!\d)")
_LETTERED = re.compile(r"(\d{2}|\d{4}|\d{6})([NS])/?(\d{2,7})([EW])")
_UNLETTERED = re.compile(r"(\d{4})()/(\d{4,5})()")
_ARINC = re.compile(r"(\d\d)(?:(\d\d)([NESW])|([NESW])(\d\d))")
_ARINC_QUADRANTS = {"N": (-1, 1), "E": (1, 1), "S": (1, -1), "W": (-1, -1)}
_RADIAL = re.compile(r"([A-Z\d]{2,5}?)([0-3]\d\d)(?:/?(\d{3}))?")
_ARRIVAL_TIME = re.compile(r"[A-Z][A-Z\d]*\*?/([01]\d|2[0-3])([0-5]\d)$")


def split_route(text: str) -> list[str]:
    """The words that say where the route goes, without the times, speeds and levels attached to them."""
    words = _IN_BRACKETS.sub(_unread, text.upper()).replace(".", " ").split()
    return list(filter(None, map(_name_in, words)))


@lru_cache(2**16)  # the FAA's 60,000 routes share few words
def _name_in(word: str) -> str:
    whole = _WITH_A_SLASH.match(word)
    name = whole[0] if whole else word.removeprefix("C/").partition("/")[0].strip("*+")
    return "" if _SAYS_NO_PLACE.fullmatch(name) or _RUNWAY.fullmatch(name) else name


def _unread(brackets: re.Match[str]) -> str:
    """GNATS puts taxi plans in brackets, and also lists of positions, which must not vanish unreported."""
    return " <POSITIONS> " if "LAT" in brackets[0] else " "


def arrival_clock(text: str) -> int | None:
    """The seconds after midnight of the time that follows the destination, as in `EWR/0956`."""
    match = _ARRIVAL_TIME.search(text.rstrip().rpartition(".")[2])
    return int(match[1]) * 3600 + int(match[2]) * 60 if match else None


def coordinates_of(word: str) -> Waypoint | None:
    """`46N078W`, `4620N07805W`, `4620N/07805W`, `4620/7805` (north and west), or ARINC 424's `4678N`."""
    if match := _LETTERED.fullmatch(word) or _UNLETTERED.fullmatch(word):
        north, is_south, east, is_east = match[1], match[2] == "S", match[3], match[4] == "E"
        places = len(north) - 2
        latitude, longitude = sexagesimal(north, places), sexagesimal(east, places)
        if latitude is None or longitude is None or latitude > 90 or longitude > 360:
            return None
        return Waypoint(
            word, wrapped(longitude if is_east else -longitude), -latitude if is_south else latitude
        )
    if (match := _ARINC.fullmatch(word)) and int(match[1]) <= 90:
        eastward, northward = _ARINC_QUADRANTS[match[3] or match[4]]
        longitude = int(match[2]) if match[2] else 100 + int(match[5])
        return Waypoint(word, eastward * longitude, northward * int(match[1])) if longitude <= 180 else None
    return None


def sexagesimal(digits: str, places: int) -> float | None:
    """Degrees, from digits whose last `places` (0, 2 or 4) are minutes and seconds."""
    degrees, rest = divmod(int(digits) * 10 ** (4 - places), 10_000)
    minutes, seconds = divmod(rest, 100)
    return degrees + minutes / 60 + seconds / 3600 if minutes <= 60 and seconds <= 60 else None


def wrapped(longitude: float) -> float:
    return longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180


def radial_of(word: str) -> tuple[str, int, int | None] | None:
    """The point, the magnetic bearing and the miles of `BLD050037`. A bare radial, `BUF267`, has no miles."""
    match = _RADIAL.fullmatch(word)
    if not match or int(match[2]) > 360:
        return None
    return match[1], int(match[2]), int(match[3]) if match[3] else None
