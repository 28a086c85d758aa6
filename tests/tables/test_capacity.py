import bz2
import datetime as dt
import gzip
import io
import lzma
import os
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from ctop_io.readers.steps import read_capacity, read_rates
from tests.typed import CAPACITY, CAPACITY_VALUES, RATES, cells, refusal, save, typed_case, workbook

CASE = typed_case()
WIDE = """\
pca,scenario,23:00,23:15,23:30,23:45,00:00,00:15
A,calm,4,4,8,8,8,8
A,storm,0,0,0,0,0,8
B,calm,5,5,5,5,5,5
B,storm,3,3,3,3,3,3
"""
AS_PRINTED = """\
,Resource,23:00,15,30,45,00:00,15,Total
calm,A,4,4,8,8,8,8,40
,B,5,,,,,,30
storm,A,0,0,0,0,0,8,8
,B,3,3,3,3,3,3,18
"""


def timed(*times, text=CAPACITY):
    for old, new in zip(("23:00", "23:30", "00:15"), times, strict=True):
        text = text.replace(f",{old},", f",{new},")
    return text


def zipped(text):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("capacity.csv", text)
    return content.getvalue()


HEADER, *ROWS = CAPACITY.splitlines()
SAME_TABLE = {
    "plain": CAPACITY,
    "tabs": CAPACITY.replace(",", "\t"),
    "semicolons and decimal commas": "Forecast, v2, final\n" + CAPACITY.replace(",", ";").replace("8", "8,0"),
    "a sep line": "sep=^\n" + CAPACITY.replace(",", "^"),
    "markdown": "".join(f"| {row.replace(',', ' | ')} |\n" for row in (HEADER, "---,:-:,---,--:", *ROWS)),
    "quotes and padding": "".join(' "' + row.replace(",", '", "') + '" \n' for row in (HEADER, *ROWS)),
    "capitals": CAPACITY.upper(),
    "units in the header": CAPACITY.replace("time,capacity", "Time (UTC),Capacity [flights per period]"),
    "titles, units and totals": "\n".join(
        ["Capacity", "Scenario,all", "", HEADER, ",,UTC,flights", *ROWS, "Total,,,28"]
    ),
    "empty rows and comments": "\n".join(
        [HEADER, *ROWS[:2], "", ",,,", "# later, perhaps", HEADER, *ROWS[2:]]
    ),
    "any order, and repeats": "\n".join(
        ",".join(row.split(",")[::-1]) for row in (HEADER, *ROWS[::-1], ROWS[0])
    ),
    "old line ends": CAPACITY.replace("\n", "\r"),
    "a byte-order mark": CAPACITY.encode("utf-8-sig"),
    "UTF-16": CAPACITY.encode("utf-16"),
    "UTF-16 unmarked": CAPACITY.encode("utf-16-be"),
    "a title in a code page": f"容量の予報\n{CAPACITY}".encode("cp932"),
    "gzip": gzip.compress(CAPACITY.encode()),
    "bzip2": bz2.compress(CAPACITY.encode()),
    "xz": lzma.compress(CAPACITY.encode()),
    "zip": zipped(CAPACITY),
    "Zulu": timed("2300Z", "2330z", "0015Z"),
    "zeros dropped": timed("2300", "2330", "15"),
    "seconds": timed("23:00:00", "23:30:00", "0:15:00"),
    "past 24:00": timed("23:00", "23:30", "24:15"),
    "am and pm": timed("11:00 PM", "11:30:00 PM", "12:15 AM"),
    "points": timed("23.00", "23h30", "00.15"),
    "ISO": timed("2024-03-04T23:00Z", "2024-03-05 00:30:00+01:00", "2024-03-05 00:15"),
    "from before the start": timed("2024-03-04T20:00Z", "23:30", "00:15"),
    "month first": timed("3/4/2024 23:00", "3/4/2024 23:30", "3/5/24 0:15"),
    "day first": timed("04.03.2024 23:00", "04.03.2024 23:30", "05.03.2024 00:15"),
    "shares of the day": timed("0.958333333", "0.979166667", "1.010416667"),
    "Excel's days": timed("45355.95833", "45355.979166667", "45356.010416667"),
    "a stand-in date": timed("1900-01-01 23:00:00", "1899-12-30 23:30", "1900-01-01 00:15:00"),
    "wide": WIDE,
    "wide, as printed": AS_PRINTED,
    "wide, minutes alone": WIDE.replace("23:15,23:30,23:45,00:00,00:15", "15,30,45,0,15"),
    "wide, packed": WIDE.replace("23:00,23:15,23:30,23:45,00:00,00:15", "2300,15,30,2345,0,15"),
    "a row commented out": CAPACITY + "# A,calm,23:45,1\n",
    "wide, by scenario": "time,pca,calm,storm\n23:00,A,4,0\n23:30,A,8,\n00:15,A,,8\n23:00,B,5,3\n",
    "wide, by PCA": "scenario,time,A,B\ncalm,23:00,4,5\ncalm,23:30,8,5\nstorm,23:00,0,3\nstorm,00:15,8,3\n",
}


