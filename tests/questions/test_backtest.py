"""One day under the five policies, on a synthetic history."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ctop_models.problem.demand import demand_from
from ctop_models.revision.backtest import POLICIES, Day, case_for_backtest
from ctop_models.scenarios.history import truth
from data_lake.store.encoding import decode, encode_all
from data_lake.tables.scenarios import CAPACITY_HISTORY, history_from_frame
from data_lake.tables.tos import TOS
from tasks.stages.backtest import BACKTEST, summary_frames
from tasks.stages.stage import Context
from tests.generators import START, datetime_at, option, small_case, tos_table
from tests.reference.allocation import read_flights
from tests.reference.cost import assigned_cost

HOUR = 3600


def history_of(today):
    """Twenty days of spells of 8 or 14 flights an hour, and then `today` from 10:00."""
    before = np.repeat(np.random.default_rng(0).choice([8, 14], 160), 3)
    rates = [*before, *today, *[14] * 30]
    time = pd.date_range(START - pd.Timedelta(hours=2 + len(before)), periods=len(rates), freq="h")
    rows = {"pca": "A", "time": time, "known_at": time, "hourly_rate": rates, "estimate": False}
    return CAPACITY_HISTORY.conform(pd.DataFrame(rows))


def flights():
    random, options = np.random.default_rng(1), []
    for number, time in enumerate(np.sort(random.integers(0, 4 * HOUR, 52)).tolist()):
        departure = time - int(random.choice([30, 50, 100, 200])) * 60
        options.append(option(f"F{number}", {"A": time}, departure=departure))
        if number % 5 == 0:
            options.append(option(f"F{number}", {}, 2, 25, departure=departure))
    return TOS.conform(tos_table(*options))


def day_case(**keys):
    history = {"capacity_history": {"files": "history.csv"}, "capacity": None, "scenarios": {}}
    return small_case(
        **history | {"end": "16:00", "issued_at": "10:00", "search": {"evaluations": 600}} | keys
    )


def backtested(today, **keys):
    frames = BACKTEST.compute(
        Context(day_case(**keys), {"tos": flights(), "capacity_history": history_of(today)})
    )
    return {file.table: decode([file.data]) for file in encode_all(frames)}


STORM = [14, 14, 14, 8, 8, 10]


@pytest.fixture(scope="module")
def storm():
    return backtested(STORM)


@pytest.mark.parametrize("plan_ahead", [None, False])
def test_another_future_changes_no_earlier_decision(plan_ahead):
    days = [
        backtested([*STORM[:4], *later], revising={"plan_ahead": plan_ahead}) for later in ([8, 10], [60, 1])
    ]
    one, other = (
        day["backtest_decisions"].query("policy != 'hindsight'").astype({"rate": float}) for day in days
    )
    early, later = one["at"] < datetime_at(2 * HOUR), one["at"] >= datetime_at(2 * HOUR)
    assert set(one["policy"][early]) == {"static", "current", "revised"}
    assert one[early].equals(other[early])
    for policy in ("current", "revised"):
        assert not one[later & one["policy"].eq(policy)].equals(other[later & other["policy"].eq(policy)])
    for policy in ("static", "current", "revised"):
        told = [
            day["backtest_assignments"].query(f"policy == {policy!r}").set_index("flight") for day in days
        ]
        departure = flights().groupby("flight")["departure"].first()[told[0].index]
        left = departure + pd.to_timedelta(told[0]["delay_seconds"], unit="s") < datetime_at(2 * HOUR)
        assert left.any()
        assert told[0][left].equals(told[1][left])


@pytest.mark.parametrize("policy", ["current", "revised"])
def test_no_flight_is_changed_after_it_has_left_or_sent_into_the_past(policy):
    case = case_for_backtest(day_case(revising={"every_minutes": 25}))
    day = Day(case, demand_from(case, flights()), history_from_frame(history_of(STORM)))
    decisions, changes = POLICIES[policy](day), 0
    assert [decision.at for decision in decisions] == list(range(-2 * HOUR, 4 * HOUR - 899, 1500))
    for before, after in pairwise(decisions):
        old, new = before.allocation, after.allocation
        left = day.demand.departure + old.delay < after.at
        differs = (old.option != new.option) | (old.delay != new.delay)
        assert not differs[left].any()
        assert ((day.demand.departure + new.delay)[~left] >= after.at).all()
        changes += differs.sum()
    assert changes


def test_each_total_follows_from_the_stored_assignments(storm):
    case = day_case(scenarios={"truth": 1})
    capacity = truth(history_from_frame(history_of(STORM)), case)
    assert capacity[0, 0, :12].tolist() == [3, 4, 3, 4, *[2] * 8]
    reference = read_flights(case, flights())
    results = storm["backtest_results"].set_index("policy")
    assert results.index.tolist() == list(POLICIES)
    for policy, rows in storm["backtest_assignments"].groupby("policy"):
        told = {row.flight: (row.option, row.delay_seconds) for row in rows.itertuples()}
        assert set(told) == {flight.id for flight in reference if flight.controlled}
        expected = assigned_cost(case, capacity, reference, told)
        assert results.loc[policy, list(expected)].tolist() == pytest.approx(list(expected.values()))
        assert results["ground_minutes"][policy] == pytest.approx(rows["delay_seconds"].sum() / 60)
    assert results["total"]["hindsight"] < results["total"]["revised"] < results["total"]["static"]
    assert results["revisions"][["none", "static", "current"]].tolist() == [0, 0, 2]


def test_the_rule_of_thumb_holds_the_latest_capacity_to_the_end(storm):
    rows = storm["backtest_decisions"].query("policy == 'current'")
    by_hour = rows.groupby(["at", rows["time"].dt.floor("h")])["rate"].sum().groupby("at")
    assert by_hour.min().tolist() == by_hour.max().tolist() == STORM
    assert by_hour.size().tolist() == [4, 4, 4, 3, 2, 1]


def test_the_timeline_adds_up_to_the_results(storm):
    results, timeline = storm["backtest_results"].set_index("policy"), storm["backtest_timeline"]
    for policy, rows in timeline.query("kind == 'pca'").groupby("policy"):
        assert rows["queue"].sum() * 15 == pytest.approx(results["air_minutes"][policy])
        assert rows["demand"].sum() - rows["flow"].sum() == results["rerouted"][policy]
    rates = timeline.query("kind == 'fca' and policy == 'current' and period < 16")["rate"]
    assert rates.to_numpy(int).reshape(4, 4).sum(axis=1).tolist() == STORM[2:]


def test_a_price_on_changes_keeps_flights_as_they_were_told():
    days = [backtested(STORM, revising={"change_minutes": price}) for price in (0, 700)]
    free, dear = (day["backtest_results"].set_index("policy").loc["revised"] for day in days)
    assert dear["changes"] == 0 < free["changes"]
    assert free["total"] < dear["total"]


def test_misses_have_a_total_of_their_own(storm):
    assert storm["backtest_results"]["total_with_misses"].isna().all()
    results = backtested(STORM, uncertainty={"miss_minutes": 10})["backtest_results"]
    assert results["total"].equals(storm["backtest_results"]["total"])
    hindsight = results.set_index("policy").loc["hindsight"]
    assert hindsight["total_with_misses"] > hindsight["total"]


def test_the_summary_pairs_by_day_and_leaves_out_failed_days():
    totals = {"current": [10, 50, 30, None], "revised": [9, 44, 29, None]}
    results = (
        pd.DataFrame(totals)
        .rename_axis("date")
        .melt(var_name="policy", value_name="total", ignore_index=False)
    )
    [_, revised] = summary_frames(results.reset_index())["backtest_summary"].to_dict("records")
    interval = stats.ttest_rel(totals["revised"][:3], totals["current"][:3]).confidence_interval()
    assert (revised["days"], revised["difference"]) == (3, pytest.approx(-8 / 3))
    assert (revised["low"], revised["high"]) == pytest.approx(tuple(interval))


def test_a_day_with_no_controlled_flight_costs_nothing_within_a_budget_in_seconds():
    results = backtested(STORM, exempt={"departing_before": "15:59"}, search={"seconds": 0.01})[
        "backtest_results"
    ]
    assert results[["flights", "total"]].to_numpy().tolist() == [[0, 0]] * len(POLICIES)
