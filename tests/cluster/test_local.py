"""Worker processes that we start ourselves."""

import os
import signal
import stat
import urllib.error
import urllib.request
from pathlib import Path

import psutil
import pytest
from distributed import Client, WorkerPlugin

from cluster import RunError, open_results
from cluster.pools import choose_pool
from cluster.pools.scheduler import keys_in, make_keys
from cluster.sizing import ChunkSize
from tests.cluster.support import (
    LONGER_CHUNKS,
    LONGER_TOTAL,
    Listener,
    assert_resumes,
    assert_same_bits,
    assert_same_files,
    carry_out,
    is_gone,
    wait_until,
)

pytestmark = pytest.mark.slow


def spy(log, fatal=None):
    """Has each worker, replacements too, log the chunks it simulates and die on the fatal one."""

    class Spy(WorkerPlugin):
        def setup(self, worker):
            from cluster import tasks

            simulate = tasks.simulate_chunk

            def logged(study, *chunk):
                with log.open("a") as file:
                    print(chunk, file=file)
                if chunk == fatal:
                    os.kill(os.getpid(), signal.SIGKILL)
                return simulate(study, *chunk)

            tasks.simulate_chunk = logged

    return Spy()


@pytest.mark.parametrize("workers", [1, 3])
def test_the_number_of_workers_changes_no_bit(workers, longer_study, longer_undisturbed, out):
    carry_out(longer_study, out, choose_pool(workers=workers), ChunkSize())
    assert_same_bits(open_results(out), open_results(longer_undisturbed))


def test_a_killed_worker_is_replaced_and_costs_one_chunk(longer_study, longer_undisturbed, out, tmp_path):
    pool = choose_pool(workers=1)
    pool.client.register_plugin(spy(tmp_path / "log"))

    def kill():
        (pid,) = pool.client.run(os.getpid).values()
        os.kill(pid, signal.SIGKILL)

    carry_out(longer_study, out, pool, LONGER_CHUNKS, Listener("Simulating", 20, kill))
    assert len((tmp_path / "log").read_text().splitlines()) in (LONGER_TOTAL, LONGER_TOTAL + 1)
    assert_same_files(out, longer_undisturbed)


def test_a_chunk_that_kills_its_workers_takes_no_other_with_it(study, undisturbed, client, out, tmp_path):
    pool = choose_pool(workers=2)
    pool.client.register_plugin(spy(tmp_path / "log", fatal=("real_world", range(4), range(256, 512))))
    with pytest.raises(RunError, match=r"scenarios 256 to 511\): its worker died"):
        carry_out(study, out, pool)
    assert assert_resumes(study, out, undisturbed, client).computed == {1}


def test_only_the_runs_keys_give_access(tmp_path):
    with choose_pool(workers=1) as pool:
        pool.client.wait_for_workers(1)
        address, key = pool.client.scheduler.address, Path(pool.client.security.tls_client_key)
        assert address.startswith("tls://127.0.0.1:")
        assert stat.S_IMODE(key.stat().st_mode) == 0o600 and stat.S_IMODE(key.parent.stat().st_mode) == 0o700

        make_keys(tmp_path)
        # This stranger trusts the scheduler, so it is the scheduler that refuses.
        stranger = keys_in(tmp_path)
        stranger.tls_ca_file = pool.client.security.tls_ca_file
        (worker_address,) = pool.client.nthreads()
        for target in (address, worker_address):
            with pytest.raises(OSError):
                Client(target, security=stranger, timeout=1, set_as_default=False)
        with pytest.raises(OSError):
            Client(address.replace("tls", "tcp"), timeout=1, set_as_default=False)
        with Client(address, security=keys_in(key.parent), set_as_default=False) as friend:
            assert friend.submit(abs, -1).result() == 1

        worker = psutil.Process(pool.client.run(os.getpid)[worker_address])
        sockets = psutil.Process().net_connections() + worker.net_connections()
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
        pages = pool.client.cluster.scheduler.http_server.port
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with pytest.raises(urllib.error.HTTPError, match="404"):
            direct.open(f"http://127.0.0.1:{pages}/json/identity.json")
    wait_until(lambda: is_gone(worker), "the worker has ended")
    assert not key.parent.exists()
