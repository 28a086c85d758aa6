"""Seeded damage to each kind of input ends in a result or an InputError, and in nothing else."""

import io
import random
import re
import zipfile
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from ctop_io.inputs import load_case, load_inputs
from ctop_io.readers.steps import read_capacity, read_rates
from ctop_io.readers.sweep_points import read_sweep_points
from ctop_io.readers.tos import read_tos
from ctop_io.readers.values import parse_value
from ctop_models.errors import InputError
from ctop_models.problem.problem import problem_from
from tests.typed import CAPACITY, CASE, RATES, TOS, cells, save, save_case, typed_case, workbook

FULL_CASE = CASE.replace("A: {}", "A: &a {line: [[8, 47], [8, 48]]}").replace(
    "at: B", "at: B, start: 23:15, max_rate: 9, filter: {airline: [AAL], path: A>B}"
) + (
    "issued_at: 22:00\nexempt: {departing_before: 21:00, flight: N9}\nencoding: cp1252\nformat: 1\n"
    "tree: [{time: 23:30, groups: [calm, [storm]]}]\n"
    "search: {seed: 1, block_minutes: 30, limits: [{fca: FA, max: 5}]}\n"
)
FULL_TOS = TOS.replace("exempt", "exempt,rmnt,tvst,tvet,altitude,note").replace(
    "true", "true,5,23:50,0:30,FL350,x"
)
WIDE = ",pca,23:00,15,30\ncalm,A,4,4,8\n,B,5,5,5\nstorm,A,0,0,8\n,B,3,3,3\n"
PIECES = [
    *",;\t|\"'\n\r:{}[]&*!#-.?% \0\x01\ufeff\ufffd\u00b2\u0663\u6771",
    *(
        "",
        "0",
        "-1",
        "1e999",
        "9" * 30,
        "9" * 5000,
        "nan",
        "null",
        "open",
        "24:00",
        "47:59",
        "0.5",
        "1,000",
        "[]",
        "{}",
    ),
    *(
        "0001-01-01 00:00+14:00",
        "9999-12-31 47:00",
        "2024-02-30",
        "1/2/3 4:05",
        "<<",
        "*a",
        "{date:%}",
        "x" * 300,
    ),
]
KEYS = [*re.findall(r"\w+", FULL_CASE), "tracks", "geojson", "files", "0", ""]


def damaged_text(text, chance):
    words = re.findall(r"[\w:.-]+|.", text, re.DOTALL)
    for _ in range(chance.choice([1, 1, 2, 5])):
        at = chance.randrange(len(words))
        words[at : at + chance.choice([0, 1, 1, 1, 9])] = [chance.choice(chance.choice([PIECES, words]))]
    return "".join(words).encode(chance.choice(["utf-8", "utf-8", "utf-16", "cp932"]), "replace")


def damaged_bytes(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 3)):
        content[chance.randrange(len(content))] = chance.randrange(256)
    return bytes(content[: chance.choice([None] * 9 + [chance.randrange(len(content))])])


def damaged_workbook(content, chance):
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(changed, "w") as target:
        victim = chance.choice([*source.namelist(), *["xl/worksheets/sheet1.xml"] * 9])
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, damaged_text(part.decode(), chance) if name == victim else part)
    return changed.getvalue()


def saved(write):
    content = io.BytesIO()
    write(content)
    return content.getvalue()


def whole_case(file):
    inputs = load_inputs(save_case(file.parent, file.read_bytes()))
    return problem_from(inputs.case, inputs.capacity, inputs.tos)


def demand(file):
    inputs = load_inputs(save_case(file.parent, FULL_CASE, tos=file.read_bytes()))
    return problem_from(inputs.case, inputs.capacity, inputs.tos)


def overridden(file):
    key, _, value = file.read_text().partition("=")
    return load_case(save_case(file.parent, FULL_CASE), {key: parse_value(value)})


def any_override(_, chance):
    return ".".join(chance.choices(KEYS, k=chance.randint(1, 3))) + "=" + chance.choice([*PIECES, *KEYS])


def reading(read):
    return lambda file: read(file, typed_case())


PARQUET = saved(pd.read_csv(io.StringIO(TOS), parse_dates=["departure", "time"]).to_parquet)
TARGETS = {
    "case": (FULL_CASE, damaged_text, whole_case),
    "override": (None, any_override, overridden),
    "capacity": (CAPACITY, damaged_text, reading(read_capacity)),
    "wide": (WIDE, damaged_text, reading(read_capacity)),
    "rates": (RATES, damaged_text, reading(read_rates)),
    "tos": (FULL_TOS, damaged_text, demand),
    "points": ("costs.air;date;search.fcas\n1,5;2024-03-04;[FA]\n", damaged_text, read_sweep_points),
    "parquet": (PARQUET, damaged_bytes, reading(read_tos)),
    "xlsx": (saved(workbook(Data=cells(CAPACITY)).save), damaged_workbook, reading(read_capacity)),
    "zip": (saved(workbook(Data=cells(CAPACITY)).save), damaged_bytes, reading(read_capacity)),
    "xls": (Path(__file__).with_name("capacity.xls").read_bytes(), damaged_bytes, reading(read_capacity)),
}


@pytest.mark.parametrize("rounds", [80, pytest.param(300, marks=pytest.mark.drill)])
@pytest.mark.parametrize("target", TARGETS)
def test_damaged_input_gives_a_result_or_a_clear_error(tmp_path, target, rounds):
    original, damage, read = TARGETS[target]
    outcomes = Counter()
    for seed in range(rounds):
        try:
            read(save(tmp_path / "input", damage(original, random.Random(seed))))
            outcomes["read"] += 1
        except InputError as error:
            assert error.faults and all(0 < len(fault.what) < 1000 for fault in error.faults), seed
            outcomes["refused"] += 1
    assert outcomes.keys() == {"read", "refused"}
