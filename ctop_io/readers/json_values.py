"""The values of a JSON file, one at a time, so that a long list is never held whole."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from ctop_io.readers.text import check_unpacked, open_text
from ctop_models.errors import Fault, InputError
from ctop_models.limits import JSON_MB, MB, NESTING

_CHUNK = 4 * MB
_BETWEEN = re.compile(r"[\s,\x1a\ufeff]*")
_LONGEST_TOKEN = 64


def json_values(path: Path, encoding: str | None = None) -> Iterator[Any]:
    """Each value at the top of the file (JSON Lines has many); for a list, each of its items."""
    with open_text(path, encoding) as stream:
        scanner, in_list = _Scanner(stream, path), False
        while mark := scanner.next_mark():
            if mark == ("]" if in_list else "["):
                scanner.at, in_list = scanner.at + 1, not in_list
            elif in_list and (records := scanner.records()):
                yield from records
            else:
                yield scanner.value()
    if in_list:
        raise InputError(Fault("its list is never closed, so it is cut short", "Copy or export it again."))


class _Scanner:
    def __init__(self, stream: IO[str], path: Path) -> None:
        self._stream, self._path, self._decode = stream, path, json.JSONDecoder().raw_decode
        self._text, self.at = "", 0
        self._lines_before = self._size = self._tried = 0

    def next_mark(self) -> str:
        """The first character of what comes next, or nothing at the end."""
        while True:
            self.at = _BETWEEN.match(self._text, self.at).end()  # type: ignore[union-attr]
            if self.at < len(self._text) or not self._read_on():
                return self._text[self.at : self.at + 1]

    def records(self) -> list[Any]:
        """All the whole records in hand, which is faster than one by one. Tried once for each read."""
        is_new, self._tried = self._tried != self._size, self._size
        if is_new and (end := self._text.rfind("},", self.at) + 1):
            with suppress(ValueError, RecursionError):  # the last brace was inside a record
                records, self.at = json.loads(f"[{self._text[self.at : end]}]"), end
                return records
        return []

    def value(self) -> Any:
        while True:
            try:
                value, self.at = self._decode(self._text, self.at)
            except json.JSONDecodeError as error:
                row = self._lines_before + error.lineno
                may_go_on = error.pos > len(self._text) - _LONGEST_TOKEN or error.msg.startswith("Unterm")
                if not (may_go_on and self._read_on()):
                    what = f"this is not valid JSON ({error.msg.lower()}, column {error.colno})"
                    raise InputError(Fault(what, "Copy or export it again.", row=row)) from error
            except RecursionError:
                NESTING.check(NESTING.most + 1)
            except ValueError as error:
                raise InputError(Fault("a number has thousands of digits", "Check the file.")) from error
            else:
                return value

    def _read_on(self) -> bool:
        held = len(self._text) - self.at
        JSON_MB.check(held / MB)
        more = self._stream.read(min(max(_CHUNK, 3 * held), JSON_MB.most * MB + 1 - held))
        self._size += len(more)
        check_unpacked(self._size, self._path)
        self._lines_before += self._text.count("\n", 0, self.at)
        self._text, self.at = self._text[self.at :] + more, 0
        return bool(more)
