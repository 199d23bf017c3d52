"""From latent standard normals to each factor's path, in JAX: directly as in the paper, or guided."""

import jax
import jax.numpy as jnp
import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.grid import Grid
from fbm_sv.models.formulas.definition import Factor
from fbm_sv.models.formulas.dynamics import Dynamics
from fbm_sv.models.formulas.guide import Blocks, Guide
from fbm_sv.models.formulas.likelihood import Path
from fbm_sv.noise.spectra import Array, BlockSums, block_covariance, causal_response, circle_sum, white_spectrum


def _on_grid(spectrum: Array, grid: Grid) -> Array:
    return jnp.fft.irfft(spectrum, norm="ortho")[: grid.steps]


def _response(dynamics: Dynamics, factor: Factor, eigenvalues: Array) -> Array:
    """`causal_response`, or None if the leverage does not need this factor's innovations."""
    is_needed = dynamics.equations.leverage == "innovation" and factor is dynamics.equations.factors[0]
    return causal_response(eigenvalues, jnp) if is_needed else None


def direct_path(dynamics: Dynamics, factor: Factor, grid: Grid, z: Array) -> Path:
    eigenvalues = dynamics.eigenvalues(factor, grid.half_length, grid.mesh)
    spectrum, response = jnp.sqrt(eigenvalues) * white_spectrum(z, jnp), _response(dynamics, factor, eigenvalues)

    def step(x: Array, noise: Array) -> tuple[Array, Array]:
        return dynamics.flow(factor, x, dynamics.lamperti_drift(factor, x) * grid.mesh + noise), x

    noise = _on_grid(spectrum, grid)
    last, x = jax.lax.scan(jax.checkpoint(step), jnp.asarray(dynamics.constant(factor.start)), noise)
    return Path(jnp.append(x, last), noise, None if response is None else _on_grid(spectrum / response, grid))


def _filled_in(
    dynamics: Dynamics, factor: Factor, grid: Grid, blocks: Blocks, eigenvalues: Array, response: Array, z: Array
) -> tuple[Path, Array]:
    """The path through the guide's block ends, and −log of its density there.

    Kriging gives noise with the guide's sums. F is built from it with the drift held constant within
    each block, so no loop runs over the fine grid. The ΔB that gives the same F under Euler's scheme
    differs by a causal shift, with unit Jacobian, so the ratio of their two Gaussian densities makes
    the result exact, as in Girsanov's theorem.
    """
    steps, block_sums = grid.block_steps, BlockSums(np.ones(grid.block_steps), grid.half_length, jnp)
    sums, coarse = jnp.fft.rfft(blocks.sums, norm="ortho"), block_sums.eigenvalues(eigenvalues)
    free = jnp.sqrt(eigenvalues) * white_spectrum(z, jnp)
    spectrum = free + eigenvalues * block_sums.adjoint((sums - block_sums(free)) / coarse)
    cost = circle_sum((sums * sums.conj()).real / coarse + jnp.log(coarse)) / 2

    kriged, held = _on_grid(spectrum, grid), jnp.repeat(blocks.pulls / steps, steps)
    moves = (kriged + held).reshape(-1, steps)
    x = dynamics.flow(factor, blocks.x[:-1, None], jnp.cumsum(moves, axis=1) - moves).ravel()
    shift = held - dynamics.lamperti_drift(factor, x) * grid.mesh
    change = jnp.fft.rfft(shift, z.size, norm="ortho")
    cost += circle_sum((change.conj() * (spectrum + change / 2)).real / eigenvalues)
    innovations = None if response is None else _on_grid((spectrum + change) / response, grid)
    return Path(jnp.append(x, blocks.x[-1]), kriged + shift, innovations), cost


def guided_paths(dynamics: Dynamics, observations: Observations, grid: Grid, latent: Array) -> tuple[list[Path], Array]:
    """Every factor, from a row of (Z, w) each, and what the change of variables adds to Φ."""
    factors, steps, n = dynamics.equations.factors, grid.block_steps, grid.half_length
    guides = [Guide(dynamics, index, observations, grid) for index in range(len(factors))]
    fine = [dynamics.eigenvalues(factor, n, grid.mesh) for factor in factors]
    coarse = [BlockSums(np.ones(steps), n, jnp).eigenvalues(eigenvalues) for eigenvalues in fine]
    paths: list[Path] = []
    total = 0.0
    for i in reversed(range(len(factors))):
        z, w, response = latent[i, : 2 * n], latent[i, 2 * n :], _response(dynamics, factors[i], fine[i])
        covariance = None if response is None else np.sqrt(grid.mesh) * block_covariance(response, steps)
        masking = sum(guides[earlier].masking(coarse[earlier]) for earlier in range(i))
        blocks = guides[i](guides[i].shocks(coarse[i], covariance), [path.x[::steps] for path in paths], masking, w)
        path, cost = _filled_in(dynamics, factors[i], grid, blocks, fine[i], response, z)
        paths, total = [path, *paths], total + cost - blocks.log_jacobian - w @ w / 2
    return paths, total
