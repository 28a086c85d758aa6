"""What all settings share."""

import datetime as dt
from types import NoneType
from typing import Annotated, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo, model_validator

from ctop_models.clock import read_clock, read_date
from ctop_models.window import DAY


class Settings(BaseModel):
    """Frozen, and refusing unknown keys. Each field's description goes into the manual."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _blank_is_unset(cls, given: object) -> object:
        """A key with nothing after it takes its default."""
        if not isinstance(given, dict):
            return {} if given is None else given
        never_none = [
            k for k, field in cls.model_fields.items() if NoneType not in get_args(field.annotation)
        ]
        return {key: value for key, value in given.items() if value is not None or key not in never_none}


def _as_names(value: object) -> object:
    names = value if isinstance(value, list | tuple) else [value]
    return [str(name).lower() if isinstance(name, bool) else name for name in names]


def _as_clock(value: object) -> dt.time:
    seconds, offset = read_clock(str(value)) or (None, None)
    if seconds is None:
        raise ValueError(f"{value!r:.80} is not a clock time. Write it as 20:00")
    if offset or seconds % 1:
        raise ValueError(f"{str(value)!r} is not in whole seconds of UTC. Write it as 20:00, in UTC")
    hours, rest = divmod(int(seconds) % DAY, 3600)
    return dt.time(hours, *divmod(rest, 60))


def as_date(value: object) -> dt.date:
    """A date in any spelling that can mean only one day."""
    text = str(value).removesuffix("+00:00").removesuffix(" 00:00:00").removesuffix("T00:00:00")
    readings = sorted({date for date in read_date(text) if date and 1900 < date.year < 2200})
    if not readings:
        raise ValueError(f"{text!r:.80} is not a date. Write it as year-month-day, such as 2026-01-31")
    if len(readings) > 1:
        choices = " or ".join(map(str, readings))
        raise ValueError(f"in {text!r}, either the day or the month could come first. Write {choices}")
    return readings[0]


Clock = Annotated[dt.time, BeforeValidator(_as_clock)]
Date = Annotated[dt.date, BeforeValidator(as_date)]
Names = Annotated[tuple[str, ...], BeforeValidator(_as_names)]


def is_stored(info: ValidationInfo) -> bool:
    """A run's case must still open once an airport code or a time zone has been retired."""
    return bool(info.context and info.context.get("stored"))
