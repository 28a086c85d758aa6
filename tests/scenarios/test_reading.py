"""Histories as people export them."""

import pandas as pd
import pytest

from ctop_io.history import read_history
from ctop_models.errors import InputError, MissingFileError
from tests.scenarios.histories import case_with

NEW_YORK = {"time_zone": "America/New_York"}


@pytest.fixture
def read(tmp_path):
    def rows(text, pcas=("A",), **history):
        (tmp_path / "history.csv").write_text(text.replace("|", "\n"))
        frame = read_history(case_with(pcas, history), tmp_path)
        return [f"{row.time:%m-%d %H:%M} {row.hourly_rate:g}" for row in frame.itertuples()]

    return rows


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("pca,time,hourly_rate|A,2024-07-13T20:00Z,38|A,2024-07-13T21:00Z,40", {}),
        ("PCA;Time;Capacity|a;13.07.2024 21:00;10|a;13.07.2024 20:00;9,5", {}),
        ("time,hourly_rate|2024-07-13T16:00-04:00,38|2024-07-13T21:00Z,40", {"time_zone": "Asia/Tokyo"}),
        ("Time (UTC),hourly_rate|2024-07-13 20:00,38|2024-07-13 21:00,40", NEW_YORK),
        ("Local time,AAR|7/13/2024 4:00 PM,38|7/13/2024 5:00 PM,40", NEW_YORK),
        ("Facility,Date,Hour,AAR|A,07/13/2024,16,38|B,07/13/2024,16,99|A,07/13/2024,17,40", NEW_YORK),
        ("date,time,hourly_rate|2024-07-13,20:00,38|2024-07-13,21:00,40|2024-07-13,22:00,", {}),
        ("date,GMT hour,hourly_rate|2024-07-13 00:00:00,2000,38|2024-07-13 00:00:00,2100,40", {}),
        ("time,hourly_rate|2024-07-13 20:00,38|2024-07-13 20:00,38.0|2024-07-13 21:00,40", {}),
        ("Time (America/New_York),hourly_rate|2024-07-13 16:00,38|2024-07-13 17:00,40", {}),
        ("date,time (UTC-4),hourly_rate|2024-07-13,16:00,38|2024-07-13,17:00,40", {}),
        ("All times are EDT|time,hourly_rate|2024-07-13 16:00,38|2024-07-13 17:00,40", NEW_YORK),
        ("All times are UTC|time,hourly_rate|2024-07-13 20:00,38|2024-07-13 21:00,40", NEW_YORK),
        ("time,hour,day,hourly_rate|1720900800,16,Sat,38|1720904400,17,Sat,40", {}),
        ("time,capacity,arrival_rate|2024-07-13 20:00,9.5,21|2024-07-13 21:00,10,33|2024-07-13 22:00,,9", {}),
    ],
)
def test_layouts_give_the_same_rows(read, text, settings):
    assert read(text, **settings) == ["07-13 20:00 38", "07-13 21:00 40"]


def test_quarters_and_an_airports_other_code(read):
    text = "airport,date,hour,quarter,capacity|KEWR,2024-07-13,16,1,9|KEWR,2024-07-13,16,4,10"
    assert read(text, {"Newark": {"airport": "EWR"}}, **NEW_YORK) == ["07-13 20:00 36", "07-13 20:45 40"]


@pytest.mark.parametrize("order", [1, -1])
def test_the_hour_that_comes_twice_in_autumn(read, order):
    rows = [f"2024-11-03 0{hour}:00,{30 + number}" for number, hour in enumerate((0, 1, 1, 2, 3))]
    expected = [f"11-03 0{4 + number}:00 {30 + number}" for number in range(5)]
    assert read("|".join(["time,hourly_rate", *rows[::order]]), **NEW_YORK) == expected


