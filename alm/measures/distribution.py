"""The real-world distribution of a path: mean, spread, quantiles and chances."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.compiled import kernel
from alm.measures.estimate import Estimate
from alm.measures.quantiles import quantiles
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
    sums = np.concatenate(parts)
    squares = sums[:, 1].sum(axis=0)
    mean = Estimate.from_sums(sums[:, 0], counts)
    below = Estimate.from_sums(sums[:, 2:], counts) * np.where(np.isnan(mean.value), np.nan, 1)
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
    """The statistics that `alm.variables.registry.distribution` declares, and the chances ``[threshold,
    ...]``."""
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
    """``[batch, row, column]``: sums of ``value - origin``, of its square, and counts below each
    threshold."""
    sums = np.zeros((-(-len(values) // size), 2 + len(thresholds), values.shape[1]))
    for batch in range(len(sums)):
        rows, out = values[batch * size : (batch + 1) * size], sums[batch]
        for column in range(values.shape[1]):
            total = squares = 0.0
            for row in range(len(rows)):
                deviation = rows[row, column] - origin[column]
                total += deviation
                squares += deviation * deviation
            out[0, column], out[1, column] = total, squares
            for position in range(len(thresholds)):
                count, threshold = 0, thresholds[position]
                for row in range(len(rows)):
                    count += rows[row, column] < threshold
                out[2 + position, column] = count
    return sums
