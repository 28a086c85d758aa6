"""A small case as a user would type it, for tests that go through the readers."""

import openpyxl
import pytest

from ctop_models.errors import InputError
from tests.generators import small_case

CASE = """\
date: 2024-03-04
start: "23:00"
end: "01:00"
period_minutes: 15
costs: {ground: 1, air: 2}
scenarios: {calm: 0.6, storm: 0.4}
pcas: {A: {}, B: {}}
fcas:
  FA: {at: A}
  FB: {at: B}
capacity: capacity.csv
tos: tos.csv
"""
CAPACITY = """\
pca,scenario,time,capacity
A,calm,23:00,4
A,calm,23:30,8
A,storm,23:00,0
A,storm,00:15,8
B,calm,23:00,5
B,storm,23:00,3
"""
CAPACITY_VALUES = [[[4, 4, 8, 8, 8, 8], [0, 0, 0, 0, 0, 8]], [[5] * 6, [3] * 6]]
RATES = "fca,time,rate\nFA,23:00,0\nFA,23:30,6\nFB,23:00,open\n"
TOS = """\
flight,departure,option,rtc,resource,time,airline,exempt
N1,2024-03-04T22:10:00Z,1,0,A,2024-03-04T22:55:00Z,AAL,false
N1,2024-03-04T22:10:00Z,1,0,B,2024-03-04T23:20:30Z,AAL,false
N1,2024-03-04T22:10:00Z,2,7.5,,,AAL,false
N2,2024-03-04T23:45:00Z,1,0,A,2024-03-05T00:30:00Z,UAL,true
"""


def typed_case(**keys):
    """What CASE says, unless `keys` say otherwise."""
    same = {
        "date": "2024-03-04",
        "start": "23:00",
        "end": "01:00",
        "scenarios": {"calm": 0.6, "storm": 0.4},
        "pcas": {"A": {}, "B": {}},
        "fcas": {"FA": {"at": "A"}, "FB": {"at": "B"}},
    }
    return small_case(**same | keys)


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def save_case(folder, case=CASE, capacity=CAPACITY, tos=TOS):
    save(folder / "capacity.csv", capacity)
    save(folder / "tos.csv", tos)
    return save(folder / "case.yaml", case)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def cells(text):
    return [line.split(",") for line in text.splitlines()]


def refusal(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return caught.value
