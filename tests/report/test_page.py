"""What the report says of unusual results."""

import html
import re

import numpy as np
import pandas as pd
import pytest

from ctop_models.problem.plan import OPEN, Plan
from ctop_report import answer
from ctop_report.listings.revision import changed_rates
from ctop_report.page import report_html
from ctop_report.rate_sheet import rate_sheet
from ctop_report.tables import Tables
from ctop_report.words import number, percent
from tasks.stages.comparison import COMPARISON
from tasks.stages.follow_up import revision_inputs
from tasks.stages.memory import InMemory
from tasks.stages.models import BOUND, SOLVES
from tasks.stages.network import NETWORK
from tasks.stages.outcome import OUTCOME
from tasks.stages.reforecast import News
from tasks.stages.revision import REPLAY, REVISION
from tasks.stages.search import STARTS
from tests.generators import moment
from tests.report.sources import HOSTILE, crowded, evaluated, pacific, studied

METERED = [[4, 4, 5, 11, 10], [OPEN] * 5]


def sections(page):
    return re.findall(r'<section id="(\w+)"', page)


def words(page):
    return html.unescape(re.sub(r"\s+", " ", re.sub(r"<[^>]*>", " ", page)))


def test_a_study_has_every_section_and_no_repeated_id(study_html):
    expected = "answer cost confidence map demand equity flights network search models data"
    assert sections(study_html) == expected.split()
    assert "Synthetic data" in study_html
    ids = re.findall(r'<[^<>]* id="([^"]+)"', study_html)
    assert len(ids) == len(set(ids))


def test_a_case_that_captures_no_flight_shows_only_why():
    page = report_html(studied(pacific(date="2026-01-05", synthetic=False)))
    assert "This case captures no flight" in page
    assert sections(page) == ["answer", "data", "map", "network"]
    assert "ynthetic" not in words(page)


def test_warnings_come_before_the_costs(study):
    bound = study.table("lower_bound").assign(status="time limit")
    page = report_html(pacific().with_frames("bound", {"lower_bound": bound}))
    assert page.index("The lower bound stopped at its time limit") < page.index('<dl class="tiles">')


def test_the_inputs_alone_make_a_report():
    assert sections(report_html(pacific())) == ["answer", "map", "data"]


def test_an_allocated_plan_needs_no_network():
    page = report_html(pacific().with_plan(Plan(np.array(METERED))).after(OUTCOME))
    assert sections(page) == ["answer", "cost", "map", "demand", "equity", "flights", "data"]
    assert "12:00Z 12:15Z 12:30Z 12:45Z 13:00Z FCA 4 4 5 11 10" in words(page)


def test_a_cheaper_start_on_the_forecast_is_pointed_out(study):
    starts, total = study.table("starts"), study.table("costs")["total"][0]
    said = [
        answer.dearer_on_forecast(Tables(study.with_frames("starts", {"starts": starts.assign(total=cost)})))
        for cost in (total - 2, total, total + 2)
    ]
    assert "costs 2.0 less than this plan" in said[0]
    assert said[1:] == [None, None]


def test_every_fca_may_be_open():
    page = report_html(evaluated(pacific(), [[OPEN]] * 2))
    assert "Leave every FCA open. The expected cost is 164.5, the same as with no programme." in page
    assert '<table class="rates">' not in page


def test_a_comparison_opens_with_its_models():
    solves = [SOLVES[model, rule] for model in ("pca", "esom") for rule in ("perfect", "static")]
    source = pacific().after(NETWORK, *solves, BOUND, STARTS, COMPARISON)
    page = report_html(source)
    assert sections(page)[:2] == ["answer", "models"]
    named = re.findall(r"(?:esom|pca), \w+", page)[:4]
    assert named == ["esom, static", "esom, perfect", "pca, static", "pca, perfect"]
    for row in source.table("solution_costs").query("scenario == 'SCENARIO'").itertuples():
        assert f"{row.model}, {row.information} {row.ground:.1f} / {row.air:.1f} / {row.total:.1f}" in words(
            page
        )
    for row in source.table("measures").itertuples():
        assert f"{row.measure} {row.model}, {row.information} {row.value:.2f}" in words(page)


