"""A plan: a rate for every FCA and period."""

from dataclasses import dataclass

import numpy as np

from ctop_models.problem.arrays import Flags, Ints

OPEN = -1
THIS_PLAN, NO_PROGRAMME, OWN_PLAN = "this plan", "no programme", "own plan"  # names in tables
SIMPLE = "simple: "  # begins the name of a simple plan


def is_simple(name: str) -> bool:
    """No programme is the simple plan that meters no FCA."""
    return name == NO_PROGRAMME or name.startswith(SIMPLE)


@dataclass(frozen=True, eq=False)
class Plan:
    """`rates[fca, period]`, with FCAs in the case's order. The last column holds for ever, and is not 0.

    An open FCA has `OPEN` throughout.
    """

    rates: Ints

    @property
    def open(self) -> Flags:
        return self.rates[:, 0] == OPEN

    def opened(self, fcas: Flags) -> "Plan":
        return Plan(np.where(np.asarray(fcas)[:, None], OPEN, self.rates))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and np.array_equal(self._until_steady, other._until_steady)

    def __hash__(self) -> int:
        return hash(self._until_steady.tobytes())

    @property
    def _until_steady(self) -> Ints:
        """Columns that repeat the last change say nothing, since it holds for ever."""
        changes = np.flatnonzero(np.diff(self.rates).any(axis=0))
        return self.rates[:, : changes.max(initial=-1) + 2].astype(np.int64)
