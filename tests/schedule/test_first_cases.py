"""The bundled case of LaGuardia, and the cases that `ctop init` makes from a schedule."""

from pathlib import Path

import numpy as np
import pytest

from ctop_io.bundled import CASES
from ctop_io.history import read_history
from ctop_io.inputs import load_case
from ctop_io.new_case import write_new_case
from ctop_io.readers.steps import read_capacity
from ctop_io.schedule import read_schedule, schedule_frames
from ctop_models.allocation.cost import cost_of
from ctop_models.errors import InputError
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.problem.problem import problem_from
from ctop_models.scenarios.scenarios import scenarios_at
from data_lake.tables.scenarios import history_from_frame
from tests.schedule.cases import PLAIN, frames_of, written

LGA = CASES / "lga-2025-07"


def air_cost(case, capacity, tos):
    """With no programme."""
    return cost_of(problem_from(case, capacity, tos), Plan(np.full((1, 1), OPEN))).air


def test_laguardia_is_small_and_has_stormy_and_calm_days():
    assert sum(path.stat().st_size for path in LGA.iterdir()) < 1_000_000
    case, _ = load_case("lga-2025-07")
    schedule, history = read_schedule(case, LGA), history_from_frame(read_history(case, LGA))
    costs = {}
    for day in (8, 22, case.date.day):
        of_day = case.model_copy(update={"date": case.date.replace(day=day)})
        made, tos = scenarios_at(history, of_day), schedule_frames(of_day, schedule, LGA)["tos"]
        assert tos["time"].between(of_day.window.start, of_day.window.end).sum() > 150
        costs[day] = air_cost(of_day.model_copy(update={"scenarios": made.by_name}), made.capacity, tos)
    assert costs[case.date.day] > costs[22]


def test_actual_times_give_a_case_with_an_estimated_history():
    [file] = write_new_case([str(LGA / "on-time.csv.gz")], Path("study"))
    case, _ = load_case(file)
    assert (case.date.day, case.pcas["LGA"].airport, case.synthetic) == (31, "LGA", False)
    assert len(scenarios_at(history_from_frame(read_history(case, file.parent)), case).names) > 1
    assert "ESTIMATES" in file.read_text()
    too_early, _ = write_new_case([str(LGA / "on-time.csv.gz")], Path("early"), {"date": "2025-07-02"})
    assert load_case(too_early)[0].capacity == "capacity.csv"


def test_a_plain_schedule_gives_a_congested_case_at_its_busiest_airport():
    rows = [f"A{n},BOS,EWR,2024-03-05T18:{n:02}Z,2024-03-05T19:{n:02}Z" for n in range(30, 60)]
    written("days/2024-03-05.csv", PLAIN, *rows, "B,EWR,BOS,2024-03-05T10:00Z,2024-03-05T11:00Z")
    written("days/2024-03-06.csv", PLAIN, "C,BOS,EWR,2024-03-06T10:00Z,2024-03-06T11:00Z")
    file, capacity = write_new_case(["days/{date}.csv"], Path("study"), {"schedule.taxi_in_minutes": 0})
    case, _ = load_case(file)
    assert (str(case.date), str(case.start), list(case.pcas)) == ("2024-03-05", "19:30:00", ["EWR"])
    assert case.schedule.files == ("../days/{date}.csv",)
    assert air_cost(case, read_capacity(capacity, case), frames_of(case, file.parent)["tos"]) > 0
    with pytest.raises(InputError, match="no flight lands at EWR on 2024-03-09"):
        write_new_case(["days"], Path("other"), {"date": "2024-03-09"})
