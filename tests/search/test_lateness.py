"""Errors measured from synthetic schedules whose lateness is known."""

import numpy as np
import pandas as pd
import pytest

from ctop_models.case.case import Case
from ctop_models.search.lateness import fit_lateness
from data_lake.tables.lateness import lateness_frames, with_measured_errors
from data_lake.tables.quality import Quality
from tests.tracks.flying import case_with

CASE = case_with(issued_at="10:00")  # on 15 July


def day(number, minutes=(-10, 10), cancelled=2, origin="KBOS"):
    """A hundred flights, late by evenly spread minutes."""
    departure = pd.date_range(f"2025-07-{number:02} 00:00Z", periods=100, freq="14min")
    late = pd.to_timedelta(np.random.default_rng(number).permutation(np.linspace(*minutes, 100)), unit="min")
    flights = pd.DataFrame({"origin": origin, "destination": "KLGA", "departure": departure})
    flights["arrival"], flights["cancelled"] = departure + pd.Timedelta(hours=1), np.arange(100) < cancelled
    return flights.assign(
        **{
            f"actual_{end}": (flights[end] + late).mask(flights["cancelled"])
            for end in ("departure", "arrival")
        }
    )


CALM = [day(number) for number in (10, 11, 12, 13)]


def measured(*days, case=CASE, tos=None):
    quality = Quality()
    frames = lateness_frames(fit_lateness(case, pd.concat(days, ignore_index=True), tos), quality)
    return with_measured_errors(case, frames).uncertainty, quality.frame()


def test_lateness_and_cancellations_come_from_the_undisturbed_days():
    errors, quality = measured(*CALM, day(8, cancelled=30), day(9, minutes=(0, 120)))
    assert [errors.lateness_minutes[p] for p in (0, 25, 50, 100)] == pytest.approx([-10, -5, 0, 10], abs=0.3)
    assert errors.cancelled_share == pytest.approx(0.02)
    assert quality[["count", "example"]].to_numpy().tolist() == [[4, "2025-07-10 to 2025-07-13"]]


@pytest.mark.parametrize(("issued_at", "first_unknown"), [("10:00", 15), ("03:59", 14), ("19:00", 14)])
def test_what_happens_after_the_plan_is_issued_changes_nothing(issued_at, first_unknown):
    case = case_with(issued_at=issued_at)
    one, other = ([day(n, minutes) for n in range(first_unknown, 18)] for minutes in ((0, 5), (5, 12)))
    assert measured(*CALM, *one, case=case)[0] == measured(*CALM, *other, case=case)[0] == measured(*CALM)[0]
    assert measured(*CALM[:3], day(first_unknown - 1, (0, 5)), case=case)[0] != measured(*CALM[:3])[0]


def test_a_flight_that_is_still_waiting_at_the_issue_counts_alike_whatever_becomes_of_it():
    leaves, never = day(14), day(14)
    leaves.loc[99, "actual_departure"] = pd.Timestamp("2025-07-15 11:00Z")
    never.loc[99, ["actual_departure", "cancelled"]] = pd.NaT, True
    assert measured(*CALM, leaves)[0] == measured(*CALM, never)[0]


@pytest.mark.parametrize(
    "days", [CALM[:2], [day(15)], [one[:20] for one in CALM], [day(9, cancelled=100), day(16)]]
)
def test_too_little_falls_back_and_says_so(days):
    errors, quality = measured(*days)
    assert errors == CASE.uncertainty
    assert "lateness is not measured" in quality["reason"].item()


def test_a_schedule_with_no_actual_times_has_nothing_to_say():
    errors, quality = measured(*(one.assign(actual_departure=pd.NaT, actual_arrival=pd.NaT) for one in CALM))
    assert errors == CASE.uncertainty
    assert quality.empty


def test_actual_arrivals_serve_where_there_are_no_departures():
    errors, _ = measured(
        *(one.assign(actual_departure=one["departure"].where(lambda d: d.isna())) for one in CALM)
    )
    assert errors.lateness_minutes[100] == 10


def test_where_flights_are_always_late_the_better_days_count():
    errors, _ = measured(*(day(number, (0, 30 + number)) for number in range(1, 8)))
    assert errors.lateness_minutes[100] == pytest.approx(34, abs=0.5)


def test_only_flights_like_those_of_the_demand_count():
    tos = pd.DataFrame({"origin": ["BOS", "ORD"], "destination": "LGA", "resource": ["GATE", None]})
    others = [day(number, (0, 14), origin="KORD") for number in (10, 11, 12)]
    assert measured(*CALM, *others, tos=tos)[0] == measured(*CALM)[0]


@pytest.mark.parametrize(
    "own", [{"time_minutes": 5}, {"time_minutes": 0}, {"cancelled_share": 0.1}, {"measured": False}]
)
@pytest.mark.parametrize("briefly", [False, True])
def test_a_cases_own_errors_stand_also_once_it_is_saved(own, briefly):
    def saved(**keys):
        return Case.model_validate(case_with(**keys).model_dump(mode="json", exclude_defaults=briefly))

    assert measured(*CALM, case=saved(uncertainty=own))[0].lateness_minutes is None
    assert measured(*CALM, case=saved(uncertainty={"miss_minutes": 3}))[0].lateness_minutes


def test_a_case_with_measured_errors_can_be_saved():
    errors, _ = measured(*CALM)
    assert type(errors).model_validate_json(errors.model_dump_json()) == errors
