"""What a change to a case makes again, and what it reuses."""

import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from ctop_io.demo import write_demo
from ctop_models.errors import CtopError
from data_lake.store.lake import Lake
from tasks.order import PLANNING, STAGES
from tasks.runner import Study
from tasks.stages import search as search_stages
from tasks.stages.network import NETWORK
from tests.generators import small_case
from tests.studies import computed, small_copy, study

SOLVES = ["solve-static-esom", "solve-static-pca"]


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    return study(folder / "lake", small_copy(folder))


@pytest.fixture
def lake(first, tmp_path):
    return shutil.copytree(first.lake.url, tmp_path / "lake")


@pytest.fixture
def case(tmp_path):
    return small_copy(tmp_path)


def test_a_copy_of_the_case_under_another_name_computes_nothing(first, lake, case):
    (case.parent / "capacity.csv").rename(case.parent / "forecast.csv")
    again = study(lake, case, {"name": "other", "capacity": "forecast.csv"})
    assert computed(again) == []
    assert again.artifacts == first.artifacts


@pytest.mark.parametrize(
    ("settings", "must", "must_not"),
    [
        ({"costs.air": 4}, [*SOLVES, "starts", "search", "outcome"], ["network"]),
        ({"search.seed": 5}, ["search"], ["network", *SOLVES, "starts"]),
        ({"uncertainty.flights_share": 0.2}, ["starts", "search"], ["network", *SOLVES]),
        ({"costs.minute_price": 80, "search.seed": 5}, ["search"], ["network", *SOLVES, "starts"]),
        ({"saturation.multiplier": 3}, ["starts"], ["network", *SOLVES]),
        ({"solver.name": "highs"}, [*SOLVES, "starts"], ["network"]),
        ({"fcas.FA.max_rate": 3}, ["network", "starts"], ["inputs"]),
        ({"search.start_plan": "rates.csv"}, ["inputs", "starts"], ["network", *SOLVES]),
    ],
)
def test_a_setting_remakes_only_the_stages_that_it_reaches(lake, case, settings, must, must_not):
    stages = PLANNING[: 1 + max(n for n, stage in enumerate(PLANNING) if stage.name in must)]
    made = set(computed(study(lake, case, settings, stages)))
    assert made >= set(must)
    assert not made & set(must_not)


def test_an_edited_capacity_is_noticed(lake, case):
    file = case.parent / "capacity.csv"
    pd.read_csv(file).eval("capacity = capacity + 1").to_csv(file, index=False)
    assert computed(study(lake, case, stages=[NETWORK])) == ["inputs", "network"]


def test_a_new_version_of_a_stage_is_computed_again(lake, case):
    stages = [replace(stage, version=stage.version + (stage is NETWORK)) for stage in PLANNING]
    assert computed(study(lake, case, stages=stages)) == ["network"]


@pytest.mark.parametrize("harm", ["remove", "truncate", "flip", "record"])
def test_a_missing_or_damaged_file_is_made_again(first, lake, case, harm):
    record = next(stage for stage in first.manifest.stages if stage.stage == "network")
    file = lake / (record.path if harm == "record" else record.artifacts[0].path)
    data = file.read_bytes()
    if harm == "remove":
        file.unlink()
    else:
        file.write_bytes(data[:200] + bytes([data[200] ^ 1]) + data[201:] if harm == "flip" else data[:50])
    again = study(lake, case)
    assert computed(again) == ["network"]
    pd.testing.assert_frame_equal(again.table("flights"), first.table("flights"))


def test_a_damaged_file_is_never_read_as_a_table(lake, case):
    run = study(lake, case)
    Path(run.urls("rates")[0]).write_bytes(Path(run.urls("costs")[0]).read_bytes())
    with pytest.raises(CtopError, match="missing or damaged"):
        run.table("rates")


def test_an_interrupted_search_is_marked_and_not_reused(lake, case, monkeypatch):
    search = search_stages.search
    with monkeypatch.context() as patch:
        patch.setattr(search_stages, "search", lambda *a, **k: replace(search(*a, **k), interrupted=True))
        cut_short = study(lake, case, {"search.seed": 9}, files=True)
    assert cut_short.manifest.status == "interrupted"
    assert [stage.stage for stage in cut_short.manifest.stages if not stage.finished] == ["search"]
    assert "search" in computed(study(lake, case, {"search.seed": 9}))


@pytest.mark.parametrize(
    ("stage", "table", "column"),
    [
        ("solve-static-pca", "solutions", "status"),
        ("bound", "lower_bound", "status"),
        ("starts", "saturation", "ending"),
    ],
)
def test_a_solve_at_its_time_limit_is_not_finished(stage, table, column):
    assert not STAGES[stage].finished({table: pd.DataFrame({column: ["optimal", "time limit"]})})
    assert STAGES[stage].finished({table: pd.DataFrame({column: ["optimal", "gap"]})})


def test_the_ingest_is_reused_until_the_tracks_or_their_reading_change(tmp_path):
    case, lake = write_demo(tmp_path / "demo", days=2, flights=120), tmp_path / "lake"

    def ingests(settings=None):
        return "ingest" in computed(study(lake, case, settings, [STAGES["ingest"]]))

    assert ingests()
    fca = next(iter(study(lake, case, stages=[]).case.fcas))
    assert not ingests({"costs.air": 9, f"fcas.{fca}.max_rate": 50, "exempt.airline": ["ZZZ"]})
    assert ingests({"mining.options": 2})
    history = min((case.parent / "tracks").iterdir())
    pd.read_parquet(history).iloc[1:].to_parquet(history)
    assert ingests()


def test_every_artifact_opens_with_plain_pandas(first):
    for artifact in first.artifacts:
        assert len(pd.read_feather(Path(first.lake.url, artifact.path))) == artifact.rows
    assert {"saturation_rates", "search_trace", "split_ratios", "path_demand"} <= set(first.table_names)


def test_the_order_of_the_fcas_is_in_the_key_since_it_breaks_ties():
    cases = [small_case(fcas={name: {"at": "A"} for name in names}) for names in ("XY", "YX")]
    assert len({Study(Lake.in_memory(), case).wanted(NETWORK).key for case in cases}) == 2
