"""What all settings share."""

from datetime import time
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict


class Settings(BaseModel):
    """Frozen, and refusing unknown keys. Each field's description goes into the manual."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


Clock = time
Names = Annotated[tuple[str, ...], BeforeValidator(_as_list)]
