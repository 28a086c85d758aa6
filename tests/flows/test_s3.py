"""A lake on a local S3 server, with workers that know nothing of it."""

import json

import fsspec
import pandas as pd
import pytest
from moto.server import ThreadedMotoServer

from tests.commands import FIXED_BUDGET, run
from tests.studies import small_copy

SECRET = "the-secret-of-this-test"


@pytest.fixture
def endpoint():
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    yield "http://{}:{}".format(*server.get_host_and_port())
    server.stop()


@pytest.mark.drill
def test_a_sweep_goes_to_s3_and_its_credentials_go_nowhere(server, scheduler, endpoint, tmp_path):
    bucket = fsspec.filesystem(
        "s3", key="test", secret=SECRET, endpoint_url=endpoint, use_listings_cache=False
    )
    bucket.mkdir("studies")
    env = server.env | {
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_EC2_METADATA_DISABLED": "true",
        "FSSPEC_S3_ENDPOINT_URL": endpoint,
        "CTOP_LAKE": "s3://studies/lake",
    }
    grid = ("--vary", "costs.air=2,3", "--set", "name=on-s3", *FIXED_BUDGET, "--scheduler", scheduler)
    ended = run("ctop", "sweep", small_copy(tmp_path), *grid, "--json", env=env, cwd=tmp_path)
    with bucket.open(ended.json["results"]) as file:
        assert pd.read_parquet(file)["status"].tolist() == ["finished"] * 2

    flows = server.named("flow_runs", "on-s3")
    recorded = json.dumps(
        [flows, server.artifacts(flows), server.call("POST", "logs/filter", sort="TIMESTAMP_DESC")]
    )
    assert "s3://studies/lake" in recorded
    assert SECRET not in recorded + ended.out + ended.err
    assert not any(SECRET.encode() in bucket.cat(path) for path in bucket.find("studies"))

    assert run("ctop", "prune", "--keep", 0, "--json", env=env).json["runs"] == [ended.json["run"]]
    assert bucket.find("studies") == ["studies/lake/lake.json"]