@pytest.mark.parametrize("content", SAME_TABLE.values(), ids=SAME_TABLE)
def test_every_way_to_save_a_table_gives_the_same_values(tmp_path, content):
    assert read_capacity(save(tmp_path / "table.txt", content), CASE).tolist() == CAPACITY_VALUES


EXCEL_TIMES = {
    "times": (dt.time(23), dt.time(23, 30), dt.time(0, 15)),
    "durations": tuple(dt.timedelta(hours=hours) for hours in (23, 23.5, 24.25)),
    "dates": tuple(
        pd.Timestamp(text) for text in ("2024-03-04 23:00", "2024-03-04 23:30", "2024-03-05 00:15")
    ),
}


def typed_rows(times):
    time = dict(zip(("23:00", "23:30", "00:15"), times, strict=True))
    return [[pca, scenario, time[text], float(value)] for pca, scenario, text, value in cells(CAPACITY)[1:]]


@pytest.mark.parametrize("times", EXCEL_TIMES.values(), ids=EXCEL_TIMES)
def test_excel_and_parquet_have_times_of_their_own(tmp_path, times):
    book = workbook(
        Notes=[["Capacity as forecast"]], Data=[["Title"], [], HEADER.split(","), *typed_rows(times)]
    )
    book["Data"].merge_cells("A4:A7")
    book.save(tmp_path / "c.xlsx")
    pd.DataFrame(typed_rows(times), columns=HEADER.split(",")).to_parquet(tmp_path / "c.parquet")
    assert read_capacity(tmp_path / "c.xlsx", CASE).tolist() == CAPACITY_VALUES
    assert read_capacity(tmp_path / "c.parquet", CASE).tolist() == CAPACITY_VALUES


def test_the_old_excel_format():
    assert read_capacity(Path(__file__).with_name("capacity.xls"), CASE).tolist() == CAPACITY_VALUES


def test_a_table_may_come_through_a_pipe():
    reading, writing = os.pipe()
    os.write(writing, CAPACITY.encode())
    os.close(writing)
    with os.fdopen(reading):
        assert read_capacity(f"/dev/fd/{reading}", CASE).tolist() == CAPACITY_VALUES


def test_one_workbook_holds_several_tables_but_not_two_of_a_kind(tmp_path):
    file, old = tmp_path / "book.xlsx", cells(CAPACITY.replace("8", "9"))
    workbook(Old=old, Capacities=cells(WIDE), Rates=cells(RATES)).save(file)
    assert read_capacity(file, CASE).tolist() == CAPACITY_VALUES
    assert read_rates(file, CASE).rates.tolist() == [[0, 0, 6], [-1, -1, -1]]
    workbook(Old=old, New=cells(CAPACITY)).save(file)
    assert "the sheets 'Old', 'New' each look like the table" in str(refusal(read_capacity, file, CASE))


