"""What a cell means, in tracks and typed tables alike: nothing, a flag, a number, an altitude or an angle.

Each rule is a function of one text. A whole Arrow column applies it once to each value that is not plain.
"""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ctop_io.readers.headers import HEIGHT_UNITS
from ctop_io.readers.sheet import CellError, Sheet
from ctop_io.readers.text import clean, folded
from ctop_models.errors import suggest
from ctop_models.problem.arrays import Flags, Floats

# Among labels letter case counts, since NAN and NAT are airports.
MISSING = ("", *"? - -- \u2013 \u2014 nan NaN NaT null NULL None <NA> NA N/A n/a #N/A \\N".split())  # noqa: SIM905
BLANKS = frozenset(map(str.lower, MISSING))
FEET = {
    "feet": 1,
    "metres": 1 / 0.3048,
    "flight_levels": 100,
    "kilometres": 1000 / 0.3048,
    "thousands of feet": 1000,
}
SAMPLE = 1000  # values, from which a column's spelling is told

# As people type them, as databases store them, and as Excel writes them in its commonest languages.
_TRUE = re.compile(r"t|true|y|yes|x|-?1([.,]0)?|wahr|vrai|verdadei?ro|vero|waar")
_FALSE = re.compile(r"f|false|n|no|0([.,]0)?|falsch|faux|falso|onwaar")
_PLAIN = r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?$"
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([., '\u2019])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_HEIGHT = re.compile(rf"(fl? ?)?(.*?) ?({'|'.join(filter(str.isalpha, HEIGHT_UNITS))})?", re.DOTALL)
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"""(?P<before>[-+NSEW]?)\s?{_PART}
    (?: (?:[°o:d\s]|-(?=\d))\s? (?:{_PART}
        (?: (?:['\u2032\u2019:m\s]|-(?=\d))\s? (?:{_PART}["\u2032\u201d']*)? )? )? )?
    \s?(?P<after>[-NSEW]?)""",
    re.VERBOSE | re.ASCII,
)


def read_flag(text: str) -> bool | None:
    word = folded(text)
    if word in BLANKS:
        return None
    if not _TRUE.fullmatch(word) and not _FALSE.fullmatch(word):
        raise CellError("is neither true nor false", "Write true or false.")
    return bool(_TRUE.fullmatch(word))


def number_in(text: str, decimal_mark: str = ".") -> float:
    """NaN where there is none. `decimal_mark` settles 1,234 and 1.234; any other number shows its own."""
    text = _normal(text)
    either_way = _EITHER_WAY.fullmatch(text)
    if (grouped := _GROUPED.fullmatch(text)) and not (either_way and either_way[1] == decimal_mark):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    return float(text) if re.match(_PLAIN, text) and math.isfinite(float(text)) else math.nan


def height_in(text: str, unit: str, decimal_mark: str = ".") -> float:
    """Feet, from `FL350`, `35,000 ft`, `10 668 m` or a bare number in `unit`. NaN where there are none."""
    match = _HEIGHT.fullmatch(folded(text))
    assert match is not None
    own = "flight_levels" if match[1] else HEIGHT_UNITS.get(match[3], unit)
    return number_in(match[2], decimal_mark) * FEET[own]


def angle_in(text: str, hemispheres: str) -> float:
    """Degrees, from `47.5`, `47,5N`, `W 8°30.5'` or `47:30:00 S`. `hemispheres` is `NS` or `EW`."""
    text = _normal(text).strip()
    if re.match(_PLAIN, text):
        return float(text)
    match = _ANGLE.fullmatch(text)
    sides = ("", "+", "-", *hemispheres, f"-{hemispheres[1:]}")
    if not match or (side := match["before"] + match["after"]) not in sides:
        return math.nan
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups()[1:4])
    angle = degrees + minutes / 60 + seconds / 3600 if max(minutes, seconds) < 60 else math.nan
    return angle if side in ("", "+", hemispheres[:1]) else -angle


