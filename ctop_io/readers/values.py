"""YAML as people type it. A value stays text unless it is plainly a number, so 20:00, NO and 007 survive."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import yaml

from ctop_io.readers.text import clean
from ctop_models.case.checks import Key, dotted
from ctop_models.errors import Fault, InputError, refuse
from ctop_models.limits import CASE_VALUES, NAME, NESTING

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_CODE_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)
_NUMBER = re.compile(r"[-+]?(0|[1-9][0-9]{0,17}|(?=\.[0-9]))(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?")


@dataclass
class Document:
    values: Any = None
    lines: dict[Key, int] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)  # those after which reading can go on

    def line_of(self, key: Key) -> int | None:
        """The line of this key, or of the nearest one above it."""
        return next((self.lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self.lines), None)


def parse_value(text: str) -> Any:
    """A flag's value: a number, true or false, a [list], {keys: values}, nothing, or else text."""
    text = clean(text)
    if _NUMBER.fullmatch(text):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if text.startswith(("[", "{", '"', "'")) and not text.startswith("{date"):
        document = parse_yaml(text, f"the value {text!r:.80}")
        refuse(document.faults)
        return document.values
    return None if text in ("", "null", "~") else text


def parse_yaml(text: str, file: str) -> Document:
    text = re.sub("\r\n?", "\n", text).replace("\xa0", " ").rstrip("\x00\x1a")
    text = _CODE_FENCE.sub("", text)
    try:
        return _Builder(yaml.parse(text, _LOADER), file).build()
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_fault(error, text, file)) from error
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(
            Fault("this is not a text in YAML", "Check that it is the right file.", file)
        ) from error


def _syntax_fault(error: yaml.MarkedYAMLError, text: str, file: str) -> Fault:
    mark = (
        error.context_mark if re.search("flow|quoted|simple key", error.context or "") else error.problem_mark
    )
    number = mark.line if mark else 0
    line = "".join(text.split("\n")[number : number + 1])
    if "nesting depth" in str(error.problem):  # the parser looks ahead, and has a higher limit of its own
        return NESTING.faults(math.inf, file, number + 1)[0]
    if re.match(r" *\t", line):
        remedy = "Indent with spaces, not tabs."
    elif "\\" in line:
        remedy = "Write a file's name with forward slashes, or in single quotes."
    elif "{date" in line:
        remedy = "Put a name that holds {date} in quotes."
    else:
        remedy = "Check the indentation, the brackets, the quotes and the space after each colon."
    return Fault(f"{line.strip()!r:.80} is not valid YAML: {error.problem}", remedy, file, number + 1)


def _scalar(event: yaml.ScalarEvent) -> Any:
    text = clean(event.value)
    if event.style or event.tag == "tag:yaml.org,2002:str":
        return text
    if text in ("", "~", "null", "Null", "NULL"):
        return None
    for kind in (int, float) if _NUMBER.fullmatch(text) else ():
        with suppress(ValueError):
            if str(kind(text)) == text:
                return kind(text)
    return re.sub("^[\u201c\u201e\u2018](.*)[\u201c\u201d\u2019]$", r"\1", text)  # a word processor's quotes


class _Builder:
    """Builds values from the parser's events, so that a bomb is refused before it is unpacked."""

    def __init__(self, events: Iterator[Any], file: str) -> None:
        self.events, self.file = events, file
        self.document = Document()
        self.anchors: dict[str, list[Any]] = {}  # the events of each
        self.seen: list[Any] = []

    def build(self) -> Document:
        for event in self.events:
            if (
                isinstance(event, yaml.NodeEvent)
                and (values := self._value(event, self.events, ())) is not None
            ):
                if self.document.values is not None:
                    raise self._error(event, "a second document starts here", "Keep one, or drop the `---`.")
                self.document.values = values
        return self.document

    def _error(self, event: Any, what: str, remedy: str) -> InputError:
        return InputError(Fault(what, remedy, self.file, event.start_mark.line + 1))

    def _value(self, event: Any, events: Iterator[Any], key: Key) -> Any:
        line, first = event.start_mark.line + 1, len(self.seen)
        NESTING.check(len(key), self.file, line)
        CASE_VALUES.check(first, self.file, line)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(event, f"*{event.anchor} refers to nothing above it", "Put text in quotes.")
            replay = iter(self.anchors[str(event.anchor)])
            return self._value(next(replay), replay, key)
        if event.tag and not re.fullmatch(r"!|tag:yaml.org,2002:[a-z]+", event.tag):
            raise self._error(event, f"the tag {event.tag!r:.80} is not supported", "Put text in quotes.")
        self.seen.append(event)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, events, (*key, n)) for n, item in enumerate(self._until_end(events))]
        else:
            value = self._mapping(events, key)
        if event.anchor:
            self.anchors[event.anchor] = self.seen[first:]
        return value

    def _until_end(self, events: Iterator[Any]) -> Iterator[Any]:
        while not isinstance(event := next(events), yaml.CollectionEndEvent):
            yield event
        self.seen.append(event)

    def _mapping(self, events: Iterator[Any], key: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self._until_end(events):
            name, line = self._value(event, events, key), event.start_mark.line + 1
            if isinstance(name, dict | list):
                raise self._error(event, "a key must be a name", "Put text with brackets in quotes.")
            name = getattr(event, "value", "") if name is None else str(name)
            NAME.check(len(name), self.file, line)
            value = self._value(next(events), events, (*key, name))
            if name == "<<" and not getattr(event, "style", None):
                for source in value if isinstance(value, list) else [value]:
                    if not isinstance(source, dict):
                        raise self._error(event, "`<<` merges only keys with values", "Give it an alias.")
                    merged = source | merged
            elif value is None and name.isdigit() and isinstance(next(reversed(own.values()), None), int):
                what = f"{dotted((*key, next(reversed(own))))} has a comma in its number, before {name}"
                self.document.faults.append(Fault(what, "Write numbers as 2.5 and 10000.", self.file, line))
            elif name in own:
                first = self.document.lines[*key, name]
                what = f"the key {dotted((*key, name))!r} is repeated from line {first}"
                self.document.faults.append(Fault(what, "Keep one.", self.file, line))
            else:
                own[name], self.document.lines[*key, name] = value, line
        return merged | own
