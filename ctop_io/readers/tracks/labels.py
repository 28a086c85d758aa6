"""Ids, addresses, callsigns and airports as clean text. Each distinct value is cleaned once."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ctop_io.readers.text import ENCODING_REMEDY, UNREADABLE, clean
from ctop_io.readers.tracks.reading import Source
from ctop_io.readers.tracks.values import is_numeric, text_of
from ctop_models.errors import Fault, InputError

LABEL = pa.dictionary(pa.int32(), pa.string())
_ADDRESS = re.compile(r"~?[0-9a-f]{6}")
_AS_A_NUMBER = re.compile(r"([0-9]{1,8})(?:[.,]0)?")
_RUINED = re.compile(r"[0-9](?:[.,][0-9]+)?e\+[0-9]+|inf|[0-9]{9,}(?:\.0)?")  # 3e4567 and its like


def label_column(column: pa.Array, role: str, source: Source) -> pa.DictionaryArray:
    encoded = column if pa.types.is_dictionary(column.type) else _as_text(column).dictionary_encode()
    written = _as_text(encoded.dictionary)
    texts = text_of(written)
    if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
        written = texts = pa.array([text and _spelled(text, role) for text in texts.to_pylist()], pa.string())
    if role == "callsign":
        texts = text_of(pc.utf8_rtrim(texts, "_@#"))  # how decoders pad the eight characters
    if role == "icao24":
        texts = _addresses(pc.utf8_lower(texts), encoded.indices, source)
    elif len(padded := pc.indices_nonzero(pc.not_equal(written, texts))):
        count = pc.is_in(encoded.indices, padded.cast(encoded.indices.type)).true_count
        source.record("repaired", count, "rows", f"a padded {role}", repr(written[padded[0].as_py()].as_py()))
    distinct = texts.dictionary_encode()
    return pa.DictionaryArray.from_arrays(
        distinct.indices.take(encoded.indices), distinct.dictionary, safe=False
    )


def same_label(text: str | None, count: int) -> pa.DictionaryArray:
    rows = pa.nulls(count, pa.int32()) if text is None else pa.array(np.zeros(count, np.int32))
    texts = [] if text is None else [text.encode(errors="replace").decode()]
    return pa.DictionaryArray.from_arrays(rows, pa.array(texts, pa.string()), safe=False)


def _spelled(text: str, role: str) -> str | None:
    if UNREADABLE in text:
        raise InputError(
            Fault(f"the {role} {text!r:.60} is in a code page that is not known", ENCODING_REMEDY)
        )
    return clean(text) or None


def _as_text(column: pa.Array) -> pa.Array:
    """A column of whole numbers with gaps is stored as floats, which Arrow would write as 2.0130801e+13."""
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
    if is_numeric(column):
        try:
            return column.cast(pa.int64()).cast(pa.string())
        except pa.ArrowInvalid:
            pass
    return column.cast(pa.string())


def _addresses(texts: pa.Array, rows: pa.Array, source: Source) -> pa.Array:
    odd = pc.indices_nonzero(pc.invert(pc.match_substring_regex(texts, f"^{_ADDRESS.pattern}$"))).to_pylist()
    if not odd:
        return texts
    addresses, counts = texts.to_pylist(), np.bincount(rows.drop_null().to_numpy(), minlength=len(texts))
    for at in odd:
        written, addresses[at] = addresses[at], _address(addresses[at])
        if addresses[at] is None:
            reason = "an address that was saved as a number and is lost; the callsign is used"
            source.record("unresolved", counts[at], "rows", reason, repr(written))
        elif addresses[at] != written:
            source.record("repaired", counts[at], "rows", "an address saved as a number", repr(written))
    return pa.array(addresses, pa.string())


def _address(text: str) -> str | None:
    if _RUINED.fullmatch(text):
        return None
    if match := _AS_A_NUMBER.fullmatch(text):
        # Up to six digits have lost their leading zeros. More are the address's value, in decimal.
        return match[1].zfill(6) if len(match[1]) <= 6 else f"{int(match[1]):06x}"
    return text.removeprefix("0x")
