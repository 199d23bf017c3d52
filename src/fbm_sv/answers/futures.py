"""Continuing a fit's paths beyond its last observation, each under its own draw of the parameters."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fbm_sv.answers.memory import conditioned_spectrum, half_length, memory_and_kernel, moving_average
from fbm_sv.errors import InputError
from fbm_sv.general.definition import Factor
from fbm_sv.general.dynamics import Dynamics
from fbm_sv.general.simulate import Evolution, evolve
from fbm_sv.model.grid import Grid
from fbm_sv.numerics.arrays import Floats, Integers

if TYPE_CHECKING:
    from fbm_sv.fitting.result import Fit

_VALUES_AT_ONCE = 1_500_000
_SIZING_DRAWS = 20


def _histories(fit: "Fit", grid: Grid) -> tuple[Floats, Floats, Floats]:
    """For each kept path: the factors' last values, their noise's sums over intervals, and those sums' decay."""
    if not fit.model.is_paper:
        states = fit.path_rows("states")
        return states[..., -1], fit.path_rows("noise"), np.ones((len(states), 1))
    x, values = fit.path_rows("log_variance"), fit.path_values()
    deviation, retained = x - values["mu_x"], 1 - values["kappa"] * grid.mesh
    sums = (deviation[:, 1:] - retained ** np.diff(grid.nodes) * deviation[:, :-1]) / values["sigma_x"]
    return x[:, -1:], sums[:, None], retained


def _eigenvalues(dynamics: Dynamics, factor: Factor, mesh: float, n: int) -> Floats:
    if np.isnan(eigenvalues := dynamics.eigenvalues(factor, n, mesh)).any():
        raise InputError(f"The circulant embedding of the noise of {factor.state} fails at this horizon. Shorten it.")
    return eigenvalues


def futures(
    fit: "Fit", days: Integers, draws: int, paths: int, rng: np.random.Generator
) -> Iterator[tuple[Dynamics, Evolution]]:
    """About `paths` in all, shared equally among up to `draws` draws, over intervals that end after `days`.

    They come in batches with the axes (interval, draw, path). A draw's second half mirrors its first.
    """
    model, steps_per_day = fit.model, fit.run["steps_per_day"]
    grid, ends = Grid.build(fit.observations, steps_per_day), days * steps_per_day
    values, (starts, sums, retained), steps = fit.path_values(), _histories(fit, grid), int(ends[-1])
    chosen = np.unique(np.linspace(0, len(starts) - 1, draws).round().astype(int))
    sampled = Dynamics(model, {name: x[chosen[:: -(-chosen.size // _SIZING_DRAWS)]] for name, x in values.items()})
    n = max(half_length(grid, steps, partial(_eigenvalues, sampled, factor, grid.mesh)) for factor in model.factors)
    pairs = max(1, paths // (2 * chosen.size))
    at_once = max(1, _VALUES_AT_ONCE // max(2 * pairs * steps, 4 * n))
    for rows in np.array_split(chosen, -(-chosen.size // at_once)):
        dynamics, noises, innovations = Dynamics(model, {name: x[rows] for name, x in values.items()}), [], []
        for index, factor in enumerate(model.factors):
            eigenvalues = np.broadcast_to(_eigenvalues(dynamics, factor, grid.mesh, n), (rows.size, n + 1))
            z = rng.standard_normal((rows.size, 2 * n))
            spectrum = conditioned_spectrum(eigenvalues, grid, sums[rows, index], retained[rows], z)
            memory, psi = memory_and_kernel(eigenvalues, spectrum, grid.steps, steps)
            fresh = rng.standard_normal((rows.size, pairs, steps))
            noises.append(memory.T[..., None] + _mirrored(moving_average(psi[:, None], fresh)))
            innovations.append(fresh)
        last = [starts[rows, index, None] for index in range(len(model.factors))]
        yield dynamics, evolve(dynamics, last, noises, _mirrored(innovations[0]), grid.mesh, ends)


def _mirrored(values: Floats) -> Floats:
    """From (draw, path, step) to (step, draw, path), with each path's opposite added."""
    by_step = np.ascontiguousarray(np.moveaxis(values, -1, 0))
    return np.concatenate([by_step, -by_step], axis=-1)


def held_warning(held: int) -> list[str]:
    if not held:
        return []
    return [f"{held:,} simulated steps led to where the model's formulas are not finite, and were not taken."]
