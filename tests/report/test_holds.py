"""The peak number holding and the longest hold, against a queue that is served flight by flight."""

from collections import deque

import numpy as np
import pytest

from ctop_models.holds import holds_at
from ctop_models.problem.plan import OPEN
from ctop_report.answer import worst_holding
from ctop_report.tables import Tables
from ctop_report.warnings import warnings_of
from tests.generators import option, small_case, tos_table
from tests.report.sources import evaluated, source_of, with_costs


def served_in_turn(arrivals, fixed, capacity):
    """The controlled flights holding in each period, and each one's wait."""
    queue, fixed_queue, holding, waits = deque(), 0, [], []
    for period, (count, more_fixed, slots) in enumerate(zip(arrivals, fixed, capacity, strict=True)):
        queue.extend([period] * count)
        first = min(slots, fixed_queue + more_fixed)
        fixed_queue += more_fixed - first
        waits += [period - queue.popleft() for _ in range(min(slots - first, len(queue)))]
        holding.append(len(queue))
    assert not queue
    return np.array(holding), np.array(waits)


@pytest.mark.parametrize("seed", range(60))
def test_holds_are_those_of_a_plain_queue(seed):
    random = np.random.default_rng(seed)
    arrivals, fixed = (np.pad(random.integers(0, most, 12), (0, 60)) for most in (9, 4))
    capacity, limit = np.append(random.integers(0, 9, 14), [3] * 58), seed % 4
    holding, waits = served_in_turn(arrivals, fixed, capacity)
    stored = np.flatnonzero(holding).max(initial=0) + 1  # as the table ends
    found = holds_at(holding[:stored], fixed[:stored], capacity[:stored], limit)
    assert found == (waits.max(), (waits > limit).sum())


def ten_at_once(scenarios):
    """They meet two slots a period in the first scenario, and ten in the second."""
    case = small_case(pcas={"A": {}}, scenarios=scenarios)
    tos = tos_table(*(option(f"N{number}", {"A": 900 + number}) for number in range(10)))
    return evaluated(source_of(case, np.array([[[2], [10]]]), tos), [[OPEN]])


def test_the_worst_scenario_is_told_and_long_holds_are_warned_of():
    source = ten_at_once({"storm": 0.25, "fine": 0.75})
    assert worst_holding(Tables(source)).startswith(
        "In the worst scenario, storm (25% likely), holding peaks at 8 controlled flights at A at 12:15Z, "
        "and the longest hold there is 1 h."
    )
    (warning,) = warnings_of(source)
    assert "the chance is 25% that some hold for over 30 minutes" in warning and "4 flights in all" in warning
    assert "2 flights in all" in warnings_of(with_costs(source, divert_minutes=59))[0]
    assert warnings_of(with_costs(source, divert_minutes=60)) == []


def test_a_scenario_that_cannot_come_true_is_not_the_worst():
    source = ten_at_once({"storm": 0, "fine": 1})
    assert worst_holding(Tables(source)).startswith("No controlled flight holds") and not warnings_of(source)
