"""Scenarios from synthetic histories whose right answers are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ctop_planner as ctop
from benchmarks import scenarios as benchmark
from benchmarks.synthetic_history import PCAS, synthetic_history
from ctop_io.history import read_history
from ctop_io.scenarios import scenario_frames
from ctop_models.errors import InputError
from ctop_models.scenarios.history import latest_known, truth
from ctop_models.scenarios.scenarios import scenarios_at
from data_lake.store.encoding import declared_tables
from tests.scenarios.histories import ISSUE, case_with, hourly, hours, mean_hourly, prepared, wandering
from tests.support import shared

HOUR = pd.Timedelta(hours=1)


def made_from(table, case=None, at=None):
    case = case or case_with()
    return scenarios_at(prepared(case, table), case, at)


def stormy_days(times, seed=0):
    return (np.random.default_rng(seed).random(len(times) // 24) < 0.4).repeat(24)


@pytest.mark.parametrize("minutes", [5, 15, 20, 60, 120])
@pytest.mark.parametrize("start", ["15:00", "15:20"])
def test_the_truth_is_the_running_total_rounded_down(minutes, start):
    table, case = wandering(), case_with(period_minutes=minutes, start=start, end=start)
    table["hourly_rate"] += 1
    by_minute = table.set_index("time")["hourly_rate"].resample("min").ffill()
    total = (by_minute.cumsum() // 60).shift()
    edges = pd.date_range(case.window.start, case.window.end, freq=f"{minutes}min")
    assert (
        truth(prepared(case, table), case)[0, 0, : len(edges) - 1].tolist() == np.diff(total[edges]).tolist()
    )


def test_the_latest_known_rate_is_held_and_never_ends_in_zero():
    table, case = wandering().assign(hourly_rate=38), case_with()
    table.loc[table["time"] > ISSUE + HOUR, "hourly_rate"] = 0
    history = prepared(case, table)
    assert latest_known(history, case)[0, 0, :12].tolist() == [9, 10, 9, 10] * 3
    closed = latest_known(history, case, 3600)[0, 0]
    assert (closed[:6].tolist(), closed[-1]) == ([9, 10, 9, 10, 0, 0], 10)
    assert scenarios_at(history, case, 3600).capacity[:, :, -1].min() > 0


@pytest.mark.parametrize("change", ["other values", "cut off", "finer rows", "late corrections"])
def test_nothing_known_after_the_issue_changes_the_scenarios(change):
    case = case_with(("A", "B"), {"forecasts": ["sky", "wind"]})
    table = pd.concat([wandering(120), wandering(120, 1, "B")], ignore_index=True)
    table["sky"] = np.where(table["hourly_rate"].shift(-2) < 35, "low", "clear")
    table["wind"] = (table["hourly_rate"].shift(-1, fill_value=0) % 7).astype(str)
    table["known_at"] = table["time"]
    past, future = table[table["time"] <= ISSUE], table[table["time"] > ISSUE]
    quarters = hours(-1, "15min").append(hours(0, "15min"))
    others = {
        "other values": [future.assign(hourly_rate=9000, sky="ash", wind="calm")],
        "cut off": [],
        "finer rows": [pd.DataFrame({"pca": "A", "time": quarters[quarters > ISSUE], "hourly_rate": 7.5})],
        "late corrections": [future, past.assign(hourly_rate=1, sky="ash", known_at=ISSUE + HOUR / 60)],
    }
    one, other = (
        scenario_frames(case, read_history(case, Path(), rows))
        for rows in (table, pd.concat([past, *others[change]], ignore_index=True))
    )
    assert len(one["scenarios"]) > 3
    for name in one:
        pd.testing.assert_frame_equal(one[name], other[name], check_exact=True)


def test_a_change_known_at_the_issue_does_change_them():
    table = wandering()
    means = [
        mean_hourly(
            made_from(table.assign(hourly_rate=table["hourly_rate"].mask(table["time"] == ISSUE, now)))
        )
        for now in (20, 44)
    ]
    assert means[0][0] < 26 < 40 < means[1][0]
    assert means[0][0] < means[0][-1] and means[1][0] > means[1][-1]


@pytest.mark.parametrize("at", [0, 2 * 3600, 2 * 3600 + 1000])
def test_what_is_known_is_the_same_in_every_scenario(at):
    case = case_with()
    history = prepared(case, wandering())
    made, known = scenarios_at(history, case, at), (at // 3600 + 1) * 4
    assert (made.capacity[:, :, :known] == truth(history, case)[:, :, :known]).all()
    assert len(np.unique(made.capacity, axis=1)[0]) == len(made.names) > 1
    assert made.probabilities.sum() == pytest.approx(1)


def test_a_case_without_issued_at_is_issued_at_its_start():
    table = wandering()
    assert np.array_equal(
        made_from(table, case_with(issued_at=None)).capacity, made_from(table, at=0).capacity
    )


def test_a_closure_announced_ahead_is_in_every_scenario():
    table = wandering().assign(known_at=lambda rows: rows["time"])
    table.loc[table["time"].between(ISSUE + 4 * HOUR, ISSUE + 5 * HOUR), ["hourly_rate", "known_at"]] = (
        12,
        ISSUE,
    )
    rates = hourly(made_from(table).capacity)[0]
    assert (rates[:, 3:5] == 12).all() and len(set(rates[:, 2])) > 1


def test_a_rate_never_seen_before_is_where_the_scenarios_start():
    table = wandering(14)
    table.loc[table["time"] == ISSUE, "hourly_rate"] = 8
    made = made_from(table)
    assert made.probabilities[hourly(made.capacity)[0, :, 0] == 8].sum() > 0.5


def test_one_storm_hits_both_pcas_at_its_usual_hour_and_with_its_usual_chance():
    times = hours(400)
    storm = stormy_days(times) & (times.hour >= 17) & (times.hour < 20)
    rates = {"A": 40 - 20 * storm, "B": 100 - 60 * storm, "C": 20}
    table = pd.concat(pd.DataFrame({"pca": p, "time": times, "hourly_rate": r}) for p, r in rates.items())
    made = made_from(table.reset_index(drop=True), case_with("ABC"))
    a, b, c = hourly(made.capacity)
    assert ((a == 20) == (b == 40)).all() and (c == 20).all()
    chance = made.probabilities @ (a == 20)
    assert chance == pytest.approx([0, 0, 0.4, 0.4, 0.4, 0], abs=0.12)


def test_the_season_counts():
    times = hours(730)
    storm = stormy_days(times) & (times.hour >= 16) & times.month.isin([6, 7, 8])
    history = prepared(case_with(), pd.DataFrame({"time": times, "hourly_rate": 40 - 20 * storm}))
    summer, winter = (
        mean_hourly(scenarios_at(history, case_with(date=d))) for d in ("2023-07-20", "2024-01-20")
    )
    assert summer[3] < 35 and winter[3] > 39


@pytest.mark.parametrize("values", [("storms", "clear"), (800, 12000)])
@pytest.mark.parametrize("ahead", [False, True])
def test_a_forecast_counts_only_if_the_case_names_it(values, ahead):
    times = hours(200)
    means = {}
    for today in (True, False):
        stormy = np.where(times.date == ISSUE.date(), today, stormy_days(times))
        storm = stormy & (times.hour >= 17)
        table = pd.DataFrame({"time": times, "hourly_rate": 40 - 20 * storm})
        if ahead:  # rows of their own, for each hour, known the day before
            sky = {"time": times, "known_at": times - 24 * HOUR, "sky": np.where(storm, *values)}
            table = pd.concat([table, pd.DataFrame(sky)], ignore_index=True)
        else:
            table["sky"] = np.where(stormy, *values)
        for named in (["sky"], []):
            means[today, bool(named)] = mean_hourly(
                made_from(table, case_with(history={"forecasts": named}))
            )[4]
    assert means[True, True] < 24 and means[False, True] > 38
    assert means[True, False] == means[False, False]


def test_rows_by_the_quarter_or_only_at_changes_give_much_the_same():
    table = wandering()
    quarters = table.set_index("time").resample("15min").ffill().reset_index()
    changes = table[table["hourly_rate"].diff() != 0]
    for rows in (quarters, changes):
        assert mean_hourly(made_from(rows)) == pytest.approx(mean_hourly(made_from(table)), abs=1)


def test_a_long_gap_gives_no_analogues():
    table = wandering()
    made = made_from(table[~table["time"].between("2024-02-01", "2024-03-01")])
    days = pd.to_datetime(made.analogues.times, unit="s")
    assert not ((days > "2024-02-02") & (days < "2024-03-01")).any()


def test_rows_for_a_few_hours_of_each_day_are_enough():
    table = wandering(20)
    assert len(made_from(table[table["time"].dt.hour.between(15, 20)]).names) > 3


def test_a_history_that_ended_days_ago_still_gives_scenarios_but_no_truth():
    table, case = wandering(), case_with()
    frame = read_history(case, Path(), table[table["time"] < "2024-03-27"])
    scenarios = scenario_frames(case, frame)["scenarios"]
    assert len(scenarios) > 3 and scenarios["latest_row"][0] == pd.Timestamp("2024-03-26T23:00Z")
    with pytest.raises(InputError, match="what happened on 2024-03-31 is not known"):
        truth(prepared(case, frame), case)


@pytest.mark.parametrize(
    ("days", "message"), [(2, "3 days are known .* need 7"), (-1, "nothing of 'A' is known")]
)
def test_too_little_history_is_refused(days, message):
    with pytest.raises(InputError, match=f"too little capacity history: {message}"):
        made_from(wandering(days))


def test_a_constant_history_gives_one_scenario():
    case = case_with()
    frames = scenario_frames(case, read_history(case, Path(), wandering(10).assign(hourly_rate=40)))
    assert frames["scenarios"]["probability"].tolist() == [1] and frames["scenarios"]["parts_at"].isna().all()
    assert set(frames["capacity"]["capacity"]) == {10}


def test_the_tables_agree_with_one_another():
    case = case_with(PCAS.keys(), {"forecasts": "outlook", "max_scenarios": 5}, date="2016-09-08")
    made = scenario_frames(case, read_history(case, Path(), synthetic_history(100, seed=1)))
    frames = {name: declared_tables()[name].conform(frame) for name, frame in made.items()}
    scenarios, days = frames["scenarios"].set_index("scenario"), frames["scenario_days"]
    assert 1 < len(scenarios) <= 5
    assert days.groupby("scenario")["weight"].sum().to_dict() == pytest.approx(
        scenarios["probability"].to_dict()
    )
    assert days["time"].max() < scenarios["made_at"].min()
    wide = frames["capacity"].pivot_table("capacity", ["time", "pca"], "scenario")
    for name, parts_at in scenarios["parts_at"].items():
        apart = [wide.index[wide[name] != wide[other]][0][0] for other in wide if other != name]
        assert parts_at == max(apart)


def test_saved_scenarios_serve_as_a_cases_own_and_give_the_same_cost(tmp_path):
    made, saved = ctop.check(case := ctop.load_case("lga-2025-07")), tmp_path / "capacity.csv"
    made.write_table("capacity", saved)
    probabilities = pd.read_csv(made.write_table("scenarios", tmp_path / "scenarios.csv"), index_col=0)
    own = {"capacity_history": None, "scenarios": probabilities["probability"].to_dict()}
    rates = pd.DataFrame({"fca": ["FCA_LGA"], "time": "20:00", "rate": 6})

    def air(case):
        return ctop.evaluate(case, rates=rates).summary["air"]

    assert air(ctop.load_case(case, settings=own | {"capacity": str(saved)})) == pytest.approx(air(case))
    edited = pd.read_csv(saved).assign(capacity=50)
    assert air(ctop.load_case(case, settings=own | {"capacity": edited})) == 0 < air(case)


def test_crps_matches_its_definition():
    random = np.random.default_rng(0)
    values, chances, happened = random.integers(0, 9, (5, 4)), random.dirichlet(np.ones(5)), np.arange(4)
    pairs = np.einsum("i,j,ijh->h", chances, chances, abs(values[:, None] - values))
    assert benchmark.crps(values, chances, happened) == pytest.approx(
        chances @ abs(values - happened) - pairs / 2
    )


def test_scenarios_beat_all_past_days_and_the_present_rate_on_ewr_days():
    shared("cases/ewr-days")
    scores = benchmark.summary(benchmark.scored_days({}, revisions=False))
    ours = scores.loc[benchmark.OURS]
    assert ours["crps"] < scores.loc[["all past days alike", "the present rate holds"], "crps"].min()
    assert ours["in range"] > 0.85
