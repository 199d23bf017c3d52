"""Keeping every m-th point of a periodic signal, in terms of its Fourier coefficients.

With n = N/m, fine frequency s·n + i lands on coarse frequency i for even s, and for odd s on n − i
with its sine negated. Call this linear map F; `fold` applies it and `unfold` its transpose.
A spectrum holds one variance for each frequency from 0 to N, or from 0 to n.
"""

import math

from fbm_sv.numerics.arrays import Floats
from fbm_sv.numerics.functions import fill
from fbm_sv.numerics.jit import compiled
from fbm_sv.numerics.lanes import WIDTH, load, shuffler, store

_reverse = shuffler(range(7, -1, -1))


@compiled
def _edge_power(segment: int, segments: int) -> float:
    """A cosine that lands on frequency 0 or n gains a factor 2 in power, unless it is 0 or N itself."""
    return 1.0 if segment == 0 or segment == segments else 2.0


@compiled
def _sum_segments(fine: Floats, coarse: Floats, segments: int, weight: float, odd_sign: float) -> None:
    """Right for coarse frequencies 1 to n − 1. Callers set the edges."""
    n = coarse.size
    fill(coarse, 0.0)
    for segment in range(segments):
        start = segment * n
        if segment % 2 == 0:
            for i in range(0, n, WIDTH):
                store(coarse, i, load(coarse, i) + weight * load(fine, start + i))
        else:
            for i in range(1, WIDTH):
                coarse[i] += odd_sign * weight * fine[start + n - i]
            for i in range(WIDTH, n, WIDTH):
                mirrored = load(fine, start + n - i - WIDTH + 1)
                store(coarse, i, load(coarse, i) + odd_sign * weight * _reverse(mirrored, mirrored))


@compiled
def _tile_segments(coarse: Floats, fine: Floats, segments: int, weight: float, odd_sign: float) -> None:
    """The transpose of `_sum_segments`."""
    n = coarse.size
    for i in range(n):
        fine[i] = weight * coarse[i]
    if segments > 1:
        for i in range(1, n):
            fine[n + i] = odd_sign * weight * coarse[n - i]
    for i in range(2 * n, segments * n, WIDTH):
        store(fine, i, load(fine, i - 2 * n))


@compiled
def fold(fine: Floats, coarse: Floats) -> None:
    big, n = fine.size // 2, coarse.size // 2
    segments = big // n
    weight = 1 / math.sqrt(segments)
    _sum_segments(fine, coarse[:n], segments, weight, 1.0)
    _sum_segments(fine[big:], coarse[n:], segments, weight, -1.0)
    coarse[0] = coarse[n] = 0.0
    for segment in range(segments + 1):
        coarse[segment % 2 * n] += weight * math.sqrt(_edge_power(segment, segments)) * fine[segment * n]


@compiled
def unfold(coarse: Floats, fine: Floats) -> None:
    big, n = fine.size // 2, coarse.size // 2
    segments = big // n
    weight = 1 / math.sqrt(segments)
    _tile_segments(coarse[:n], fine, segments, weight, 1.0)
    _tile_segments(coarse[n:], fine[big:], segments, weight, -1.0)
    for segment in range(1, segments):
        fine[big + segment * n] = 0.0
    for segment in range(segments + 1):
        fine[segment * n] = weight * math.sqrt(_edge_power(segment, segments)) * coarse[segment % 2 * n]


@compiled
def fold_spectrum(fine: Floats, coarse: Floats, segments: int) -> None:
    """The diagonal of F diag(fine) Fᵀ, which has no other entries."""
    n = coarse.size - 1
    _sum_segments(fine, coarse[:n], segments, 1 / segments, 1.0)
    coarse[0] = coarse[n] = 0.0
    for segment in range(segments + 1):
        coarse[segment % 2 * n] += _edge_power(segment, segments) / segments * fine[segment * n]


@compiled
def unfold_spectrum(coarse: Floats, fine: Floats, segments: int) -> None:
    """The transpose of `fold_spectrum`."""
    n = coarse.size - 1
    _tile_segments(coarse[:n], fine, segments, 1 / segments, 1.0)
    for segment in range(segments + 1):
        fine[segment * n] = _edge_power(segment, segments) / segments * coarse[segment % 2 * n]
