"""The plot of a sweep or a backfill."""

import datetime as dt
from itertools import product

import numpy as np
import pandas as pd
import pytest

from ctop_report.contents import figure, series_png
from data_lake.store.encoding import encode
from data_lake.tables.series import DAYS
from tests.generators import small_case
from tests.report.sources import in_lake, result_row, swept


def grid(**values):
    return [dict(zip(values, point, strict=True)) for point in product(*values.values())]


def legend(drawn):
    return [text.get_text() for text in drawn.legends[0].texts]


def marked(axes, marker):
    return [line.get_xydata().tolist() for line in axes.lines if line.get_marker() == marker]


def test_one_key_is_drawn_in_order_beside_no_programme(tmp_path):
    axes = figure(swept(tmp_path, grid(price=[3, 1.5, 2]), [30, 15, 20]), "sweep").axes[0]
    assert marked(axes, "o") == [[[1.5, 15], [2, 20], [3, 30]]]
    assert marked(axes, "s") == [[[1.5, 100], [2, 100], [3, 100]]]


def test_the_key_with_most_values_runs_along_the_axis(tmp_path):
    drawn = figure(swept(tmp_path, grid(_method=["a", "b"], price=[1, 2, 3]), range(1, 7)), "sweep")
    assert legend(drawn) == ["_method = a", "_method = b"]
    assert marked(drawn.axes[0], "s") == [[[1, 4], [2, 5], [3, 6]]]


def test_too_many_lines_become_a_panel_for_each_key(tmp_path):
    drawn = figure(swept(tmp_path, grid(a=range(4), b=range(4), c=["w", "x", "y"]), range(48)), "sweep")
    assert [axes.get_xlabel() for axes in drawn.axes] == ["a", "b", "c"]
    assert all(sorted(y for _, y in marked(axes, "o")[0]) == list(range(48)) for axes in drawn.axes)


def test_a_failed_day_is_marked_and_leaves_a_gap(tmp_path):
    rows = [
        {"date": dt.date(2026, 1, day)} | result_row(total) for day, total in {1: 5, 2: None, 3: 7}.items()
    ]
    source = in_lake(tmp_path, small_case(), [encode(DAYS, pd.DataFrame(rows))])
    drawn = figure(source, "days")
    np.testing.assert_equal(marked(drawn.axes[0], "o"), [[[0, 5], [1, np.nan], [2, 7]]])
    assert marked(drawn.axes[0], "x")[0][0][0] == 1
    assert "3 days, 1 failed" in drawn.get_suptitle()
    assert series_png(source).startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "points, totals",
    [
        (grid(price=[2]), [5]),
        (grid(price=[1, 2]), [None, None]),
        (grid(file=["$\\frac{a$", "_b|c", "晴"]), [1, None, 3]),
        (
            [{"price": 2, "steady": True}, {"limits": [{"fca": "A"}]}, {"price": 3, "steady": False}],
            [1, 2, 3],
        ),
        (grid(samples=[1, 10, 100, 1000]), [4, 3, 2, 1]),
    ],
    ids=["one point", "all failed", "markup", "keys left alone", "decades"],
)
def test_odd_sweeps_show_every_point(tmp_path, points, totals):
    source = swept(tmp_path, points, totals)
    lines = [line for line in figure(source, "sweep").axes[0].lines if line.get_marker() in tuple("os^")]
    assert {y for line in lines for y in line.get_ydata() if y < 100} == set(totals) - {None}
    assert series_png(source).startswith(b"\x89PNG")
