"""A first case runs as it is."""

from pathlib import Path

import numpy as np
import pytest

from ctop_io.inputs import load_case
from ctop_io.new_case import write_new_case
from ctop_models.errors import InputError
from tests.formats.first_cases import uncontrolled
from tests.formats.samples import FORMATS, POINTS, as_csv, as_trx, flights, table, written


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_a_congested_case(name):
    write, count = FORMATS[name]
    written(Path("downloads", name), write(flights(count)))
    case_file, capacity_file = write_new_case([f"downloads/{name}"], Path("study"))
    inputs, cost = uncontrolled(case_file)
    assert (str(inputs.case.date), str(inputs.case.start)) == ("2024-03-05", "08:00:00")
    assert cost.air > 0
    assert inputs.case.synthetic
    assert "PLACEHOLDER" in case_file.read_text()
    assert "placeholder" in capacity_file.read_text()


def test_it_finds_the_busiest_day_hours_and_airport():
    hours = np.r_[-20, -19, 0, np.arange(6, 9, 0.05), 12, 30]
    truth = flights(len(hours)).assign(icao24=None, latitude=38.0, destination="MCI")
    truth["seconds"] -= 7 * (truth.index // 15)
    truth["seconds"] += (hours * 3600).repeat(15).astype(int)
    written(Path("a.csv"), as_csv(truth))
    inputs, _ = uncontrolled(write_new_case(["a.csv"], Path())[0])
    assert (str(inputs.case.date), inputs.case.start.hour, list(inputs.case.pcas)) == (
        "2024-03-05",
        14,
        ["LINE_1", "KMCI"],
    )
    assert inputs.capacity[0, :, 0].tolist() == [3, 3, 3]
    assert inputs.capacity[0].argmax(axis=1).tolist() == [4, 8, 12]
    assert load_case(write_new_case(["a.csv"], Path("b.yaml"), {"date": "2024-03-04"})[0])[0].date.day == 4


def test_settings_and_odd_names_go_into_the_case():
    name = "tracks: #1 'é'.csv"
    table(flights()).rename(columns={"timestamp": "no"}).to_csv(name)
    with pytest.raises(InputError, match=r"--set tracks\.columns\.timestamp=NAME"):
        write_new_case([name], Path("20:00"))
    assert not Path("20:00").exists()
    inputs, _ = uncontrolled(write_new_case([name], Path("20:00"), {"tracks.columns.timestamp": "no"})[0])
    assert (inputs.case.name, inputs.case.tracks.files) == ("20:00", (f"../{name}",))


def test_a_pattern_and_navigation_data_are_named_from_the_case():
    written(Path("points.csv"), POINTS)
    written(Path("t/2024-03-05.trx"), as_trx(flights(2, 1), "DEN..DELTA..MCI"))
    inputs, _ = uncontrolled(
        write_new_case(["t/{date}.trx"], Path("s"), {"navigation.files": "points.csv"})[0]
    )
    assert (inputs.case.tracks.files, inputs.case.navigation.files) == (
        ("../t/{date}.trx",),
        ("../points.csv",),
    )


@pytest.mark.parametrize("name", ["case.yaml", "capacity.csv"])
def test_it_overwrites_nothing(name):
    written(Path("a.csv"), as_csv(flights()))
    written(Path(name), "mine")
    with pytest.raises(InputError, match=f"{name}: it exists already"):
        write_new_case(["a.csv"], Path())
    assert sorted(path.name for path in Path().iterdir()) == ["a.csv", name]
    assert Path(name).read_text() == "mine"


@pytest.mark.parametrize(
    ("points", "settings", "message"),
    [
        (1, {}, "no flight in the air"),
        (15, {"date": "2020-01-01"}, "no flight is in the air on 2020-01-01"),
        (15, {"start": "09:00"}, "chosen from the tracks"),
        (15, {"tracks.altitude_units": "feet"}, "altitude_unit"),
    ],
)
def test_it_refuses_what_gives_no_case(points, settings, message):
    written(Path("a.csv"), as_csv(flights(2, points)))
    with pytest.raises(InputError, match=message):
        write_new_case(["a.csv"], Path(), settings)
