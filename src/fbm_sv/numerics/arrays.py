"""Array types and allocation."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def aligned(size: int, precision: type = np.float64) -> Floats:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    storage: Floats = np.zeros(size + 16, precision)
    skip = -storage.ctypes.data % 64 // storage.itemsize
    return storage[skip : skip + size]


def antithetic(halves: Floats) -> Floats:
    """Each variate, and then its negative, along the last axis."""
    return np.concatenate([halves, -halves], axis=-1)


def evenly_spaced(count: int, most: int) -> Integers:
    """Up to `most` of the indices below `count`."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(np.int64))
