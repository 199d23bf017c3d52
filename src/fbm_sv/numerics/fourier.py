"""The orthonormal real Fourier transform of length 2N, without allocation.

Coefficient k < N belongs to cos(πjk/N), coefficient N to (−1)^j, and N + k to −sin(πjk/N), each
scaled to unit length. `analyse` is both the transpose and the inverse of `synthesise`.
Library FFTs that Numba can call allocate scratch space on every call, or are GPL.
"""

import math
from typing import NamedTuple

import numpy as np

from fbm_sv.numerics.arrays import Floats, Integers, aligned
from fbm_sv.numerics.butterflies import combine_lanes, evens, odds, transform_lanes
from fbm_sv.numerics.jit import kernel
from fbm_sv.numerics.lanes import load, shuffler, store
from fbm_sv.numerics.lengths import GRANULE, radices_of

_mirror = shuffler([8, 7, 6, 5, 4, 3, 2, 1])
_zip_low, _zip_high = shuffler([0, 8, 1, 9, 2, 10, 3, 11]), shuffler([4, 12, 5, 13, 6, 14, 7, 15])


class Plan(NamedTuple):
    """Tables and scratch space for one length. Not to be shared between threads."""

    radices: Integers
    order: Integers
    roots: Floats
    twiddles: Floats
    half_turn: Floats  # cos(πk/N), then sin(πk/N)
    data: Floats
    out: Floats


def _aligned_copy(values: Floats) -> Floats:
    result = aligned(values.size)
    result[:] = values.ravel()
    return result


def make_plan(half_length: int) -> Plan:
    if half_length <= 0 or half_length % GRANULE:
        raise ValueError(f"N must be a positive multiple of {GRANULE}, not {half_length}")
    length = half_length // 8
    radices = radices_of(length)
    roots = np.exp(-2j * np.pi * np.arange(length) / length)
    twiddles = np.exp(-2j * np.pi * np.outer(np.arange(length), np.arange(8)) / half_length)
    angles = np.pi * np.arange(half_length) / half_length
    return Plan(
        radices=np.array(radices, dtype=np.int64),
        order=np.arange(length, dtype=np.int64).reshape(radices).T.flatten(),
        roots=roots.view(np.float64),
        twiddles=_aligned_copy(np.hstack([twiddles.real, twiddles.imag])),
        half_turn=_aligned_copy(np.concatenate([np.cos(angles), np.sin(angles)])),
        data=aligned(2 * half_length),
        out=aligned(2 * half_length),
    )


@kernel
def analyse(plan: Plan, signal: Floats, coefficients: Floats) -> None:
    """Signal to coefficients, through a complex FFT of (even samples) + i(odd samples)."""
    data, out, half_turn = plan.data, plan.out, plan.half_turn
    n = data.size // 2
    for j in range(0, 2 * n, 16):
        low, high = load(signal, j), load(signal, j + 8)
        store(data, j, evens(low, high))
        store(data, j + 8, odds(low, high))
    transform_lanes(data, plan.radices, plan.roots, out)
    combine_lanes(data, plan.order, plan.twiddles, out)
    scale = 0.5 / math.sqrt(n)
    for k in range(0, n, 8):
        wrapped = n - k if k else 0
        re, im = load(out, k), load(out, n + k)
        mirror_re = _mirror(load(out, n - k - 8), load(out, wrapped))
        mirror_im = _mirror(load(out, 2 * n - k - 8), load(out, n + wrapped))
        odd_re, odd_im = im + mirror_im, mirror_re - re
        cos, sin = load(half_turn, k), load(half_turn, n + k)
        store(coefficients, k, (re + mirror_re + cos * odd_re + sin * odd_im) * scale)
        store(coefficients, n + k, (im - mirror_im + cos * odd_im - sin * odd_re) * scale)
    coefficients[0] = (out[0] + out[n]) / math.sqrt(2 * n)
    coefficients[n] = (out[0] - out[n]) / math.sqrt(2 * n)


@kernel
def synthesise(plan: Plan, coefficients: Floats, signal: Floats) -> None:
    """Coefficients to signal. Swapping real and imaginary parts turns the FFT into its inverse."""
    data, out, half_turn = plan.data, plan.out, plan.half_turn
    n = data.size // 2
    scale = 0.5 / math.sqrt(n)
    for k in range(0, n, 8):
        wrapped = n - k if k else 0
        re, im = load(coefficients, k), load(coefficients, n + k)
        mirror_re = _mirror(load(coefficients, n - k - 8), load(coefficients, wrapped))
        mirror_im = _mirror(load(coefficients, 2 * n - k - 8), load(coefficients, n + wrapped))
        gap_re, gap_im = re - mirror_re, im + mirror_im
        cos, sin = load(half_turn, k), load(half_turn, n + k)
        store(data, 2 * k, (im - mirror_im + cos * gap_re - sin * gap_im) * scale)
        store(data, 2 * k + 8, (re + mirror_re - cos * gap_im - sin * gap_re) * scale)
    data[0] = (coefficients[0] - coefficients[n]) / math.sqrt(2 * n)
    data[8] = (coefficients[0] + coefficients[n]) / math.sqrt(2 * n)
    transform_lanes(data, plan.radices, plan.roots, out)
    combine_lanes(data, plan.order, plan.twiddles, out)
    for j in range(0, n, 8):
        even, odd = load(out, n + j), load(out, j)
        store(signal, 2 * j, _zip_low(even, odd))
        store(signal, 2 * j + 8, _zip_high(even, odd))
