"""Columns of numbers, angles, altitudes and flags, however they are written."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ctop_io.readers.text import clean
from ctop_models.case.tracks import AltitudeUnit
from ctop_models.problem.arrays import Flags, Floats

# NAN is an airport, so letter case counts.
MISSING = (
    "",
    "?",
    "-",
    "--",
    "nan",
    "NaN",
    "NaT",
    "null",
    "NULL",
    "None",
    "<NA>",
    "NA",
    "N/A",
    "n/a",
    "#N/A",
    "\\N",
)
SAMPLE = 1000  # values, from which a column's spelling is told
FEET: dict[AltitudeUnit, float] = {"feet": 1, "metres": 1 / 0.3048, "flight_levels": 100}
_GROUND = ("ground", "gnd", "grnd")
_TRUE, _FALSE = (
    ("true", "t", "yes", "y", "1", "1.0", "-1", "wahr", "vrai"),
    ("false", "f", "no", "n", "0", "0.0", "falsch", "faux"),
)
_PLAIN = r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?$"
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"""(?P<before>[-+NSEW]?)\s?{_PART}(?:[°o:d\s]\s?(?:{_PART}(?:['\u2032\u2019:m\s]\s?(?:{_PART}["\u2032\u201d']*)?)?)?)?
    \s?(?P<after>[NSEW]?)""",
    re.VERBOSE | re.ASCII,
)
_HEIGHT = re.compile(r"(?P<level>fl ?)?(?P<number>[-+]?\d[\d.,' ]*?) ?(?P<unit>ft|feet|m)?", re.ASCII)


def array_of(values: list[Any]) -> pa.Array:
    """Python's values as one column: text, unless they are all of one plain type."""
    kinds = set(map(type, values)) - {type(None)}
    try:
        if kinds <= {int, float} or kinds in ({str}, {bool}):
            return pa.array(values)
    except (pa.ArrowException, OverflowError, UnicodeError):
        pass
    texts = [None if v is None else "..." if isinstance(v, list | dict) else str(v) for v in values]
    return pa.array([text and text.encode(errors="replace") for text in texts], pa.binary()).cast(pa.string())


def is_numeric(column: pa.Array) -> bool:
    return (
        pa.types.is_integer(column.type)
        or pa.types.is_floating(column.type)
        or pa.types.is_decimal(column.type)
    )


def text_of(column: pa.Array) -> pa.Array:
    """Without padding, and null where the value stands for none."""
    text = pc.utf8_trim(column.cast(pa.string()), " \t\r\n\x00\x1a\xa0\u200b\u3000\ufeff")
    return pc.if_else(pc.is_in(text, pa.array(MISSING)), None, text)


def is_given(column: pa.Array) -> Flags:
    if is_numeric(column):
        return ~column.is_null(nan_is_null=True).to_numpy(False)
    return (column if pa.types.is_temporal(column.type) else text_of(column)).is_valid().to_numpy(False)


def numbers_in(column: pa.Array, otherwise: Callable[[str], float] | None = None) -> Floats:
    """NaN where there is none. `otherwise` reads each distinct text that is no plain number."""
    if is_numeric(column):
        return _floats(column)
    try:
        _floats(column[:SAMPLE].cast(pa.string()))  # Arrow is slow to fail on many values
        return _floats(column.cast(pa.string()))
    except pa.ArrowInvalid:
        text = text_of(column)
    is_plain = pc.match_substring_regex(text, _PLAIN)
    numbers = _floats(pc.if_else(is_plain, text, None))
    odd = np.flatnonzero(pc.invert(is_plain).fill_null(False).to_numpy(False))
    if otherwise and len(odd):
        distinct = text.take(odd).dictionary_encode()
        spelled = [unicodedata.normalize("NFKC", clean(one[:100])) for one in distinct.dictionary.to_pylist()]
        read = np.array([otherwise(one.lstrip("'")) for one in spelled], float)
        numbers[odd] = read[distinct.indices.to_numpy()]
    return numbers


