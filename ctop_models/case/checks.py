"""What can be wrong between the keys of a case, each of which is right by itself."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ctop_models import limits
from ctop_models.case.case import CAPACITY_KEYS, DEMAND_KEYS, Case
from ctop_models.case.rate_limits import search_faults
from ctop_models.case.resources import Fca
from ctop_models.case.rules import Filter, FlightTests
from ctop_models.case.tree_checks import tree_faults
from ctop_models.errors import Fault, suggest
from ctop_models.window import DAY, Window

Key = tuple[str | int, ...]  # the way to a value, such as ("fcas", "F1", "at")
Findings = Iterator[tuple[Key, Fault]]

PROBABILITY_TOLERANCE = 1.5e-6


@dataclass(frozen=True)
class Draft:
    """A case in which stand-ins replace the `doubtful` keys, so that the rest can still be checked."""

    case: Case
    doubtful: frozenset[Key] = frozenset()

    def has(self, *keys: str) -> bool:
        """Whether these keys of the case are the user's own, though something inside them may not be."""
        return not any((key,) in self.doubtful for key in keys)

    def trusts(self, *key: str) -> bool:
        """Whether nothing above, at or inside this key is in doubt."""
        return not any(doubt[: len(key)] == key[: len(doubt)] for doubt in self.doubtful)

    @property
    def has_window(self) -> bool:
        return self.has("start", "end", "period_minutes") and not any(_window_faults(self.case))


def dotted(key: Key) -> str:
    return ".".join(map(str, key))


def case_faults(draft: Draft) -> Findings:
    """Each fault, with the key that it concerns."""
    case = draft.case
    yield from _name_faults(draft)
    yield from _demand_faults(draft)
    yield from _capacity_faults(draft)
    if draft.has("start", "end", "period_minutes"):
        yield from _window_faults(case)
    yield from _test_faults(("exempt",), case.exempt)
    for name, fca in case.fcas.items():
        yield from _fca_faults(name, fca, draft)
    if draft.has_window and draft.has("scenarios") and case.scenarios:
        yield from ((("tree",), fault) for fault in tree_faults(case))
    rates_fit = all((fca.max_rate or 0) <= limits.RATE.most for fca in case.fcas.values())
    if draft.has_window and draft.has("fcas") and draft.trusts("search", "limits") and rates_fit:
        yield from ((("search",), fault) for fault in search_faults(case))


def _at(key: Key, what: str, remedy: str) -> tuple[Key, Fault]:
    return key, Fault(f"{dotted(key)}: {what}", remedy)


def _name_faults(draft: Draft) -> Findings:
    for group in ("scenarios", "pcas", "fcas"):
        for name in getattr(draft.case, group):
            if not name.strip() or re.search(r"[\x00-\x08\x0b-\x1f\ud800-\udfff]", name):
                yield _at((group,), f"{name!r:.80} cannot be a name", "Use printable characters.")
    for name, fca in draft.case.fcas.items():
        if fca.at is None and name in draft.case.pcas and draft.trusts("fcas", name):
            remedy = f"Give it `at: {name}`, or a name of its own."
            yield _at(("fcas", name), "it stands apart from the PCAs, but has the name of one", remedy)


def _demand_faults(draft: Draft) -> Findings:
    case = draft.case
    others = [key for key in DEMAND_KEYS if key != "tos" and getattr(case, key) is not None]
    if draft.has(*DEMAND_KEYS) and (case.tos is None) != bool(others):
        what = f"it has both `tos` and `{others[0]}`" if others else "it has no demand"
        yield ("tos",), Fault(what, "Give a TOS table as `tos`, or else `tracks` or a `schedule`.")
    elif others:
        shapes = "a `line`, `polygon`, `circle`, `airport` or `geojson`"
        for name, shape in case.resources.items():
            group, remedy = ("pcas", f"Give it {shapes}.")
            if isinstance(shape, Fca):
                group, remedy = ("fcas", f"Put it `at` a PCA, or give it {shapes}.")
            if not shape.has_shape and draft.trusts(group, name):
                yield _at((group, name), "it has no shape for the tracks to cross", remedy)


