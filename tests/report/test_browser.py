"""The report in headless Chromium, with no network."""

import pytest

from ctop_report.advisory import advisory
from ctop_report.page import report_html
from ctop_report.tables import Tables
from tests.report.sources import HOSTILE, crowded

ROWS = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"


def rows_of(page, table):
    return page.locator(f"{table} tr").evaluate_all(ROWS)


def listing_of(page, title):
    header, *rows = rows_of(page, f'[aria-label="{title}"]')
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def flights_shown(page, column="Flight"):
    header, *rows = rows_of(page, "#flight-table")
    return [row[header.index(column)] for row in rows]


def sort_by(page, column):
    page.locator("#flight-table").get_by_role("button", name=column).click()


def test_the_opening_has_the_minutes_of_the_tables_and_folds_the_other_plans(opened, study, study_html):
    page, plan = opened(study_html), study.table("costs").iloc[0]
    assert page.locator(".tiles .value").all_inner_texts() == [
        *(f"{plan[name]:,.0f} min" for name in ("ground_minutes", "air_minutes")),
        f"{plan['rerouted']} flights",
        f"{plan['total']:,.1f}",
    ]
    assert len(rows_of(page, '[aria-label="How the plan compares"]')[0]) == 1 + 3
    assert "interpolation" not in page.inner_text("#answer")
    page.click("#answer summary")
    assert all(name in page.inner_text("#answer") for name in study.table("starts")["plan"])


def test_the_advisory_is_copied(opened, study, study_html):
    page = opened(study_html)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_role("button", name="Copy").click()
    page.get_by_role("button", name="Copied").wait_for()
    assert page.evaluate("navigator.clipboard.readText()") == advisory(Tables(study)).text


def test_the_rates_are_those_of_the_table_at_both_widths(opened, study, study_html):
    rates = study.table("rates").dropna()
    expected = {(r.fca, f"{r.time:%H:%M}Z"): f"{r.rate:.0f}" for r in rates.itertuples()}
    header, *rows = rows_of(opened(study_html), ".across:visible")
    across = {(row[0], time): rate for row in rows for time, rate in zip(header[1:], row[1:], strict=True)}
    header, *rows = rows_of(opened(study_html, width=360), ".down:visible")
    down = {(fca, row[0]): rate for row in rows for fca, rate in zip(header[1:], row[1:], strict=True)}
    changes = rates[rates.groupby("fca")["rate"].diff().ne(0)]
    assert across == expected
    assert down.items() <= expected.items()
    assert {(r.fca, f"{r.time:%H:%M}Z") for r in changes.itertuples()} <= set(down)


def test_equity_adds_up_from_the_assignments(opened, study, study_html):
    shown = listing_of(opened(study_html), "By airline")
    for airline, flights in study.table("assignments").groupby("airline"):
        minutes = flights["delay_seconds"] / 60
        assert list(shown.pop(airline).values())[1:] == [
            *map(str, [len(flights), (minutes > 0).sum(), flights["rerouted"].sum()]),
            *(f"{minutes.sum():,.0f}", f"{minutes.mean():.1f}", f"{minutes.max():.1f}"),
        ]
    assert not shown


def test_flights_are_filtered(opened, study, study_html):
    page, flights = opened(study_html), study.table("assignments")
    page.fill("#flight-search", " zzz ")
    assert sorted(flights_shown(page)) == sorted(flights.loc[flights["airline"] == "ZZZ", "flight"])
    assert page.inner_text("#flight-count") == "Flights 1 to 10 of 10 that match, among 40"
    page.fill("#flight-search", "zzz org12")
    assert flights_shown(page) == [f"{HOSTILE['flight']}12"]
    page.fill("#flight-search", ".*")
    assert (flights_shown(page), page.inner_text("#flight-count")) == ([], "No flight matches.")
    page.fill("#flight-search", "")
    page.select_option("#flight-effect", "exempt")
    assert flights_shown(page) == [f"{HOSTILE['flight']}3"]


def test_flights_are_sorted_and_paged(opened, study, study_html):
    page = opened(study_html)
    minutes = sorted(study.table("assignments")["delay_seconds"] / 60, reverse=True)
    assert list(map(float, flights_shown(page, "Delay min"))) == pytest.approx(minutes[:25], abs=0.0501)
    names = [f"{HOSTILE['flight']}{number}" for number in range(40)]
    sort_by(page, "Flight")
    assert flights_shown(page) == names[:25]
    page.click("#flight-next")
    assert flights_shown(page) == names[25:]
    assert page.is_disabled("#flight-next")
    sort_by(page, "Due off")
    sort_by(page, "Due off")
    assert flights_shown(page) == names[::-1][:25]


def test_a_scenario_can_be_seen_alone(opened, study_html):
    page = opened(study_html)
    drawn = "nodes => nodes.filter(node => getComputedStyle(node).display != 'none').length"
    lines = [page.locator(f"#demand g.s{place}") for place in (0, 1)]
    first, second = (each.evaluate_all(drawn) for each in lines)
    page.select_option("#scenario", index=2)
    assert first == second > 0
    assert [each.evaluate_all(drawn) for each in lines] == [0, second]


def test_names_stay_text(opened, study_html):
    page = opened(study_html)
    assert page.title().startswith(HOSTILE["case"])
    text, drawn = page.inner_text("body"), page.locator("svg text").all_text_contents()
    assert [name for name in HOSTILE.values() if name not in text] == []
    assert {HOSTILE[kind] for kind in ("pca", "other pca", "fca", "other fca")} <= set(drawn)
    assert (page.locator("img, b, i").count(), page.locator("script").count()) == (0, 3)


@pytest.mark.parametrize("media, width", [("screen", 360), ("screen", 800), ("screen", 1280), ("print", 703)])
def test_nothing_is_wider_than_the_page(opened, study_html, media, width):
    page = opened(study_html, width)
    page.emulate_media(media=media)
    assert page.evaluate("document.documentElement.scrollWidth") <= width


@pytest.mark.parametrize("size", [(2, 2, 4), pytest.param((20, 10, 24), marks=pytest.mark.drill)])
def test_ten_thousand_flights_never_fill_the_document(opened, size):
    source = crowded(10_000, *size)
    page = opened(report_html(source))
    assert len(flights_shown(page)) == 25
    assert page.inner_text("#flight-count") == "Flights 1 to 25 of 10,000"
    page.fill("#flight-search", "n9999")
    delay = source.table("assignments").set_index("flight").loc["N9999", "delay_seconds"]
    assert list(map(float, flights_shown(page, "Delay min"))) == pytest.approx([delay / 60], abs=0.0501)