def test_a_formula_without_a_value_is_not_an_empty_cell(tmp_path):
    workbook(Data=cells(WIDE.replace("4,4,8", "4,=C2*2,8"))).save(tmp_path / "c.xlsx")
    assert "never calculated" in str(refusal(read_capacity, tmp_path / "c.xlsx", CASE))


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        ("Zürich", "cp1252"),
        ("Zürich", "mac_roman"),
        ("Łódź", "cp1250"),
        ("Москва", "cp1251"),
        ("東京", "cp932"),
    ],
)
def test_the_names_in_the_case_settle_the_code_page(tmp_path, name, code_page):
    case = typed_case(pcas={name: {}, "B": {}})
    file = save(tmp_path / "c.csv", CAPACITY.replace("A,", f"{name},").encode(code_page))
    assert read_capacity(file, case).tolist() == CAPACITY_VALUES


def test_one_scenario_needs_no_column(tmp_path):
    file = save(tmp_path / "c.csv", "pca,time,capacity\nA,23:00,4\nB,23:00,5\n")
    assert read_capacity(file, typed_case(scenarios={"only": 1})).tolist() == [[[4]], [[5]]]
    assert "no column 'scenario'" in str(refusal(read_capacity, file, CASE))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            CAPACITY + "A,calm,23:30,9\n",
            "row 8: 'A' in scenario 'calm' has two values for 23:30: 8 in row 3, and 9",
        ),
        (CAPACITY.replace("23:30", "23:40"), "row 3: time '23:40' is off the grid of 15-minute periods"),
        (WIDE.replace("23:30", "23:40"), "row 1: time '23:40' is off the grid"),
        (WIDE.replace("23:30", ""), "row 1: time is empty"),
        (CAPACITY.replace("23:30", "07/08/2024 23:30"), "either the day or the month could come first"),
        (CAPACITY.replace("23:30", "2042-03-04 23:30"), "days from the programme's start"),
        (CAPACITY.replace("23:30", "08:00-09:00"), "is a span"),
        (CAPACITY.replace("23:30", "0.30"), "could be a clock time or a share of the day"),
        (CAPACITY.replace("23:30", "23"), "time '23' is not a time"),
        (CAPACITY.replace("23:30", "23:30 EST"), "has an offset but no date"),
        (CAPACITY.replace("B,calm,23:00", "B,calm,22:00"), "no capacity from 23:00 until 22:00"),
        (CAPACITY.replace("B,calm,23:00", "B,calm,2024-03-03 23:00"), "is before the programme's start"),
        (CAPACITY.replace("00:15,8", "00:15,0"), "row 5: the last capacity of 'A' in scenario 'storm' is 0"),
        (
            CAPACITY.replace("B,storm", "B,strom"),
            "'strom' is not a scenario of the case. Did you mean 'storm'?",
        ),
        (CAPACITY.replace("B,storm,23:00,3\n", ""), "no capacity for 'B' in scenario 'storm'"),
        (CAPACITY.replace("A,calm,23:30", "A,,23:30"), "row 3: scenario is empty"),
        (CAPACITY.replace(",5", ",5.5"), "'5.5' is not a whole number"),
        (CAPACITY.replace(",5", ",-5"), "'-5' is not a whole number from 0 up"),
        (CAPACITY.replace(",5", ",5,5"), "row 6: '5' is beyond the last column"),
        (CAPACITY.replace(",5", ',"1,000"'), "could be 1000 or 1"),
        (CAPACITY.replace(",5", ",open"), "'open' is not a number"),
        (CAPACITY.replace(",5", ",1e999"), "is not a number"),
        (CAPACITY.replace(",5", ',"5'), "row 6: a quote is opened and not closed"),
        (CAPACITY.replace("capacity", "capacity per hour"), "values in flights per period"),
        (CAPACITY.replace("time", "time (local)"), "does not say of which zone"),
        (CAPACITY.replace("\n", ",1\n").replace("y,1", "y,Capacity"), "2 columns 'capacity', which differ"),
        (HEADER, "a header, but no rows"),
        ("1,2\n3,4\n", "no header of a capacity table"),
        ("\ufeff\r\n", "the file is empty"),
        ("<html><body>Sign in</body></html>", "this is not a table"),
        (gzip.compress(CAPACITY.encode())[:-20], "damaged or cut short"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) and "\n" not in value else "",
)
def test_what_is_wrong_or_ambiguous_is_named_once(tmp_path, content, message):
    error = refusal(read_capacity, save(tmp_path / "c.csv", content), CASE)
    assert message in str(error)
    assert len(error.faults) == 1


