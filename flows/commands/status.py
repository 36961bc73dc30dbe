import json
from dataclasses import asdict
from typing import Annotated

from cyclopts import Parameter

from cluster.store import Store
from flows.text import printable


def status(out: str, /, *, as_json: Annotated[bool, Parameter(name="--json", negative=())] = False) -> None:
    """Show how far a run is, also while it is running.

    Parameters
    ----------
    out
        The run's store.
    as_json
        Print name, chunks_done, chunks_total, complete and running as JSON.
    """
    now = Store(out).status()
    if as_json:
        print(json.dumps(asdict(now)))
        return
    if now.complete:
        state = "complete"
    elif now.running:
        state = "reducing" if now.chunks_done == now.chunks_total else "running"
    else:
        state = "stopped; repeat the run's command to resume"
    print(printable(f"{now.name}: {now.chunks_done:,} of {now.chunks_total:,} chunks done, {state}"))
