"""The proposed advisory, and the terminal that prints it."""

import numpy as np
import pytest

from ctop_models.problem.plan import OPEN
from ctop_report.advisory import advisory, hourly_rates
from ctop_report.tables import Tables
from ctop_report.terminal.views import show_plan
from tests.report.sources import evaluated, pacific


@pytest.mark.parametrize(
    "rates, minutes, hourly",
    [
        ([9, 10, 9, 10, 5, 5, 5, 0], 15, [38, 15]),
        ([9, 10, 9, 10, 5, 6], 15, [38, 22]),
        ([20, 10, 30], 40, [25, 35]),
        ([41, 60], 120, [21, 20, 30, 30]),
    ],
)
def test_an_hourly_rate_is_the_slots_in_that_hour(rates, minutes, hourly):
    assert hourly_rates(np.array(rates), minutes) == hourly


def test_it_gives_the_period_rates_scope_and_delays():
    fcas = {
        "FCA": {"at": "PCA", "start": "12:15", "filter": {"airline": ["AIRLINE"]}},
        "F2": {"at": "OTHER_PCA"},
    }
    source = evaluated(pacific(fcas=fcas, issued_at="10:35"), [[10, 3, 4, 5, 10], [OPEN] * 5])
    lines = [line.strip() for line in advisory(Tables(source)).text.splitlines()]
    minutes, day = source.table("assignments")["delay_seconds"] / 60, f"{source.case.date:%d}"
    assert minutes.max() > 10 and lines[0] == "PROPOSED CTOP ADVISORY - NOT ISSUED"
    assert {
        "SYNTHETIC DATA",
        f"ISSUE AT: {day}/1035Z",
        f"ACTIVE: FROM {day}/1215Z TO {day}/1300Z",
        "SCOPE: AIRLINE AIRLINE",
        "HOURLY RATES: 16",
        "PER 15 MIN: 3/4/5",
        f"AFTER {day}/1300Z: 10 PER 15 MIN UNTIL CLEAR",
        "OPEN, WITH NO RATE: F2",
        f"AVERAGE DELAY: {minutes.mean():.0f} MIN ({minutes[minutes > 0].mean():.0f} AMONG THOSE DELAYED)",
        f"LONGEST DELAY: {minutes.max():.0f} MIN",
    } - set(lines) == set()
    assert any(line.startswith("EXEMPT: AIRBORNE AT ISSUE") for line in lines)


def test_the_terminal_leads_with_minutes_and_three_plans(study, capsys):
    show_plan(study, {"controlled_flights": 39, "warnings": []})
    shown, plan = capsys.readouterr().out, study.table("costs").iloc[0]
    order = [
        "(FCA)",
        f"{plan['ground_minutes']:,.0f} minutes on the ground",
        "simple plan",
        "Rates, in",
        "PROPOSED",
    ]
    places = [shown.index(text) for text in order]
    assert places == sorted(places) and advisory(Tables(study)).text in shown
    assert "demand-guided saturation" not in shown.partition("starting from")[0]
