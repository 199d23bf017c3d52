"""The paper's potential: Z → ΔB by Davies–Harte, ΔB → X by Euler's scheme, X → likelihood."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.priors import Prior
from fbm_sv.models.paper.coordinates import Chart, add_prior
from fbm_sv.models.paper.innovations import Innovations, innovation_likelihood, whitening_filter
from fbm_sv.models.paper.likelihood import Likelihood, negative_log_likelihood
from fbm_sv.models.paper.parameters import HURST, KAPPA, MU_X, SIGMA_X, X0
from fbm_sv.models.paper.posterior import Posterior
from fbm_sv.noise.covariance import eigenvalues
from fbm_sv.noise.hurst_table import HurstTable, interpolate
from fbm_sv.numerics.arrays import Floats, aligned
from fbm_sv.numerics.fourier import Plan, analyse, make_plan, synthesise
from fbm_sv.numerics.functions import dot
from fbm_sv.numerics.jit import compiled, kernel


class _Noise(NamedTuple):
    plan: Plan
    amplitudes: Floats  # √λ, then any whitening filter
    slopes: Floats  # of those in their table
    signal: Floats


@compiled
def _colour(amplitudes: Floats, scale: float, source: Floats, out: Floats) -> None:
    """Multiply Fourier coefficients by scale·√λ."""
    n = source.size // 2
    last = scale * amplitudes[n] * source[n]
    for k in range(n):
        out[k] = scale * amplitudes[k] * source[k]
        out[n + k] = scale * amplitudes[k] * source[n + k]
    out[n] = last


@compiled
def _euler(work: Likelihood, values: Floats, shocks: Floats) -> None:
    """X[j+1] = X[j] + κ(μ_X − X[j])δ + shocks[j]."""
    retained, mu_x = 1 - values[KAPPA] * work.mesh, values[MU_X]
    deviation = values[X0] - mu_x
    work.path[0] = values[X0]
    for j in range(work.nodes[-1]):
        deviation = retained * deviation + shocks[j]
        work.path[j + 1] = mu_x + deviation


@compiled
def _euler_adjoint(work: Likelihood, values: Floats) -> None:
    """Replace the gradient in X by the gradient in the shocks, and add the parameters' share."""
    retained, mu_x = 1 - values[KAPPA] * work.mesh, values[MU_X]
    steps, slopes = work.nodes[-1], work.path_gradient
    carried, slopes[steps] = slopes[steps], 0.0
    for j in range(steps - 1, -1, -1):
        carried, slopes[j] = retained * carried + slopes[j], carried
    summed = reversion = 0.0
    for j in range(steps):
        summed += slopes[j]
        reversion += slopes[j] * (mu_x - work.path[j])
    work.gradient[X0] += carried
    work.gradient[MU_X] += values[KAPPA] * work.mesh * summed
    work.gradient[KAPPA] += work.mesh * reversion


@kernel
def _potential(
    chart: Chart,
    work: Likelihood,
    innovations: Innovations | None,
    noise: _Noise,
    panel: Floats,
    position: float,
    stretch: float,
    z: Floats,
    z_gradient: Floats,
    theta_gradient: Floats,
) -> float:
    values, signal = chart.values, noise.signal
    scale = values[SIGMA_X] * work.mesh ** values[HURST]
    interpolate(panel, position, noise.amplitudes, noise.slopes)
    _colour(noise.amplitudes, scale, z, signal)
    synthesise(noise.plan, signal, signal)
    _euler(work, values, signal)

    if innovations is None:
        value = negative_log_likelihood(work, values)
        _euler_adjoint(work, values)
        shock_slopes = work.path_gradient
    else:
        shock_slopes, after = innovations.shocks, z.size // 2 + 1
        for j in range(z.size):
            shock_slopes[j] = signal[j]
        value, slope = innovation_likelihood(work, innovations, values, noise.amplitudes[after:], noise.slopes[after:])
        work.gradient[HURST] += stretch * slope
        _euler_adjoint(work, values)
        for j in range(z.size):
            shock_slopes[j] += work.path_gradient[j]
    analyse(noise.plan, shock_slopes, signal)
    _colour(noise.slopes, scale * stretch, signal, z_gradient)
    shape_slope = dot(z, z_gradient)
    _colour(noise.amplitudes, scale, signal, z_gradient)
    scale_slope = dot(z, z_gradient)
    work.gradient[SIGMA_X] += scale_slope / values[SIGMA_X]
    work.gradient[HURST] += shape_slope + scale_slope * math.log(work.mesh)
    return add_prior(chart, value, work.gradient, theta_gradient)


class PaperPosterior(Posterior):
    """Φ(Z, θ) of the paper's §2.2."""

    def __init__(
        self, observations: Observations, priors: Mapping[str, Prior], steps_per_day: int, leverage: str = "fractional"
    ) -> None:
        super().__init__(observations, priors, steps_per_day, leverage)
        n = self.grid.half_length
        self.latent_size = 2 * n

        def tabulated(hurst: float) -> Floats:
            amplitudes = np.sqrt(eigenvalues(hurst, n))
            return np.append(amplitudes, whitening_filter(hurst, self.grid)) if self._innovations else amplitudes

        table = HurstTable(tabulated, tabulated(0.5).size)
        size = table.padded_size
        self._install(_potential, _Noise(make_plan(n), aligned(size), aligned(size), aligned(2 * n)), table)
