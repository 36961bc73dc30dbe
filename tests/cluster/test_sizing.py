import pytest

import alm
from cluster.plan import ChunkPlan, region
from cluster.pools.pool import Capacity
from cluster.sizing import ChunkSize, Sizing
from tests.cluster.support import STUDY, write_study

GB = 10**9


@pytest.fixture(scope="module")
def wide_file(tmp_path_factory):
    text = STUDY.replace("[0.2, 0.5, 0.8]", "{ from = 0.0, to = 1.0, steps = 75 }")
    return write_study(tmp_path_factory.mktemp("wide"), text)


@pytest.mark.parametrize(("keep", "scenarios"), [("cohort", 1000), ("fund", 20_000), ("summary", 150_000)])
def test_every_object_belongs_to_exactly_one_chunk(keep, scenarios, wide_file):
    sizing = Sizing(alm.load_study(wide_file, [f'keep="{keep}"', f"scenarios={scenarios}", "years=15"]))
    plan, layout = sizing.plan(Capacity(7, GB), ChunkSize()), sizing.layout
    assert ChunkPlan.from_json(plan.to_json()) == plan
    chunks = [chunk for chunk in map(plan.chunk, range(plan.chunks)) if chunk.measure == "real_world"]
    assert sum(len(chunk.variants) * len(chunk.scenarios) for chunk in chunks) == 150 * scenarios
    for name in layout.groups["real_world"].variables:
        array = plan.array(layout, "real_world", name)
        regions = [region(layout, "real_world", name, chunk.variants, chunk.scenarios) for chunk in chunks]
        written = sorted(index for each in regions for index in array.objects(each))
        assert written == list(array.objects(tuple(map(range, array.shape[:2]))))


def test_chunks_fit_the_workers_memory_and_number(wide_file):
    sizing = Sizing(alm.load_study(wide_file, ['keep="fund"', "scenarios=1000000", "years=15"]))
    roomy, tight = (sizing.plan(Capacity(2, memory), ChunkSize()) for memory in (64 * GB, 0.45 * GB))
    assert sizing.worker_bytes(tight) <= 0.46 * GB and sizing.worker_bytes(roomy) < GB
    assert sizing.plan(Capacity(1000, GB), ChunkSize()).chunks >= 1000


def test_too_many_chunks_are_refused(wide_file):
    sizing = Sizing(alm.load_study(wide_file, ["scenarios=1000000"]))
    with pytest.raises(alm.InputError, match="limit is 1,000,000"):
        sizing.plan(Capacity(2, GB), ChunkSize(256, 1))


@pytest.mark.parametrize("wish", [{"scenarios": 1000}, {"scenarios": 0}, {"variants": 0}])
def test_impossible_chunk_sizes_are_refused(wish):
    with pytest.raises(alm.InputError, match="--chunk-"):
        ChunkSize(**wish)
