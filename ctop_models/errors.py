"""The failures that a user sees as a message, never as a traceback."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

# What one screen holds. An error keeps all its faults, however few of them it prints.
SHOWN_FAULTS, SHOWN_CHARACTERS = 20, 2400


class CtopError(Exception):
    """A failure that is not the input's fault, such as a solver's time-out. The command exits with 1."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input: where it is, what it is (with the value), and what to do."""

    what: str
    remedy: str = ""
    file: str = ""
    row: int | None = None

    def __str__(self) -> str:
        unit = "line" if self.file.lower().endswith((".yaml", ".yml", "json")) else "row"
        place = ", ".join(part for part in (self.file, f"{unit} {self.row}" if self.row else "") if part)
        text = f"{place}: {_shortened(self.what, 600)}" if place else _shortened(self.what, 600)
        return f"{text.rstrip('.')}. {_shortened(self.remedy, 600)}".rstrip()


class InputError(CtopError):
    """Every fault found in the input. The command exits with 2, and nothing is retried."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return str(self.faults[0])
        # Each file's first faults go before any file's later ones, so that one bad table hides no other.
        seen, turns = Counter[str](), []
        for fault in self.faults:
            seen[fault.file] += 1
            turns.append(seen[fault.file])
        lines: dict[int, str] = {}
        for at in sorted(range(len(turns)), key=turns.__getitem__)[:SHOWN_FAULTS]:
            if sum(map(len, lines.values())) < SHOWN_CHARACTERS:
                lines[at] = f"- {self.faults[at]}"
        more = [f"- and {hidden:,} more"] if (hidden := len(self.faults) - len(lines)) else []
        return "\n".join([f"{len(self.faults)} problems:", *(lines[at] for at in sorted(lines)), *more])


class MissingFileError(InputError):
    """The only faults are files that are not there. They may be late, so the daily study retries."""


def refuse(faults: Iterable[Fault]) -> None:
    """Raise one error for all the faults, if there are any."""
    if found := tuple(faults):
        raise InputError(*found)


def suggest(name: str, known: Iterable[str]) -> str:
    """A remedy for a name that is not known: the nearest one, or else the choices."""
    by_lower_case = {choice.lower(): choice for choice in known}
    if nearest := get_close_matches(name.lower(), by_lower_case, n=1):
        return f"Did you mean {_shortened(by_lower_case[nearest[0]], 200)!r}?"
    choices = [_shortened(choice, 40) for choice in by_lower_case.values()]
    return f"Use one of: {', '.join(choices[:20])}{', ...' if len(choices) > 20 else ''}."


def _shortened(text: str, most: int) -> str:
    line = " ".join(text.splitlines())
    return line if len(line) <= most else f"{line[: most - 3]}..."
