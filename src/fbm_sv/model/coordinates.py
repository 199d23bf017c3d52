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

from fbm_sv.model import priors as families
from fbm_sv.model.grid import Grid
from fbm_sv.model.observations import Observations
from fbm_sv.model.parameters import HURST, KAPPA, MU, MU_X, NAMES, OFFSET, RHO, SIGMA_X, TAU, X0
from fbm_sv.model.priors import BETA, FIXED, INVERSE_GAMMA_OF_SQUARE, LOGNORMAL, LOGUNIFORM, NORMAL, Prior
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.numerics.duals import STEP, exp, log, reciprocal, sqrt
from fbm_sv.numerics.jit import compiled, kernel

_COUNT = len(NAMES)
_FAMILY, _FIRST, _SECOND, _LOWER, _UPPER = range(5)
_LOG_BLOCK, _LOG_YEARS, _DATA_LEVEL, _HAS_PROXY, _DATA_DRIFT = range(5)


class Chart(NamedTuple):
    """The map's constants, and its results at the last θ."""

    priors: Floats  # a row for each parameter: family, two arguments, two bounds
    free: Integers
    data: Floats
    values: Floats  # the parameters, then the log prior density of θ
    jacobian: Floats  # ∂values/∂θ, a row for each θ
    duals: np.ndarray  # coordinates, then values


def make_chart(priors: Mapping[str, Prior], observations: Observations, grid: Grid) -> Chart:
    rows = []
    for name in NAMES:
        prior = priors[name]
        arguments = (*prior.arguments, 0.0, 0.0)[:2]
        rows.append([list(families.FAMILIES).index(prior.family), *arguments, prior.lower, prior.upper])
    free = np.array([i for i, name in enumerate(NAMES) if not priors[name].is_fixed], dtype=np.int64)
    level = observations.local_log_variance()
    years = grid.steps * grid.mesh
    data = [
        math.log(grid.block_steps * grid.mesh),
        math.log(years),
        level.mean(),
        observations.has_proxy,
        (level[-1] - level[0]) / years,
    ]
    return Chart(
        priors=np.array(rows, dtype=float),
        free=free,
        data=np.array(data, dtype=float),
        values=np.zeros(_COUNT + 1),
        jacobian=np.zeros((free.size, _COUNT + 1)),
        duals=np.zeros(2 * _COUNT, dtype=complex),
    )


@compiled
def _place(priors: Floats, index: int, t: complex, values: np.ndarray) -> complex:
    """Set a parameter from the real number t, and return the log prior density of t."""
    family, a, b = priors[index, _FAMILY], priors[index, _FIRST], priors[index, _SECOND]
    lower, upper = priors[index, _LOWER], priors[index, _UPPER]
    if family == FIXED:
        values[index] = a
        return 0j
    if lower == -math.inf and upper == math.inf:
        x, density = t, 0j
    elif upper == math.inf:
        x, density = lower + exp(t), t
    elif lower == -math.inf:
        x, density = upper - exp(-t), -t
    else:
        share = reciprocal(1 + exp(-2 * t))
        log_share = log(share)
        x, density = lower + (upper - lower) * share, 2 * (log_share - t)
        if family == LOGUNIFORM:
            x = lower * exp(math.log(upper / lower) * share)
        elif family == BETA:
            density = a * log_share + b * (log_share - 2 * t)
    values[index] = x
    if family == NORMAL:
        density -= 0.5 / (b * b) * (x - a) * (x - a)
    elif family == LOGNORMAL:
        log_x = log(x)
        density -= log_x + 0.5 / (b * b) * (log_x - a) * (log_x - a)
    elif family == INVERSE_GAMMA_OF_SQUARE:
        density -= (2 * a + 1) * log(x) + b * reciprocal(x * x)
    return density


