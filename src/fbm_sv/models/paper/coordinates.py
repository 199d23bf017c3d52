"""The unconstrained coordinates θ that samplers move in, and the prior density on them.

Besides removing bounds, the map straightens the posterior's ridges. With Δ one block of the grid,
the data see σ_X Δ^H rather than σ_X, the leverage ratio Δ^(H−½) ρ/√(1−ρ²) rather than ρ, and
X + log(1 − ρ² + ρ²Δ^(2H−1)) rather than X. The spread of μ_X narrows as κ grows, so μ_X is
measured in units of that spread. Each step is a bijection, and its Jacobian is counted.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.bijections import FAMILY, FIRST, LOWER, SECOND, UPPER, place, prior_rows
from fbm_sv.models.common.grid import Grid
from fbm_sv.models.common.priors import (
    CAUCHY,
    FIXED,
    NORMAL,
    Prior,
    drift_scale,
)
from fbm_sv.models.paper.parameters import HURST, KAPPA, MU, MU_X, NAMES, OFFSET, RHO, SIGMA_X, TAU, X0
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.numerics.duals import STEP, exp, log, reciprocal, sqrt
from fbm_sv.numerics.jit import compiled, kernel

_COUNT = len(NAMES)
_LOG_BLOCK, _LOG_YEARS, _DATA_LEVEL, _HAS_PROXY, _DATA_DRIFT, _LEVEL_ERROR, _DRIFT_ERROR, _IS_FRACTIONAL = range(8)


class Chart(NamedTuple):
    """The map's constants, and its results at the last θ."""

    priors: Floats  # a row for each parameter: family, two arguments, two bounds
    free: Integers
    data: Floats
    values: Floats  # the parameters, then the log prior density of θ
    jacobian: Floats  # ∂values/∂θ, a row for each θ
    duals: np.ndarray  # coordinates, then values


def make_chart(priors: Mapping[str, Prior], observations: Observations, grid: Grid, is_fractional: bool) -> Chart:
    """`is_fractional` is whether the leverage is, and so inflates the variance of returns."""
    free = np.array([i for i, name in enumerate(NAMES) if not priors[name].is_fixed], dtype=np.int64)
    level = observations.local_log_variance()
    years = grid.steps * grid.mesh
    data = [
        math.log(grid.block_steps * grid.mesh),
        math.log(years),
        level.mean(),
        observations.has_proxy,
        (level[-1] - level[0]) / years,
        0.0 if observations.has_proxy else 2 / level.size,  # the variances of those two estimates
        0.0 if observations.has_proxy else 0.3 / years**2,
        is_fractional,
    ]
    return Chart(
        priors=prior_rows([priors[name] for name in NAMES]),
        free=free,
        data=np.array(data, dtype=float),
        values=np.zeros(_COUNT + 1),
        jacobian=np.zeros((free.size, _COUNT + 1)),
        duals=np.zeros(2 * _COUNT, dtype=complex),
    )


@compiled
def _is_unbounded(priors: Floats, index: int) -> bool:
    return priors[index, FAMILY] == NORMAL and -priors[index, LOWER] == priors[index, UPPER] == math.inf


