"""What a manager tells a revision: new flights, cancellations, departures, capacities, and what to do."""

import pandas as pd
import pytest

from ctop_io.scenarios import scenario_frames
from ctop_models.errors import InputError
from tests.generators import datetime_at, option, tos_table
from tests.questions.runs import delays, plan_of, revised, run_with, storm
from tests.questions.test_backtest import STORM, day_case, flights, history_of

TOLD = [0, 450, 900, 1350, 1800, 1800, 1800, 1800]  # F0 to F7, which are due to leave at -600, -150, 300...


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return storm(tmp_path_factory.mktemp("lake"))


def kept(old, at="12:06", **update):
    return revised(old, at, action="keep", **update)


def status(**columns):
    return pd.DataFrame(columns)


def test_keeping_the_rates_changes_nothing_and_cancelling_releases_everyone(old):
    assert list(delays(kept(old)).values()) == TOLD
    cancelled = revised(old, "12:06", action="cancel")
    assert list(delays(cancelled).values()) == [0, 450, 60, 0, 0, 0, 0, 0]
    assert cancelled.table("revision")["action"][0] == "cancelled"


def test_an_open_fca_starts_metering_when_the_storm_stays(old):
    cancelled = revised(old, "12:01", action="cancel")
    again = revised(cancelled, "12:02", scenarios=["stays"])
    assert again.table("revision")[["action", "started"]].iloc[0].tolist() == ["revised", "FA"]
    assert again.table("revision")["gain_on_in_force"][0] > 0
    assert list(delays(again).values())[:2] == [0, 210]


@pytest.mark.parametrize(
    "update", [{"cancelled": ["F2"]}, {"flight_status": status(flight=["f2"], cancelled=["Y"])}]
)
def test_a_freed_slot_goes_to_the_waiting_flights_in_order(old, update):
    new = kept(old, **update)
    assert delays(new) == {"F0": 0, "F1": 450, "F3": 450, "F4": 900, "F5": 1350, "F6": 1350, "F7": 1350}
    assert new.table("revision")[["cancelled_flights", "changed", "earlier"]].iloc[0].tolist() == [1, 5, 5]


def test_a_new_flight_takes_its_place_in_the_order(old):
    new = kept(old, new_flights=tos_table(option("NEW", {"A": 2400}, departure=1800)))
    assert delays(new) == delays(old) | {"NEW": 2100, "F6": 2250, "F7": 2250}
    assert new.table("revision")["new_flights"][0] == 1


def test_a_flight_that_left_late_keeps_that_delay_and_uses_up_a_later_slot(old):
    # F1 was to leave at 12:05 for the slot at 12:15. It left at 12:12, so it takes F2's slot at 12:30.
    new = kept(old, "12:13", flight_status=status(flight=["F1"], departure=["12:12"]))
    assert list(delays(new).values())[:4] == [0, 870, 1800, 2250]
    assert delays(kept(new, "12:14")) == delays(new)


def test_a_flight_that_is_not_ready_gives_its_slot_to_the_next(old):
    new = kept(old, flight_status=status(flight=["F2"], departure=["12:35"]))
    assert list(delays(new).values())[:5] == [0, 450, 1800, 450, 1800]


def test_a_flight_that_left_before_its_schedule_has_no_delay(old):
    new = kept(old, flight_status=status(flight=["F3"], departure=["12:04"]))
    assert delays(new)["F3"] == 0
    assert new.table("tos").query("flight == 'F3'")["time"].tolist() == [datetime_at(840)]


@pytest.mark.parametrize(
    ("update", "message"),
    [
        ({"cancelled": ["F22"]}, "Did you mean 'F2'"),
        ({"cancelled": [f"F{n}" for n in range(8)]}, "every flight is cancelled"),
        ({"new_flights": tos_table(option("F1", {"A": 900}))}, "already has the flight 'F1'"),
        ({"flight_status": status(flight=["X"], departure=["12:00"])}, "row 2: flight 'X'"),
        (
            {"flight_status": status(flight=["F1", "F1"], departure=["12:00", "12:01"])},
            "row 3: 'F1' has another",
        ),
        ({"flight_status": status(flight=["F1"], departure=["2026-01-02 12:00"])}, "over 12 hours"),
        (
            {"flight_status": status(flight=["F1"], departure=[""], state=["Cancelled"])},
            "'state' would be ignored",
        ),
        ({"history": pd.DataFrame()}, "has no capacity history"),
        ({"action": "stop"}, "is no action"),
    ],
)
def test_bad_updates_are_refused(old, update, message):
    with pytest.raises(InputError, match=message):
        revised(old, "12:06", **update)


def test_scenarios_are_made_anew_from_what_the_history_knows_by_then(tmp_path):
    case, history = (
        day_case(search={"evaluations": 300, "samples": 0, "unseen_samples": 2}),
        history_of(STORM),
    )
    made = scenario_frames(case, history)
    case = case.model_copy(
        update={"scenarios": made["scenarios"].set_index("scenario")["probability"].to_dict()}
    )
    capacity = made["capacity"]["capacity"].to_numpy().reshape(1, len(case.scenarios), -1)
    old = run_with(tmp_path, case, capacity, flights(), plan_of([4] * 17), capacity_history=history)

    def at_13(run):
        return set(run.table("capacity").query("period == 5")["capacity"])

    assert len(at_13(old)) > 1
    new = revised(old, "13:00")
    assert at_13(new) == {2}
    assert new.table("scenarios")["made_at"].unique().tolist() == [datetime_at(3600)]
    assert new.table("revision")["gain_on_in_force"][0] > 0
    newer = pd.DataFrame({"pca": ["A"], "time": [datetime_at(3600)], "hourly_rate": [4]})
    ahead = revised(new, "13:05", {"revising.plan_ahead": True}, history=newer)
    assert at_13(ahead) == {1}
    assert ahead.table("replay_nodes")["time"].dt.strftime("%H:%M").unique().tolist() == ["14:05", "15:05"]
    assert list(revised(old, "13:00", scenarios=["S1"]).case.scenarios) == ["S1"]
