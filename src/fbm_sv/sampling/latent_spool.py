"""ESS of every coordinate of z, through a file, because all its draws would not fit in memory."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fbm_sv.numerics.arrays import Floats
from fbm_sv.sampling.diagnostics import geyer_ess

_TYPE = np.dtype(np.float16)  # three digits are plenty for an autocorrelation
_VALUES_IN_MEMORY = 2_000_000


class LatentWriter:
    """Collects one stretch of draws and stores it with a row for each coordinate."""

    def __init__(self, iterations: int, size: int) -> None:
        self._draws = np.empty((iterations, size), _TYPE)
        self._count = 0

    def __call__(self, z: Floats) -> None:
        self._draws[self._count] = z
        self._count += 1

    def save(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        np.ascontiguousarray(self._draws.T).tofile(path)


def latent_ess(files: Sequence[Sequence[Path]], size: int) -> Floats:
    """Geyer's ESS of each coordinate, from each chain's files in order."""
    lengths = [path.stat().st_size // (size * _TYPE.itemsize) for path in files[0]]
    width = max(1, _VALUES_IN_MEMORY // (len(files) * sum(lengths)))

    def rows(path: Path, length: int, start: int) -> np.ndarray:
        return np.fromfile(path, _TYPE, width * length, offset=start * length * _TYPE.itemsize).reshape(-1, length)

    slabs = []
    for start in range(0, size, width):
        chains = [np.hstack([rows(*file, start) for file in zip(paths, lengths, strict=True)]) for paths in files]
        slabs.append(geyer_ess(np.stack(chains, axis=1).astype(np.float32)))
    return np.concatenate(slabs)
