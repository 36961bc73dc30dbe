"""A store's bookkeeping, which is the only record of a run's progress.

    zarr.json           the study; ``complete`` turns true in the run's last write
    _run/plan.json      how the work is cut into chunks
    _run/done/NAME      a receipt: the fingerprint of each object that a piece of work wrote
    _run/parts/N        finished reductions, until they are assembled
    _run/lock/N         the driver at work

A receipt is written after its objects, so work without one simply counts as not done. This module
imports nothing heavy: `pensionfarm status` needs no more.
"""

import json
from collections.abc import Container
from dataclasses import dataclass
from typing import Any

from alm import InputError
from cluster import lock
from cluster.location import Folder, Location, Out, locate

FORMAT_VERSION = 1
ROOT = "zarr.json"
BOOKKEEPING = "_run"
PLAN = f"{BOOKKEEPING}/plan.json"
RECEIPTS = f"{BOOKKEEPING}/done"
PARTS = f"{BOOKKEEPING}/parts"
# The root attributes that the store adds to the study's.
OWN_ATTRIBUTES = ("format_version", "complete", "first_pass")

Receipt = dict[str, str]


@dataclass(frozen=True)
class Status:
    name: str
    chunks_done: int
    chunks_total: int
    complete: bool
    running: bool


class Store:
    def __init__(self, out: Out | Location) -> None:
        self.location = out if isinstance(out, Location) else locate(out)

    def __str__(self) -> str:
        return str(self.location)

    def read_json(self, key: str) -> dict[str, Any] | None:
        """The object's content; None if it is missing or damaged."""
        try:
            content = json.loads(self.location.read(key) or b"")
        except ValueError:
            return None
        return content if isinstance(content, dict) else None

    def write_json(self, key: str, content: dict[str, Any]) -> None:
        self.location.write(key, json.dumps(content).encode())

    def find_attributes(self) -> dict[str, Any] | None:
        """The root attributes; None if this is not a store of ours."""
        attributes = (self.read_json(ROOT) or {}).get("attributes")
        if not isinstance(attributes, dict) or not isinstance(attributes.get("format_version"), int):
            return None
        if attributes["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{self} has format version {attributes['format_version']}, newer than the {FORMAT_VERSION} "
                "that this pensionfarm reads. Upgrade pensionfarm"
            )
        return attributes if "complete" in attributes else None

    def attributes(self) -> dict[str, Any]:
        attributes = self.find_attributes()
        if attributes is None:
            raise InputError(f"{self} holds no pensionfarm results. Give the --out of a run")
        return attributes

    def write_root(self, attributes: dict[str, Any]) -> None:
        """Write the root of a store that is not complete."""
        own = {"format_version": FORMAT_VERSION, "complete": False}
        self.write_json(ROOT, {"zarr_format": 3, "node_type": "group", "attributes": attributes | own})

    def is_vacant(self) -> bool:
        """Whether nothing is there, or only what a run writes before the root."""
        if isinstance(self.location, Folder) and self.location.path.is_file():
            return False
        ours = {"lock", "plan.json"}
        return set(self.location.names()) <= {BOOKKEEPING} and set(self.location.names(BOOKKEEPING)) <= ours

    def receipt(self, name: int | str) -> Receipt | None:
        return self.read_json(f"{RECEIPTS}/{name}")

    def write_receipt(self, name: int | str, receipt: Receipt) -> None:
        self.write_json(f"{RECEIPTS}/{name}", dict(sorted(receipt.items())))

    def revoke_receipt(self, name: int | str) -> None:
        self.location.remove(f"{RECEIPTS}/{name}")

    def is_intact(self, name: int | str, skip: Container[str] = ()) -> bool:
        """Whether every object on a receipt is as it was written, leaving out the arrays in ``skip``."""
        from cluster.objects import fingerprint

        receipt = self.receipt(name)
        return receipt is not None and all(
            fingerprint(self.location.read(key) or b"") == expected
            for key, expected in receipt.items()
            if key.rpartition("/")[0] not in skip
        )

    def finished_chunks(self) -> set[int]:
        return self._numbers(RECEIPTS)

    def finished_parts(self) -> set[int]:
        return self._numbers(PARTS)

    def remove_parts(self) -> None:
        for number in self.finished_parts():
            self.location.remove(f"{PARTS}/{number}")

    def status(self) -> Status:
        attributes = self.attributes()
        plan = self.read_json(PLAN) or {}
        return Status(
            name=attributes["title"],
            chunks_done=len(self.finished_chunks()),
            chunks_total=plan.get("chunks", 0),
            complete=attributes["complete"],
            running=lock.is_held(self.location),
        )

    def _numbers(self, prefix: str) -> set[int]:
        return {int(name) for name in self.location.names(prefix) if name.isdecimal()}


def study_attributes(attributes: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in attributes.items() if key not in OWN_ATTRIBUTES}
