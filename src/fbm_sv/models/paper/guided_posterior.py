"""The guided potential: w → block ends by the guide, (block ends, Z) → X by kriging, X → likelihood.

The guide's d starts at X_0 − μ_X, while kriging works with the periodic solution Y of the same
recursion. They differ by a transient: X[j] = μ_X + Y[j] − gap·a^j, with gap = (d_2n − d_0)/(1 − φ^2n).
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.priors import Prior
from fbm_sv.models.paper.coordinates import Chart, add_prior
from fbm_sv.models.paper.guide import DEVIATION, PHI, START, SURPRISE, Guide, advance, advance_adjoint, make_guide
from fbm_sv.models.paper.guide_inputs import set_inputs, set_inputs_adjoint
from fbm_sv.models.paper.innovations import Innovations, innovation_likelihood, whitening_filter
from fbm_sv.models.paper.kriging import ENDS, SIGNAL, Kriging, driving_normals, krige, krige_adjoint, make_kriging
from fbm_sv.models.paper.likelihood import Likelihood, negative_log_likelihood
from fbm_sv.models.paper.messages import pass_messages, pass_messages_adjoint
from fbm_sv.models.paper.parameters import HURST, KAPPA, MU_X, SIGMA_X
from fbm_sv.models.paper.posterior import Posterior
from fbm_sv.noise.covariance import eigenvalues
from fbm_sv.noise.hurst_table import HurstTable, interpolate
from fbm_sv.noise.predictor import Predictor
from fbm_sv.noise.spectra import block_covariance, causal_response
from fbm_sv.numerics.arrays import Floats, aligned
from fbm_sv.numerics.functions import dot
from fbm_sv.numerics.jit import compiled, kernel
from fbm_sv.numerics.lanes import WIDTH, load, store

_STRIDE = 8 * WIDTH
_BELOW_ONE = 1 - 1e-6  # so that the table's error cannot take a correlation past 1


class _Parts(NamedTuple):
    guide: Guide
    kriging: Kriging
    has_proxy: bool
    table: Floats  # values and slopes of: √λ, padded to whole lanes, the predictor, then what innovations need
    powers: Floats  # a^j
    block_powers: Floats  # φ^k


@compiled
def _fill_powers(base: float, out: Floats) -> None:
    """base^j. The size is a multiple of 64. Powers too small to matter become 0, as denormals are slow."""
    power = 1.0
    for j in range(_STRIDE):
        out[j] = power
        power *= base
    for start in range(_STRIDE, out.size, _STRIDE):
        factor = power if abs(out[start - _STRIDE]) > 1e-30 else 0.0
        for j in range(start, start + _STRIDE, WIDTH):
            store(out, j, factor * load(out, j - _STRIDE))


@compiled
def _moments(weights: Floats, powers: Floats) -> tuple[float, float, float]:
    """Σ weights, Σ weights·base^j, and the slope of the latter in the base."""
    plain = weighted = slope = 0.0
    for j in range(weights.size - 1):
        plain += weights[j + 1]
        weighted += weights[j + 1] * powers[j + 1]
        slope += weights[j + 1] * powers[j] * (j + 1)
    return plain + weights[0], weighted + weights[0], slope


@compiled
def _differences(periodic: Floats, retained: float, out: Floats) -> None:
    """The shocks Y[j+1] − aY[j] around the circle."""
    for j in range(out.size - 1):
        out[j] = periodic[j + 1] - retained * periodic[j]
    out[-1] = periodic[0] - retained * periodic[-1]


@compiled
def _differences_adjoint(periodic: Floats, retained: float, slopes: Floats, path_slopes: Floats, out: Floats) -> float:
    """Fill `out` with the whole gradient in Y, and return the slope in κδ."""
    out[0] = path_slopes[0] + slopes[-1] - retained * slopes[0]
    for j in range(1, out.size):
        out[j] = path_slopes[j] + slopes[j - 1] - retained * slopes[j]
    return dot(slopes, periodic)


@kernel
def _potential(
    chart: Chart,
    work: Likelihood,
    innovations: Innovations | None,
    parts: _Parts,
    panel: Floats,
    position: float,
    stretch: float,
    latent: Floats,
    latent_gradient: Floats,
    theta_gradient: Floats,
) -> float:
    values, guide, kriging, table = chart.values, parts.guide, parts.kriging, parts.table
    ends, periodic, deviation = kriging.coarse[ENDS], kriging.fine[SIGNAL], guide.trace[DEVIATION]
    z, w, w_gradient = latent[: periodic.size], latent[periodic.size :], latent_gradient[periodic.size :]
    steps, predictor = z.size // w.size, z.size // 2 + WIDTH
    reversion = values[KAPPA] * work.mesh
    if not 0 < reversion < 2:  # Euler's scheme is unstable there
        return math.inf

    interpolate(panel, position, table[0], table[1])
    set_inputs(guide, values, table[0, predictor:], work.mesh, steps, parts.has_proxy)
    pass_messages(guide)
    value = advance(guide, w) - 0.5 * dot(w, w)

    phi = guide.inputs[PHI]
    _fill_powers(phi, parts.block_powers)
    _fill_powers(1 - reversion, parts.powers)
    closure = 1 - phi * parts.block_powers[-1]
    gap = (deviation[w.size] - deviation[0]) / closure
    for k in range(w.size):
        ends[k] = deviation[k] + gap * parts.block_powers[k]
    value += math.log(closure) + krige(kriging, table[0], values[SIGMA_X] * work.mesh ** values[HURST], reversion, z)
    mu_x, size = values[MU_X], work.nodes[-1] + 1
    for j in range(size):
        work.path[j] = mu_x + periodic[j] - gap * parts.powers[j]

    if innovations is None:
        value += negative_log_likelihood(work, values)
        periodic_slopes = work.path_gradient
    else:
        _differences(periodic, 1 - reversion, innovations.shocks)
        after, periodic_slopes = predictor + 2 * WIDTH, innovations.whitened
        likelihood, slope = innovation_likelihood(work, innovations, values, table[0, after:], table[1, after:])
        value += likelihood
        work.gradient[HURST] += stretch * slope
        slope = _differences_adjoint(periodic, 1 - reversion, innovations.shocks, work.path_gradient, periodic_slopes)
        work.gradient[KAPPA] += work.mesh * slope

    mu_x_slope, fine_gap_slope, base_slope = _moments(work.path_gradient[:size], parts.powers)
    scale_slope, position_slope, reversion_slope = krige_adjoint(
        kriging, table, reversion, z, periodic_slopes, latent_gradient
    )
    _, coarse_gap_slope, phi_slope = _moments(ends, parts.block_powers)
    end_slope = (coarse_gap_slope - fine_gap_slope) / closure
    advance_adjoint(guide, w, ends, end_slope, w_gradient)
    guide.slopes[START] -= end_slope
    guide.slopes[PHI] += gap * phi_slope - w.size * parts.block_powers[-1] * (1 / closure - end_slope * gap)
    pass_messages_adjoint(guide)
    gradient = work.gradient
    position_slope += set_inputs_adjoint(
        guide, values, table[0, predictor:], table[1, predictor:], work.mesh, steps, parts.has_proxy, gradient
    )
    for k in range(w.size):
        w_gradient[k] -= w[k]
    gradient[MU_X] += mu_x_slope
    gradient[KAPPA] += work.mesh * (reversion_slope + gap * base_slope)
    gradient[SIGMA_X] += scale_slope / values[SIGMA_X]
    gradient[HURST] += stretch * position_slope + scale_slope * math.log(work.mesh)
    return add_prior(chart, value, gradient, theta_gradient)


class GuidedPosterior(Posterior):
    """Φ((Z, w), θ). The law of (X, θ) is that of `PaperPosterior`."""

    def __init__(
        self, observations: Observations, priors: Mapping[str, Prior], steps_per_day: int, leverage: str = "fractional"
    ) -> None:
        super().__init__(observations, priors, steps_per_day, leverage)
        big, n = self.grid.half_length, self.grid.padded_blocks
        self.latent_size = 2 * (big + n)
        predictor = Predictor(n)

        def tabulated(hurst: float) -> Floats:
            spectrum, prediction, steps = eigenvalues(hurst, big), predictor(hurst), self.grid.block_steps
            columns = [np.sqrt(spectrum), np.zeros(WIDTH - 1), prediction]
            if self._innovations:
                covariance = block_covariance(causal_response(spectrum), steps) / steps ** (hurst + 0.5)
                correlation = _BELOW_ONE * covariance * np.exp(-prediction[-1] / 2)
                columns += [np.full(WIDTH - 1, correlation), whitening_filter(hurst, self.grid)]
            return np.concatenate(columns)

        table = HurstTable(tabulated, tabulated(0.5).size)
        parts = _Parts(
            guide=make_guide(observations, self.grid, predictor.decays),
            kriging=make_kriging(self.grid),
            has_proxy=observations.has_proxy,
            table=aligned(2 * table.padded_size).reshape(2, -1),
            powers=aligned(big + _STRIDE),
            block_powers=aligned(2 * n),
        )
        parts.guide.inputs[SURPRISE] = leverage == "innovation"
        self._install(_potential, parts, table)
        self._kriging = parts.kriging

    def paper_latent(self, latent: Floats, theta: Floats) -> Floats:
        """The Z at which `PaperPosterior` has the same path, so that a posterior draw here is one there."""
        self(latent, theta, np.empty_like(latent), np.empty_like(theta))
        reversion = self.chart.values[KAPPA] * self.grid.mesh
        return driving_normals(self._kriging, reversion, latent[: 2 * self.grid.half_length])
