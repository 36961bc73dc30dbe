import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from alm import InputError
from cluster import RunError, lock
from cluster.location import locate
from tests.cluster.support import wait_until


@pytest.fixture
def location(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.05)
    return locate(tmp_path)


def test_a_live_driver_on_another_machine_is_recognised_by_its_heartbeat(location, monkeypatch):
    held = lock.Lock(location, print)
    monkeypatch.setattr(lock, "_machine", lambda: "elsewhere")
    assert lock.is_held(location)
    with pytest.raises(InputError, match="in use by another run"):
        lock.Lock(location, print)
    held.release()
    assert not lock.is_held(location)


@pytest.mark.parametrize("content", [json.dumps({"machine": "elsewhere", "time": 9e99}), ""])
def test_a_silent_lock_is_taken_over_whatever_its_clock_says(content, location, monkeypatch):
    monkeypatch.setattr(lock, "LEASE_SECONDS", 0.2)
    location.write(f"{lock.FOLDER}/4", content.encode())
    held = lock.Lock(location, print)
    assert location.names(lock.FOLDER) == ["5"] and lock.holder_token(location) == held.token
    held.release()


def test_of_drivers_that_start_together_one_gets_the_lock(location):
    together = threading.Barrier(6)

    def attempt():
        together.wait()
        return lock.Lock(location, print)

    with ThreadPoolExecutor(6) as threads:
        attempts = [threads.submit(attempt) for _ in range(6)]
    (winner,) = (each.result() for each in attempts if not isinstance(each.exception(), InputError))
    winner.release()


def test_a_driver_that_lost_its_lock_stops_and_leaves_the_new_one(location):
    held = lock.Lock(location, print)
    location.write(f"{lock.FOLDER}/1", b'{"token": "successor"}')
    with pytest.raises(RunError, match="taken over"):
        wait_until(held.check, "the driver notices")
    held.release()
    assert lock.holder_token(location) == "successor"
