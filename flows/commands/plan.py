from alm.words import counted
from flows.commands.options import ChunkScenarios, ChunkVariants, Cluster, Overrides, StudyName, Workers
from flows.text import printable


def plan(
    study: StudyName,
    /,
    *,
    out: str | None = None,
    workers: Workers = None,
    cluster: Cluster = None,
    overrides: Overrides = (),
    chunk_scenarios: ChunkScenarios = None,
    chunk_variants: ChunkVariants = None,
) -> None:
    """Check a study and show its size. Starts nothing.

    Parameters
    ----------
    out
        Where the results would go. Default: the disk of the current folder.
    """
    import alm
    from cluster.destination import stored_plan
    from cluster.pools import choose_pool
    from cluster.sizing import ChunkSize, Sizing, in_words
    from cluster.store import Store

    pool, size = choose_pool(cluster, workers), ChunkSize(chunk_scenarios, chunk_variants)
    loaded, store = alm.load_study(study, overrides), Store(out or ".")
    sizing = Sizing(loaded)
    earlier = stored_plan(store, loaded) if out else None
    done = len(store.finished_chunks()) if earlier else 0
    sizing.require_disk(store.location, 1 - done / earlier.chunks if earlier else 1)
    chunks = earlier or sizing.plan(pool.expected(), size)
    shape = counted(min(chunks.chunk_variants, chunks.variants), "variant")
    shape += f" × {counted(min(chunks.chunk_scenarios, chunks.scenarios), 'scenario')}"
    lines = {
        "Study": loaded.name,
        "Variants": f"{chunks.variants:,}",
        "Scenarios": f"{chunks.scenarios:,} ({', '.join(loaded.measures)})",
        "Years": f"{loaded.years}, from {loaded.start_year}",
        "Chunks": f"{chunks.chunks:,} of up to {shape}" + f"; {done:,} done" * bool(earlier),
        "Disk": f'up to {in_words(sizing.disk_bytes)} with keep = "{loaded.keep}"',
        "Memory": f"about {in_words(sizing.worker_bytes(chunks))} a worker",
        "Runs on": str(pool),
    }
    for label, text in [*lines.items(), *(("Note", note) for note in loaded.notes)]:
        print(printable(f"{label:<11}{text}"))
