import datetime as dt
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
import yaml

from ctop_io.bundled import case_file
from ctop_io.demo import write_demo
from ctop_io.ingest.run import ingest
from ctop_io.readers.tracks.files import find_track_files
from ctop_models.allocation.cost import cost_of
from ctop_models.case.case import Case
from ctop_models.errors import InputError
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.problem.problem import problem_from
from ctop_models.workers import InProcess
from tests.support import plain_capacity

LEAP_DAY = dt.date(2028, 2, 29)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache"


def contents(folder):
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize("date", [None, LEAP_DAY])
def test_a_programme_with_reroutes_clearly_beats_none(date):
    file = case_file("demo", date)
    case, capacity = Case.model_validate(yaml.safe_load(file.read_text())), plain_capacity("demo")
    frames = ingest(case, find_track_files(case, file.parent), InProcess())
    problem = problem_from(case, capacity, frames["tos"])
    metered, unmetered = (
        cost_of(problem, Plan(rates)) for rates in (capacity[:, 1], 0 * capacity[:, 1] + OPEN)
    )
    assert case.synthetic
    assert case.date == (date or dt.date(2025, 7, 15))
    assert not frames["quality"]["action"].isin(["repaired", "dropped"]).any()
    assert metered.total < unmetered.total / 2
    assert metered.reroute > 0 == unmetered.reroute


def test_a_day_depends_on_the_seed_and_the_date_alone(tmp_path):
    def day(name, **keys):
        write_demo(tmp_path / name, flights=20, **keys)
        return pd.read_parquet(tmp_path / name / "tracks/2028-02-29.parquet")

    one = day("one", days=1, last_day=LEAP_DAY)
    assert one.equals(day("many", days=9, last_day=dt.date(2028, 3, 2)))
    assert len(contents(tmp_path / "many/tracks")) == 9
    assert not one.equals(day("other", days=1, last_day=LEAP_DAY, seed=1))


def test_makers_that_race_leave_one_whole_demo(tmp_path):
    with ThreadPoolExecutor(3) as pool:
        (file,) = set(pool.map(case_file, ["demo"] * 3))
    assert contents(file.parent) == contents(write_demo(tmp_path / "copy").parent)


def test_only_a_missing_file_is_made_again():
    file = case_file("demo")
    before, made_at = contents(file.parent), file.stat().st_mtime_ns
    (file.parent / "tracks/2025-07-14.parquet").unlink()
    assert contents(case_file("demo").parent) == before
    assert file.stat().st_mtime_ns == made_at


def test_a_users_edit_is_never_replaced(tmp_path):
    file = write_demo(tmp_path, days=1, flights=5)
    assert write_demo(tmp_path, days=2, flights=5) == file
    file.write_text("mine")
    with pytest.raises(InputError, match=r"case\.yaml: this file would be replaced"):
        write_demo(tmp_path, days=1, flights=5)
    assert file.read_text() == "mine"


@pytest.mark.parametrize("keys", [{"days": 0}, {"flights": 0}, {"seed": -1}, {"days": 10**7}])
def test_an_impossible_demo_is_refused(tmp_path, keys):
    with pytest.raises(InputError, match="the demo cannot have"):
        write_demo(tmp_path, **keys)


def test_a_cache_that_cannot_be_written_names_the_remedy(cache):
    cache.write_text("a file")
    with pytest.raises(InputError, match="Set XDG_CACHE_HOME"):
        case_file("demo")


def test_a_users_own_case_wins_over_a_bundled_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = write_demo("demo", days=1, flights=5)
    assert case_file("demo") == own


def test_a_mistyped_name_gets_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'demo'"):
        case_file("dmeo")
