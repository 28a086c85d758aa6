"""A back-test's report, artifact and terminal view, from synthetic tables."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ctop_report import backtest
from ctop_report.contents import figure
from ctop_report.markdown import topic_markdown
from ctop_report.page import report_html
from ctop_report.tables import Tables
from ctop_report.terminal.views import show_backtest
from data_lake.store.encoding import encode_all
from tests.generators import datetime_at, small_case
from tests.report.sources import HOSTILE, in_lake

REASON = "too little | history <b>x</b>"


def date(number):
    return dt.date(2025, 1, 1) + dt.timedelta(days=number)


def summary_of(results):
    rows = []
    for measure in (
        "total",
        "ground_minutes",
        "air_minutes",
        "reroute_minutes",
        "revisions",
        "changed_flights",
    ):
        wide = results.pivot(index="date", columns="policy", values=measure)
        for policy in wide:
            paired = wide[policy] - wide["current"]
            half, mean = stats.t.ppf(0.975, len(wide) - 1) * paired.sem(), paired.mean()
            rows.append((policy, measure, len(wide), wide[policy].mean(), mean, mean - half, mean + half))
    return pd.DataFrame(rows, columns=["policy", "measure", "days", "mean", "difference", "low", "high"])


def backtest_of(folder, losses, failed=0):
    """Revising costs the rule of thumb's 100, plus the day's loss. A day's queue is its number."""
    results, timeline, periods = [], [], np.arange(48)
    for day, loss in enumerate(losses):
        for policy, total in zip(backtest.POLICIES, (200, 150, 100, 100 + loss, 80), strict=True):
            keys = {"date": date(day), "policy": policy}
            parts = {"total": total, "reroute": 0, "ground": total - 20, "air": 20, "revisions": 2}
            minutes = {"ground_minutes": 15 * (total - 20), "air_minutes": 150, "reroute_minutes": 0}
            results.append(keys | parts | minutes | {"changed_flights": 7})
            for kind, rate in (("pca", None), ("fca", None if policy == "none" else 5)):
                figures = {"capacity": 9, "rate": rate, "demand": 11, "flow": 8, "queue": day}
                timeline.append(keys | figures | {"kind": kind, "resource": HOSTILE[kind]})
    failures = [
        {"date": date(-1 - day), "policy": p, "error": REASON}
        for day in range(failed)
        for p in backtest.POLICIES
    ]
    frames = {"backtest_results": pd.DataFrame(results + failures)}
    if losses:
        times = pd.DataFrame({"period": periods, "time": [datetime_at(900 * period) for period in periods]})
        frames["backtest_timeline"] = pd.DataFrame(timeline).merge(times, "cross")
        frames["backtest_summary"] = summary_of(pd.DataFrame(results))
    return in_lake(folder, small_case(), encode_all(frames))


@pytest.mark.parametrize(
    "losses, said",
    [
        (
            [-9, -10, -11],
            "beats the rule of thumb, by more than chance would explain. Over 3 days, it costs 10% less",
        ),
        ([-30, 10, 5], "not shown to beat the rule of thumb: chance could explain its gain"),
        ([-30], "not shown to beat the rule of thumb: one day is too few"),
        ([30, -10, -5], "Revising does not beat the rule of thumb. Over 3 days, it costs 5.0% more"),
        ([0, 0], "Revising does not beat the rule of thumb. Over 2 days, it costs 100.0 a day against 100.0"),
        ([9, 10, 11], "Revising does not beat the rule of thumb. It does worse"),
    ],
)
def test_a_win_is_only_claimed_where_the_interval_allows(tmp_path, losses, said):
    assert said in " ".join(backtest.verdict(Tables(backtest_of(tmp_path, losses))).texts)


def test_every_view_has_the_intervals_the_worst_day_and_the_failures(tmp_path, capsys):
    source = backtest_of(tmp_path, [-9, 4, -11], failed=2)
    show_backtest(source, {})
    terminal = capsys.readouterr()
    artifact = topic_markdown(source, "backtest").replace("\\", "")
    for shown in (terminal.out + terminal.err, report_html(source), artifact):
        wanted = [
            "-80 (-383 to 223)",
            "2 of 5 days failed",
            "2024-12-31 and 2024-12-30",
            "too little | history",
        ]
        assert [text for text in wanted if text not in shown] == []
        assert shown.partition("The worst days")[2].partition("2025-01-0")[2][0] == "2"
    assert "The worst day, 2025-01-02" in figure(source, "worst_day").get_suptitle()


def test_a_back_test_in_which_every_day_failed_says_why(tmp_path, capsys):
    source = backtest_of(tmp_path, [], failed=2)
    show_backtest(source, {})
    for shown in (capsys.readouterr().out, report_html(source), topic_markdown(source, "backtest")):
        assert "No day finished" in shown and "too little" in shown


def test_any_of_ninety_days_is_drawn_and_the_page_stays_light(tmp_path, opened):
    html = report_html(backtest_of(tmp_path, [-5] * 40 + [8] + [-5] * 49))
    page = opened(html, width=360)
    assert len(html) < 600_000 and page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.input_value("#timeline-day") == str(date(40))
    assert "108.0 under revised and 100.0 under current" in page.inner_text("#timeline-costs")
    page.select_option("#timeline-day", str(date(3)))
    page.select_option("#timeline-right", "none")
    assert "95.0 under revised and 200.0 under none" in page.inner_text("#timeline-costs")
    panels = page.locator("#timeline-panels .panel")
    assert (panels.count(), panels.locator("path.rate").count(), page.locator("b").count()) == (8, 1, 0)
    holding = panels.filter(has_text=f"revised: holding in the air at {HOSTILE['pca']}")
    marks = holding.locator("text").evaluate_all(
        "all => all.map(t => [t.textContent, t.getAttribute('y') - 4])"
    )
    assert holding.locator("path.pca").evaluate("path => path.getBBox().y") == pytest.approx(dict(marks)["3"])
