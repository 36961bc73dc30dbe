"""Runs into an S3 server on loopback."""

import os

import pytest

import alm
from cluster import open_results, open_study
from cluster.pools import choose_pool
from cluster.run import Run
from cluster.store import Store
from tests.cluster.support import Listener, assert_same_bits, carry_out, contents, interrupt

pytestmark = pytest.mark.slow
SECRET = "dummy-secret-key"


@pytest.fixture(scope="module")
def s3():
    import boto3
    from moto.server import ThreadedMotoServer

    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
        server.start()
        endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
        variables = {
            "AWS_ENDPOINT_URL": endpoint,
            "AWS_ALLOW_HTTP": "true",
            "AWS_ACCESS_KEY_ID": "dummy",
            "AWS_SECRET_ACCESS_KEY": SECRET,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "NO_PROXY": "127.0.0.1",
        }
        for name, value in variables.items():
            patch.setenv(name, value)
        s3 = boto3.client("s3")
        s3.create_bucket(Bucket="results")
        yield s3
        server.stop()


def download(s3, prefix):
    pages = s3.get_paginator("list_objects_v2").paginate(Bucket="results", Prefix=prefix)
    keys = [entry["Key"] for page in pages for entry in page["Contents"]]
    return {key.removeprefix(prefix): s3.get_object(Bucket="results", Key=key)["Body"].read() for key in keys}


def test_a_run_resumes_on_s3_and_equals_a_local_one(s3, study, undisturbed):
    url = "s3://results/night/one.zarr"
    with pytest.raises(KeyboardInterrupt):
        carry_out(study, url, choose_pool(workers=1), watcher=Listener("Simulating", 3, interrupt))
    store = Store(url)
    finished = store.finished_chunks()
    assert 3 <= store.status().chunks_done == len(finished) < 12
    lost = min(finished)
    store.location.remove(next(iter(store.receipt(lost))))

    run = carry_out(study, url, choose_pool(workers=2), size=None)
    assert run.computed == set(range(12)) - finished | {lost}
    stored = download(s3, "night/one.zarr/")
    assert stored == contents(undisturbed)
    assert not any(SECRET.encode() in content for content in stored.values())
    assert_same_bits(open_results(url), open_results(undisturbed))
    assert open_study(url).attributes() == study.attributes()


def test_a_second_driver_is_refused_on_s3(s3, study):
    url = "s3://results/busy.zarr"
    with Run(study, url, choose_pool()) as first:
        assert not first.store.location.create("_run/lock/0", b"")
        with pytest.raises(alm.InputError, match="in use"):
            carry_out(study, url)


def test_other_objects_and_missing_buckets_are_refused(s3, study):
    s3.put_object(Bucket="results", Key="papers/minutes.txt", Body=b"minutes")
    with pytest.raises(alm.InputError, match="left alone"):
        carry_out(study, "s3://results/papers")
    assert download(s3, "papers/") == {"minutes.txt": b"minutes"}
    with pytest.raises(alm.InputError, match="s3://absent/one") as refusal:
        carry_out(study, "s3://absent/one")
    assert SECRET not in str(refusal.value)
