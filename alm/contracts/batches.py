"""Sums over the fixed batches of one block of scenarios. Standard errors come from their spread."""

import numpy as np

from alm.arrays import Floats
from alm.draws import BLOCK


def batch_sums(values: Floats, batches: int) -> Floats:
    """``[..., scenario]`` to ``[batch, ...]``."""
    batch = np.ones(values.shape[-1] // batches)
    return np.moveaxis(values.reshape(*values.shape[:-1], batches, len(batch)) @ batch, -1, 0)


def batch_products(left: Floats, right: Floats, batches: int) -> Floats:
    """``Σ_scenario left[i] · right[j]`` within each batch, ``[batch, i, j]``; right may be ``[j, 1]``."""
    left = left.reshape(len(left), batches, BLOCK // batches).transpose(1, 0, 2)
    if right.shape[1] == 1:
        return left.sum(axis=2, keepdims=True) * right[:, 0]
    return left @ right.reshape(len(right), batches, BLOCK // batches).transpose(1, 2, 0)
