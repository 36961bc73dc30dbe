"""What makes two runs the same run: the settings, the content of the inputs, and the model."""

import hashlib
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from alm.dotted_keys import leaves
from alm.study.document import GRIDS
from alm.study.variants import as_text


@cache
def model_hash() -> str:
    """A hash of the source and built-in data of `alm`. Examples are inputs, and hashed as such."""
    root = Path(__file__).resolve().parents[1]
    digest = hashlib.sha256()
    for path in sorted(root.rglob("*")):
        name = path.relative_to(root)
        if path.is_file() and {"__pycache__", "examples"}.isdisjoint(name.parts):
            digest.update(name.as_posix().encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    """What changed between two sets of root attributes, in words."""
    before, after = (_stated(attributes) for attributes in (old, new))
    changes = [
        f"{key} was {as_text(before.get(key, 'not set'))} and is now {as_text(after.get(key, 'not set'))}"
        for key in before | after
        if before.get(key) != after.get(key)
    ]
    if not changes and list(before) != list(after):
        changes.append("the alternatives or swept keys are in another order")
    old_hashes, new_hashes = (json.loads(attributes["input_hashes"]) for attributes in (old, new))
    changes += [
        f"the content of {file} changed"
        for file in old_hashes
        if new_hashes.get(file, old_hashes[file]) != old_hashes[file]
    ]
    if old["model_hash"] != new["model_hash"]:
        versions = old["pensionfarm_version"], new["pensionfarm_version"]
        changes.append(f"the model's code changed (pensionfarm {versions[0]} then, {versions[1]} now)")
    return changes


def _stated(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Every key of the study. Their order counts only where it fixes the order of the variants."""
    study = json.loads(attributes["study"])
    grids = {grid: study.pop(grid, {}) for grid in GRIDS}
    stated = dict(sorted(leaves(study)))
    for name, overrides in grids.pop("alternatives").items():
        stated |= dict(sorted(leaves({f"alternatives.{name}": overrides})))
    return stated | dict(leaves({grid: table for grid, table in grids.items() if table}))
