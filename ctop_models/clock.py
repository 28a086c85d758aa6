"""Clock times and dates, as people spell them."""

import datetime as dt
import re
from contextlib import suppress

from dateutil.parser import parserinfo

# Each abbreviation's hours from UTC, and a place that uses it. CST is taken as America's, not China's.
_SEASONS: dict[str, tuple[int, *tuple[str, ...]]] = {
    "America/New_York": (-5, "EST", "EDT"),
    "America/Chicago": (-6, "CST", "CDT"),
    "America/Denver": (-7, "MST", "MDT"),
    "America/Los_Angeles": (-8, "PST", "PDT"),
    "America/Anchorage": (-9, "AKST", "AKDT"),
    "Pacific/Honolulu": (-10, "HST"),
    "UTC": (0, "UTC"),
    "Etc/GMT": (0, "GMT"),
    "Europe/London": (1, "BST"),
    "Europe/Lisbon": (0, "WET"),
    "Europe/Paris": (1, "CET", "CEST"),
    "Europe/Athens": (2, "EET", "EEST"),
    "Asia/Tokyo": (9, "JST"),
    "Australia/Sydney": (10, "AEST", "AEDT"),
}
ZONES = {
    name: (hours + summer, region)
    for region, (hours, *names) in _SEASONS.items()
    for summer, name in enumerate(names)
}
_CLOCK = re.compile(
    r"""T?(?: (?P<hour>\d{1,2}) [:.h] (?P<minute>[0-5]\d) (?: [:.] (?P<second>[0-5]\d (?:[.,]\d{1,9})?) )?
            | (?P<packed_hour>\d{1,2}) (?P<packed_minute>[0-5]\d) (?P<packed_second>[0-5]\d)?
            | (?P<whole_hour>\d{1,2}) (?:h|(?=\s?[apzu])) )
        \s? (?:(?P<half>[ap])\.?m\.?)? \s? (?P<zone>.*)""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_ZONE = re.compile(
    r"(?:Z|UTC|GMT|\(UTC\))? \s? (?: (?P<sign>[+-]) (?P<hours>0?\d|1[0-4]) (?::?(?P<minutes>00|30|45))? )?",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_MONTHS = parserinfo()


def read_clock(text: str) -> tuple[float, int | None] | None:
    """Seconds from midnight, and the offset from UTC if one is given. Hours run to 47, for the next day."""
    clock = _CLOCK.fullmatch(text.strip())
    offset = read_offset(clock["zone"]) if clock else None
    if not clock or (clock["zone"] and offset is None):
        return None
    hour = int(clock["hour"] or clock["packed_hour"] or clock["whole_hour"])
    if hour > (12 if clock["half"] else 47):
        return None
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] in "pP" else 0)
    minute = int(clock["minute"] or clock["packed_minute"] or 0)
    second = float((clock["second"] or clock["packed_second"] or "0").replace(",", "."))
    return hour * 3600 + minute * 60 + second, offset


def read_offset(text: str) -> int | None:
    """Seconds ahead of UTC, from `Z`, `-04:00`, `UTC+2` or `EDT`."""
    if (name := text.strip("()").upper()) in ZONES:
        return ZONES[name][0] * 3600
    if not text or not (zone := _ZONE.fullmatch(text)):
        return None
    return (int(zone["hours"] or 0) * 3600 + int(zone["minutes"] or 0) * 60) * (
        -1 if zone["sign"] == "-" else 1
    )


def read_date(text: str) -> tuple[dt.date | None, dt.date | None]:
    """The date if the day comes first, and if the month does. They are equal where that makes no odds."""
    spaced = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    words = re.findall(r"[0-9]+|[^\W0-9]+", spaced.lower())
    if len(words) != 3:
        return None, None
    first, second, third = words
    if len(first) == 4 and first.isdigit():
        return (_date(first, second, third),) * 2
    day_first, month_first = _date(third, second, first), _date(third, first, second)
    return (day_first, month_first) if (first + second).isdigit() else (day_first or month_first,) * 2


def _date(year: str, month: str, day: str) -> dt.date | None:
    with suppress(ValueError, OverflowError):
        century = 0 if len(year) > 2 else 2000 if int(year) < 69 else 1900
        return dt.date(century + int(year), _MONTHS.month(month) or int(month), int(day))
    return None
