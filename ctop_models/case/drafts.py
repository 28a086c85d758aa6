"""From plain values to a case: every fault in words, and a draft on which the checks can go on."""

import copy
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ctop_models.case.base import Settings
from ctop_models.case.case import Case
from ctop_models.case.checks import Draft, Key, dotted
from ctop_models.errors import Fault, suggest

_STAND_INS: dict[str | int, Any] = {
    "date": "2000-01-01",
    "start": "00:00",
    "end": "00:00",
    "period_minutes": 60,
    "costs": {"ground": 1, "air": 1},
    "scenarios": {"?": 1},
    "pcas": {"?": {}},
    "fcas": {"?": {"at": "?"}},
    "capacity": "?",
}
_NAMED_STAND_INS: dict[str | int, Any] = {"scenarios": 0, "pcas": {}, "fcas": {}}
_EXPECTED = {
    "dict_type": "keys with values, as `key: value`",
    "model_type": "keys with values, as `key: value`",
    "tuple_type": "a list, as [a, b]",
    "string_type": "one name or text",
    "float_parsing": "a number, with a point as its decimal mark",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "bool_parsing": "true or false",
}


def draft_from(values: dict[str, Any], stored: bool = False) -> tuple[Draft, list[tuple[Key, Fault]]]:
    """Where no key is at fault, the draft's case is the user's."""
    try:
        return Draft(Case.model_validate(values, context={"stored": stored})), []
    except ValidationError as error:
        errors = error.errors(include_url=False)
    findings: dict[Key, Fault] = {}
    meant: set[Key] = set()
    for one in sorted(errors, key=lambda one: one["type"] != "value_error"):
        key = _key_of(one, values)
        if one["type"] == "extra_forbidden":
            near = get_close_matches(str(key[-1]).lower(), _fields_beside(key), n=1)
            meant |= {(*key[:-1], name) for name in near if name not in _value_at(values, key[:-1])}
        # A list whose every item is at fault is also reported as too short.
        if one["type"] != "too_short" or not one["input"] or len(errors) == 1:
            findings.setdefault(key, _in_words(one, key))
    draft = _mended(copy.deepcopy(values), errors)
    # A key that is missing because it is misspelt is one fault, not two.
    faults = [(key, fault) for key, fault in findings.items() if key not in meant]
    return Draft(draft.case, draft.doubtful | meant), faults


def _mended(values: dict, errors: list[ErrorDetails]) -> Draft:
    doubtful: set[Key] = set()
    while True:
        for key in sorted({_removable(error["loc"], values) for error in errors}, key=len, reverse=True):
            doubtful.add(key)
            parent = _value_at(values, key[:-1])
            if len(key) == 1 and key[0] in _STAND_INS:
                parent[key[0]] = _STAND_INS[key[0]]
            elif len(key) == 2 and key[0] in _NAMED_STAND_INS and isinstance(key[1], str):
                parent[key[1]] = _NAMED_STAND_INS[key[0]]
            else:
                parent.pop(key[-1], None)
        try:
            return Draft(Case.model_validate(values), frozenset(doubtful))
        except ValidationError as error:
            errors = error.errors(include_url=False)


def _removable(location: Key, values: Any) -> Key:
    """The innermost key on the way to a fault. A list goes as a whole."""
    depth = 0
    while depth < len(location) and isinstance(values, dict) and location[depth] in values:
        values, depth = values[location[depth]], depth + 1
    return location[: depth or 1]


def _value_at(values: Any, key: Key) -> Any:
    for part in key:
        values = values[part]
    return values


def _key_of(error: ErrorDetails, values: Any) -> Key:
    """The error's location, without the labels that pydantic gives the members of a union."""
    key: list[str | int] = []
    for part in error["loc"]:
        in_list = isinstance(values, list | tuple) and part in range(len(values))
        if in_list or (isinstance(values, dict) and part in values):
            values = values[part]
            key.append(part)
    last = error["loc"][-1]
    return (*key, last) if error["type"] == "missing" and isinstance(last, str) else tuple(key)


def _fields_beside(key: Key) -> dict[str, str]:
    """The keys that are allowed where this one is, with their descriptions."""
    model: type[Settings] = Case
    parts = iter(key[:-1])
    for part in parts:
        if field := model.model_fields.get(str(part)):
            model = next(_models_in(field.annotation), model)
            if get_origin(field.annotation) is dict:
                next(parts, None)
    return {name: field.description or "" for name, field in model.model_fields.items()}


def _models_in(annotation: Any) -> Iterator[type[Settings]]:
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, Settings):
        yield annotation
    for inner in get_args(annotation):
        yield from _models_in(inner)


def _in_words(error: ErrorDetails, key: Key) -> Fault:
    kind, place, value = error["type"], dotted(key), error["input"]
    if kind == "extra_forbidden" and ":" in str(key[-1]):
        return Fault(f"unknown key {place!r:.200}", "Put a space after the colon.")
    if kind == "extra_forbidden":
        return Fault(f"unknown key {place!r:.200}", suggest(str(key[-1])[:80], _fields_beside(key)))
    if kind == "too_long" or (kind == "missing" and isinstance(error["loc"][-1], int)):
        remedy = "Give a position as [longitude, latitude], with points as decimal marks."
        return Fault(f"{place} is {value!r:.80}", remedy)
    if kind == "missing":
        about = _fields_beside(key).get(str(key[-1]))
        return Fault(f"{place} is missing", f"Add it. {about}" if about else "Add it.")
    if kind == "value_error":
        what, _, remedy = error["msg"].removeprefix("Value error, ").rpartition(". ")
        return Fault(f"{place}: {what}", f"{remedy.rstrip('.')}.") if what else Fault(f"{place}: {remedy}")
    remedy = f"Give {_EXPECTED[kind]}." if kind in _EXPECTED else f"{error['msg'].replace('Input', 'It', 1)}."
    if value is None or value in ("", {}, []):
        return Fault(f"{place} is empty", "Fill it in." if kind.endswith("too_short") else remedy)
    return Fault(f"{place} is {value!r:.80}", remedy)
