"""Checks of a case's own scenario tree."""

from collections import Counter
from collections.abc import Iterator

from ctop_models.case.case import Case
from ctop_models.case.solving import Branch
from ctop_models.errors import Fault, suggest
from ctop_models.window import DAY, Window


def tree_faults(case: Case) -> list[Fault]:
    """Everything that is wrong with the case's own tree."""
    faults: list[Fault] = []
    for number, branch in enumerate(case.tree or ()):
        earlier = case.tree[number - 1] if case.tree and number else None
        found = [*_time_faults(branch, earlier, case.window), *_group_faults(branch, earlier, case)]
        faults += [Fault(f"tree: the branch at {branch.time:%H:%M} {what}", remedy) for what, remedy in found]
    return faults


def _time_faults(branch: Branch, earlier: Branch | None, window: Window) -> Iterator[tuple[str, str]]:
    seconds = window.after_start(branch.time)
    if seconds - window.seconds > DAY - seconds:
        yield (
            "is before `start`, so it would fall on the next day",
            f"Scenarios can be told apart from {window.label(0)} at the earliest.",
        )
    elif seconds % window.period_seconds:
        period = seconds // window.period_seconds
        yield "is not at the start of a period", f"Use {window.label(period)} or {window.label(period + 1)}."
    if earlier and seconds <= window.after_start(earlier.time):
        yield f"does not come after the one at {earlier.time:%H:%M}", "List each time once, in order."


def _group_faults(branch: Branch, earlier: Branch | None, case: Case) -> Iterator[tuple[str, str]]:
    named = Counter(name for group in branch.groups for name in group)
    for name, times in named.items():
        if name not in case.scenarios:
            yield f"names {name!r}, which is no scenario", suggest(name, case.scenarios)
        elif times > 1:
            yield f"names {name!r} {times} times", "Put each scenario in one group."
    for name in case.scenarios:
        if name not in named:
            yield f"leaves out {name!r}", "Put each scenario in one group."
    if not all(branch.groups):
        yield "has an empty group", "Remove it."
    for group in branch.groups if earlier else ():
        if earlier and sum(not set(group).isdisjoint(before) for before in earlier.groups) > 1:
            yield (
                f"joins {', '.join(map(repr, group))}, which were told apart at {earlier.time:%H:%M}",
                "A group may only split further.",
            )
