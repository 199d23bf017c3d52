"""The `sampling.Potential` of a model written as formulas."""

import math
from collections.abc import Mapping

import jax
import jax.numpy as jnp
import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.grid import Grid
from fbm_sv.models.common.plain_chart import PlainChart
from fbm_sv.models.common.priors import Prior, drift_scale
from fbm_sv.models.formulas.definition import Equations
from fbm_sv.models.formulas.dynamics import Dynamics
from fbm_sv.models.formulas.likelihood import negative_log_likelihood
from fbm_sv.models.formulas.paths import direct_path, guided_paths
from fbm_sv.noise.spectra import Array
from fbm_sv.numerics.arrays import Floats
from fbm_sv.support.errors import InputError

_EMBEDDING_TRIALS = 200
_START_CANDIDATES = 20


def _check_embeddings(equations: Equations, priors: Mapping[str, Prior], grid: Grid) -> None:
    """Where it fails the sampler can only reject, which would silently cut the prior."""
    rng, levels = np.random.default_rng(0), (np.arange(_EMBEDDING_TRIALS) + 0.5) / _EMBEDDING_TRIALS
    for factor in equations.factors:
        formula = factor.hurst or factor.autocovariance
        assert formula is not None
        if factor.hurst and formula.text in priors:  # its bounds are (0, 1), where the embedding always works
            continue
        trials = {name: prior.quantile(rng.permutation(levels)) for name, prior in priors.items()}
        for index in range(_EMBEDDING_TRIALS):
            values = {name: column[index] for name, column in trials.items() if name in formula.names}
            with np.errstate(all="ignore"):
                if np.isfinite(Dynamics(equations, values).eigenvalues(factor, grid.half_length, grid.mesh)).all():
                    continue
            place = "".join(f", at {name} = {value:.4g}" for name, value in values.items())
            if factor.hurst:
                raise InputError(f"hurst of {factor.state}: `{formula.text}` is not between 0 and 1{place}.")
            raise InputError(
                f"The circulant embedding of the noise of {factor.state} fails{place}: on {2 * grid.half_length} "
                f"steps, `{formula.text}` gives an eigenvalue that is negative or not finite. Either that is no "
                "autocovariance, or it has not died out within the data's span. Correct it, or narrow the priors."
            )


class FormulaPosterior:
    """The latent vector holds, for each factor in turn, its Z and then its w if it is guided."""

    def __init__(
        self,
        observations: Observations,
        priors: Mapping[str, Prior],
        steps_per_day: int,
        equations: Equations,
        guided: bool,
    ) -> None:
        grid, names = Grid.build(observations, steps_per_day), list(priors)
        _check_embeddings(equations, priors, grid)
        self._chart = PlainChart(priors)
        self.parameter_names = tuple(names[index] for index in self._chart.free)
        self.mirrored = self.parameter_names.index("rho") if "rho" in self.parameter_names else None
        drift = drift_scale(observations) if observations.has_prices else 1.0
        self.scales = np.array([drift if name == "mu" else 1.0 for name in self.parameter_names])
        self.latent_size = 2 * len(equations.factors) * (grid.half_length + guided * grid.padded_blocks)

        def potential(latent: Array, values: Array) -> tuple[Array, dict[str, Array]]:
            dynamics = Dynamics(equations, dict(zip(names, values, strict=True)), jnp)
            rows = latent.reshape(len(equations.factors), -1)
            if guided:
                paths, cost = guided_paths(dynamics, observations, grid, rows)
            else:
                paths, cost = (
                    [direct_path(dynamics, f, grid, z) for f, z in zip(equations.factors, rows, strict=True)],
                    0.0,
                )
            value, kept = negative_log_likelihood(dynamics, paths, observations, grid)
            return value + cost, kept

        with jax.enable_x64(True):
            traced = jax.jit(jax.value_and_grad(potential, (0, 1), has_aux=True))
            self._compiled = traced.lower(np.zeros(self.latent_size), np.zeros(len(names))).compile()

    def __call__(self, z: Floats, theta: Floats, z_gradient: Floats, theta_gradient: Floats) -> float:
        values, slopes, log_prior, prior_gradient = self._chart(theta)
        with jax.enable_x64(True):
            (value, self._kept), (latent_gradient, gradient) = self._compiled(z, values)
        z_gradient[:] = latent_gradient
        with np.errstate(all="ignore"):
            theta_gradient[:] = np.asarray(gradient)[self._chart.free] * slopes - prior_gradient
            return float(value) - float(log_prior) if math.isfinite(theta_gradient.sum()) else math.inf

    def start(self, rng: np.random.Generator) -> Floats:
        """The best of some draws from about the prior, as a vague prior's own draws can be hopeless."""
        z, z_gradient = np.zeros((2, self.latent_size))
        candidates = self.scales * rng.standard_normal((_START_CANDIDATES, len(self.parameter_names)))
        values = [self(z, theta, z_gradient, np.empty_like(theta)) for theta in candidates]
        return candidates[np.argmin(np.nan_to_num(values, nan=np.inf))]

    def parameters(self, theta: Floats) -> Floats:
        return self._chart(theta)[0][self._chart.free]

    def snapshot(self, z: Floats, theta: Floats) -> dict[str, Floats]:
        self(z, theta, np.empty_like(z), np.empty_like(theta))
        return {name: np.array(values) for name, values in self._kept.items()}
