"""The failures that a user sees as a message, never as a traceback."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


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
        text = f"{place}: {self.what}" if place else self.what
        return f"{text.rstrip('.')}. {self.remedy}".rstrip()


class InputError(CtopError):
    """Every fault found in the input. The command exits with 2, and nothing is retried."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return str(self.faults[0])
        return "\n".join([f"{len(self.faults)} problems:", *(f"- {fault}" for fault in self.faults)])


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
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    choices = list(by_lower_case.values())
    return f"Use one of: {', '.join(choices[:20])}{', ...' if len(choices) > 20 else ''}."
