"""Random numbers that depend on the seed and the scenario's number alone."""

import zlib
from dataclasses import dataclass

import numpy as np

from alm.arrays import Floats

# Scenarios are always drawn, valued and summed in whole blocks of this size, so that no result
# depends on how a run is cut into chunks.
BLOCK = 256


@dataclass(frozen=True)
class Draws:
    """The draws of scenarios ``block * BLOCK`` up to ``(block + 1) * BLOCK``.

    Put the year first in ``shape``: a longer horizon then extends a shorter one. Each ``stream`` is
    independent of the others. With ``antithetic``, every odd scenario mirrors the one before it.
    """

    seed: int
    block: int
    antithetic: bool = False

    def normal(self, stream: str, *shape: int) -> Floats:
        """Standard normal draws, ``[*shape, scenario]``."""
        draws = self._generator(stream).standard_normal((*shape, BLOCK))
        if self.antithetic:
            draws[..., 1::2] = -draws[..., ::2]
        return draws

    def uniform(self, stream: str, *shape: int) -> Floats:
        """Uniform draws between 0 and 1, ``[*shape, scenario]``."""
        draws = self._generator(stream).random((*shape, BLOCK))
        if self.antithetic:
            draws[..., 1::2] = 1 - draws[..., ::2]
        return draws

    def _generator(self, stream: str) -> np.random.Generator:
        return np.random.Generator(np.random.SFC64([self.seed, zlib.crc32(stream.encode()), self.block]))
