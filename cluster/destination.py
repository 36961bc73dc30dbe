"""Decide what a run may do with the place that ``--out`` names. Nothing here writes."""

import os
from concurrent.futures import ThreadPoolExecutor

from alm import InputError
from alm.study import Study, differences
from cluster.location import Folder
from cluster.plan import ChunkPlan
from cluster.store import PLAN, Store, study_attributes
from cluster.watcher import Watcher
from cluster.writing import SETUP, SUMMARY

CHECKS_AT_ONCE = 4


def stored_plan(store: Store, study: Study) -> ChunkPlan | None:
    """The plan of this study's earlier run, or None for a vacant place. Anything else is refused."""
    attributes = store.find_attributes()
    if attributes is None:
        if not store.is_vacant():
            raise InputError(
                f"{store} exists and is not a pensionfarm store, so it is left alone. Choose another --out"
            )
        _require_writable(store)
        return None
    if changes := differences(study_attributes(attributes), study.attributes()):
        listing = "".join(f"\n  {change}" for change in changes)
        raise InputError(
            f"{store} holds a run that differs from this one:{listing}\n"
            "Its chunks cannot be reused. Choose another --out, or delete that store"
        )
    content = store.read_json(PLAN) or {}
    try:
        return ChunkPlan.from_json(content)
    except (KeyError, TypeError):
        raise InputError(
            f"{store} has lost {PLAN}, so it cannot be checked or resumed. Choose another --out, or delete it"
        ) from None


def _require_writable(store: Store) -> None:
    if isinstance(store.location, Folder):
        parent = store.location.nearest_existing()
        if not parent.is_dir() or not os.access(parent, os.W_OK | os.X_OK):
            raise InputError(f"{store} cannot be made: {parent} is not a folder that you may write in")


def is_complete_and_intact(store: Store, plan: ChunkPlan, watcher: Watcher) -> bool:
    """Read a complete store through. It takes no cluster, and changes not even a date."""
    if not store.attributes()["complete"]:
        return False
    names: list[int | str] = [SETUP, SUMMARY, *range(plan.chunks)]
    batch = 4 * CHECKS_AT_ONCE
    with ThreadPoolExecutor(CHECKS_AT_ONCE) as threads:
        for start in range(0, len(names), batch):
            watcher.progress("Checking", start, len(names))
            if not all(threads.map(store.is_intact, names[start : start + batch])):
                return False
    watcher.progress("Checking", len(names), len(names))
    return True
