"""A Monte Carlo mean that carries its sampling error through arithmetic."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from alm.arrays import Floats


@dataclass(frozen=True)
class Estimate:
    """A value, and how far each batch of scenarios pulls on it.

    The variance is the sum of the squared pulls. Sums and differences combine them exactly, so two
    variants on the same scenarios give the error of their paired difference. Ratios use the delta method.
    """

    value: Any
    pulls: Floats  # [..., batch]
    # From single scenarios, where that is known; more precise than from the batches.
    exact_error: Floats | None = None

    __array_ufunc__ = None  # NumPy then leaves `array * estimate` to this class.

    @classmethod
    def from_sums(cls, sums: Floats, counts: Floats) -> "Estimate":
        """From ``sums[batch, ...]`` over ``counts[batch]`` scenarios. One batch gives no error: NaN."""
        total = counts.sum()
        sums = np.ascontiguousarray(sums.transpose(*range(1, sums.ndim), 0))
        mean = sums.sum(axis=-1) / total
        scale = 1 / np.sqrt(total * (total - counts)) if len(counts) > 1 else np.nan
        pulls = mean[..., None] * -counts
        pulls += sums
        pulls *= scale
        return cls(mean, pulls)

    @classmethod
    def stack(cls, parts: Sequence["Estimate | float | Floats"]) -> "Estimate":
        """Along a new first axis. Plain numbers have no error."""
        pulls = np.zeros_like(next(part.pulls for part in parts if isinstance(part, Estimate)))
        estimates = [part if isinstance(part, Estimate) else cls(part, pulls) for part in parts]
        return cls(np.array([each.value for each in estimates]), np.array([each.pulls for each in estimates]))

    @property
    def error(self) -> Floats:
        if self.exact_error is not None:
            return self.exact_error
        return np.sqrt(np.vecdot(self.pulls, self.pulls))

    def linear(self, function: Callable[[Floats], Floats]) -> "Estimate":
        """Apply a linear map that works on the leading axes."""
        return Estimate(function(self.value), function(self.pulls))

    def sum(self, axis: int = 0) -> "Estimate":
        return self.linear(lambda array: array.sum(axis=axis))

    def controlled(self, controls: "Estimate") -> "Estimate":
        """Take out what is explained by ``controls[control]``, whose true means are zero.

        The error allows for the coefficients having been fitted to the same batches.
        """
        batches = self.pulls.shape[-1]
        if batches < 8 * len(controls.value):
            return self
        fit = np.linalg.pinv(controls.pulls, rtol=1e-9)
        slopes = self.pulls @ fit
        fitted = np.linalg.matrix_rank(fit)
        leverage = np.sum((fit @ controls.value) ** 2)
        inflation = np.sqrt((batches - 1 + leverage) / (batches - 1 - fitted))
        return Estimate(
            self.value - slopes @ controls.value, (self.pulls - slopes @ controls.pulls) * inflation
        )

    def __getitem__(self, index: Any) -> "Estimate":
        return Estimate(
            self.value[index],
            self.pulls[index],
            None if self.exact_error is None else self.exact_error[index],
        )

    def __iter__(self) -> Iterator["Estimate"]:
        return (self[position] for position in range(len(self.value)))

    def __add__(self, other: Any) -> "Estimate":
        if isinstance(other, Estimate):
            return Estimate(self.value + other.value, self.pulls + other.pulls)
        return Estimate(self.value + other, self.pulls)

    __radd__ = __add__

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, -self.pulls)

    def __sub__(self, other: Any) -> "Estimate":
        if isinstance(other, Estimate):
            return Estimate(self.value - other.value, self.pulls - other.pulls)
        return self + -other

    def __rsub__(self, other: Any) -> "Estimate":
        return -self + other

    def __mul__(self, factor: Any) -> "Estimate":
        return Estimate(self.value * factor, self.pulls * np.asarray(factor)[..., None])

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Estimate":
        """NaN where the divisor is zero."""
        divisor = other.value if isinstance(other, Estimate) else other
        divisor = np.where(divisor == 0, np.nan, divisor)
        ratio = np.asarray(self.value / divisor)
        pulls = self.pulls - ratio[..., None] * other.pulls if isinstance(other, Estimate) else self.pulls
        return Estimate(ratio, pulls / divisor[..., None])

    def __abs__(self) -> "Estimate":
        return self * np.sign(self.value)