def _normal(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def name_reader(names: Collection[str], kind: str) -> Callable[[str], str]:
    """Reads one of the case's names. Letter case counts only where nothing else tells two apart."""
    exact = {clean(name): name for name in names}
    counts = Counter(map(folded, names))
    loose = {folded(name): name for name in names if counts[folded(name)] == 1}

    def read(text: str) -> str:
        if not text:
            raise CellError("is empty", "Give the name in every row.")
        spellings = (text, f"'{text}", text.removeprefix("'"))
        if name := next(filter(None, map(exact.get, spellings)), None) or loose.get(folded(text)):
            return name
        raise CellError(f"is not {kind} of the case", suggest(text[:200], names))

    return read


def number_reader(sheet: Sheet, column: str) -> Callable[[str], float]:
    """The column's other numbers say what 1,234 means, or else the file's separator does."""
    telling = [
        text
        for text in set(sheet[column])
        if re.match(_PLAIN, text.replace(",", ".")) and not _EITHER_WAY.fullmatch(text)
    ]
    shown = [mark for mark in ".," if any(mark in text for text in telling)]
    decimal_mark = shown[0] if len(shown) == 1 else sheet.decimal_mark

    def read(text: str) -> float:
        either_way = len(shown) != 1 and _EITHER_WAY.fullmatch(_normal(text))
        if either_way and (either_way[1] != decimal_mark or text.endswith(",000")):
            choices = f"{number_in(text, ''):g} or {number_in(text, either_way[1]):g}"
            remedy = "Write it without a thousands separator, or with fewer decimals."
            raise CellError(f"could be {choices}", remedy)
        if math.isnan(number := number_in(text, decimal_mark)):
            raise CellError("is not a number" if text else "is empty", "Give a number, in digits alone.")
        return number

    return read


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
    return any(test(column.type) for test in (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal))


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
        numbers[odd] = _each(text.take(odd), otherwise)
    return numbers


def degrees_in(column: pa.Array, hemispheres: str) -> Floats:
    if has_decimal_comma(column):
        column = pc.replace_substring(column.cast(pa.string()), ",", ".")
    return numbers_in(column, lambda text: angle_in(text, hemispheres))


def heights_in(column: pa.Array, unit: str, has_commas: bool) -> Floats:
    """Feet. Points group thousands in a table with decimal commas, or in a column such as 950, 35.000."""
    if not is_numeric(column):
        sample = text_of(column[:SAMPLE])
        are_grouped = pc.all(pc.match_substring_regex(sample, r"^(-?\d{1,3}|[1-9]\d?\.\d{3})$")).as_py()
        if has_commas or (
            FEET[unit] < 100 and are_grouped and pc.any(pc.match_substring(sample, ".")).as_py()
        ):
            return _each(column, lambda text: height_in(text, unit, ","))
    return numbers_in(column, lambda text: height_in(text, unit) / FEET[unit]) * FEET[unit]


def flags_in(column: pa.Array) -> Floats:
    """1 where true, 0 where false or blank, and NaN where it is neither."""

    def read(text: str) -> float:
        try:
            return bool(read_flag(text))
        except CellError:
            return math.nan

    return _floats(column.fill_null(False)) if pa.types.is_boolean(column.type) else _each(column, read)


def has_decimal_comma(column: pa.Array) -> bool:
    return not is_numeric(column) and bool(
        pc.any(pc.match_substring_regex(column[:SAMPLE].cast(pa.string()), r"^[^.,]*\d,\d[^.,]*$")).as_py()
    )


def _each(column: pa.Array, read: Callable[[str], float]) -> Floats:
    distinct = column.cast(pa.string()).fill_null("").dictionary_encode()
    texts = (clean(text[:100]).lstrip("'") for text in distinct.dictionary.to_pylist())
    return np.array(list(map(read, texts)), float)[distinct.indices.to_numpy()]


def _floats(column: pa.Array) -> Floats:
    numbers = column.cast(pa.float64(), safe=False).to_numpy(False)
    return np.where(np.abs(numbers) < 1e30, numbers, np.nan)