def has_decimal_comma(column: pa.Array) -> bool:
    return not is_numeric(column) and bool(
        pc.any(pc.match_substring_regex(column[:SAMPLE].cast(pa.string()), r"^[^.,]*\d,\d[^.,]*$")).as_py()
    )


def groups_with_points(column: pa.Array) -> bool:
    """Whether altitudes are written as 950 and 35.000."""
    if is_numeric(column):
        return False
    sample = text_of(column[:SAMPLE])
    fits = pc.match_substring_regex(sample, r"^(-?\d{1,3}|[1-9]\d?\.\d{3})$")
    return bool(pc.all(fits).as_py() and pc.any(pc.match_substring(sample, ".")).as_py())


def with_decimal_point(column: pa.Array) -> pa.Array:
    """For a table with decimal commas, in which a point can only group thousands."""
    if is_numeric(column):
        return column
    ungrouped = pc.replace_substring_regex(column.cast(pa.string()), r"^(\s*-?\d{1,3})\.(\d{3})\b", r"\1\2")
    return pc.replace_substring(ungrouped, ",", ".")


def degrees_in(column: pa.Array, hemispheres: str) -> Floats:
    """`hemispheres` is `NS` or `EW`."""
    if has_decimal_comma(column):
        column = pc.replace_substring(column.cast(pa.string()), ",", ".")
    return numbers_in(column, lambda text: angle_in(text, hemispheres))


def feet_in(column: pa.Array, unit: AltitudeUnit) -> tuple[Floats, Flags]:
    """The altitudes, and where the word for the ground stands instead of one."""
    feet = numbers_in(column, lambda text: _height(text.lower(), FEET[unit])) * FEET[unit]
    on_ground = np.zeros(len(column), bool)
    if not is_numeric(column) and len(blank := np.flatnonzero(np.isnan(feet))):
        on_ground[blank] = _is_among(column.take(blank), _GROUND)
    return feet, on_ground


def flags_in(column: pa.Array) -> tuple[Flags, Flags]:
    """Which are true, and which are readable."""
    if pa.types.is_boolean(column.type):
        return column.fill_null(False).to_numpy(False), np.ones(len(column), bool)
    distinct = column.cast(pa.string()).fill_null("").dictionary_encode()
    rows = distinct.indices.to_numpy()
    return _is_among(distinct.dictionary, _TRUE)[rows], _is_among(distinct.dictionary, _TRUE + _FALSE)[rows]


def _is_among(column: pa.Array, words: tuple[str, ...]) -> Flags:
    return pc.is_in(pc.utf8_lower(text_of(column)), pa.array(words)).to_numpy(False)


def _floats(column: pa.Array) -> Floats:
    numbers = column.cast(pa.float64(), safe=False).to_numpy(False)
    return np.where(np.abs(numbers) < 1e30, numbers, np.nan)


def angle_in(text: str, hemispheres: str) -> float:
    """`47.5`, `47,5N`, `W 8°30.5'`, `47:30:00 S`."""
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    if re.match(_PLAIN, text):
        return float(text)
    match = _ANGLE.fullmatch(text)
    if not match or (side := match["before"] + match["after"]) not in ("", "+", "-", *hemispheres):
        return np.nan
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups()[1:4])
    angle = degrees + minutes / 60 + seconds / 3600 if max(minutes, seconds) < 60 else np.nan
    return -angle if side in ("-", hemispheres[1]) else angle


def _height(text: str, feet_per_unit: float) -> float:
    """`FL350`, `35,000 ft`, `10 668 m`, in the column's unit."""
    match = _HEIGHT.fullmatch(text.replace("\u2212", "-"))
    number = re.sub(r"[,' ](?=\d{3}(?!\d))", "", match["number"]) if match else ""
    if not match or not re.match(_PLAIN, number):
        return np.nan
    own = FEET["flight_levels" if match["level"] else "metres" if match["unit"] == "m" else "feet"]
    return float(number) * (own / feet_per_unit if match["level"] or match["unit"] else 1)