def test_a_revision_is_set_against_the_plan_in_force(study):
    news = News(settings={"scenarios": {HOSTILE["other scenario"]: 1}})
    case, frames = revision_inputs(study, "10:45", news)
    source = InMemory(case, {}).with_frames("inputs", frames).after(NETWORK, REVISION, OUTCOME)
    page, revision = report_html(source), source.table("revision").iloc[0]
    assert sections(page)[:2] == ["answer", "revision"]
    assert f"against {revision['in_force_total']:.1f} if the plan in force stays" in page
    assert f"Of the {revision['on_ground']} on the ground, {revision['changed']} change" in page
    assert "The revision is issued at 10:45Z." in page
    assert "cancelled at 10:45Z" in page
    costs = source.table("costs").assign(total=[2.0, 0.5])
    said = answer.dearer_on_forecast(Tables(source.with_frames(OUTCOME.name, {"costs": costs})))
    assert "cancelling the programme costs 1.5 less" in said


def test_a_replay_gives_the_expected_gain(study):
    source = study.after(REPLAY)
    rows = source.table("replay")
    expected = f"is {rows['total'] @ rows['probability']:.1f}, against {study.table('costs')['total'][0]:.1f}"
    assert expected in report_html(source)


def test_neighbouring_changes_of_rate_share_a_row(study):
    periods = [0, 1, 3, 0]
    changes = pd.DataFrame({"fca": list("AAAB"), "period": periods, "before": [4, 4, 4, None], "after": 6})
    changes["time"] = [moment(900 * period) for period in periods]
    assert changed_rates(Tables(study.with_frames("more", {"revision_rates": changes}))).rows == [
        ["A", "12:00Z", "2", "4", "6"],
        ["A", "12:45Z", "1", "4", "6"],
        ["B", "12:00Z", "1", "open", "6"],
    ]


def test_the_time_by_which_to_issue():
    source = evaluated(pacific(), METERED)
    first = source.table("assignments").query("rerouted or delay_seconds > 0")["departure"].min()
    assert f"{first:%H:%M:%S}" == "10:31:20"
    assert answer.issue_time(Tables(source)).startswith(
        "Issue the plan by 10:31Z, 1 h 29 min before the start"
    )
    issued = evaluated(pacific(issued_at="10:45"), METERED)
    assert answer.issue_time(Tables(issued)).startswith("The plan is issued at 10:45Z.")


@pytest.mark.parametrize(
    "gain, phrases",
    [
        ((3, 1, 5), ["saves 3.0", "1.0 to 5.0", "The gain is larger than chance"]),
        ((1, -1, 3), ["saves 1.0", "-1.0 to 3.0", "Chance could explain"]),
        ((-3, -5, -1), ["loses 3.0", "1.0 to 5.0", "The loss is larger than chance"]),
        ((0, 0, 0), ["costs the same"]),
    ],
)
def test_a_gain_is_only_claimed_where_its_interval_allows(study, gain, phrases):
    summary = study.table("search_summary").assign(gain=gain[0], gain_low=gain[1], gain_high=gain[2])
    said = answer.confidence(Tables(study.with_frames("search", {"search_summary": summary})))
    assert [phrase for phrase in phrases if phrase not in said] == []


def test_rates_are_marked():
    fcas = {"FCA": {"at": "PCA", "start": "12:15"}, "OTHER_FCA": {"at": "OTHER_PCA"}}
    sheet = rate_sheet(Tables(evaluated(pacific(fcas=fcas), [[5, 3, 3, 11, 10], [OPEN] * 5])))
    assert sheet.open_fcas == ["OTHER_FCA"]
    assert sheet.rows["FCA"] == [
        (5, 2, ["changes", "inactive"]),
        (3, 3, ["changes"]),
        (3, 3, []),
        (11, 0, ["changes", "above"]),
        (10, 0, ["changes", "inactive"]),
    ]


def test_a_long_window_shows_only_the_periods_with_a_change():
    sheet = rate_sheet(Tables(crowded(400, 2, 2, 24)))
    assert [[sheet.times[period] for period in block] for block in sheet.blocks] == [["12:00Z", "00:00Z +1d"]]


def test_rounding_does_not_mislead():
    assert [number(value) for value in (1234.56, 0.0042, -1e-9)] == ["1,234.6", "0.0042", "0.0"]
    assert [percent(share) for share in (0.996, 0.004, 0.42, 1)] == ["99.6%", "0.4%", "42%", "100%"]
