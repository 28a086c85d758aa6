"""Changes to a case from outside its file, by dotted keys such as `costs.air`."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
from pydantic import BaseModel

from ctop_models.case.base import british
from ctop_models.case.checks import Key, dotted
from ctop_models.errors import Fault, InputError, suggest
from ctop_models.limits import NESTING

_NAMED = {("pcas",): "PCA", ("fcas",): "FCA"}
# Setting a key drops the case's own values for those that it takes the place of.
_REPLACES = {
    "tos": ("tracks", "schedule"),
    "tracks": ("tos",),
    "schedule": ("tos",),
    "capacity": ("capacity_history",),
    "capacity_history": ("capacity", "scenarios", "tree"),
}
_FILES_ALONE = [("tracks",), ("schedule",), ("capacity_history",)]
_OTHER_BUDGET = {"search.seconds": "search.evaluations", "search.evaluations": "search.seconds"}


def apply_overrides(values: dict[str, Any], overrides: Mapping[str, Any]) -> tuple[list[Key], list[Fault]]:
    """Changes `values`. Gives the keys that were set, and the faults of those that could not be."""
    keys, faults = [], []
    for name, value in overrides.items():
        for replaced in _REPLACES.get(name.removesuffix(".files"), ()) if value is not None else ():
            if not any(given.partition(".")[0] == replaced for given in overrides):
                values.pop(replaced, None)
        if value is not None and (other := _OTHER_BUDGET.get(name)) and other not in overrides:
            _drop_budget(values, other)
        try:
            NESTING.check(name.count("."))
            keys.append(_set(values, (), name.strip(), plain(value)))
        except InputError as error:
            faults += [
                Fault(f"cannot set {name!r:.80}: {fault.what}", fault.remedy) for fault in error.faults
            ]
    return keys, faults


def _drop_budget(values: dict[str, Any], key: str) -> None:
    """The case's own budget would otherwise cut the new one short."""
    if isinstance(values.get("search"), dict):
        values["search"].pop(key.removeprefix("search."), None)


def plain(value: Any) -> Any:
    """What a notebook may pass, as a case file would hold it."""
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, Mapping):
        return {str(key): plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [plain(inner) for inner in value]
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return str(value) if isinstance(value, PurePath) else value


def _set(parent: Any, key: Key, rest: str, value: Any) -> Key:
    part, rest = _next_part(parent, key, rest)
    if not rest:
        parent[part] = value
        return (*key, part)
    if isinstance(parent, dict) and parent.get(part) is None:
        if key in _NAMED and part not in parent:
            raise InputError(Fault(f"there is no {_NAMED[key]} {part!r}", suggest(part, parent)))
        parent[part] = {}
    if (*key, part) in _FILES_ALONE and not isinstance(parent[part], dict):
        parent[part] = {"files": parent[part]}
    return _set(parent[part], (*key, part), rest, value)


def _next_part(parent: Any, key: Key, rest: str) -> tuple[Any, str]:
    first, _, after = rest.partition(".")
    if isinstance(parent, list):
        if first not in map(str, range(len(parent))):
            raise InputError(
                Fault(f"{dotted(key)} is a list of {len(parent)}", "Pick one by number, from 0.")
            )
        return int(first), after
    if not isinstance(parent, dict):
        raise InputError(Fault(f"{dotted(key)} is one value, with no keys inside", f"Set {dotted(key)}."))
    # A name may itself hold dots.
    name = max((name for name in parent if f"{rest}.".startswith(f"{name}.")), key=len, default=first)
    if not name:
        raise InputError(Fault("a part of the key is empty", "Write it as costs.air."))
    twin = next((own for own in parent if british(own) == british(name)), name)  # `center` for `centre`
    return name if name in parent or key in _NAMED else twin, rest[len(name) + 1 :]
