"""American spellings, zones and units in headers, numeric ids of features, and the length of messages."""

import json

import pandas as pd
import pytest

from ctop_io.inputs import load_case, load_inputs
from ctop_io.readers.geojson import read_parts
from ctop_io.readers.steps import read_capacity
from ctop_io.readers.tos import read_tos
from ctop_models.case.base import british
from tests.typed import CAPACITY, CAPACITY_VALUES, CASE, TOS, refusal, save, save_case, typed_case

EASTERN = CAPACITY.replace("23:", "18:").replace("00:15", "19:15")


def test_american_keys_and_values_in_the_file_and_in_settings(tmp_path):
    text = CASE.replace("{A: {}, B: {}}", "{A: {circle: {center: [8, 47], radius_nm: 9}}, B: {airport: ZRH}}")
    file = save(
        tmp_path / "case.yaml", text.replace("tos: tos.csv", "tracks: {files: a, altitude_unit: meters}")
    )
    case, _ = load_case(file)
    assert (case.pcas["A"].circle.centre, case.tracks.altitude_unit) == ((8, 47), "metres")
    assert load_case(file, {"pcas.A.circle.centre": [9, 48]})[0].pcas["A"].circle.centre == (9, 48)
    assert british("route_catalog optimized canceled size") == "route_catalogue optimised cancelled size"


def test_tabs_between_words(tmp_path):
    file = save(tmp_path / "case.yaml", CASE.replace(": ", ":\t").replace("\n", "\t# a note\n\t\n"))
    assert load_case(file, {"name": "same"})[0] == typed_case(name="same")


@pytest.mark.parametrize(
    "text",
    [
        EASTERN.replace("time", "Time (EST)"),
        EASTERN.replace("time", "time_et"),
        CAPACITY.replace("time", "period,time_utc").replace(",23", ",1,23").replace(",00", ",6,00"),
        "Time zone: EST\n" + EASTERN,
        EASTERN.replace("capacity\n", "capacity\n,,(UTC-5),\n"),
        EASTERN.replace("time", "time (America/New_York)").replace(",1", ",2024-03-04 1"),
    ],
)
def test_a_zone_in_the_header_of_a_capacity_table(tmp_path, text):
    assert read_capacity(save(tmp_path / "c.csv", text), typed_case()).tolist() == CAPACITY_VALUES


def test_a_minimum_is_not_taken_for_the_capacity(tmp_path):
    text = CAPACITY.replace("capacity", "capacity_min,capacity_max")
    assert "no column 'capacity'" in str(refusal(read_capacity, save(tmp_path / "c.csv", text), typed_case()))


def test_the_unit_of_a_tos_tables_altitudes(tmp_path):
    plain = pd.read_csv(save(tmp_path / "tos.csv", TOS))
    for header, value in (("altitude (m)", 10_668), ("altitude_fl", 350), ("altitude", "10,668 meters")):
        assert set(read_tos(plain.assign(**{header: value}), typed_case())["altitude"]) == {35_000}


def advisories(path, count):
    def feature(n):
        properties = {
            "advisoryId": 1000.0 + n,
            "top": 1001 + n,
            "base": 1002 + n,
            "raw": f"SYNTHETIC {n}\n" * 30,
        }
        return {"properties": properties, "geometry": {"type": "LineString", "coordinates": [[n, 0], [n, 1]]}}

    return save(path, json.dumps({"type": "FeatureCollection", "features": list(map(feature, range(count)))}))


def test_a_feature_is_picked_by_a_number(tmp_path):
    file = advisories(tmp_path / "a.json", 40)
    assert read_parts(file, "1002").lines == (((2, 0), (2, 1)),)
    assert read_parts(file, "top=1002").lines == (((1, 0), (1, 1)),)
    assert "Say which" in str(refusal(read_parts, file, "1040"))
    for wanted in (None, "SIGMET"):
        assert str(refusal(read_parts, file, wanted)).endswith("1018, 1019, ....")


def test_a_message_fits_a_screen_and_names_every_file(tmp_path):
    capacity = CAPACITY + "".join(f"A{n},calm,x{n},y{n}\n" for n in range(100))
    error = refusal(load_inputs, save_case(tmp_path, capacity=capacity, tos=TOS.replace("7.5", "-1")))
    assert len(error.faults) > 60
    assert len(str(error).splitlines()) <= 22
    assert "rtc '-1' is negative" in str(error)
