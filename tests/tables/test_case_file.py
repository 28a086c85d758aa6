import datetime as dt
import json
from pathlib import Path

import numpy as np
import pytest
import yaml

from ctop_io.inputs import load_case, load_inputs, tables_key
from ctop_io.writers.case import case_yaml
from ctop_models.case.case import Case
from ctop_models.errors import MissingFileError
from tests.typed import CAPACITY, CASE, RATES, TOS, refusal, save, save_case, typed_case

SAME_CASE = {
    "unquoted times": CASE.replace('"', ""),
    "packed times": CASE.replace('"23:00"', "2300Z").replace('"01:00"', "0100"),
    "am and pm": CASE.replace('"23:00"', "11 PM").replace('"01:00"', "1:00 am"),
    "an hour past 24": CASE.replace('"01:00"', "25:00"),
    "curly quotes": CASE.replace('"23:00"', "\u201c23:00\u201d"),
    "a named month": CASE.replace("2024-03-04", "4 March 2024"),
    "shares": CASE.replace("0.6", "60%").replace("0.4", "2/5"),
    "numbers as text": CASE.replace("15", '"15"').replace("air: 2", "air: 2.00"),
    "blank keys": CASE.replace("{A: {}, B: {}}", "\n  A:\n  B:") + "exempt:\nsearch:\nname:\n",
    "aliases": CASE.replace("FA: {", "FA: &first {").replace("FB: {", "FB: {<<: *first, "),
    "no-break spaces": CASE.replace(": ", ":\xa0"),
    "a code fence": f"```yaml\n{CASE}```\n",
    "document marks": f"---\n{CASE}---\n",
    "JSON": json.dumps(yaml.safe_load(CASE), default=str),
    "a byte-order mark": CASE.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": CASE.encode("utf-16"),
    "a comment in a code page": ("# Прогноз погоды\n" + CASE).encode("cp1251"),
}


@pytest.mark.parametrize("text", SAME_CASE.values(), ids=SAME_CASE)
def test_every_spelling_gives_the_same_case(tmp_path, text):
    assert load_case(save(tmp_path / "monday/case.yaml", text))[0] == typed_case(name="monday")


def test_names_that_yaml_would_convert_stay_as_typed(tmp_path):
    names = ["NO", "ON", "007", "1e5", "1.10", "12", "true", "null", "2024-01-01"]
    text = CASE.replace("A: {}, ", "A: {}, " + "".join(f"{name}: {{}}, " for name in names))
    text = text.replace("{at: B}", "{at: NO, filter: {flight: [007, 1e5, 0x1F, 12, off]}}")
    case, _ = load_case(save(tmp_path / "case.yaml", text))
    assert list(case.pcas) == ["A", *names, "B"]
    assert (case.fcas["FB"].at, case.fcas["FB"].filter.flight) == ("NO", ("007", "1e5", "0x1F", "12", "off"))


