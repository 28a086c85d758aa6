"""What all settings share."""

import datetime as dt
import re
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo, model_validator

from ctop_models.clock import read_clock, read_date
from ctop_models.window import DAY

_BRITISH = {
    "center": "centre",
    "meter": "metre",
    "neighbor": "neighbour",
    "color": "colour",
    "favor": "favour",
    "catalog(?!ue)": "catalogue",
    "program(?!m)": "programme",
    "(?<=ance|rave|mode|labe)l(?=ed|ing)": "ll",
    "(?<=[a-z]{2}[iy])z(?=e|ing|ation)": "s",
}


def british(word: str) -> str:
    """Our spelling of a key or a value, so that `center` and `meters` are taken too."""
    for american, ours in _BRITISH.items():
        word = re.sub(american, ours, word)
    return word


def _choices(annotation: Any) -> list[Any]:
    inner = get_args(annotation)
    return list(inner) if get_origin(annotation) is Literal else [c for one in inner for c in _choices(one)]


class Settings(BaseModel):
    """Frozen, and refusing unknown keys. Each field's description goes into the manual."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _as_meant(cls, given: object) -> object:
        """A key with nothing after it takes its default. Keys and choices may be in American spelling."""
        if not isinstance(given, dict):
            return {} if given is None else given
        meant, fields = {}, cls.model_fields
        for key, value in given.items():
            if key not in fields and (ours := british(str(key))) in fields and ours not in given:
                key = ours
            kind = fields[key].annotation if key in fields else Any | None
            if isinstance(value, str) and (choices := _choices(kind)) and british(value) in choices:
                value = british(value)
            if value is not None or NoneType in get_args(kind):
                meant[key] = value
        return meant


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
