"""Innovation leverage: the price is driven by the white noise ξ of which the fractional noise is a moving average.

With shocks = σ_X ΔB on the whole circle, η = σ_X √δ ξ is one filter away, and takes the place of
σ_X dB in the likelihood: σ_X ∫E dB becomes the Itô sum Σ E[j] η[j].
"""

from typing import NamedTuple

import numpy as np

from fbm_sv.models.common.grid import Grid
from fbm_sv.models.paper.likelihood import (
    INTEGRATED_VARIANCE,
    MEAN_SLOPE,
    RISE,
    VARIANCE_SLOPE,
    Likelihood,
    price_terms,
    proxy_terms,
)
from fbm_sv.models.paper.parameters import RHO, SIGMA_X
from fbm_sv.noise.covariance import eigenvalues
from fbm_sv.noise.spectra import causal_response
from fbm_sv.numerics.arrays import Floats, aligned
from fbm_sv.numerics.fourier import Plan, analyse, make_plan, synthesise
from fbm_sv.numerics.functions import exp, fill
from fbm_sv.numerics.jit import compiled


class Innovations(NamedTuple):
    plan: Plan
    shocks: Floats  # the input, and afterwards the gradient in it
    coefficients: Floats
    whitened: Floats


def make_innovations(grid: Grid) -> Innovations:
    return Innovations(make_plan(grid.half_length), *(aligned(2 * grid.half_length) for _ in range(3)))


def whitening_filter(hurst: float, grid: Grid) -> Floats:
    """δ^(½−H)/ψ̂, laid out like the coefficients of `numerics.fourier`: real parts, then imaginary."""
    gain = grid.mesh ** (0.5 - hurst) / causal_response(eigenvalues(hurst, grid.half_length))
    return np.concatenate([gain.real, gain.imag[1:-1]])


@compiled
def _multiply(gain: Floats, source: Floats, out: Floats, sign: float) -> None:
    """By the gain, or by its conjugate if `sign` is −1. `out` may be `source`."""
    n = source.size // 2
    for k in range(1, n):
        re, im, turn = source[k], source[n + k], sign * gain[n + k]
        out[k], out[n + k] = gain[k] * re - turn * im, gain[k] * im + turn * re
    out[0], out[n] = gain[0] * source[0], gain[n] * source[n]


@compiled
def innovation_likelihood(
    work: Likelihood, noise: Innovations, values: Floats, gain: Floats, gain_slope: Floats
) -> tuple[float, float]:
    """As `negative_log_likelihood`, and also its slope in the position of the filter's table."""
    path, volatility, nodes, rows, eta = work.path, work.volatility, work.nodes, work.intervals, noise.whitened
    analyse(noise.plan, noise.shocks, noise.coefficients)
    _multiply(gain, noise.coefficients, eta, 1.0)
    synthesise(noise.plan, eta, eta)
    for j in range(path.size):
        volatility[j] = exp(0.5 * path[j])
    for k in range(nodes.size - 1):
        squares = leverage = 0.0
        for j in range(nodes[k], nodes[k + 1]):
            squares += volatility[j] * volatility[j]
            leverage += volatility[j] * eta[j]
        rows[INTEGRATED_VARIANCE, k], rows[RISE, k] = work.mesh * squares, leverage
    fill(work.gradient, 0.0)
    value = price_terms(work, values)

    for k in range(nodes.size - 1):
        square_weight, weight = work.mesh * rows[VARIANCE_SLOPE, k], values[RHO] / values[SIGMA_X] * rows[MEAN_SLOPE, k]
        for j in range(nodes[k], nodes[k + 1]):
            work.path_gradient[j] = volatility[j] * (square_weight * volatility[j] + 0.5 * weight * eta[j])
            eta[j] = weight * volatility[j]
    work.path_gradient[nodes[-1]] = 0.0
    fill(eta[nodes[-1] :], 0.0)
    analyse(noise.plan, eta, noise.shocks)
    _multiply(gain_slope, noise.coefficients, noise.coefficients, 1.0)
    position_slope = 0.0
    for k in range(eta.size):
        position_slope += noise.shocks[k] * noise.coefficients[k]
    _multiply(gain, noise.shocks, noise.shocks, -1.0)
    synthesise(noise.plan, noise.shocks, noise.shocks)
    return value + proxy_terms(work, values), position_slope
