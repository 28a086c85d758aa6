"""Names, numbers and flags in the columns of a typed table."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection

from ctop_io.readers.sheet import CellError, Sheet
from ctop_io.readers.text import clean, folded
from ctop_models.errors import suggest

BLANKS = frozenset(("", "-", "--", "\u2013", "\u2014", "na", "n/a", "nan", "nat", "none", "null", "<na>"))

_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([., '\u2019])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
# As people type them, and as Excel writes them in its commonest languages.
_TRUE = (
    "true",
    "t",
    "yes",
    "y",
    "1",
    "1.0",
    "1,0",
    "x",
    "wahr",
    "vrai",
    "verdadero",
    "verdadeiro",
    "vero",
    "waar",
)
_FALSE = ("false", "f", "no", "n", "0", "0.0", "0,0", "falsch", "faux", "falso", "onwaar")


def name_reader(names: Collection[str], kind: str) -> Callable[[str], str]:
    """Reads one of the case's names. Letter case counts only where nothing else tells two apart."""
    exact = {clean(name): name for name in names}
    counts = Counter(map(folded, names))
    loose = {folded(name): name for name in names if counts[folded(name)] == 1}

    def read(text: str) -> str:
        if not text:
            raise CellError("is empty", "Give the name in every row.")
        if (
            name := exact.get(text)
            or exact.get(f"'{text}")
            or exact.get(text.removeprefix("'"))
            or loose.get(folded(text))
        ):
            return name
        raise CellError(f"is not {kind} of the case", suggest(text[:200], names))

    return read


def number_reader(sheet: Sheet, column: str) -> Callable[[str], float]:
    """The column's other numbers say what 1,234 means, or else the file's separator does."""
    texts = [
        text for text in set(sheet[column]) if _NUMBER.fullmatch(text) and not _EITHER_WAY.fullmatch(text)
    ]
    shown = [mark for mark in ".," if any(mark in text for text in texts)]

    def is_decimal(mark: str, text: str) -> bool:
        if len(shown) == 1:
            return mark == shown[0]
        if mark == sheet.decimal_mark and not text.endswith(",000"):
            return True
        choices = f"{text.replace(mark, '')} or {float(text.replace(mark, '.')):g}"
        raise CellError(
            f"could be {choices}", "Write it without a thousands separator, or with fewer decimals."
        )

    def read(text: str) -> float:
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
        either_way = _EITHER_WAY.fullmatch(text)
        if (grouped := _GROUPED.fullmatch(text)) and not (either_way and is_decimal(either_way[1], text)):
            text = text.replace(grouped[1], "")
        if not _NUMBER.fullmatch(text) or not math.isfinite(number := float(text.replace(",", "."))):
            raise CellError("is not a number" if text else "is empty", "Give a number, in digits alone.")
        return number

    return read


def read_flag(text: str) -> bool | None:
    word = folded(text)
    if word in BLANKS:
        return None
    if word not in _TRUE and word not in _FALSE:
        raise CellError("is neither true nor false", "Write true or false.")
    return word in _TRUE
