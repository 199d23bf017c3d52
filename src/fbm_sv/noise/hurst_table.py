"""Smooth functions of H, interpolated so that a gradient needs no FFT for them.

The axis logit(H) is cut into panels, each with its own polynomial, built on first use. For √λ the
relative error is below 1e-8, and the slope returned is the exact slope of the interpolant.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from fbm_sv.numerics.arrays import Floats, aligned
from fbm_sv.numerics.jit import compiled
from fbm_sv.numerics.lanes import WIDTH, load, store

HURST_MARGIN = 1e-8  # closer to 0 or 1, rounding swamps the smallest eigenvalues

_PANELS_PER_UNIT = 8
_TERMS = 6
_NODES = 0.5 * np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
_VALUES_TO_COEFFICIENTS = np.linalg.inv(np.vander(_NODES))
_MEMORY_BYTES = 64e6


def locate(hurst: float) -> tuple[int, float, float]:
    """The panel that holds H, the position in it (−½ to ½), and that position's slope in H."""
    scaled = _PANELS_PER_UNIT * math.log(hurst / (1 - hurst))
    index = round(scaled)
    return index, scaled - index, _PANELS_PER_UNIT / (hurst * (1 - hurst))


class HurstTable:
    """Panels of a vector-valued function of H, padded to whole lanes."""

    def __init__(self, function: Callable[[float], Floats], size: int) -> None:
        self._function = function
        self.padded_size = -(-size // WIDTH) * WIDTH
        capacity = max(6, int(_MEMORY_BYTES / (8 * _TERMS * self.padded_size)))
        self.panel = functools.lru_cache(capacity)(self._build_panel)

    def _build_panel(self, index: int) -> Floats:
        values = np.zeros((_TERMS, self.padded_size))
        for row, node in zip(values, _NODES, strict=True):
            exact = self._function(1 / (1 + math.exp(-(index + node) / _PANELS_PER_UNIT)))
            row[: exact.size] = exact
        coefficients = np.einsum("tn,nbl->btl", _VALUES_TO_COEFFICIENTS, values.reshape(_TERMS, -1, WIDTH))
        panel = aligned(values.size)
        panel[:] = coefficients.ravel()
        return panel


@compiled
def interpolate(panel: Floats, position: float, values: Floats, slopes: Floats) -> None:
    """Values, and slopes with respect to the position, by Horner's rule."""
    for k in range(0, panel.size // _TERMS, WIDTH):
        slope = load(panel, _TERMS * k)
        value = slope * position + load(panel, _TERMS * k + WIDTH)
        for term in range(2, _TERMS):
            slope = slope * position + value
            value = value * position + load(panel, _TERMS * k + term * WIDTH)
        store(values, k, value)
        store(slopes, k, slope)
