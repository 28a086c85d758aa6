import csv
import io
import os
import stat

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from ctop_io.readers.steps import read_rates
from ctop_io.readers.text import clean
from ctop_io.writers.files import write_atomically
from ctop_io.writers.rates import rate_table, rates_csv
from ctop_io.writers.spreadsheets import csv_text, excel_bytes
from ctop_models.errors import CtopError, InputError
from ctop_models.problem.plan import OPEN, Plan
from data_lake.tables.rates import RATES, rates_frame
from tests.typed import refusal, typed_case

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "#N/A", "a\r=1"]
PLAN = Plan(np.array([[0, 3, 6], [OPEN] * 3]))
NAMES = (
    st.text(st.sampled_from("aA1 ,;|\t\n\"'=+-@#:<>/\\.é東"), min_size=1, max_size=8).map(clean).filter(bool)
)


def test_the_rate_table_has_a_row_a_period_and_one_for_an_open_fca():
    expected = "fca,time,rate\nFA,23:00,0\nFA,23:15,3\nFA,23:30,6\nFB,23:00,open\n"
    assert rates_csv(PLAN, typed_case()) == expected


@given(st.lists(NAMES, min_size=2, max_size=2, unique=True))
@example(["=A", "'=A"])
@example(["007", "NA"])
@example(["rate", "time"])
@example(["fca", "FCA"])
@example(["# a", "Total"])
@example(["---", "open"])
@example(["20:00", "<b>../x|y"])
@example(["a\n,,,,b", '"'])
def test_an_exported_rate_table_reads_back_whatever_the_names(tmp_path, names):
    case = typed_case(fcas={name: {"at": "A"} for name in names})
    workbook = excel_bytes({"flights": pd.DataFrame({"fca": names}), "rates": rate_table(PLAN, case)})
    for content in (rates_csv(PLAN, case), workbook):
        assert read_rates(write_atomically(tmp_path / "rates", content), case) == PLAN


def test_a_plan_for_a_whole_day_reads_back(tmp_path):
    case, plan = typed_case(end="23:00"), Plan(np.arange(2 * 97).reshape(2, 97))
    assert read_rates(write_atomically(tmp_path / "rates.csv", rates_csv(plan, case)), case) == plan


def test_the_lakes_own_rate_table_reads_back(tmp_path):
    case = typed_case()
    pq.write_table(RATES.to_arrow(rates_frame(PLAN, list(case.fcas), case.window)), tmp_path / "r.parquet")
    assert read_rates(tmp_path / "r.parquet", case) == PLAN


def test_no_cell_of_a_csv_starts_a_formula():
    frame = pd.DataFrame({"=name": FORMULAS, "delay": -1})
    rows = list(csv.reader(io.StringIO(csv_text(frame), newline="")))
    assert [row[0] for row in rows] == [
        "'=name",
        "'=1+1",
        "'+1",
        "'-1",
        "'@SUM(A1)",
        "'=1",
        "'=1",
        "#N/A",
        "a\n=1",
    ]
    assert {row[1] for row in rows[1:]} == {"-1"}


def test_text_stays_text_in_excel():
    frame = pd.DataFrame({"=name": [*FORMULAS[:7], "007"]})
    book = openpyxl.load_workbook(io.BytesIO(excel_bytes({"a/b": frame})))
    assert [(cell.value, cell.data_type) for cell in book["a_b"]["A"]] == [
        (text, "s") for text in ("=name", *frame["=name"])
    ]


def test_times_are_in_utc_and_gaps_are_empty():
    frame = pd.DataFrame(
        {
            "time": pd.to_datetime(["2024-03-05T01:00+02:00", None]),
            "rate": pd.array([3, None], "Int64"),
            "exempt": [True, False],
            "route": ["R1", None],
        }
    )
    assert csv_text(frame) == "time,rate,exempt,route\n2024-03-04T23:00:00Z,3,true,R1\n,,false,\n"
    assert csv_text(frame[:0]) == "time,rate,exempt,route\n"
    rows = list(openpyxl.load_workbook(io.BytesIO(excel_bytes({"x": frame})))["x"].values)
    assert rows[1:] == [(pd.Timestamp("2024-03-04 23:00"), 3, True, "R1"), (None, None, False, None)]


def test_a_write_makes_folders_follows_links_and_keeps_the_mode(tmp_path):
    file = write_atomically(tmp_path / "new/rates.csv", "old")
    file.chmod(0o640)
    (tmp_path / "link").symlink_to(file)
    write_atomically(tmp_path / "link", "é")
    assert (file.read_bytes(), stat.S_IMODE(file.stat().st_mode)) == ("é".encode(), 0o640)
    assert list(file.parent.iterdir()) == [file]


@pytest.mark.parametrize("name", ["folder", "file/rates.csv", "x" * 300])
def test_a_path_that_cannot_be_written_is_named(tmp_path, name):
    (tmp_path / "folder").mkdir()
    (tmp_path / "file").touch()
    assert f"{name}: it cannot be written" in str(refusal(write_atomically, tmp_path / name, "x"))
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["file", "folder"]


def test_a_full_disk_keeps_the_older_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    file = write_atomically(tmp_path / "rates.csv", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(CtopError, match="No space left") as failure:
        write_atomically(file, "new")
    assert not isinstance(failure.value, InputError)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
