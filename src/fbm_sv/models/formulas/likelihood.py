"""−log p(data | paths, parameters) for any formulas, in JAX."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.grid import Grid
from fbm_sv.models.formulas.dynamics import Dynamics
from fbm_sv.noise.spectra import Array


class Path(NamedTuple):
    """One factor on the grid."""

    x: Array
    noise: Array  # ΔB
    innovations: Array = None  # standardised; only where the leverage needs them


def _interval_sums(terms: Array, grid: Grid) -> Array:
    blocks, spans = terms.reshape(-1, grid.block_steps).sum(axis=1), np.diff(grid.nodes) // grid.block_steps
    if blocks.size == spans.size:
        return blocks
    return jax.ops.segment_sum(blocks, np.repeat(np.arange(spans.size), spans), spans.size, indices_are_sorted=True)


def _return_moments(dynamics: Dynamics, paths: Sequence[Path], volatility: Array, grid: Grid) -> tuple[Array, Array]:
    """The mean of each return given the paths, and its integrated variance."""
    equations, lead, left = dynamics.equations, paths[0], volatility[:-1]
    mean = dynamics.log_drift([path.x[:-1] for path in paths], left) * grid.mesh
    if equations.leverage == "innovation":
        mean += dynamics.values["rho"] * left * np.sqrt(grid.mesh) * lead.innovations
    elif equations.leverage == "fractional":
        pull = dynamics.lamperti_drift(equations.factors[0], lead.x[:-1]) * grid.mesh
        ends = (lead.x[:-1], lead.x[1:]), (left, volatility[1:])
        mean += dynamics.values["rho"] * dynamics.pathwise_integral(*ends, lead.noise, pull)
    return _interval_sums(mean, grid), _interval_sums(left**2 * grid.mesh, grid)


def negative_log_likelihood(
    dynamics: Dynamics, paths: Sequence[Path], observations: Observations, grid: Grid
) -> tuple[Array, dict[str, Array]]:
    """The value without its 2π terms, and the summaries of the paths that a fit stores."""
    at_nodes, value = [path.x[grid.nodes] for path in paths], 0.0
    kept = {
        "states": jnp.stack(at_nodes),
        "noise": jnp.stack([_interval_sums(path.noise, grid) for path in paths]),
    }
    if observations.has_proxy:
        known, tau = np.isfinite(observations.proxy), dynamics.values["tau"]
        kept["signal"] = dynamics.measurement(at_nodes)
        errors = known * (np.nan_to_num(observations.proxy) - kept["signal"]) / tau
        value += errors @ errors / 2 + known.sum() * jnp.log(tau)
        kept["residual"] = errors[1:]
    if observations.has_prices:
        volatility = dynamics.volatility([path.x for path in paths])
        mean, integrated = _return_moments(dynamics, paths, volatility, grid)
        variance = (1 - dynamics.values["rho"] ** 2) * integrated
        residual = (observations.returns - mean) / jnp.sqrt(variance)
        value += (residual @ residual + jnp.log(variance).sum()) / 2
        kept.pop("signal", None)
        kept |= {
            "log_variance": jnp.log(volatility[grid.nodes] ** 2),
            "integrated_variance": integrated,
            "residual": residual,
        }
    return value, kept
