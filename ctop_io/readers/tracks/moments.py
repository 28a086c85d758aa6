"""The time of each point."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ctop_io.readers.times import DateOrderError, parse_moments
from ctop_io.readers.tracks.reading import Batch, Source
from ctop_io.readers.tracks.remedies import with_columns, with_setting
from ctop_io.readers.tracks.values import SAMPLE, is_numeric, numbers_in, text_of
from ctop_models.errors import Fault, InputError

Moments = NDArray[np.datetime64]
_CLOCK = re.compile(r"\d{1,2}:\d\d.*|\d{4}(\d\d)?Z?")
_DATE_ALONE = r"^\d{1,4}[./-]\d{1,2}[./-]\d{1,4}$"
_ROUNDED_EPOCH = r"^\d([.,]\d{1,5})?[eE]\+?(09|9|12|15|18)$"
_LOCAL = r"[T ]\d{1,2}(:\d\d){1,2}([.,]\d+)?( ?[AaPp][Mm])?$"
_EPOCH = r"^\d{9,19}(\.\d*)?$"
_PACKED_DATE = re.compile(r"(19|20)\d{10}(\d\d)?")  # 201808010527
_YEARS = np.datetime64("1950", "us"), np.datetime64("2200", "us")


def moments_of(batch: Batch, source: Source) -> Moments:
    """NaT where there is none. OpenSky's time of the position goes before that of the row."""
    column = _with_date(batch)
    moments = _read(column, batch, source)
    if _lacks_offset(column):
        source.record(
            "noted", len(moments), "rows", f"a time with no offset, taken as {source.settings.time_zone}"
        )
    if "position_time" in batch.columns:
        own = _read(batch.columns["position_time"], batch, source)
        moments = np.where(np.isnat(own), moments, own)
    return moments


def _with_date(batch: Batch) -> pa.Array:
    column = batch.columns["timestamp"]
    if "date" not in batch.columns or pa.types.is_timestamp(column.type):
        return column
    clocks = text_of(column)
    if not any(_CLOCK.fullmatch(clock) for clock in clocks.drop_null()[:20].to_pylist()):
        return column
    dates = pc.replace_substring_regex(text_of(batch.columns["date"]), r"[ T]00:00(:00[.0]*)?Z?$", "")
    return pc.binary_join_element_wise(dates, clocks, " ")


def _read(column: pa.Array, batch: Batch, source: Source) -> Moments:
    zone = source.settings.time_zone
    if pa.types.is_timestamp(column.type) and (column.type.tz or zone == "UTC"):
        moments = column.cast(pa.timestamp("us"), safe=False).to_numpy(False)
    else:
        moments = _parsed(_prepared(column, batch), source)
    return np.where((moments > _YEARS[0]) & (moments < _YEARS[1]), moments, np.datetime64("NaT", "us"))


def _prepared(column: pa.Array, batch: Batch) -> pa.Array:
    """Numbers where the text is epochs, and text where the numbers are dates."""
    if pa.types.is_timestamp(column.type):
        return column
    first = text_of(column.drop_null()[:SAMPLE]).drop_null()
    is_packed = len(first) and _PACKED_DATE.fullmatch(first[0].as_py())
    _refuse_elapsed(first, batch)
    if is_numeric(column) and not is_packed:
        return column.cast(pa.float64(), safe=False)
    _refuse_coarse(first, batch)
    are_epochs = not is_packed and pc.all(pc.match_substring_regex(first, _EPOCH)).as_py()
    return pa.array(numbers_in(column)) if are_epochs else text_of(column)


def _refuse_elapsed(first: pa.Array, batch: Batch) -> None:
    """Seconds since midnight or since take-off would pass for Excel's days, which have fractions."""
    numbers = numbers_in(first)
    if len(numbers) > 1 and (numbers < 1e8).all() and ((numbers % 1 == 0).all() or np.ptp(numbers) > 400):
        what = f"the times, such as {first[0].as_py()!r}, are neither dates nor seconds since 1970"
        remedy = f"Name a column with the date and the time, with {with_columns(timestamp='NAME')}."
        raise InputError(Fault(what, remedy, row=int(batch.rows[0])))


def _lacks_offset(column: pa.Array) -> bool:
    if pa.types.is_timestamp(column.type):
        return column.type.tz is None
    return not is_numeric(column) and bool(
        pc.any(pc.match_substring_regex(text_of(column[:SAMPLE]), _LOCAL)).as_py()
    )


def _refuse_coarse(first: pa.Array, batch: Batch) -> None:
    for pattern, what, remedy in (
        (_ROUNDED_EPOCH, "were rounded by a spreadsheet", "Use the file as it was before it was saved."),
        (
            _DATE_ALONE,
            "are dates alone",
            f"Name the time of day's column with {with_columns(timestamp='NAME')}.",
        ),
    ):
        if len(first) > 1 and pc.all(pc.match_substring_regex(first, pattern)).as_py():
            what = f"the times, such as {first[0].as_py()!r}, {what}"
            raise InputError(Fault(what, remedy, row=int(batch.rows[0])))


def _parsed(column: pa.Array, source: Source) -> Moments:
    settings = source.settings
    try:
        moments = parse_moments(
            pd.Series(column.to_pandas()), settings.time_zone, settings.day_first, source.case.date
        )
    except DateOrderError as error:
        remedy = f"Say which (true or false) with {with_setting('day_first', 'true')}."
        raise InputError(Fault(str(error), remedy)) from error
    return moments.to_numpy("datetime64[us]")
