"""Array types and allocation."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def aligned(size: int) -> Floats:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    storage = np.zeros(size + 8)
    skip = -storage.ctypes.data % 64 // 8
    return storage[skip : skip + size]


def evenly_spaced(count: int, most: int) -> Integers:
    """Up to `most` of the indices below `count`."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(np.int64))
