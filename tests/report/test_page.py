"""What the report says of unusual results."""

import html
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ctop_models.case.uncertainty import Uncertainty
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.search.lateness import fit_lateness
from ctop_report import answer
from ctop_report.listings.plan import comparison, unseen_samples
from ctop_report.listings.revision import branches, changed_rates
from ctop_report.page import report_html
from ctop_report.rate_sheet import rate_sheet
from ctop_report.tables import Tables
from ctop_report.words import number, percent
from data_lake.store.lake import Lake
from data_lake.store.runs import open_stored_run
from data_lake.tables.lateness import lateness_frames, with_measured_errors
from data_lake.tables.quality import Quality
from tasks.runner import Study
from tasks.stages.comparison import COMPARISON
from tasks.stages.follow_up import revision_inputs
from tasks.stages.models import BOUND, SOLVES
from tasks.stages.network import NETWORK
from tasks.stages.outcome import OUTCOME
from tasks.stages.reforecast import Update
from tasks.stages.revision import REPLAY, REVISION
from tasks.stages.search import STARTS
from tests.generators import datetime_at
from tests.report.sources import HOSTILE, Altered, crowded, evaluated, pacific, studied, with_costs
from tests.search.test_lateness import CALM, CASE

METERED = [[4, 4, 5, 11, 10], [OPEN] * 5]


def sections(page):
    return re.findall(r'<section id="(\w+)"', page)


def words(page):
    return html.unescape(re.sub(r"\s+", " ", re.sub(r"<[^>]*>", " ", page)))


def test_a_study_has_every_section_and_no_repeated_id(study_html):
    expected = "answer rates scenarios confidence map demand equity flights network search models data"
    assert sections(study_html) == expected.split()
    assert "Synthetic data" in study_html
    ids = re.findall(r'<[^<>]* id="([^"]+)"', study_html)
    assert len(ids) == len(set(ids))


def test_a_case_that_captures_no_flight_shows_only_why():
    page = report_html(studied(pacific(date="2026-01-05", synthetic=False)))
    assert "This case captures no flight" in page
    assert sections(page) == ["answer", "data", "map", "network"]
    assert "ynthetic" not in words(page)


def test_warnings_come_before_the_comparison(study):
    page = report_html(Altered(study, lower_bound=study.table("lower_bound").assign(status="time limit")))
    assert page.index("The lower bound stopped at its time limit") < page.index("How the plan compares")


@pytest.mark.parametrize("term", ["CTOP", "FCA", "PCA", "TOS", "RTC"])
def test_an_abbreviation_is_spelled_out_where_it_first_appears(study_html, term):
    text = words(re.sub(r"(?s)<(style|script).*?</\1>", "", study_html))
    assert re.search(rf".\b{term}s?\b.", text)[0] == f"({term})"


def test_the_inputs_alone_make_a_report():
    assert sections(report_html(pacific())) == ["answer", "map", "data"]


def test_an_allocated_plan_needs_no_network():
    page = report_html(pacific().with_plan(Plan(np.array(METERED))).after(OUTCOME))
    assert sections(page) == [
        "answer",
        "rates",
        "scenarios",
        "map",
        "demand",
        "equity",
        "flights",
        "search",
        "data",
    ]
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
    assert "Leave every FCA open. Flights wait 0 minutes on the ground" in page
    assert "The weighted cost is 164.5, the same as with no programme." in page and "PROPOSED" not in page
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
    news = Update(settings={"scenarios": {HOSTILE["other scenario"]: 1}})
    case, frames = revision_inputs(study, "10:45", news)
    source = Study(Lake.in_memory(), case).with_frames("inputs", frames).after(NETWORK, REVISION, OUTCOME)
    page, revision = report_html(source), source.table("revision").iloc[0]
    assert sections(page)[:3] == ["answer", "rates", "revision"]
    assert f"Weighted cost {revision['total']:.1f} {revision['in_force_total']:.1f}" in words(page)
    assert "PROPOSED CTOP " in page and "REVISED AT: " in page
    assert f"Of the {revision['on_ground']} on the ground, {revision['changed']} change" in page
    assert "The revision is issued at 10:45Z." in page
    assert "cancelling it at 10:45Z" in page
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
    changes["time"] = [datetime_at(900 * period) for period in periods]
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
        ((3, 1, 5), ["saves 3.0%", "1.0 to 5.0", "The gain is larger than chance"]),
        ((1, -1, 3), ["saves 1.0%", "-1.0 to 3.0", "Chance could explain"]),
        ((-3, -5, -1), ["loses 3.0%", "1.0 to 5.0", "The loss is larger than chance"]),
        ((0, 0, 0), ["costs the same"]),
    ],
)
def test_a_gain_is_only_claimed_where_its_interval_allows(study, gain, phrases):
    columns = dict(zip(["simple_gain", "simple_gain_low", "simple_gain_high"], gain, strict=True))
    summary = study.table("search_summary").assign(best_simple="no programme", **columns)
    said = answer.confidence(
        Tables(Altered(study, search_summary=summary.assign(simple_gain_share=gain[0] / 100)))
    )
    assert "the best simple plan" in said
    assert [phrase for phrase in phrases if phrase not in said] == []