def _capacity_faults(draft: Draft) -> Findings:
    case = draft.case
    given = [key for key in CAPACITY_KEYS if getattr(case, key) is not None]
    either = "Give `scenarios` with their `capacity` table, or else a `capacity_history`."
    if draft.has(*CAPACITY_KEYS) and len(given) != 1:
        what = f"it has both `{given[0]}` and `{given[1]}`" if given else "capacity is missing"
        yield ("capacity",), Fault(what, either)
    if not draft.trusts("scenarios"):
        return
    if not case.scenarios and draft.has(*CAPACITY_KEYS) and given in ([], ["capacity"]):
        yield ("scenarios",), Fault("scenarios is missing", either)
    elif case.scenarios and abs((total := sum(case.scenarios.values())) - 1) > PROBABILITY_TOLERANCE:
        remedy = "Change them so that they do. A third may be written as 1/3."
        yield _at(("scenarios",), f"the probabilities sum to {total:.8g}, not to 1", remedy)


def _window_faults(case: Case) -> Findings:
    window = case.window
    seconds = window.after_start(case.end) or DAY
    if case.start.second or case.end.second:
        yield _at(("start",), f"the window {case.start} to {case.end} is not in whole minutes", "Round it.")
    elif seconds % window.period_seconds:
        span = f"{case.start:%H:%M} to {case.end:%H:%M}"
        what = f"{span} is not a whole number of {case.period_minutes}-minute periods"
        yield _at(("end",), what, f"End at {window.label(window.periods + 1)}, or change period_minutes.")
    for fault in limits.PERIODS.faults(window.periods):
        yield ("period_minutes",), replace(fault, what=f"period_minutes: {fault.what}")


def _fca_faults(name: str, fca: Fca, draft: Draft) -> Findings:
    case, key = draft.case, ("fcas", name)
    if draft.has("pcas"):
        on_paths = dict.fromkeys(pca for path in fca.filter.path or () for pca in path)
        named = [(("at",), fca.at), *((("filter", "path"), pca) for pca in on_paths)]
        for inner, pca in named:
            if pca is not None and pca not in case.pcas:
                yield _at((*key, *inner), f"{pca!r} is not a PCA", suggest(pca, case.pcas))
    if fca.max_rate is not None and fca.max_rate > limits.RATE.most:
        what = f"{fca.max_rate} is above the limit of {limits.RATE.most:,} {limits.RATE.unit}"
        yield _at((*key, "max_rate"), what, "Lower it.")
    if fca.filter.airborne is not None and case.issued_at is None and draft.has("issued_at"):
        yield _at((*key, "filter", "airborne"), "it needs the time of issue", "Add `issued_at` to the case.")
    yield from _test_faults((*key, "filter"), fca.filter)
    if draft.has_window:
        yield from _active_window_faults(key, fca, case.window)
        yield from _departure_faults((*key, "filter"), fca.filter, case.window)


def _test_faults(key: Key, tests: FlightTests) -> Findings:
    for column, allowed in tests:
        if allowed == () and isinstance(tests, Filter):
            yield _at((*key, column), "it allows no value, so no flight would pass", "List some, or drop it.")
        elif column in ("departure", "resource", "time"):
            remedy = "Use `departing_before`, `departing_after`, `path`, or the FCA's own `start` and `end`."
            yield _at((*key, column), "a filter cannot test this column", remedy)
        elif column in ("origin", "destination", "airline") and allowed:
            for run_together in (
                value for value in allowed if re.fullmatch(r"[A-Z]{2,4}([,; ]+[A-Z]{2,4})+", value)
            ):
                remedy = f"Write a list: [{', '.join(re.findall('[A-Z]+', run_together))}]."
                yield _at((*key, column), f"{run_together!r} would be taken as one name", remedy)


def _departure_faults(key: Key, tests: Filter, window: Window) -> Findings:
    after, before = tests.departing_after, tests.departing_before
    if after is not None and before is not None and window.before_end(after) >= window.before_end(before):
        what = f"no flight departs from {after:%H:%M} on and also before {before:%H:%M}"
        yield _at(key, what, "Each stands for the last such time before `end`. Swap them, or drop one.")


def _active_window_faults(key: Key, fca: Fca, window: Window) -> Findings:
    def seconds(clock: dt.time | None) -> int:
        return 0 if clock is None else window.after_start(clock)

    span = f"{window.label(0)} to {window.end:%H:%M}"
    bounds = {"start": seconds(fca.start), "end": seconds(fca.end) or window.seconds}
    misplaced = [edge for edge, at in bounds.items() if at > window.seconds or at % window.period_seconds]
    for edge in misplaced:
        remedy = f"Use a time from {span}, in steps of {window.period_seconds // 60} minutes."
        yield _at(
            (*key, edge), f"no period of the window starts or ends at {getattr(fca, edge):%H:%M}", remedy
        )
    if not misplaced and bounds["start"] >= bounds["end"]:
        yield _at(key, "it is active in no period", f"Put its start before its end, within {span}.")
