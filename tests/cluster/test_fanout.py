from cluster import fanout
from cluster.pools import choose_pool
from cluster.run import Run
from cluster.watcher import Watcher


def test_short_pieces_are_bundled_and_submitted_in_a_window(study, client, out):
    results, held = {}, []

    def work(_, number):
        return 1 / number

    def note(number, result):
        results[number] = result
        held.append(len(client.futures))

    scheduler = client.cluster.scheduler
    with Run(study, out, choose_pool(client)) as run:
        before = scheduler.n_tasks
        failures = fanout.FanOut(run.pool, Watcher(), run.ticket, work, note, lambda: None).run(range(20_000))
    assert results == {number: 1 / number for number in range(1, 20_000)}
    assert list(failures) == [0] and "ZeroDivisionError" in failures[0].reason
    assert scheduler.n_tasks - before < 500 and max(held) < 30
