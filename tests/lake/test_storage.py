"""No reader ever sees part of a file."""

import errno
import json
import os
import resource
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd
import pytest

from ctop_models.errors import CtopError, InputError
from data_lake.store.encoding import declared_tables, decode, encode
from data_lake.store.lake import Lake
from data_lake.store.records import StageRecord
from data_lake.store.runs import new_run, open_stored_run, stored_runs
from data_lake.store.storage import Storage
from data_lake.tables.network import FEEDS
from tests.generators import small_case

FEEDS_FILE = encode(FEEDS, pd.DataFrame({"fca": ["F"], "pca": ["A"]}))
WANTED = StageRecord(stage="network", version=1, key="k", settings={}, inputs={})


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


def test_a_write_that_the_disk_cuts_off_leaves_the_old_file_and_nothing_else(tmp_path):
    storage = Storage(str(tmp_path))
    storage.write("a/file", b"old")
    handler, limits = signal.signal(signal.SIGXFSZ, signal.SIG_IGN), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**24, limits[1]))
    try:
        with pytest.raises(CtopError, match=r"Cannot write .*a/file"):
            storage.write("a/file", bytes(2**25))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert files_in(tmp_path) == ["a/file"]
    assert storage.read("a/file") == b"old"


def test_a_stage_whose_files_did_not_fit_is_not_recorded(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(CtopError, match="No space left"):
        Lake(tmp_path).keep(WANTED, [FEEDS_FILE], True, 0)
    assert files_in(tmp_path) == []


def test_writers_of_one_file_never_show_a_mixture(tmp_path):
    storage, versions = Storage(str(tmp_path)), [bytes([n]) * 300_000 for n in range(4)]

    def write_and_read(turn):
        storage.write("file", versions[turn % 4])
        return storage.read("file") in versions

    with ThreadPoolExecutor(4) as threads:
        assert all(threads.map(write_and_read, range(80)))
    assert files_in(tmp_path) == ["file"]


def test_only_a_finished_stage_is_reusable(tmp_path):
    lake = Lake(tmp_path)
    lake.keep(WANTED, [FEEDS_FILE], False, 0)
    assert lake.reusable(WANTED) is None
    lake.keep(WANTED, [FEEDS_FILE], True, 0)
    assert decode([lake.get(lake.reusable(WANTED).artifacts[0])])["pca"].tolist() == ["A"]


def test_a_newer_lake_or_run_is_refused(tmp_path):
    with new_run(Lake(tmp_path), "study", small_case(), "case.yaml", ()) as run:
        pass
    manifest = tmp_path / run.path_of("manifest.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 2}))
    with pytest.raises(InputError, match=r"format 2.*Upgrade"):
        open_stored_run(Lake(tmp_path), run.id)
    (tmp_path / "lake.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match=r"format 2.*Upgrade"):
        Lake(tmp_path)


@pytest.mark.parametrize(
    ("error", "status"), [(CtopError("no"), "failed"), (KeyboardInterrupt(), "interrupted")]
)
def test_a_run_records_how_it_ended(tmp_path, error, status):
    with pytest.raises(type(error)), new_run(Lake(tmp_path), "study", small_case(), "case.yaml", ()):
        assert open_stored_run(Lake(tmp_path), "latest").manifest.status == "unfinished"
        raise error
    assert open_stored_run(Lake(tmp_path), "latest").manifest.status == status


def test_a_hostile_name_stays_inside_the_lake(tmp_path):
    case = small_case().model_copy(update={"name": "../../<b>|x"})
    with new_run(Lake(tmp_path / "lake"), "study", case, "case.yaml", ()) as run:
        pass
    assert files_in(tmp_path) == ["lake/lake.json", f"lake/runs/{run.id}/manifest.json"]
    assert stored_runs(run.lake)[0][0].case.name == "../../<b>|x"


@pytest.mark.parametrize(
    "url", ["s3://key:hunter2@bucket/lake", "s3://key:hun/ter2@bucket", "s3://bucket/lake?secret=hunter2"]
)
def test_credentials_in_a_url_are_refused_and_not_repeated(url):
    with pytest.raises(InputError, match="environment") as refusal:
        Lake(url)
    assert "ter2" not in str(refusal.value)


def test_every_table_is_described_and_survives_being_empty():
    for table in declared_tables().values():
        assert table.description and all(column.description for column in table.columns)
        names = [column.name for column in table.columns]
        assert list(decode([encode(table, pd.DataFrame()).data])) == names == list(dict.fromkeys(names))


def test_a_frame_that_does_not_fit_its_table_is_not_stored():
    with pytest.raises(ValueError, match="does not declare"):
        encode(FEEDS, pd.DataFrame({"fca": ["F"], "pca": ["A"], "other": [1]}))
    with pytest.raises(ValueError, match="needs a value"):
        encode(FEEDS, pd.DataFrame({"fca": ["F"], "pca": [None]}))


def test_a_run_opens_after_its_airport_is_retired_but_not_with_a_newer_table(tmp_path):
    with new_run(Lake(tmp_path), "study", small_case(), "case.yaml", ()) as run:
        run.manifest.case["pcas"]["A"]["airport"] = "GONE"
        run.add_stage(run.lake.keep(WANTED, [replace(FEEDS_FILE, version=FEEDS.version + 1)], True, 0))
    opened = open_stored_run(Lake(tmp_path), "latest")
    assert opened.case.pcas["A"].airport == "GONE"
    with pytest.raises(InputError, match="Upgrade"):
        opened.table("feeds")