@compiled
def _map(priors: Floats, data: Floats, u: np.ndarray, values: np.ndarray) -> complex:
    """Fill `values` from the coordinates u, and return the log prior density of u."""
    density, one = 0j, 1 + 0j
    for index in (MU, KAPPA, HURST, TAU):
        density += place(priors, index, u[index], values, one)
    hurst, has_proxy = values[HURST], data[_HAS_PROXY]
    # Prices alone say little when volatility is smooth, and a shear would then bend the prior.
    scale_shift = hurst * data[_LOG_BLOCK] if has_proxy and priors[SIGMA_X, UPPER] == math.inf else 0j
    density += place(priors, SIGMA_X, u[SIGMA_X] - scale_shift, values, one)
    roughness = exp((2 * hurst - 1) * data[_LOG_BLOCK] * data[_IS_FRACTIONAL])
    density += place(priors, RHO, u[RHO], values, sqrt(roughness if has_proxy else 0.5 * roughness + 0.5))
    inflation = log(1 + values[RHO] * values[RHO] * (roughness - 1))

    offset_shift = inflation if _is_unbounded(priors, OFFSET) else 0j
    density += place(priors, OFFSET, u[OFFSET] + offset_shift, values, one)
    level_shift = 0j if has_proxy else inflation
    density += place(priors, X0, u[X0] - (level_shift if _is_unbounded(priors, X0) else 0j), values, one)

    t = u[MU_X]
    if _is_unbounded(priors, MU_X):
        # A normal approximation to μ_X given the rest, from κ(μ_X − mean X) ≈ the drift of X.
        kappa, noise = values[KAPPA], values[SIGMA_X] * exp((hurst - 1) * data[_LOG_YEARS])
        pull = kappa * reciprocal(noise * noise + data[_LEVEL_ERROR] * kappa * kappa + data[_DRIFT_ERROR])
        prior_precision = 1 / (priors[MU_X, SECOND] * priors[MU_X, SECOND])
        variance = reciprocal(prior_precision + pull * kappa)
        evidence = pull * (kappa * (data[_DATA_LEVEL] - level_shift) + data[_DATA_DRIFT])
        t = variance * (prior_precision * priors[MU_X, FIRST] + evidence) + sqrt(variance) * t
        density += 0.5 * log(variance)
    density += place(priors, MU_X, t, values, one)

    for index in (MU_X, X0):
        if priors[index, FAMILY] != FIXED:
            values[index] -= values[OFFSET]
    return density


@kernel
def update_chart(chart: Chart, theta: Floats) -> float:
    """Compute `chart.values` and `chart.jacobian` at θ. Returns H, or NaN if a value is not finite."""
    u, values = chart.duals[:_COUNT], chart.duals[_COUNT:]
    density = 0j
    for direction in range(max(theta.size, 1)):
        for i in range(theta.size):
            u[chart.free[i]] = complex(theta[i], STEP if i == direction else 0.0)
        density = _map(chart.priors, chart.data, u, values)
        if direction < theta.size:
            for i in range(_COUNT):
                chart.jacobian[direction, i] = values[i].imag / STEP
            chart.jacobian[direction, _COUNT] = density.imag / STEP
    chart.values[_COUNT] = checksum = density.real
    for i in range(_COUNT):
        chart.values[i] = values[i].real
        checksum += values[i].real
    return chart.values[HURST] if math.isfinite(checksum) else math.nan


@compiled
def add_prior(chart: Chart, value: float, gradient: Floats, theta_gradient: Floats) -> float:
    """Turn −log likelihood and its gradient in the parameters into Φ and its gradient in θ."""
    for direction in range(theta_gradient.size):
        slope = -chart.jacobian[direction, _COUNT]
        for i in range(_COUNT):
            slope += chart.jacobian[direction, i] * gradient[i]
        theta_gradient[direction] = slope
    return value - chart.values[_COUNT]


def coordinate_scales(chart: Chart, observations: Observations) -> Floats:
    """μ is known to within the volatility, so for a very calm price it needs smaller steps than the rest."""
    return np.where(chart.free == MU, drift_scale(observations), 1.0)


def dispersed_start(chart: Chart, observations: Observations, rng: np.random.Generator) -> Floats:
    """A θ drawn from a box around the scale of the data, wider than a typical posterior."""
    level = observations.local_log_variance()[0]
    scale = 0.15 if observations.has_proxy else 1.5
    centres = {KAPPA: math.log(5), SIGMA_X: math.log(scale), X0: level, TAU: math.log(0.2)}
    # ρ leans the way the data do: the paper's samplers cannot leave a minor mode of the wrong sign.
    centres[RHO] = 0.6 * math.tanh(observations.leverage_evidence())
    widths = {MU: 0.3 * drift_scale(observations), RHO: 0.45, KAPPA: 1.0, MU_X: 2.0, HURST: 0.8, SIGMA_X: 0.7}
    theta = np.empty(chart.free.size)
    for position, index in enumerate(chart.free):
        family, mean, sd, lower, upper = chart.priors[index]
        centre, width = centres.get(index, 0.0), widths.get(index, 0.5)
        if index != RHO and (math.isfinite(upper) or lower not in (0, -math.inf)):
            centre = 0.0
        elif family in (NORMAL, CAUCHY) and lower == -math.inf and index != MU_X:
            centre, width = np.clip(centre, mean - 2 * sd, mean + 2 * sd), min(width, 2 * sd)
        theta[position] = centre + width * rng.uniform(-1, 1)
    return theta
