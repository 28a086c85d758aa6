"""A run's case and forecast with some changes, from the lake alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ctop_io.readers.frames import InMemory
from ctop_io.readers.grids import TableSource
from ctop_io.readers.overrides import apply_overrides
from ctop_io.readers.steps import read_capacity
from ctop_models.case.case import Case
from ctop_models.case.checks import case_faults
from ctop_models.case.drafts import draft_from
from ctop_models.case.revising import Action
from ctop_models.case.solving import Branch
from ctop_models.errors import Fault, InputError, refuse, suggest
from ctop_models.problem.arrays import Ints
from data_lake.store.source import Source
from data_lake.tables.forecast import capacity_from_frame

SEARCH_KEYS = ("search", "uncertainty", "revising")
# Any other key could change who is captured, and so undo what flights have been told.
FORECAST_KEYS = ("scenarios", "tree", "capacity", "costs", "name", *SEARCH_KEYS)


@dataclass(frozen=True)
class Update:
    """What differs from the run."""

    settings: Mapping[str, Any] = field(default_factory=dict)  # by dotted key
    scenarios: Sequence[str] = ()  # those that remain possible; empty for all
    new_flights: TableSource | None = None  # a TOS table
    flight_status: TableSource | None = None
    cancelled: Sequence[str] = ()  # flights
    history: TableSource | None = None  # further rows of the capacity history
    action: Action = "search"

    @property
    def files(self) -> list[Path]:
        tables = self.capacity, self.new_flights, self.flight_status, self.history
        return [Path(table).expanduser() for table in tables if isinstance(table, str | Path)]

    @property
    def capacity(self) -> TableSource | None:
        given = self.settings.get("capacity")
        return given if given is None or isinstance(given, InMemory) else Path(str(given)).expanduser()


def reforecast(source: Source, update: Update) -> tuple[Case, Ints]:
    """The case, and its `capacity[pca, scenario, period]`."""
    old = source.case
    named = {"capacity": "(capacity in memory)"} if isinstance(update.capacity, InMemory) else {}
    case = changed_case(old, {**update.settings, **named}, FORECAST_KEYS)
    if update.capacity is not None:
        capacity = read_capacity(update.capacity, case)
    else:
        remedy = f"Give its capacities with `--capacity FILE`. The run has {', '.join(old.scenarios)}."
        unknown = [name for name in case.scenarios if name not in old.scenarios]
        refuse(Fault(f"The run has no scenario {name!r}", remedy) for name in unknown)
        capacity = capacity_from_frame(old, source.table("capacity"))[:, _places(case, old)]
    narrowed = _narrowed(case, update.scenarios) if update.scenarios else case
    return narrowed, capacity[:, _places(narrowed, case)]


def changed_case(case: Case, settings: Mapping[str, Any], allowed: Sequence[str]) -> Case:
    """Only keys in the `allowed` sections may be set."""
    refuse(
        Fault(f"{key} cannot be changed in a run", f"Set only {', '.join(allowed)}, or run the case anew.")
        for key in settings
        if key.strip().split(".")[0] not in allowed
    )
    if "search.start_plan" in settings:
        raise InputError(
            Fault("search.start_plan cannot be set here", "The search starts from the run's plan.")
        )
    values = case.model_dump(mode="json", exclude_defaults=True)
    if "capacity" in settings:
        values.pop("capacity_history", None)
    refuse(apply_overrides(values, settings)[1])
    draft, findings = draft_from(values, stored=True)
    if "tree" not in settings and draft.case.tree == case.tree:
        draft = replace(draft, case=_with_tree_pruned(draft.case))
    refuse(fault for _, fault in (*findings, *case_faults(draft)))
    return draft.case


def _places(some: Case, among: Case) -> list[int]:
    return [list(among.scenarios).index(name) for name in some.scenarios]


def _narrowed(case: Case, possible: Sequence[str]) -> Case:
    """The others' probability is shared in proportion, or equally if none of these was thought possible."""
    refuse(
        Fault(f"there is no scenario {name!r}", suggest(name, case.scenarios), "--scenario")
        for name in possible
        if name not in case.scenarios
    )
    weights = {name: weight for name, weight in case.scenarios.items() if name in possible}
    total = sum(weights.values())
    scenarios = {name: weight / total if total else 1 / len(weights) for name, weight in weights.items()}
    return _with_tree_pruned(case.model_copy(update={"scenarios": scenarios}))


def _with_tree_pruned(case: Case) -> Case:
    """A tree loses the scenarios that are gone. It says nothing of new ones, so then it goes as a whole."""
    if not case.tree:
        return case
    if not set(case.scenarios) <= {name for group in case.tree[0].groups for name in group}:
        return case.model_copy(update={"tree": None})
    branches = []
    for branch in case.tree:
        groups = [tuple(name for name in group if name in case.scenarios) for group in branch.groups]
        branches.append(Branch(time=branch.time, groups=tuple(filter(None, groups))))
    return case.model_copy(update={"tree": tuple(branches)})
