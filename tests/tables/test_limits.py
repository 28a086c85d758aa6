"""Input past a limit is refused in a process whose memory and CPU time are capped."""

import gzip
import io
import json
import subprocess
import sys
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ctop_io.inputs import load_inputs
from ctop_models import limits
from ctop_models.problem.problem import problem_from
from tests.generators import option, small_case, tos_table
from tests.support import ROOT
from tests.typed import CAPACITY, CASE, TOS, cells, refusal, save_case, workbook

CAPPED = """
import json, resource, sys
from ctop_models.errors import InputError
from ctop_io.inputs import load_inputs

resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
messages = {}
for folder in sys.argv[1:]:
    try:
        load_inputs(folder)
    except InputError as error:
        messages[folder] = str(error)
print(json.dumps(messages))
"""


def many(count, value):
    return "{" + ", ".join(f"N{number}: {value}" for number in range(count)) + "}"


def alias_bomb():
    levels = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]" for n in range(1, 15)]
    return "\n".join(["a0: &a0 [x]", *levels, CASE])


def changed_workbook(change):
    plain, changed = io.BytesIO(), io.BytesIO()
    workbook(Data=cells(CAPACITY)).save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)) if "sheet1" in name else source.read(name))
    return changed.getvalue()


def parquet(rows):
    content = io.BytesIO()
    pq.write_table(pa.table({"flight": np.zeros(rows, np.int8)}), content)
    return content.getvalue()


def tos_rows(count, row):
    return TOS + "".join(row.format(number) for number in range(3, count + 3))


ENTITIES = b'<!DOCTYPE x [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]>'
TOO_LARGE = {
    "MB in the case file": lambda: {"case": CASE + "#" * 11 * limits.MB},
    "values in the case": lambda: {"case": alias_bomb()},
    "levels of nesting": lambda: {"case": CASE + "tree: " + "[" * 10**6},
    "characters in a key": lambda: {"case": CASE.replace("storm", "s" * 201)},
    "periods in the window": lambda: {"case": CASE.replace("01:00", "23:00").replace("15", "1")},
    "200 scenarios": lambda: {"case": CASE.replace("{calm: 0.6, storm: 0.4}", many(1000, 0.001))},
    "200 PCAs": lambda: {"case": CASE.replace("{A: {}, B: {}}", many(201, "{}"))},
    "fcas.FA.max_rate": lambda: {"case": CASE.replace("at: A", f"at: A, max_rate: {10**30}")},
    "MB in the table": lambda: {"tos": gzip.compress(b"0" * 10**7) * 1000},
    "MB in one line": lambda: {"tos": TOS + "," * 2 * limits.MB},
    "MB in the workbook": lambda: {"capacity": changed_workbook(lambda xml: xml + b" " * 51 * limits.MB)},
    "workbook is damaged": lambda: {"capacity": changed_workbook(lambda xml: ENTITIES + xml)},
    "2,000 columns": lambda: {"capacity": changed_workbook(lambda xml: xml.replace(b'"D7"', b'"XFD7"'))},
    "2,000,000 rows": lambda: {"tos": TOS + "x\n" * 2_000_000},
    "rows, which is the limit": lambda: {"tos": parquet(2_000_001)},
    "cells in a capacity": lambda: {"capacity": CAPACITY + ("1," * 1000 + "\n") * 2001},
    "200,000 flights": lambda: {"tos": tos_rows(200_000, "N{},22:00,1,0\n")},
    "100 options": lambda: {"tos": tos_rows(100, "N2,23:45,{},9\n")},
    "flights a period": lambda: {"capacity": CAPACITY.replace(",5", ",1e12")},
    "100,000 minutes": lambda: {"tos": TOS.replace("7.5", "1e12")},
    "days from the programme's start": lambda: {"capacity": CAPACITY + "A,calm,9999-01-01T00:00Z,5\n"},
}


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    folders = {
        limit: save_case(tmp_path_factory.mktemp("case"), **files()).parent
        for limit, files in TOO_LARGE.items()
    }
    command = [sys.executable, "-c", CAPPED, *map(str, folders.values())]
    found = json.loads(subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout)
    return {limit: found.get(str(folder), "accepted") for limit, folder in folders.items()}


@pytest.mark.parametrize("limit", TOO_LARGE)
def test_input_past_a_limit_is_refused(messages, limit):
    assert limit in messages[limit]


def test_input_at_a_limit_is_read(tmp_path):
    capacity = CAPACITY + "A,calm,2024-03-11T23:00Z,10000\n"
    inputs = load_inputs(save_case(tmp_path, capacity=capacity, tos=tos_rows(99, "N2,23:45,{},9\n")))
    assert inputs.capacity[0, 0, 7 * 96] == 10_000
    assert (inputs.tos["flight"] == "N2").sum() == 100


def test_traffic_that_would_never_clear_is_refused():
    one = tos_table(option("N", {"A": 0}))
    tos = one.loc[[0] * 50_000].assign(flight=[f"N{number}" for number in range(50_000)])
    assert "until all traffic has cleared" in str(
        refusal(problem_from, small_case(), np.ones((1, 1, 1), int), tos)
    )


def test_the_manual_states_every_limit():
    manual = (ROOT / "docs/tables.md").read_text()
    for limit in (value for value in vars(limits).values() if isinstance(value, limits.Limit)):
        assert f"| {limit.most:,} | {limit.unit} |" in manual
