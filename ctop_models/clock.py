"""Clock times and dates, as people spell them."""

import datetime as dt
import re
from contextlib import suppress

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
_MONTHS = "january february march april may june july august september october november december"


def read_clock(text: str) -> tuple[float, int | None] | None:
    """Seconds from midnight, and the offset from UTC if one is given. Hours run to 47, for the next day."""
    clock = _CLOCK.fullmatch(text.strip())
    zone = clock and _ZONE.fullmatch(clock["zone"])
    if not clock or not zone:
        return None
    hour = int(clock["hour"] or clock["packed_hour"] or clock["whole_hour"])
    if hour > (12 if clock["half"] else 47):
        return None
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] in "pP" else 0)
    minute = int(clock["minute"] or clock["packed_minute"] or 0)
    second = float((clock["second"] or clock["packed_second"] or "0").replace(",", "."))
    offset = int(zone["hours"] or 0) * 3600 + int(zone["minutes"] or 0) * 60
    signed = -offset if zone["sign"] == "-" else offset
    return hour * 3600 + minute * 60 + second, signed if clock["zone"] else None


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
    named = [n for n, name in enumerate(_MONTHS.split(), 1) if len(month) > 2 and name.startswith(month)]
    with suppress(ValueError, OverflowError):
        century = 0 if len(year) > 2 else 2000 if int(year) < 69 else 1900
        return dt.date(century + int(year), named[0] if named else int(month), int(day))
    return None