@pytest.mark.parametrize(
    "text",
    [
        RATES.replace("open", " OPEN "),
        "FCA,23:00,23:15,23:30\nFA,0,0,6\nFB,open,open,open\n",
        ",23:00,23:30\nFA,0,6\nFB,open\n",
        "Time,2300Z,2330Z\nFA,0,6\nFB,open\n",
        "time,FA,FB\n23:00,0,open\n23:30,6,\n",
    ],
)
def test_rates_may_be_long_or_wide_and_open(tmp_path, text):
    assert read_rates(save(tmp_path / "r.csv", text), CASE).rates.tolist() == [[0, 0, 6], [-1, -1, -1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RATES + "FB,23:30,5\n", "'FB' is open, but also has rates"),
        (RATES.replace("FB,23:00,open\n", ""), "there is no rate for 'FB'"),
        (RATES.replace("open", "0"), "the last rate of 'FB' is 0"),
        (RATES.replace("open", ""), "rate is empty"),
    ],
)
def test_bad_rates_are_named(tmp_path, text, message):
    assert message in str(refusal(read_rates, save(tmp_path / "r.csv", text), CASE))


SPANS = "pca,scenario,from,to,capacity\nA,calm,23:00,{},4\nA,calm,23:30,{},8\n" + "".join(
    f"{pca},{scenario},23:00,,3\n" for pca, scenario in (("A", "storm"), ("B", "calm"), ("B", "storm"))
)


@pytest.mark.parametrize("ends", [("23:30", "01:00"), ("23:29", "23:00"), ("23:30", "")])
def test_end_times_that_agree_with_the_next_row_are_read(tmp_path, ends):
    (file := tmp_path / "spans.csv").write_text(SPANS.format(*ends))
    assert read_capacity(file, CASE)[0, 0].tolist() == [4, 4, 8]


@pytest.mark.parametrize(
    ("ends", "message"),
    [
        (("23:15", "01:00"), "ends at 23:15 here, but this row holds until 23:30"),
        (("23:45", "01:00"), "ends at 23:45 here, but this row holds until 23:30"),
        (("23:30", "23:45"), "ends at 23:45 here, but this row holds for ever"),
    ],
)
def test_end_times_that_leave_a_gap_or_overlap_are_refused(tmp_path, ends, message):
    (file := tmp_path / "spans.csv").write_text(SPANS.format(*ends))
    assert message in str(refusal(read_capacity, file, CASE))


def test_a_table_that_starts_one_period_late_is_refused(tmp_path):
    file = save(tmp_path / "c.csv", CAPACITY.replace("B,calm,23:00", "B,calm,23:15"))
    assert "no capacity from 23:00 until 23:15" in str(refusal(read_capacity, file, CASE))


def test_a_dated_row_before_the_start_holds_until_the_next(tmp_path):
    file = save(tmp_path / "c.csv", timed("2024-03-04T22:45Z", "2024-03-04T23:30Z", "2024-03-05T00:15Z"))
    assert read_capacity(file, CASE).tolist() == CAPACITY_VALUES
