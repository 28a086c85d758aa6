"""Folders, globs, days, archives and limits."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pyarrow as pa
import pytest

from ctop_io.readers import json_values
from ctop_io.readers.tracks import columnar
from ctop_io.readers.tracks.files import find_track_files
from ctop_models.errors import MissingFileError
from ctop_models.limits import MB, Limit
from tests.formats.samples import (
    as_csv,
    assert_same,
    case_for,
    counted,
    flights,
    read,
    refusal,
    table,
    written,
)

TRUTH = flights()
HALVES = as_csv(TRUTH[:15]).encode(), as_csv(TRUTH[15:]).encode()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def tarred(members):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return content.getvalue()


def found(folder, files, **settings):
    return find_track_files(case_for(files, **settings), folder)


def names(paths):
    return [path.name for path in paths]


@pytest.mark.parametrize(
    "content", [as_csv(TRUTH).encode(), table(TRUTH).to_parquet()], ids=["csv", "parquet"]
)
@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda data: pa.compress(data, "zstd", True)]
)
def test_compression_is_told_by_content(tmp_path, pack, content):
    assert_same(read(written(tmp_path / "tracks.json", pack(content)))[0], TRUTH)


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_an_archive_is_read_file_by_file(tmp_path, pack):
    members = {
        "a.csv.gz": gzip.compress(HALVES[0]),
        "more/b.csv": HALVES[1],
        "README.txt": b"Synthetic",
        "__MACOSX/a.csv": b"\0",
    }
    points, quality = read(written(tmp_path / "day", pack(members)))
    assert_same(points, TRUTH)
    assert counted(quality, "noted", "passed over") == 1
    assert refusal(written(tmp_path / "bad", pack({"b.csv": b""}))).startswith(
        f"{tmp_path}/bad/b.csv: it is empty"
    )


def test_a_file_that_is_cut_short_is_refused(tmp_path):
    for pack in (gzip.compress, lambda data: zipped({"a.csv": data}), lambda data: tarred({"a.csv": data})):
        assert "damaged" in refusal(written(tmp_path / "a", pack(as_csv(TRUTH).encode())[:-60]))


def test_folders_and_globs(tmp_path):
    folder = tmp_path / "study [1]"
    for name in (
        "t/b.csv",
        "t/x/a.json.gz",
        "t/c.log",
        "t/README.txt",
        "t/.d.csv",
        "t/_SUCCESS",
        "t/[e].csv",
    ):
        written(folder / name, "")
    assert names(found(folder, "t").tracks) == ["[e].csv", "b.csv", "a.json.gz"]
    assert names(found(folder, "t").passed_over) == ["README.txt", "c.log"]
    assert found(folder, "t/*").tracks == found(folder, "t").tracks
    assert names(found(folder, ["t/*.log", "**/*.gz", "t\\c.log"]).tracks) == ["c.log", "a.json.gz"]
    assert names(found(folder, "t/[e].csv").tracks) == ["[e].csv"]


def test_a_pattern_takes_the_history_and_the_next_day(tmp_path):
    for day in ("02-28", "03-02", "03-04", "03-05", "03-06", "03-07"):
        written(tmp_path / f"2024-{day}.csv", "")
    files = found(tmp_path, "{date}.csv", history_days=3)
    assert [path.stem[5:] for path in files.paths] == ["03-02", "03-04", "03-05", "03-06"]
    assert files.absent == ("2024-03-03.csv",)
    assert [path.stem[5:] for path in found(tmp_path, "{date}.csv", history_days=0).paths] == [
        "03-04",
        "03-05",
        "03-06",
    ]


def test_a_pattern_spells_the_date_in_its_own_way(tmp_path):
    written(tmp_path / "2024/03/05/IFF_20240305_1.csv", "")
    assert names(found(tmp_path, "{date:%Y/%m/%d}/IFF_{date:%Y%m%d}_*.csv").tracks) == ["IFF_20240305_1.csv"]


def test_a_late_file_is_reported_by_name(tmp_path):
    written(tmp_path / "2024-03-04.csv", "")
    with pytest.raises(MissingFileError, match=r"2024-03-05\.csv"):
        found(tmp_path, "{date}.csv")
    written(tmp_path / "2024-03-05.csv", "")
    assert len(found(tmp_path, "{date}.csv", case={"start": "22:00", "end": "00:00"}).tracks) == 2
    with pytest.raises(MissingFileError, match=r"2024-03-06\.csv.*crosses midnight"):
        found(tmp_path, "{date}.csv", case={"start": "22:00", "end": "01:00"})


def test_navigation_data_is_among_the_paths_but_not_the_tracks(tmp_path):
    for name in ("tracks.csv", "points.csv", "routes.csv", "capacity.csv"):
        written(tmp_path / name, "")
    files = found(tmp_path, ".", navigation={"files": "points.csv", "published_routes": "routes.csv"})
    assert names(files.paths) == ["tracks.csv", "points.csv", "routes.csv"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: gzip.compress(HALVES[0] + b"\n" * 9 * MB), "bytes unpacked"),
        (lambda: zipped({"a.csv": bytes(9 * MB)}), "bytes unpacked"),
        (lambda: HALVES[0] + b"x" * (MB + 1), "row 17: there are more than 1 MB in one line"),
        (lambda: b"time,lat,lon" + b",x" * 2000, "2,000 columns"),
        (lambda: b"[" * 100_000, "levels of nesting"),
    ],
)
def test_input_past_a_limit_is_refused(tmp_path, content, message):
    assert message in refusal(written(tmp_path / "a", content()))


def test_a_json_value_is_limited_but_a_list_of_records_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr(json_values, "JSON_MB", Limit(1, "MB in one JSON value", ""))
    rows = table(flights(400, 30))
    assert len(read(written(tmp_path / "a.json", rows.to_json(orient="records")))[0]) == len(rows)
    assert "MB in one JSON value" in refusal(written(tmp_path / "a.json", rows.to_json(orient="index")))


def test_parquet_with_too_many_points_is_refused_from_its_footer(tmp_path, monkeypatch):
    monkeypatch.setattr(columnar, "TRACK_POINTS", Limit(29, "points", ""))
    assert "more than 29 points" in refusal(written(tmp_path / "a", table(TRUTH).to_parquet()))
