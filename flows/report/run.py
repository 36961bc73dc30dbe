"""A finished run as the report sees it: the summary and the root attributes, and nothing else."""

import itertools
import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from alm import InputError
from alm.arrays import Floats
from alm.variables.registry import MONEY
from cluster.store import FORMAT_VERSION
from flows.report import words

# More variants than these would crowd a table or a chart.
MOST_TABLED = 24
MOST_CHARTED = 8

Index = tuple[int, ...]


@dataclass(frozen=True)
class Variant:
    index: Index  # the alternative's position, then one along each swept key
    title: str
    settings: tuple[str, ...] = ()  # its value for each key that varies in the selection

    @property
    def base(self) -> "Variant":
        """The first alternative at the same point of the sweep."""
        return Variant((0, *self.index[1:]), self.title)

    @property
    def is_base(self) -> bool:
        return self.index[0] == 0


@dataclass(frozen=True)
class Selection:
    variants: list[Variant]
    varying: list[str]  # the swept dimensions along which they differ
    is_all: bool
    note: str = ""  # which were chosen


class Run:
    """The summary of a run, and the variants that stand for it.

    Parameters
    ----------
    results
        A result tree.
    at
        The point of the sweep to show, by dimension: ``{"equity_share": 0.5}``.
    alternatives
        The alternatives to show. Changes remain those against the study's first.
    """

    def __init__(
        self, results: xr.DataTree, at: Mapping[str, Any] | None = None, alternatives: Sequence[str] = ()
    ) -> None:
        self.attributes = dict(results.attrs)
        _check(results)
        self.summary = results["summary"].to_dataset()
        self.sensitivity = results["sensitivity"].to_dataset() if "sensitivity" in results.children else None
        self.title = words.printable(self.attributes["title"])
        self.study: dict[str, Any] = json.loads(self.attributes["study"])  # as written
        self.settings: dict[str, Any] = json.loads(self.attributes["first_variant"])  # with the defaults
        self.notes: list[str] = json.loads(self.attributes["survey"]).get("notes", [])
        self.start_year: int = self.settings["start_year"]
        self.scenarios: int = self.settings["scenarios"]
        self.dims = tuple(map(str, self.summary["opening_liabilities"].dims))
        self.shape = self.summary["opening_liabilities"].shape
        self.swept = {dim: self.summary[dim].attrs["long_name"] for dim in self.dims[1:]}  # dimension → key
        self.alternatives = words.titles(self.labels("alternative"))
        self._pinned = {dim: self.position(dim, value) for dim, value in (at or {}).items()}
        self._wanted = [self.position("alternative", name) for name in alternatives]
        self._loaded: dict[str, Floats] = {}

    @property
    def size(self) -> int:
        """The number of variants in the summary."""
        return math.prod(self.shape)

    @property
    def only_divides(self) -> bool:
        """Whether the study converts a fund and looks no further."""
        return (
            "long_term_adjustment" in self.summary and len(self.labels("year")) == 2 and self.scenarios == 1
        )

    @property
    def provenance(self) -> list[tuple[str, str]]:
        hashes = json.loads(self.attributes["input_hashes"])
        return [
            ("Version of pensionfarm", str(self.attributes["pensionfarm_version"])),
            ("Seed of the scenarios", str(self.settings["seed"])),
            ("Fingerprint of the model", str(self.attributes["model_hash"])),
            *((f"SHA-256 of {words.printable(file)}", digest) for file, digest in hashes.items()),
        ]

    @cached_property
    def file_notes(self) -> list[str]:
        """Those of the notes that say how an input file was read."""
        files = tuple(f"{file}: " for file in json.loads(self.attributes["input_hashes"]))
        return [note for note in self.notes if note.startswith(files)]

    @property
    def groups(self) -> list[xr.Dataset]:
        return [self.summary] if self.sensitivity is None else [self.summary, self.sensitivity]

    def labels(self, dim: str) -> list[Any]:
        return list(self.summary[dim].to_numpy().tolist())

    def stored(self, name: str) -> Floats:
        """A whole variable, as it is in the summary."""
        if name not in self._loaded:
            self._loaded[name] = self.summary.variables[name].to_numpy()
        return self._loaded[name]

    def values(self, name: str, variant: Variant, *, per_base: bool = False) -> Floats:
        """One variant's values. Money is per 100 of opening liabilities: for a change, those of the base."""
        values = self.stored(name)[variant.index]
        if self.summary.variables[name].attrs["units"] != MONEY:
            return values
        per_base = per_base or name.removesuffix("_se").endswith("_change")
        return (
            100 * values / self.stored("opening_liabilities")[(variant.base if per_base else variant).index]
        )

    def errors(self, name: str, variant: Variant, *, per_base: bool = False) -> Floats:
        """The standard errors; 0 for a figure that has none."""
        if f"{name}_se" in self.summary:
            return self.values(f"{name}_se", variant, per_base=per_base)
        return np.zeros_like(self.values(name, variant))

    def having(self, name: str, variants: Sequence[Variant]) -> list[Variant]:
        """Those of the variants that have any value for a variable."""
        if name not in self.summary:
            return []
        return [variant for variant in variants if np.isfinite(self.stored(name)[variant.index]).any()]

    @cached_property
    def tabled(self) -> Selection:
        return self.select(MOST_TABLED)

    @cached_property
    def charted(self) -> Selection:
        return self.select(MOST_CHARTED)

    @cached_property
    def centre(self) -> dict[str, int]:
        """The point of the sweep that is nearest to the study as written; failing that, the middle."""
        return {dim: self._central(dim) for dim in self.swept} | self._pinned

    def select(self, most: int) -> Selection:
        """All variants if they fit. Else the alternatives at the centre, and a lone one at the ends too."""
        alternatives = spread(self._wanted or range(self.shape[0]), most)
        axes = [
            [self._pinned[dim]] if dim in self._pinned else list(range(self.summary.sizes[dim]))
            for dim in self.swept
        ]
        points = [tuple(self.centre.values())]
        if len(alternatives) * math.prod(map(len, axes)) <= most:
            points = list(itertools.product(*axes))
        elif len(alternatives) == 1:
            ends = [tuple(axis[end] for axis in axes) for end in (0, -1)]
            points = list(dict.fromkeys([ends[0], *points, ends[1]]))
        varying = [dim for axis, dim in enumerate(self.swept) if len({point[axis] for point in points}) > 1]
        variants: dict[Index, Variant] = {}
        for alternative in alternatives:
            named = [dim for dim in varying if self._matters(dim, alternative)]
            for point in points:
                at = dict(zip(self.swept, point, strict=True))
                parts = [self.choice(dim, at[dim]) for dim in named]
                name = [self.alternatives[alternative]] if self.shape[0] > 1 or not parts else []
                title = ", ".join(name + parts)
                values = [self.setting(dim, at[dim]) if dim in named else "any" for dim in varying]
                variant = Variant((alternative, *point), title if name else words.capital(title), (*values,))
                variants.setdefault((alternative, *(at[dim] for dim in named)), variant)
        count = len(alternatives) * len(points)
        fixed = [self.choice(dim, self.centre[dim]) for dim in self.swept if dim not in varying]
        which = f" ({'; '.join(fixed)})" if fixed else " (the ends of the sweep and its centre)"
        note = f"Shown: {count} of {self.size:,} variants{which * bool(self.swept)}." * (count < self.size)
        if note and not varying and len(alternatives) == self.shape[0]:
            # No count: a chart leaves out the alternatives that lack its figure.
            note = f"Shown at one point of the sweep: {'; '.join(fixed)}."
        return Selection(list(variants.values()), varying, count == self.size, note)

    def setting(self, dim: str, position: int) -> str:
        return words.setting(self.swept[dim], self.labels(dim)[position])

    def choice(self, dim: str, position: int) -> str:
        return words.choice(self.swept[dim], self.labels(dim)[position])

    def _matters(self, dim: str, alternative: int) -> bool:
        """Whether a swept key changes anything for an alternative. A lone one names it regardless."""
        axis = self.dims.index(dim) - 1
        arrays = (self.stored(str(name))[alternative] for name in self.summary.data_vars)
        return self.shape[0] == 1 or any(
            not np.array_equal(own, np.broadcast_to(own.take([0], axis), own.shape), equal_nan=True)
            for own in arrays
        )

    def _central(self, dim: str) -> int:
        labels = self.labels(dim)
        written: Any = self.study
        for part in self.swept[dim].split("."):
            written = written.get(part) if isinstance(written, dict) else None
        if written in labels:
            return labels.index(written)
        if isinstance(labels[0], str | bool):
            return 0
        if isinstance(written, int | float):
            return int(np.abs(np.array(labels) - written).argmin())
        return (len(labels) - 1) // 2

    def position(self, dim: str, value: Any) -> int:
        if dim not in self.dims:
            raise InputError(f"{dim} is not swept. The study sweeps: {', '.join(self.swept) or 'nothing'}")
        if value not in (labels := self.labels(dim)):
            raise InputError(f"{dim} has no value {value!r}. It has: {', '.join(map(str, labels))}")
        return labels.index(value)


Source = Run | xr.DataTree | str | os.PathLike[str]


def as_run(source: Source) -> Run:
    if isinstance(source, Run):
        return source
    if isinstance(source, xr.DataTree):
        return Run(source)
    from cluster import open_results

    return Run(open_results(source))


def spread(items: Sequence[Any], most: int) -> list[Any]:
    """At most this many, evenly from the first to the last."""
    return [items[int(at + 0.499)] for at in np.linspace(0, len(items) - 1, min(len(items), most))]


def _check(results: xr.DataTree) -> None:
    """A tree that was opened with plain xarray has had none of the store's checks."""
    if (version := results.attrs.get("format_version", FORMAT_VERSION)) > FORMAT_VERSION:
        raise InputError(
            f"These results have format version {version}, newer than the {FORMAT_VERSION} that this "
            "pensionfarm reads. Upgrade pensionfarm"
        )
    if not results.attrs.get("complete", True):
        raise InputError("These results are incomplete. Repeat the run's command to finish it")
    if "summary" not in results.children or "study" not in results.attrs:
        raise InputError("This tree holds no pensionfarm results. Give the whole tree, not one of its groups")