def test_the_hour_that_spring_skips(read):
    text = "date,hour,hourly_rate|2024-03-10,1,31|2024-03-10,2,0|2024-03-10,3,33"
    assert read(text, **NEW_YORK) == ["03-10 06:00 31", "03-10 07:00 33"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "time,hourly_rate|2024-07-13 20:00,38|2024-07-13 20:00,40",
            "row 3: 'A' has two capacities .* row 2",
        ),
        ("time,hourly_rate|2024-07-13 20:00,-1", "row 2: hourly_rate '-1' is not from 0"),
        ("time,hourly_rate|2024-07-13 20:00,38|20:00,40", "row 3: time '20:00' is not a date and time"),
        ("time,hourly_rate|01/02/2024 20:00,38", "day_first"),
        ("time,hourly_rate,known_at|2024-07-13 20:00,38,soon", "known_at 'soon' is not a date and time"),
        ("Time (EDT),hourly_rate|2024-07-13 20:00,38", "may be local.*time_zone"),
        ("date,hour,hourly_rate|2024-07-13,20,38", "may be local.*time_zone"),
        ("All times are EDT|time,hourly_rate|2024-07-13 20:00,38", "may be local.*time_zone"),
        ("time,hourly_rate,known at (ET)|2024-07-13 20:00,38,2024-07-13 17:00", "may be local.*time_zone"),
        ("date,hour_utc,hourly_rate|2024-07-13,24,38", "from 0 to 23"),
        ("time,AAR|2024-07-13 20:00,9|2024-07-13 20:15,10", "Call it hourly_rate"),
        ("time,capacity,hourly_rate|2024-07-13 20:00,38,38", "disagree"),
        ("pca,time,hourly_rate|B,2024-07-13 20:00,38", "no row is of a PCA of the case, only of 'B'"),
        ("pca,time,hourly_rate|A,2024-07-13 20:00,", "no capacity for 'A'"),
        ("pca,time,flights|A,2024-07-13 20:00,38", "no column 'capacity'.*hourly_rate"),
    ],
)
def test_doubtful_files_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_misspelt_pca_is_refused_but_another_is_left_out(read):
    text = "pca,time,capacity|PCA1,2024-07-13 20:00,9|PCA1,2024-07-13 21:00,9|{},2024-07-13 22:00,5"
    assert len(read(text.format("PCA2"), ["PCA1"])) == 2
    with pytest.raises(InputError, match="row 4: pca 'PCA 1' is not a PCA of the case"):
        read(text.format("PCA 1"), ["PCA1"])


def test_a_like_name_with_many_rows_is_another_pca_unless_only_its_spacing_differs(read):
    rows = [f"ZDC_N,2024-07-13 1{hour}:00,9" for hour in range(3)]
    text = "|".join(["pca,time,capacity", *rows, "{0},2024-07-13 20:00,5|{0},2024-07-13 21:00,5"])
    assert len(read(text.format("ZDC_S"), ["ZDC_N"])) == 3
    with pytest.raises(InputError, match="'ZDC N' is not a PCA"):
        read(text.format("ZDC N") + "|ZDC N,2024-07-13 22:00,5", ["ZDC_N"])


@pytest.mark.parametrize("header", ["time (America/Chicago),known_at", "time,Known at (America/Chicago)"])
def test_known_at_is_in_its_own_zone_or_else_in_that_of_the_time(tmp_path, header):
    (tmp_path / "history.csv").write_text(f"{header},capacity\n2024-07-13 15:00,2024-07-13 16:00,9\n")
    assert read_history(case_with(), tmp_path)["known_at"][0] == pd.Timestamp("2024-07-13T21:00Z")


def test_a_forecasts_thousands_are_not_guessed(read):
    with pytest.raises(InputError, match=r"could be 1200 or 1\.2"):
        read('time,capacity,ceiling|2024-07-13 20:00,9,"1,200"', forecasts="ceiling")


def test_a_forecast_column_must_be_there(read):
    with pytest.raises(InputError, match="Did you mean 'weather'"):
        read("time,hourly_rate,weather|2024-07-13 20:00,38,fog", forecasts="wether")


def test_files_are_joined_and_one_may_hold_forecasts_alone(tmp_path):
    case = case_with(history={"files": "*.csv", "forecasts": "sky"})
    with pytest.raises(MissingFileError):
        read_history(case, tmp_path)
    (tmp_path / "june.csv").write_text("time,hourly_rate\n2024-06-30 23:00,38\n2024-07-01 00:00,40\n")
    (tmp_path / "july.csv").write_text("time,capacity\n2024-07-01 00:00,10\n")
    (tmp_path / "weather.csv").write_text("time,Sky\n2024-06-30 23:00,Fog\n2024-07-01 00:00,FOG\n")
    frame = read_history(case, tmp_path)
    expected = pd.DataFrame({"hourly_rate": [38.0, 40.0], "sky": "fog"})
    pd.testing.assert_frame_equal(frame[list(expected)], expected)
