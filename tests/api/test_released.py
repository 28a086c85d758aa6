"""What was written against the first release, commit d5c5002, still works. `released/` is never edited."""

import importlib
import inspect
import json
import re
from pathlib import Path

import pytest

from ctop_io.readers.values import parse_yaml
from tests.api.test_surface import surface
from tests.commands import run
from tests.studies import small_copy

RELEASED = Path(__file__).with_name("released")
PLACES = "settings lake scheduler workers"
FLOWS = {
    "flows.daily.daily_study": f"case offset_days {PLACES} retries retry_minutes",
    "flows.study.case_study": f"case date {PLACES} compare",
    "flows.comparison.comparison": f"case date {PLACES}",
    "flows.sweep.sweep": f"case vary points_file {PLACES}",
}


def test_a_program_runs_and_gets_every_key_that_it_got(tmp_path):
    keys = run("python", RELEASED / "program.py", small_copy(tmp_path), cwd=tmp_path).json
    for name, released in json.loads((RELEASED / "keys.json").read_text()).items():
        assert set(released) - set(keys[name]) == set(), name


def parts(line):
    """Its name, what goes by position, and what goes by name."""
    if line.startswith("ctop "):
        words = line.split()
        return " ".join(words[:2]), [w for w in words[2:] if w[0] != "-"], {w for w in words if w[0] == "-"}
    name, _, arguments = line.rstrip(")").partition("(")
    by_position, _, by_name = arguments.partition("*")
    return name, re.findall(r"[^, ]+", by_position), set(re.findall(r"[^, ]+", by_name))


@pytest.mark.parametrize("line", (RELEASED / "surface.txt").read_text().splitlines())
def test_every_argument_and_flag_is_still_taken(line):
    name, by_position, by_name = parts(line)
    _, positions, names = next(found for found in map(parts, surface()) if found[0] == name)
    assert len(positions) == len(by_position) and by_name <= names
    assert all(new in (old, f"{old}=None") for old, new in zip(by_position, positions, strict=True))


@pytest.mark.parametrize(
    "deployment", parse_yaml((RELEASED / "prefect.yaml").read_text(), "").values["deployments"]
)
def test_each_entry_point_takes_its_parameters(deployment):
    module, _, name = deployment["entrypoint"].rpartition(".")
    flow, released = getattr(importlib.import_module(module), name), FLOWS[deployment["entrypoint"]].split()
    assert flow.validate_parameters(deployment["parameters"])["case"] == "demo"
    assert list(inspect.signature(flow.fn).parameters)[: len(released)] == released
