"""What a factor's whole past says about its future noise.

Future noise is a moving average of innovations: ΔB[N+j] = memory[j] + Σ_(i≤j) ψ[i] ξ[N+j−i], where
the ξ still to come are independent of the past. The memory is found by drawing all the noise on a
circle given one weighted sum of it for each observation interval, which is what a fit stores.
That is kriging, solved by conjugate gradients in O(N log N), so no part of the past is cut off.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from fbm_sv.models.common.grid import Grid
from fbm_sv.noise.spectra import BlockSums, causal_response, white_spectrum
from fbm_sv.numerics.arrays import Floats

_TOLERANCE = 1e-8
_MAX_ITERATIONS = 1000
_MAX_DOUBLINGS = 3
_WRAPPED = 0.003  # share of ψ; the predictive variance is off by about twice as much


def _conjugate_gradients(
    product: Callable[[Floats], Floats], precondition: Callable[[Floats], Floats], target: Floats
) -> Floats:
    """A system for each row. SciPy's solver takes only one at a time."""

    def dot(a: Floats, b: Floats) -> Floats:
        return (a * b).sum(axis=-1, keepdims=True) + 1e-300

    solution, residual, direction = np.zeros_like(target), target, precondition(target)
    first = size = dot(residual, direction)
    for _ in range(_MAX_ITERATIONS):
        image = product(direction)
        step = size / dot(direction, image)
        solution, residual = solution + step * direction, residual - step * image
        preconditioned, previous = precondition(residual), size
        size = dot(residual, preconditioned)
        if not (size > _TOLERANCE**2 * first + 1e-290).any():
            return solution
        direction = preconditioned + size / previous * direction
    raise ArithmeticError("conditioning on the past did not converge")


def half_length(grid: Grid, future_steps: int, eigenvalues_at: Callable[[int], Floats]) -> int:
    """N of a circle that holds the past and the future. Long memory needs a wider one, as ψ wraps around it."""
    n = grid.block_steps * fft.next_fast_len(-(-(grid.steps + future_steps) // grid.block_steps), real=True)
    for _ in range(_MAX_DOUBLINGS):
        psi = fft.irfft(causal_response(eigenvalues_at(n)))
        if np.mean(np.abs(psi[..., -future_steps:].sum(axis=-1) / psi[..., :future_steps].sum(axis=-1))) < _WRAPPED:
            break
        n *= 2
    return n


def conditioned_spectrum(eigenvalues: Floats, grid: Grid, sums: Floats, retained: Floats, z: Floats) -> Floats:
    """The noise's Fourier coefficients, from standard normals z, given `sums`. Each row is its own problem.

    An interval's sum weighs each increment by `retained` to the power of the steps after it.
    """
    steps, ends = grid.block_steps, grid.nodes // grid.block_steps
    blocks = BlockSums(retained ** np.arange(steps)[::-1], eigenvalues.shape[-1] - 1)
    coarse, interval = blocks.eigenvalues(eigenvalues), np.repeat(np.arange(ends.size - 1), np.diff(ends))
    weights, size = retained ** (steps * (ends[1:][interval] - 1 - np.arange(ends[-1]))), 2 * coarse.shape[-1] - 2

    def gather(spectrum: Floats) -> Floats:
        return np.add.reduceat(weights * fft.irfft(spectrum, norm="ortho")[:, : ends[-1]], ends[:-1], axis=-1)

    def scatter(values: Floats) -> Floats:
        return fft.rfft(weights * values[:, interval], size, norm="ortho")

    norms, free = np.add.reduceat(weights**2, ends[:-1], axis=-1), np.sqrt(eigenvalues) * white_spectrum(z)
    solution = _conjugate_gradients(
        lambda x: gather(coarse * scatter(x)),
        lambda x: gather(scatter(x / norms) / coarse) / norms,
        sums - gather(blocks(free)),
    )
    return free + eigenvalues * blocks.adjoint(scatter(solution))


def moving_average(psi: Floats, innovations: Floats) -> Floats:
    """Σ_(i≤j) ψ[i] ξ[j−i] along the last axis."""
    count = psi.shape[-1]
    size = fft.next_fast_len(2 * count - 1, real=True)
    return fft.irfft(fft.rfft(psi, size) * fft.rfft(innovations, size), size)[..., :count]


def memory_and_kernel(
    eigenvalues: Floats, spectrum: Floats, past_steps: int, future_steps: int
) -> tuple[Floats, Floats]:
    """The memory and ψ, from `conditioned_spectrum`."""
    response, future = causal_response(eigenvalues), slice(past_steps, past_steps + future_steps)
    psi = fft.irfft(response)[:, :future_steps]
    noise, innovations = (fft.irfft(values, norm="ortho")[:, future] for values in (spectrum, spectrum / response))
    return noise - moving_average(psi, innovations), psi
