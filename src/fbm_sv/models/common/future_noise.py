"""Continuing stationary noises beyond the last observation, each path under its own parameters."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fbm_sv.models.common.grid import Grid
from fbm_sv.models.common.memory import conditioned_spectrum, half_length, memory_and_kernel, moving_average
from fbm_sv.models.common.paths import KeptPaths, series_count
from fbm_sv.numerics.arrays import Floats, antithetic

_VALUES_AT_ONCE = 1_500_000
_SIZING_DRAWS = 20


class PastNoise(NamedTuple):
    """What is known of one noise. See `conditioned_spectrum` for the two arrays."""

    eigenvalues: Callable[[Mapping[str, Floats], int], Floats]  # from the parameters' columns and N
    sums: Floats
    retained: Floats


def _in_pairs(values: Floats) -> Floats:
    """From (draw, path, step) to (step, draw, path), with each path's opposite added."""
    return antithetic(np.ascontiguousarray(np.moveaxis(values, -1, 0)))


def future_noise(
    kept: KeptPaths, pasts: Sequence[PastNoise], steps: int, pairs: int, rng: np.random.Generator
) -> Iterator[tuple[KeptPaths, list[Floats], Floats]]:
    """Batches of draws, each noise's increments and the first one's innovations, with the axes (step, draw, path)."""
    grid, count = Grid.build(kept.observations, kept.steps_per_day), series_count(kept.values)
    few = {name: column[:: -(-count // _SIZING_DRAWS)] for name, column in kept.values.items()}
    n = max(half_length(grid, steps, partial(past.eigenvalues, few)) for past in pasts)
    at_once = max(1, _VALUES_AT_ONCE // max(2 * pairs * steps, 4 * n))
    for rows in np.array_split(np.arange(count), -(-count // at_once)):
        batch, noises, innovations = kept.chosen(rows), [], []
        for past in pasts:
            eigenvalues = np.broadcast_to(past.eigenvalues(batch.values, n), (rows.size, n + 1))
            z = rng.standard_normal((rows.size, 2 * n))
            spectrum = conditioned_spectrum(eigenvalues, grid, past.sums[rows], past.retained[rows], z)
            memory, psi = memory_and_kernel(eigenvalues, spectrum, grid.steps, steps)
            fresh = rng.standard_normal((rows.size, pairs, steps))
            noises.append(memory.T[..., None] + _in_pairs(moving_average(psi[:, None], fresh)))
            innovations.append(fresh)
        yield batch, noises, _in_pairs(innovations[0])
