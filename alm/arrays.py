"""Names for the array types in signatures. Comments and docstrings give the axes: ``[year, scenario]``."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
