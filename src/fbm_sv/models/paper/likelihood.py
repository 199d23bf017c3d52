"""−log p(Y | X, parameters) on the grid, and its adjoint.

Over an observation interval, with E = exp(X/2) and left-point sums for the time integrals,

    mean     = μ t − ½ ∫E² dt + ρ ∫E dB,     variance = (1 − ρ²) ∫E² dt,
    ∫E dB    = (2 (E_end − E_start) − κ ∫E (μ_X − X) dt) / σ_X.

The last line is the chain rule. Summing E ΔB instead would diverge for H < ½ as the mesh shrinks.
"""

import math
from typing import NamedTuple

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.grid import Grid
from fbm_sv.models.paper.parameters import KAPPA, MU, MU_X, NAMES, OFFSET, RHO, SIGMA_X, TAU
from fbm_sv.numerics.arrays import Floats, Integers, aligned
from fbm_sv.numerics.functions import exp, fill, sum_of_logs
from fbm_sv.numerics.jit import compiled
from fbm_sv.numerics.lanes import WIDTH, first, load, splat, store, total

# Rows of `Likelihood.intervals`.
RETURN, YEARS, INTEGRATED_VARIANCE, RESIDUAL, _REVERSION, RISE, VARIANCE_SLOPE, MEAN_SLOPE = range(8)


class Likelihood(NamedTuple):
    """The data, and room for one evaluation. Paths have spare lanes at the end."""

    mesh: float
    nodes: Integers
    proxy: Floats
    intervals: Floats
    path: Floats  # X, the input
    volatility: Floats  # E
    path_gradient: Floats
    gradient: Floats  # in the parameters


def make_likelihood(observations: Observations, grid: Grid) -> Likelihood:
    intervals = np.zeros((8, grid.nodes.size - 1))
    intervals[RETURN], intervals[YEARS] = observations.returns, np.diff(grid.nodes) * grid.mesh
    path, volatility = (aligned(grid.steps + 2 * WIDTH) for _ in range(2))
    proxy = np.array(observations.proxy, dtype=float)
    path_gradient = aligned(2 * grid.half_length)
    return Likelihood(grid.mesh, grid.nodes, proxy, intervals, path, volatility, path_gradient, np.zeros(len(NAMES)))


@compiled
def _integrate(work: Likelihood, mu_x: float) -> None:
    path, volatility, nodes = work.path, work.volatility, work.nodes
    for j in range(path.size):
        volatility[j] = exp(0.5 * path[j])
    for k in range(nodes.size - 1):
        end = nodes[k + 1]
        squares = reversion = splat(0.0)
        for j in range(nodes[k], end, WIDTH):
            level = first(load(volatility, j), end - j)
            squares += level * level
            reversion += level * first(mu_x - load(path, j), end - j)
        work.intervals[INTEGRATED_VARIANCE, k] = work.mesh * total(squares)
        work.intervals[_REVERSION, k] = work.mesh * total(reversion)
        work.intervals[RISE, k] = 2 * (volatility[end] - volatility[nodes[k]])


@compiled
def price_terms(work: Likelihood, values: Floats) -> float:
    """The Gaussian returns. Leaves the slopes in each interval's mean and integrated variance."""
    mu, rho, kappa, sigma = values[MU], values[RHO], values[KAPPA], values[SIGMA_X]
    rows = work.intervals
    count = rows.shape[1]
    own_share = (1 - rho) * (1 + rho)
    squares = mu_slope = leverage_slope = reversion_slope = 0.0
    for k in range(count):
        inverse = 1 / rows[INTEGRATED_VARIANCE, k]
        leverage = rows[RISE, k] - kappa * rows[_REVERSION, k]
        mean = mu * rows[YEARS, k] - 0.5 * rows[INTEGRATED_VARIANCE, k] + rho / sigma * leverage
        residual = rows[RETURN, k] - mean
        slope = -residual * inverse / own_share
        rows[RESIDUAL, k] = residual
        rows[MEAN_SLOPE, k] = slope
        rows[VARIANCE_SLOPE, k] = 0.5 * (inverse * (1 + residual * slope) - slope)
        squares -= residual * slope
        mu_slope += slope * rows[YEARS, k]
        leverage_slope += slope * leverage
        reversion_slope += slope * rows[_REVERSION, k]
    work.gradient[MU] = mu_slope
    work.gradient[RHO] = leverage_slope / sigma + rho * (squares - count) / own_share
    work.gradient[SIGMA_X] = -leverage_slope * rho / (sigma * sigma)
    work.gradient[KAPPA] = -reversion_slope * rho / sigma
    return 0.5 * (squares + count * math.log(own_share) + sum_of_logs(rows[INTEGRATED_VARIANCE]))


@compiled
def _integrate_adjoint(work: Likelihood, values: Floats) -> None:
    path, volatility, nodes, out = work.path, work.volatility, work.nodes, work.path_gradient
    loading, mu_x = values[RHO] / values[SIGMA_X], values[MU_X]
    mu_x_slope = splat(0.0)
    for k in range(nodes.size - 1):
        end = nodes[k + 1]
        square_weight = work.mesh * work.intervals[VARIANCE_SLOPE, k]
        reversion_weight = -work.mesh * values[KAPPA] * loading * work.intervals[MEAN_SLOPE, k]
        for j in range(nodes[k], end, WIDTH):
            level = first(load(volatility, j), end - j)
            pull = reversion_weight * (0.5 * (mu_x - load(path, j)) - 1.0)
            # Lanes past the end get 0, and the next interval overwrites them.
            store(out, j, first(level * (square_weight * level + pull), end - j))
            mu_x_slope += reversion_weight * level
    work.gradient[MU_X] = total(mu_x_slope)
    out[nodes[-1]] = 0.0
    for k in range(nodes.size - 1):
        slope = loading * work.intervals[MEAN_SLOPE, k]
        out[nodes[k]] -= slope * volatility[nodes[k]]
        out[nodes[k + 1]] += slope * volatility[nodes[k + 1]]


@compiled
def proxy_terms(work: Likelihood, values: Floats) -> float:
    offset, tau = values[OFFSET], values[TAU]
    precision = 1 / (tau * tau)
    count = squares = offset_slope = 0.0
    for k in range(work.nodes.size):
        if not math.isnan(work.proxy[k]):
            error = work.path[work.nodes[k]] + offset - work.proxy[k]
            work.path_gradient[work.nodes[k]] += precision * error
            offset_slope += precision * error
            squares += precision * error * error
            count += 1
    work.gradient[OFFSET] = offset_slope
    work.gradient[TAU] = (count - squares) / tau
    return 0.5 * squares + count * math.log(tau)


@compiled
def negative_log_likelihood(work: Likelihood, values: Floats) -> float:
    """The value at `work.path`, without the 2π terms. Fills `work.path_gradient` and `work.gradient`."""
    fill(work.gradient, 0.0)
    _integrate(work, values[MU_X])
    value = price_terms(work, values)
    _integrate_adjoint(work, values)
    return value + proxy_terms(work, values)
