"""Fractional Brownian motion by itself."""

from numbers import Real

import numpy as np

from fbm_sv.noise.davies_harte import DaviesHarte
from fbm_sv.numerics.arrays import Floats
from fbm_sv.support.errors import InputError, whole_number

_MAX_STEPS, _MAX_SIMULATED_VALUES = 20_000_000, 500_000_000
_BATCH_VALUES = 2_000_000


def simulate_fbm(
    hurst: float,
    steps: int,
    *,
    paths: int | None = None,
    length: float = 1.0,
    seed: int | np.random.Generator | None = None,
) -> Floats:
    """Exact fractional Brownian motion at the times 0, length/steps, ..., length.

    The shape is (steps + 1,), or (paths, steps + 1). With one seed, more paths extend the same batch.
    """
    if not (isinstance(hurst, Real) and 0 < hurst < 1):
        raise InputError(f"hurst is {hurst!r}. Give a number strictly between 0 and 1.")
    if not (isinstance(length, Real) and 0 < length < np.inf):
        raise InputError(f"length is {length!r}. Give a positive number.")
    steps, count = whole_number("steps", steps, 1, _MAX_STEPS), 1 if paths is None else whole_number("paths", paths, 1)
    if count * steps > _MAX_SIMULATED_VALUES:
        raise InputError(f"paths times steps exceeds the limit of {_MAX_SIMULATED_VALUES:,}. Simulate in batches.")
    rng, noise = np.random.default_rng(seed), DaviesHarte(hurst, steps, length / steps)
    motion = np.zeros((count, steps + 1))
    batch = max(1, _BATCH_VALUES // steps)
    for start in range(0, count, batch):
        rows = motion[start : start + batch, 1:]
        np.cumsum(noise(rng.standard_normal((len(rows), noise.size))), axis=1, out=rows)
    return motion[0] if paths is None else motion
