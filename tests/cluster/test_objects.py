"""Our direct reading and writing of objects, against Zarr's own."""

import numpy as np
import pytest
import xarray as xr
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st
from zarr.codecs import BloscCodec, Crc32cCodec

from alm import InputError
from cluster.location import locate
from cluster.objects import ArrayReader, StoredArray, fingerprint, write_object
from cluster.store import Store
from cluster.writing import mark_complete, write_summary

ARRAY = StoredArray("paths", (5, 11, 3), (2, 4, 3), np.dtype("float32"))
VALUES = np.random.default_rng(0).normal(size=ARRAY.shape).astype("float32")


def zarr_array(folder):
    return zarr.create_array(
        folder,
        name=ARRAY.path,
        shape=ARRAY.shape,
        chunks=ARRAY.object_shape,
        dtype=ARRAY.dtype,
        compressors=[BloscCodec(cname="lz4"), Crc32cCodec()],
        chunk_key_encoding={"name": "default", "separator": "."},
    )


def test_zarr_reads_what_we_write(tmp_path):
    theirs, location = zarr_array(tmp_path), locate(tmp_path)
    for start, stop in ((0, 8), (8, 11)):
        for key, values in ARRAY.cut((range(5), range(start, stop)), VALUES[:, start:stop]):
            assert write_object(location, key, values) == fingerprint(location.read(key))
    np.testing.assert_array_equal(theirs[:], VALUES)


def test_xarray_reads_every_kind_of_variable_that_we_write(tmp_path):
    dataset = xr.Dataset(
        {
            "paths": (("scenario", "x"), np.arange(1200.0).reshape(600, 2)[:, ::-1], {"units": "1"}),
            "text": ("x", np.array(["één", ""], dtype=object)),
            "flags": ("x", [True, False]),
            "number": ((), np.int16(7)),
            "nothing": ("none", np.zeros(0)),
        },
        coords={"x": np.array(["a", "b"], dtype=object), "share": ("x", [0.5, np.nan])},
        attrs={"rows": np.int64(3), "notes": ["one", "two"]},
    )
    store = Store(tmp_path)
    store.write_root({})
    write_summary(store, {"outer/inner": dataset})
    mark_complete(store)
    stored = xr.open_datatree(tmp_path, engine="zarr")["outer/inner"].to_dataset()
    xr.testing.assert_identical(stored, dataset)
    assert stored.flags.dtype == bool and stored.number.dtype == "int16" and store.is_intact("summary")


@pytest.fixture(scope="module")
def written_by_zarr(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zarr")
    zarr_array(folder)[:] = VALUES
    return locate(folder)


def picks(size):
    return st.integers(-size, size - 1) | st.builds(slice, *[st.none() | st.integers(-size, size + 2)] * 2)


@settings(max_examples=60)
@given(st.tuples(picks(5), picks(11), picks(3)), st.integers(1, 3))
def test_we_read_any_slice_of_what_zarr_writes(written_by_zarr, selection, axes):
    reader = ArrayReader(written_by_zarr, ARRAY)
    np.testing.assert_array_equal(reader[selection[:axes]], VALUES[selection[:axes]], strict=True)


def test_a_reader_knows_what_it_has_checked(written_by_zarr):
    reader = ArrayReader(written_by_zarr, ARRAY)
    reader[:2, :8]
    assert reader.has_checked((range(2), range(8))) and not reader.has_checked((range(2), range(11)))


@pytest.mark.parametrize("region", [(range(1, 2), range(4)), (range(2), range(6))])
def test_a_region_that_shares_an_object_is_refused(region):
    with pytest.raises(ValueError, match="not aligned"):
        list(ARRAY.cut(region, np.zeros((*map(len, region), 3))))


@pytest.mark.parametrize("url", ["s3://key:hunter2@bucket/results", "s3://bucket/results?token=hunter2"])
def test_a_credential_in_the_url_is_refused_and_not_repeated(url):
    with pytest.raises(InputError, match="environment") as refusal:
        locate(url)
    assert "hunter2" not in str(refusal.value)
