"""A case as a mapping, and its tables as DataFrames or Arrow tables."""

import datetime as dt
import io
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest

from ctop_io.readers.case import read_case_file
from ctop_io.readers.steps import read_capacity, read_rates
from ctop_io.readers.tos import read_tos
from ctop_io.readers.tracks.files import find_track_files
from ctop_io.readers.tracks.points import read_points
from ctop_io.readers.values import parse_yaml
from data_lake.tables.quality import Quality
from tests.formats import samples
from tests.typed import CAPACITY, CAPACITY_VALUES, CASE, TOS, refusal, save, typed_case


def frame(text):
    return pd.read_csv(io.StringIO(text))


LONG = frame(CAPACITY)
MOMENTS = pd.to_datetime(LONG["time"].map(lambda t: f"2024-03-0{4 + (t < '12')} {t}Z"))


@pytest.mark.parametrize(
    "table",
    [
        LONG,
        pa.Table.from_pandas(LONG[::-1]),
        LONG.astype("category"),
        LONG.convert_dtypes(dtype_backend="pyarrow"),
        LONG.set_index(["pca", "scenario"]),
        LONG.assign(time=MOMENTS.dt.tz_convert("Asia/Tokyo")),
        LONG.assign(time=MOMENTS.dt.time, note=[[1], {}, None, 1, "a", b"\xff"]),
        LONG.assign(time=MOMENTS).pivot(index=["pca", "scenario"], columns="time"),
        LONG.assign(time=MOMENTS).pivot(index=["time", "pca"], columns="scenario", values="capacity"),
    ],
)
def test_a_capacity_table_in_any_shape(table):
    assert read_capacity(table, typed_case()).tolist() == CAPACITY_VALUES


def test_a_column_may_mix_numbers_and_words():
    rates = pd.DataFrame({"fca": ["FA", "FB"], "time": [dt.time(23), "23:00"], "rate": [6, "open"]})
    assert read_rates(rates, typed_case()).rates.tolist() == [[6], [-1]]


@pytest.mark.parametrize("convert", [lambda table: table, pa.Table.from_pandas])
def test_a_table_gets_the_checks_and_the_row_numbers_of_its_file(tmp_path, convert):
    case, wrong = typed_case(), TOS.replace("7.5", "-1")
    from_file = read_tos(save(tmp_path / "tos.csv", TOS), case)
    pd.testing.assert_frame_equal(read_tos(convert(frame(TOS)), case), from_file)
    pd.testing.assert_frame_equal(read_tos(convert(from_file), case), from_file)
    in_file = str(refusal(read_tos, save(tmp_path / "tos.csv", wrong), case))
    assert str(refusal(read_tos, convert(frame(wrong)), case)) == in_file.replace(
        f"{tmp_path}/tos.csv", "tos"
    )
    assert "tos: no header" in str(refusal(read_tos, convert(pd.DataFrame()), case))


def test_a_case_may_be_a_mapping_and_is_left_as_it_is():
    values = parse_yaml(CASE, "").values | {"date": dt.date(2024, 3, 4), "tos": Path("tos.csv")}
    file = read_case_file(values, {"costs.air": 3})
    assert file.draft.case == typed_case(name="case", costs={"ground": 1, "air": 3})
    assert (file.faults, file.path.parent, values["costs"]["air"]) == ([], Path.cwd(), 2)
    assert str(read_case_file(values | {"end": "x"}, {}).faults[0]).startswith("the case: end: 'x' is not")


def test_tracks_in_memory(tmp_path):
    truth, case = samples.flights(), samples.case_for("in memory")
    table = samples.table(truth).astype({"callsign": "category"}).set_index("timestamp")
    (points,) = read_points(case, find_track_files(case, tmp_path, table), Quality())
    samples.assert_same(points, truth)
    files = find_track_files(case, tmp_path, table.assign(latitude="north"))
    assert str(refusal(list, read_points(case, files, Quality()))).startswith("tracks, row 2: 'north'")