def test_a_run_of_the_first_release_draws_but_claims_no_gain(tmp_path):
    lake = shutil.copytree(Path(__file__).parents[1] / "lake" / "format-1", tmp_path / "lake")
    run = open_stored_run(Lake(str(lake)), "latest")
    text = words(report_html(run))
    assert f"{run.table('costs')['ground_minutes'][0]:,.0f} minutes on the ground" in text
    assert "overstated the search's gain" in text and "best simple plan" not in text.lower()


def test_the_best_simple_plan_is_the_one_that_the_search_names(study):
    dearest = study.table("starts").query("plan.str.startswith('simple')").nlargest(1, "total").iloc[0]
    summary = study.table("search_summary").assign(best_simple=dearest["plan"])
    shown = comparison(
        Tables(with_costs(Altered(study, search_summary=summary), minute_price=80, currency="EUR"))
    )
    column = {row[0]: row[shown.headers.index("Best simple plan")] for row in shown.rows}
    assert column["Weighted cost"] == f"{dearest['total']:,.1f}"
    assert column["Air holding, min"] == f"{dearest['air'] / 2 * 15:,.0f}"
    assert column["Cost in money"] == f"€{dearest['total'] * 15 * 80:,.0f}"


def test_money_is_the_price_of_the_minutes_whatever_the_weights():
    source = evaluated(
        pacific(costs={"ground": 4, "air": 10, "minute_price": 50, "currency": "CHF"}), METERED
    )
    plan = source.table("costs").iloc[0]
    price = 50 * (plan["ground_minutes"] + plan["reroute_minutes"]) + 125 * plan["air_minutes"]
    assert f"expected cost is {price:,.0f} CHF against" in answer.verdict(Tables(source)).texts[1]


def test_the_unseen_samples_have_the_busier_days_and_the_day_with_misses(study):
    shown = unseen_samples(Tables(study))
    best, means = study.table("search_summary")["best_simple"].item(), study.table("assessment")
    missed = study.table("assessment_misses").set_index("plan")["mean"]
    for place, plan in enumerate(["this plan", best, "no programme"], 1):
        cells = {row[0]: row[place] for row in shown.rows}
        expected = [*means.loc[means["plan"] == plan, "mean"], missed[plan]]
        days = ("Mean", "+10% flights", "+20% flights", "With misses")
        assert [cells[day] for day in days] == [f"{mean:,.1f}" for mean in expected]


def test_lateness_is_called_measured_only_if_it_is(study):
    frames = lateness_frames(fit_lateness(CASE, pd.concat(CALM)), Quality())
    own = study.case.model_copy(update={"uncertainty": Uncertainty(lateness_minutes={0: 0, 100: 40})})
    cases = (study.case, with_measured_errors(study.case, frames), own)
    plain, completed, given = (answer.sampling(Tables(Altered(study, case, **frames))) for case in cases)
    assert plain == completed and "As measured on earlier days" in plain
    assert "As the case says, the median flight leaves 20 min late, and one in twenty 38 min late" in given


def test_each_branch_says_when_to_look_again(study):
    changes = pd.DataFrame(
        {"scenarios": ["a", "a", "b, c"], "probability": [0.2, 0.2, 0.8], "period": [2, 6, 3]}
    )
    changes = changes.assign(at=datetime_at(1800), fca="F", before=4, after=[9, 8, None])
    changes["time"] = [datetime_at(900 * period) for period in changes["period"]]
    assert branches(Tables(Altered(study, replay_changes=changes))).rows == [
        ["12:30Z", "a (20%)", "F", "12:30Z", "9/=/=/= 8"],
        ["12:30Z", "b, c (80%)", "F", "12:45Z", "open"],
    ]


def test_rates_are_marked():
    fcas = {"FCA": {"at": "PCA", "start": "12:15"}, "OTHER_FCA": {"at": "OTHER_PCA"}}
    sheet = rate_sheet(Tables(evaluated(pacific(fcas=fcas), [[5, 3, 3, 11, 10], [OPEN] * 5]))).data
    assert sheet.open_fcas == ["OTHER_FCA"]
    assert sheet.rows["FCA"] == [
        (5, 2, ["changes", "inactive"]),
        (3, 3, ["changes"]),
        (3, 3, []),
        (11, 0, ["changes", "above"]),
        (10, 0, ["changes", "inactive"]),
    ]


def test_a_long_window_shows_only_the_periods_with_a_change():
    sheet = rate_sheet(Tables(crowded(400, 2, 2, 24))).data
    assert [[sheet.times[period] for period in block] for block in sheet.blocks] == [["12:00Z", "00:00Z +1d"]]


def test_rounding_does_not_mislead():
    assert [number(value) for value in (1234.56, 0.0042, -1e-9)] == ["1,234.6", "0.0042", "0.0"]
    assert [percent(share) for share in (0.996, 0.004, 0.42, 1)] == ["99.6%", "0.4%", "42%", "100%"]