@compiled
def _is_unbounded(priors: Floats, index: int) -> bool:
    return priors[index, _FAMILY] == NORMAL and -priors[index, _LOWER] == priors[index, _UPPER] == math.inf


@compiled
def _map(priors: Floats, data: Floats, u: np.ndarray, values: np.ndarray) -> complex:
    """Fill `values` from the coordinates u, and return the log prior density of u."""
    density = _place(priors, MU, u[MU], values) + _place(priors, TAU, u[TAU], values)
    density += _place(priors, HURST, u[HURST], values) + _place(priors, KAPPA, u[KAPPA], values)
    hurst = values[HURST]
    scale_shift = hurst * data[_LOG_BLOCK] if priors[SIGMA_X, _UPPER] == math.inf else 0j
    density += _place(priors, SIGMA_X, u[SIGMA_X] - scale_shift, values)

    roughness = exp((hurst - 0.5) * data[_LOG_BLOCK])
    t = u[RHO]
    if priors[RHO, _FAMILY] != FIXED:
        sign = 1.0 if t.real > 0 else -1.0  # asinh cancels for a negative argument
        grown = exp(sign * t)
        shrunk = reciprocal(grown)
        half_inverse = 0.5 * reciprocal(roughness)
        sinh = (grown - shrunk) * half_inverse
        cosh = sqrt(1 + sinh * sinh)
        t = sign * log(sinh + cosh)
        density += log((grown + shrunk) * half_inverse * reciprocal(cosh))
    density += _place(priors, RHO, t, values)
    inflation = log(1 + values[RHO] * values[RHO] * (roughness * roughness - 1))

    offset_shift = inflation if _is_unbounded(priors, OFFSET) else 0j
    density += _place(priors, OFFSET, u[OFFSET] + offset_shift, values)
    level_shift = 0j if data[_HAS_PROXY] else inflation
    density += _place(priors, X0, u[X0] - (level_shift if _is_unbounded(priors, X0) else 0j), values)

    t = u[MU_X]
    if _is_unbounded(priors, MU_X):
        # The normal approximation to μ_X given the rest, from the average drift of X.
        gain = exp((1 - hurst) * data[_LOG_YEARS]) * reciprocal(values[SIGMA_X])
        pull = values[KAPPA] * gain * gain
        prior_precision = 1 / (priors[MU_X, _SECOND] * priors[MU_X, _SECOND])
        variance = reciprocal(prior_precision + pull * values[KAPPA])
        evidence = pull * (values[KAPPA] * (data[_DATA_LEVEL] - level_shift) + data[_DATA_DRIFT])
        t = variance * (prior_precision * priors[MU_X, _FIRST] + evidence) + sqrt(variance) * t
        density += 0.5 * log(variance)
    density += _place(priors, MU_X, t, values)

    for index in (MU_X, X0):
        if priors[index, _FAMILY] != FIXED:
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


def dispersed_start(chart: Chart, observations: Observations, rng: np.random.Generator) -> Floats:
    """A θ drawn from a box around the scale of the data, wider than a typical posterior."""
    level = observations.local_log_variance()[0]
    centres = {KAPPA: math.log(5), SIGMA_X: math.log(0.15), X0: level, TAU: math.log(0.2)}
    widths = {MU: 0.3, RHO: 0.7, KAPPA: 1.0, MU_X: 2.0, HURST: 0.7, SIGMA_X: 0.7}
    theta = np.empty(chart.free.size)
    for position, index in enumerate(chart.free):
        family, mean, sd, lower, upper = chart.priors[index]
        centre, width = centres.get(index, 0.0), widths.get(index, 0.5)
        if math.isfinite(upper) or lower not in (0, -math.inf):
            centre = 0.0
        elif family == NORMAL and lower == -math.inf and index != MU_X:
            centre, width = np.clip(centre, mean - 2 * sd, mean + 2 * sd), min(width, 2 * sd)
        theta[position] = centre + width * rng.uniform(-1, 1)
    return theta