def test_a_code_page_is_western_or_else_named(tmp_path):
    file = tmp_path / "case.yaml"
    assert load_case(save(file, f"name: Genève\n{CASE}".encode("cp1252")))[0].name == "Genève"
    cyrillic = f"name: Москва\n{CASE}".encode("cp1251")
    assert "encoding: cp1251" in str(refusal(load_case, save(file, cyrillic)))
    assert load_case(save(file, cyrillic + b"encoding: cp1251\n"))[0].name == "Москва"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("tos:", "start: 22:00\ntos:", "line 12: the key 'start' is repeated from line 2"),
        ("FB:", "FA:", "line 10: the key 'fcas.FA' is repeated from line 9"),
        (
            "period_minutes",
            "period_minute",
            "line 4: unknown key 'period_minute'. Did you mean 'period_minutes'",
        ),
        ("{at: B}", "{att: B}", "unknown key 'fcas.FB.att'. Did you mean 'at'?"),
        ("ground: 1", "ground:1", "space after the colon"),
        ("air: 2", "air: 2,5", "costs.air has a comma in its number"),
        ("air: 2", "air: -2", "line 5: costs.air is -2. It should be greater than 0"),
        ("air: 2", "air: .inf", "costs.air is '.inf'"),
        ("costs: {ground: 1, air: 2}\n", "", "costs is missing"),
        ("tos:", "format: 2\nwind: 3\ntos:", "format 2, and this ctop-planner reads up to format 1. Upgrade"),
        ("2024-03-04", "03/04/2024", "day or the month could come first. Write 2024-03-04 or 2024-04-03"),
        ("2024-03-04", "2023-02-29", "'2023-02-29' is not a date"),
        ('"23:00"', "23:75", "'23:75' is not a clock time"),
        ('"23:00"', "23:00+02:00", "in UTC"),
        ('"23:00"', "24:00", "on the day after `date`"),
        ('"01:00"', "01:05", "not a whole number of 15-minute periods. End at 01:15"),
        ("0.4", "0.3", "line 6: scenarios: the probabilities sum to 0.9"),
        ("0.4", "-0.4", "scenarios.storm is -0.4"),
        ("{at: B}", "{at: BB}", "fcas.FB.at: 'BB' is not a PCA. Did you mean 'B'?"),
        ("{at: B}", "{}", "fcas.FB: it is at no PCA, and the TOS table has no row for it"),
        ("FB: {at: B}", "B: {}", "has the name of one. Give it `at: B`"),
        ("at: B", "at: B, start: 23:20", "no period of the window starts or ends at 23:20"),
        ("at: B", "at: B, end: 02:00", "no period of the window starts or ends at 02:00"),
        ("at: B", "at: B, start: 00:30, end: 23:30", "active in no period"),
        ("at: B", "at: B, filter: {path: A>C}", "'C' is not a PCA"),
        ("at: B", "at: B, filter: {airborne: false}", "Add `issued_at`"),
        ("at: B", "at: B, filter: {airlin: AAL}", "'airlin', which no flight has. Did you mean 'airline'?"),
        ("at: B", "at: B, filter: {airline: []}", "allows no value"),
        ("at: B", "at: B, filter: {airline: AAL UAL}", "Write a list: [AAL, UAL]"),
        ("at: B", "at: B, filter: {resource: A}", "cannot test this column"),
        ("at: B", "at: B, filter: {departing_after: 23:00, departing_before: 22:00}", "no flight departs"),
        ("tos:", "exempt: {altitude: {min: 9, max: 1}}\ntos:", "above its max"),
        (
            "tos:",
            "tree: [{time: 23:30, groups: [calm]}]\ntos:",
            "line 12: tree: the branch at 23:30 leaves out",
        ),
        ("tos:", "search: {fcas: FC}\ntos:", "'FC', which is not an FCA"),
        ("tos:", "encoding: klingon\ntos:", "no code page is called 'klingon'"),
        ("tos:", "tracks: tos.csv\ntos:", "both `tos` and `tracks`"),
        ("tos: tos.csv", "", "it has no demand"),
        ("A: {}", "A: {line: [[8,5, 47], [8, 48]]}", "pcas.A.line.0 is [8, 5, 47]. Give a position as"),
        ("A: {}", "A: {line: [[8, 47], [8]]}", "pcas.A.line.1 is [8]. Give a position as"),
        ("  FB", "\tFB", "Indent with spaces"),
        ("air: 2}", "air: 2", "line 5: 'costs: {ground: 1, air: 2' is not valid YAML"),
        ("tos.csv", "{date}.csv", "in quotes"),
        ("tos.csv", "!!python/name:os.getcwd", "is not supported"),
        ("{at: B}", "&self {filter: *self}", "*self refers to nothing above it"),
        ("tos.csv\n", "tos.csv\n---\ndate: 2024-03-05\n", "a second document"),
        (CASE, "# nothing yet\n", "the case is empty"),
        (CASE, CAPACITY, "this is not a case"),
    ],
)
def test_one_mistake_gives_one_fault(tmp_path, old, new, message):
    error = refusal(load_inputs, save_case(tmp_path, CASE.replace(old, new)))
    assert message in str(error)
    assert len(error.faults) == 1


def test_one_error_names_every_problem_of_the_case_and_its_tables(tmp_path):
    case = CASE.replace("0.4", "0.5").replace("air: 2", "air: x").replace("at: B", "at: Z, max_rate: 0")
    capacity = CAPACITY.replace("B,storm,23:00,3\n", "").replace("23:30", "23:31")
    file = save_case(
        tmp_path, case + "serach: {}\nsearch: {start_plan: own.csv}\n", capacity, TOS.replace("7.5", "-1")
    )
    error = refusal(load_inputs, file)
    assert not isinstance(error, MissingFileError)
    assert [(Path(fault.file).name, fault.row, fault.what) for fault in error.faults] == [
        ("case.yaml", 5, "costs.air is 'x'"),
        ("case.yaml", 6, "scenarios: the probabilities sum to 1.1, not to 1"),
        ("case.yaml", 10, "fcas.FB.max_rate is 0"),
        ("case.yaml", 10, "fcas.FB.at: 'Z' is not a PCA"),
        ("case.yaml", 13, "unknown key 'serach'"),
        ("capacity.csv", 3, "time '23:31' is off the grid of 15-minute periods from 23:00"),
        ("capacity.csv", None, "there is no capacity for 'B' in scenario 'storm'"),
        ("tos.csv", 4, "rtc '-1' is negative"),
        ("own.csv", None, "there is no such file"),
    ]


def test_an_empty_table_is_reported_even_where_the_window_is_unknown(tmp_path):
    error = refusal(load_inputs, save_case(tmp_path, CASE.replace('"23:00"', "soon"), capacity=""))
    assert [fault.what for fault in error.faults] == [
        "start: 'soon' is not a clock time",
        "the file is empty",
    ]


