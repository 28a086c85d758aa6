"""YAML as people type it. A value stays text unless it is plainly a number, so 20:00, NO and 007 survive."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML, MappingNode, Node, ScalarNode
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from ctop_io.readers.text import clean
from ctop_models.case.checks import Key, dotted
from ctop_models.errors import Fault, InputError, refuse
from ctop_models.limits import CASE_VALUES, NAME, NESTING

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
    text = re.sub(r"(?<=\S)[ \t]*\t|(?<=\n)\s+(?=\n)", _untabbed, _CODE_FENCE.sub("", text))
    CASE_VALUES.check(text.count(",") + text.count("\n"), file)  # before the long parse
    yaml, builder = YAML(typ="base", pure=True), _Builder(file)
    yaml.max_depth, yaml.composer.warn_double_anchors = NESTING.most + 1, False
    try:
        for node in yaml.compose_all(text):
            builder.add_document(node)
    except MarkedYAMLError as error:
        raise InputError(_syntax_fault(error, text, file)) from error
    except (YAMLError, ValueError, AssertionError) as error:
        raise InputError(
            Fault("this is not a text in YAML", "Check that it is the right file.", file)
        ) from error
    return builder.document


def _untabbed(space: re.Match[str]) -> str:
    """YAML allows a tab anywhere but in the indentation, and this parser allows none."""
    return space[0].replace("\t", " ")


def _syntax_fault(error: MarkedYAMLError, text: str, file: str) -> Fault:
    mark = (
        error.context_mark if re.search("flow|quoted|simple key", error.context or "") else error.problem_mark
    )
    number = mark.line if mark else 0
    line = "".join(text.split("\n")[number : number + 1])
    if "depth" in str(error.problem):
        return NESTING.faults(math.inf, file, number + 1)[0]
    if "alias" in str(error.problem):
        remedy = "Put text that starts with * in quotes."
    elif re.match(r" *\t", line):
        remedy = "Indent with spaces, not tabs."
    elif "\\" in line:
        remedy = "Write a file's name with forward slashes, or in single quotes."
    elif "{date" in line:
        remedy = "Put a name that holds {date} in quotes."
    else:
        remedy = "Check the indentation, the brackets, the quotes and the space after each colon."
    return Fault(f"{line.strip()!r:.80} is not valid YAML: {error.problem}", remedy, file, number + 1)


def _scalar(node: ScalarNode) -> Any:
    text = clean(node.value)
    if node.style:
        return text
    if text in ("", "~", "null", "Null", "NULL"):
        return None
    for kind in (int, float) if _NUMBER.fullmatch(text) else ():
        with suppress(ValueError):
            if str(kind(text)) == text:
                return kind(text)
    return re.sub("^[\u201c\u201e\u2018](.*)[\u201c\u201d\u2019]$", r"\1", text)  # a word processor's quotes


@dataclass
class _Builder:
    """Builds values from the parser's nodes, and counts them, since a few aliases can unpack to any size."""

    file: str
    document: Document = field(default_factory=Document)
    count: int = 0

    def add_document(self, node: Node) -> None:
        if (values := self._value(node, (), ())) is not None:
            if self.document.values is not None:
                raise self._error(node, "a second document starts here", "Keep one, or drop the `---`.")
            self.document.values = values

    def _error(self, node: Node, what: str, remedy: str) -> InputError:
        return InputError(Fault(what, remedy, self.file, node.start_mark.line + 1))

    def _value(self, node: Node, key: Key, around: tuple[Node, ...]) -> Any:
        self.count += 1
        NESTING.check(len(around), self.file, node.start_mark.line + 1)
        CASE_VALUES.check(self.count, self.file, node.start_mark.line + 1)
        if node in around:
            raise self._error(node, f"*{node.anchor} refers to nothing above it", "Put text in quotes.")
        if not re.fullmatch(r"tag:yaml.org,2002:[a-z]+", str(node.tag)):
            raise self._error(node, f"the tag {node.tag!r:.80} is not supported", "Put text in quotes.")
        if isinstance(node, ScalarNode):
            return _scalar(node)
        if isinstance(node, MappingNode):
            return self._mapping(node, key, (*around, node))
        return [self._value(item, (*key, n), (*around, node)) for n, item in enumerate(node.value)]

    def _mapping(self, node: MappingNode, key: Key, around: tuple[Node, ...]) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for label, inner in node.value:
            if not isinstance(label, ScalarNode):
                raise self._error(label, "a key must be a name", "Put text with brackets in quotes.")
            name, line = self._value(label, key, around), label.start_mark.line + 1
            name = label.value if name is None else str(name)
            NAME.check(len(name), self.file, line)
            value = self._value(inner, (*key, name), around)
            if name == "<<" and not label.style:
                for source in value if isinstance(value, list) else [value]:
                    if not isinstance(source, dict):
                        raise self._error(label, "`<<` merges only keys with values", "Give it an alias.")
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
