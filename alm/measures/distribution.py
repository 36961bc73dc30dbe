"""The real-world distribution of a path: mean, spread, quantiles and chances."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.compiled import add_up, kernel
from alm.measures.estimate import Estimate
from alm.measures.quantiles import quantiles, transposed
from alm.measures.results import Results, Statistics


@dataclass(frozen=True)
class Moments:
    """Over the columns of a path. A column in which any scenario is NaN is NaN throughout."""

    mean: Estimate
    sd: Floats
    below: Estimate  # [threshold, column]: the chance of a lower value


def moments(results: Results, pieces: Iterator[Floats], thresholds: Sequence[float] = ()) -> Moments:
    """From ``pieces`` of ``[scenario, column]``, as `Results.paths` gives them."""
    counts, size, total = results.counts("batch"), results.batch_size("batch"), results.scenarios
    parts, origin = [], None
    for piece in pieces:
        # Deviations from the first scenario keep the squares accurate where the spread is small.
        origin = piece[0].astype(float) if origin is None else origin
        parts.append(_batch_sums(np.ascontiguousarray(piece), origin, np.array(thresholds, np.float32), size))
    sums = np.moveaxis(parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1), -1, 0)
    squares = sums[:, 1].sum(axis=0)
    mean = Estimate.from_sums(sums[:, 0], counts)
    sums[:, 2:, np.isnan(mean.value)] = np.nan
    below = Estimate.from_sums(sums[:, 2:], counts)
    degrees = total - 1 or np.nan
    sd = np.sqrt(np.maximum(squares - total * mean.value**2, 0) / degrees)
    mean += origin
    if results.antithetic:
        return Moments(mean, sd, below)
    return Moments(
        replace(mean, exact_error=sd / np.sqrt(total)),
        sd,
        replace(below, exact_error=np.sqrt(below.value * (1 - below.value) / degrees)),
    )


def describe(
    results: Results, name: str, levels: Sequence[float], thresholds: Sequence[float] = ()
) -> tuple[Statistics, Estimate]:
    """The statistics that the registry declares for a distribution, and the chances below thresholds."""
    shape = next(results.paths("real_world", name)).shape[1:]

    def columns() -> Iterator[Floats]:
        return (piece.reshape(len(piece), -1) for piece in results.paths("real_world", name))

    def shaped(estimate: Estimate, *lead: int) -> Estimate:
        error: Any = None if estimate.exact_error is None else estimate.exact_error.reshape((*lead, *shape))
        pulls = estimate.pulls.reshape((*lead, *shape, estimate.pulls.shape[-1]))
        return Estimate(estimate.value.reshape((*lead, *shape)), pulls, error)

    found = moments(results, columns(), thresholds)
    at_levels = quantiles(columns, results.scenarios, np.sort(levels))
    at_levels[:, np.isnan(found.mean.value)] = np.nan
    statistics: Statistics = {
        f"{name}_mean": shaped(found.mean),
        f"{name}_sd": found.sd.reshape(shape),
        f"{name}_quantile": at_levels.reshape((len(levels), *shape)),
    }
    return statistics, shaped(found.below, len(thresholds))


@kernel
def _batch_sums(values: Floats, origin: Floats, thresholds: Floats, size: int) -> Floats:
    """``[row, column, batch]``: sums of ``value - origin``, of its square, and counts below thresholds."""
    columns, count = transposed(values), len(values)
    sums = np.empty((2 + len(thresholds), len(columns), -(-count // size)))
    terms = np.empty(sums.shape[2] * size)
    for column in range(len(columns)):
        own, first = columns[column], origin[column]
        for s in range(count):
            terms[s] = own[s] - first
        add_up(terms, count, sums[0, column])
        for s in range(count):
            terms[s] *= terms[s]
        add_up(terms, count, sums[1, column])
        for row in range(len(thresholds)):
            threshold = thresholds[row]
            for s in range(count):
                terms[s] = 1.0 if own[s] < threshold else 0.0
            add_up(terms, count, sums[2 + row, column])
    return sums
