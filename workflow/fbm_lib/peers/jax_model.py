"""The model written again in JAX, sharing no mathematics with the package.

It is the yardstick for the gradient's speed, the target for the peers, and an independent check.
"""

from collections.abc import Callable, Mapping

import jax
import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.grid import Grid
from fbm_sv.models.common.priors import Prior

jax.config.update("jax_enable_x64", True)


def _log_prior(prior: Prior, x: jax.Array) -> jax.Array:
    if prior.family == "uniform":
        return jnp.zeros(())
    if prior.family == "loguniform":
        return -jnp.log(x)
    if prior.family == "inverse_gamma_of_square":
        return dist.InverseGamma(*prior.arguments).log_prob(x**2) + jnp.log(2 * x)
    return {"normal": dist.Normal, "lognormal": dist.LogNormal}[prior.family](*prior.arguments).log_prob(x)


def _bijection(prior: Prior) -> dist.transforms.Transform:
    if np.isfinite(prior.upper):
        return dist.biject_to(dist.constraints.interval(prior.lower, prior.upper))
    bounded = np.isfinite(prior.lower)
    return dist.biject_to(dist.constraints.greater_than(prior.lower) if bounded else dist.constraints.real)


def _autoregress(retained: jax.Array, inputs: jax.Array) -> jax.Array:
    """y[j] = retained·y[j−1] + inputs[j]."""
    return jax.lax.scan(lambda y, x: (retained * y + x,) * 2, jnp.zeros(()), inputs)[1]


class JaxModel:
    """The log posterior of (Z, θ), with θ unconstrained by NumPyro's own transforms."""

    def __init__(
        self, observations: Observations, priors: Mapping[str, Prior], steps_per_day: int, pad: bool = True
    ) -> None:
        self.observations, self.priors = observations, priors
        self.grid = Grid.build(observations, steps_per_day)
        self.half_length = self.grid.half_length if pad else self.grid.steps
        self.names = [name for name, prior in priors.items() if not prior.is_fixed]

    def constrain(self, theta: jax.Array) -> tuple[dict[str, jax.Array], jax.Array]:
        """The parameters, and the log prior density of θ."""
        values = {name: jnp.asarray(p.arguments[0]) for name, p in self.priors.items() if p.is_fixed}
        density = jnp.zeros(())
        for index, name in enumerate(self.names):
            bijection = _bijection(self.priors[name])
            values[name] = x = bijection(theta[index])
            density += _log_prior(self.priors[name], x) + bijection.log_abs_det_jacobian(theta[index], x)
        for name in {"mu_x", "x0"} & set(self.names):
            values[name] = values[name] - values["offset"]
        return values, density

    def unconstrain(self, free: Mapping[str, np.ndarray]) -> np.ndarray:
        values = {name: prior.arguments[0] for name, prior in self.priors.items() if prior.is_fixed} | dict(free)
        shifted = {**values, **{name: values[name] + values["offset"] for name in ("mu_x", "x0")}}
        return np.array([_bijection(self.priors[name]).inv(shifted[name]) for name in self.names]).T

    def _noise(self, z: jax.Array, hurst: jax.Array) -> jax.Array:
        n = self.half_length
        powers = jnp.concatenate([jnp.zeros(1), jnp.exp(2 * hurst * np.log(np.arange(1.0, n + 2)))])
        g = jnp.concatenate([jnp.ones(1), (powers[2:] + powers[:-2]) / 2 - powers[1:-1]])
        roots = jnp.sqrt(jnp.fft.rfft(jnp.concatenate([g, g[-2:0:-1]])).real)
        weights = np.r_[1.0, np.full(n - 1, 0.5**0.5), 1.0] * np.sqrt(2 * n)
        spectrum = jax.lax.complex(z[: n + 1], jnp.pad(z[n + 1 :], 1)) * (weights * roots)
        return self.grid.mesh**hurst * jnp.fft.irfft(spectrum)[: self.grid.steps]

    def _interval_sums(self, values: jax.Array) -> jax.Array:
        nodes, block = self.grid.nodes, self.grid.block_steps
        sums = values.reshape(-1, block).sum(axis=1)
        if sums.size == nodes.size - 1:
            return sums
        owners = np.repeat(np.arange(nodes.size - 1), np.diff(nodes) // block)
        return jax.ops.segment_sum(sums, owners, nodes.size - 1, indices_are_sorted=True)

    def log_likelihood(self, z: jax.Array, p: Mapping[str, jax.Array]) -> jax.Array:
        mesh, nodes, proxy = self.grid.mesh, self.grid.nodes, self.observations.proxy
        shocks = jnp.concatenate([(p["x0"] - p["mu_x"])[None], p["sigma_x"] * self._noise(z, p["hurst"])])
        deviation = _autoregress(1 - p["kappa"] * mesh, shocks)
        volatility = jnp.exp((p["mu_x"] + deviation) / 2)
        variance = mesh * self._interval_sums(volatility[:-1] ** 2)
        reversion = -p["kappa"] * mesh * self._interval_sums((volatility * deviation)[:-1])
        leverage = (2 * jnp.diff(volatility[nodes]) - reversion) / p["sigma_x"]
        mean = p["mu"] * mesh * np.diff(nodes) - variance / 2 + p["rho"] * leverage
        sd = jnp.sqrt((1 - p["rho"] ** 2) * variance)
        value = jax.scipy.stats.norm.logpdf(self.observations.returns, mean, sd).sum()
        if (seen := np.isfinite(proxy)).any():
            expected = p["mu_x"] + p["offset"] + deviation[nodes[seen]]
            value += jax.scipy.stats.norm.logpdf(proxy[seen], expected, p["tau"]).sum()
        return value

    def log_density(self, z: jax.Array, theta: jax.Array) -> jax.Array:
        values, prior = self.constrain(theta)
        return prior + self.log_likelihood(z, values) - z @ z / 2

    def jitted_gradient(self) -> Callable[..., tuple]:
        return jax.jit(jax.value_and_grad(self.log_density, argnums=(0, 1)))