def test_tracks_need_shapes_and_filters_on_their_own_columns(tmp_path):
    text = CASE.replace("tos:", "tracks:").replace("A: {}", "A: {airport: EWR}")
    error = refusal(load_inputs, save_case(tmp_path, text.replace("at: B", "at: B, filter: {orgin: JFK}")))
    assert "pcas.B: it has no shape" in str(error)
    assert "Did you mean 'origin'?" in str(error)


def test_files_that_are_merely_missing_may_be_late(tmp_path):
    text = CASE.replace("tos.csv", "toss.csv").replace("A: {}", "A: {geojson: a.json}")
    error = refusal(load_inputs, save_case(tmp_path, text))
    assert isinstance(error, MissingFileError)
    assert len(error.faults) == 2
    assert "Did you mean 'tos.csv'?" in str(error)


def test_file_names_take_the_date_and_backslashes(tmp_path):
    text = CASE.replace("capacity.csv", r"days\{date}.csv") + "search: {start_plan: 'own-{date:%m%d}.csv'}\n"
    files = [save(tmp_path / "days/2024-03-05.csv", CAPACITY), save(tmp_path / "own-0305.csv", RATES)]
    inputs = load_inputs(save_case(tmp_path, text), {"date": "2024-03-05"})
    assert inputs.files == [tmp_path / "case.yaml", files[0], tmp_path / "tos.csv", files[1]]
    assert inputs.start_plan.rates.tolist() == [[0, 0, 6], [-1, -1, -1]]


def test_overrides_reach_any_key(tmp_path):
    text = CASE.replace("FA: {at: A}", "F.1: &a {at: A}").replace("{at: B}", "*a")
    file = save_case(tmp_path, text + "search: {limits: [{fca: FB, max: 9}]}\nissued_at: 22:00\n")
    overrides = {
        "costs.air": np.float64(3),
        "date": dt.date(2024, 3, 5),
        "fcas.F.1.max_rate": 7,
        "search.limits.0.max": 5,
        "solver.name": "highs",
        "issued_at": None,
    }
    case, _ = load_case(file, overrides)
    assert (case.costs.air, case.date.day, case.solver.name, case.issued_at) == (3, 5, "highs", None)
    assert [fca.max_rate for fca in case.fcas.values()] == [7, None]
    assert case.search.limits[0].max == 5


@pytest.mark.parametrize(
    ("setting", "same"),
    [
        ({"costs.air": 3, "search.seed": 4, "uncertainty.time_minutes": 9, "solver.name": "highs"}, True),
        ({"search.start_plan": "own.csv"}, False),
        ({"scenarios": {"storm": 0.4, "calm": 0.6}}, False),
        ({"period_minutes": 30}, False),
        ({"date": "2024-03-05"}, False),
    ],
)
def test_only_tuning_leaves_the_tables_key_as_it_is(tmp_path, setting, same):
    file = save_case(tmp_path, CASE)
    assert (tables_key(load_case(file)[0]) == tables_key(load_case(file, setting)[0])) == same


def test_an_overriding_table_replaces_the_tracks_and_may_be_where_the_user_stands(tmp_path, monkeypatch):
    file = save_case(tmp_path / "case", CASE.replace("tos: tos.csv", "tracks: far.parquet"))
    save(tmp_path / "mine.csv", TOS)
    monkeypatch.chdir(tmp_path)
    inputs = load_inputs(file, {"tos": Path("mine.csv")})
    assert (inputs.case.tracks, len(inputs.tos)) == (None, 4)


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("costs.aer", "with the settings given: unknown key 'costs.aer'. Did you mean 'air'?"),
        ("costs.air.high", "costs.air is one value"),
        ("fcas.FAA.max_rate", "there is no FCA 'FAA'. Did you mean 'FA'?"),
        ("costs..air", "a part of the key is empty"),
        ("costs", "costs is 3"),
    ],
)
def test_a_bad_override_is_named(tmp_path, key, message):
    assert message in str(refusal(load_case, save_case(tmp_path), {key: 3}))


def test_a_case_round_trips_and_needs_no_geojson_file(tmp_path):
    line = save(tmp_path / "a.json", '{"type": "LineString", "coordinates": [[8, 47], [8.00001, 48]]}')
    text = CASE.replace("A: {}", "A: {geojson: a.json}, 'NO': {}, '007': {}, '<<': {}").replace(
        "at: B", "at: B, end: 00:30, filter: {path: [A>B], type: ['1e5', 'null'], altitude: {min: 100}}"
    )
    text += "tree: [{time: 23:30, groups: [calm, storm]}]\nsolver: {gap: 1e-7}\nsynthetic: yes\nname: '~'\n"
    case, _ = load_case(save(tmp_path / "case.yaml", text))
    line.unlink()
    assert Case.model_validate(json.loads(json.dumps(case.model_dump(mode="json")))) == case
    assert load_case(save(tmp_path / "elsewhere/case.yaml", case_yaml(case)))[0] == case
    assert Case.model_validate(yaml.safe_load(case_yaml(case))) == case
