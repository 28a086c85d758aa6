import datetime as dt

import pandas as pd
import pytest

from ctop_io.readers.sweep_points import read_sweep_points
from ctop_io.readers.times import DateOrderError, parse_datetimes
from ctop_io.readers.values import parse_value
from tests.typed import refusal, save, workbook

POINTS = [{"costs.air": 1.5, "fcas.FA.max_rate": 9, "date": "2024-03-05"}, {"costs.air": 2}]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2", 2),
        ("1.50", 1.5),
        ("1e3", 1000.0),
        ("True", True),
        ("", None),
        ("'1e3'", "1e3"),
        ("[A, NO, 3]", ["A", "NO", 3]),
        ("{min: 1}", {"min": 1}),
        *((text, text) for text in ("20:00", "007", "NO", "2024-03-04", "{date}.csv", "a: b #c", "nan")),
    ],
)
def test_a_flags_value(text, value):
    assert (parse_value(text), type(parse_value(text))) == (value, type(value))


def test_a_broken_value_is_named():
    assert "the value '[A, B'" in str(refusal(parse_value, "[A, B"))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("p.csv", "costs.air,fcas.FA.max_rate,date\n1.5,9,2024-03-05\n2,,\n"),
        ("p.csv", "My sweep\n\nCosts.Air;fcas.FA.max_rate;Date\n1,5;9;2024-03-05\n2\n"),
        ("p.yaml", "- {costs.air: 1.50, fcas.FA.max_rate: 9, date: 2024-03-05}\n- costs.air: 2\n"),
    ],
)
def test_sweep_points(tmp_path, name, text):
    assert read_sweep_points(save(tmp_path / name, text)) == POINTS


def test_sweep_points_in_excel(tmp_path):
    workbook(Points=[list(POINTS[0]), [1.5, 9, dt.date(2024, 3, 5)], [2]]).save(tmp_path / "p.xlsx")
    assert read_sweep_points(tmp_path / "p.xlsx") == POINTS


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.csv", "costs.air\n1,5\n", "beyond the last column"),
        ("p.csv", "costs.air,costs.air\n1,2\n", "columns 'costs.air'"),
        ("p.csv", "1\n2\n", "no header"),
        ("p.yaml", "costs.air: 2\n", "not a list of points"),
    ],
)
def test_bad_sweep_points(tmp_path, name, text, message):
    assert message in str(refusal(read_sweep_points, save(tmp_path / name, text)))


@pytest.mark.parametrize(
    "value",
    [
        "2016-09-13T20:00:00Z",
        "2016-09-13 22:00:00+0200",
        "2016-09-13T20:00:00.000000000",
        "2016/9/13 20:00",
        "13.09.2016 20:00",
        "9/13/16 8:00 PM",
        "Tue, 13 Sep 2016 20:00:00 GMT",
        "September 13th, 2016 2000Z",
        "13-Sep-16 20:00",
        "20160913T200000Z",
        "201609132000",
        "2016-09-12 44:00",
        "1473796800",
        1473796800_000,
        1473796800_000_000_000,
        42626.833333333,
        pd.Timestamp("2016-09-13T16:00-04:00"),
    ],
)
def test_every_spelling_of_a_moment(value):
    assert parse_datetimes(pd.Series([value])).tolist() == [pd.Timestamp("2016-09-13T20:00Z")]


def test_the_zone_is_that_of_times_without_an_offset():
    values = pd.Series(["2016-09-13T20:00Z", "2016-09-13 16:00", "soon", None], [9, 8, 7, 6])
    datetimes = parse_datetimes(values, "America/New_York")
    assert datetimes.dropna().to_dict() == dict.fromkeys([9, 8], pd.Timestamp("2016-09-13T20:00Z"))


def test_the_order_of_day_and_month_is_never_guessed():
    values = pd.Series(["01/02/2024 10:00"])
    with pytest.raises(DateOrderError, match="01/02/2024"):
        parse_datetimes(values)
    assert parse_datetimes(values, day_first=True)[0].month == 2
    assert parse_datetimes(values, near=dt.date(2024, 1, 3))[0].month == 1
    assert parse_datetimes(pd.Series([*values, "13/02/2024 10:00"]))[0].month == 2
