"""The warm-up schedule, and how the chains pool what they learn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fbm_sv.numerics.arrays import Floats

MAX_STEPS = 2048
INITIAL_STEP = 0.05
INITIAL_SCALE = 0.1
STEP_AFTER_PILOT = 0.3


class Window(NamedTuple):
    share: float  # of the warm-up
    max_steps: int
    latent_only: bool = False
    learns_mass: bool = False
    iterations: int = 0
    patience: int = 0  # step-size adaptation starts as if it had already run this long


_FEWEST_FOR_MASS = 8
_SETTLED = 2.0  # the most by which a window may have changed the sd in any direction, for the mass to be left at that
_DRAWS_FOR_CORRELATIONS = 6  # for each parameter, at which they count as much as the last estimate's


def schedule(iterations: int, has_pilot: bool = False) -> list[Window]:
    """Fit z to the starting θ; learn the mass matrix in growing windows; settle the step size.

    Moving θ from the outset would let it chase a path that has not yet met the data.
    Early trajectories are cut short, because far from the posterior the step is tiny.
    The last window adapts slowly, so that the step suits the whole posterior, not the latest state.
    A pilot has fitted z and guessed the mass already, so little is left to do.
    """
    windows = [
        Window(0.04, 32, latent_only=True),
        Window(0.05, 32, learns_mass=True),
        Window(0.07, 64, learns_mass=True),
        Window(0.1, 128, learns_mass=True),
        Window(0.15, 512, learns_mass=True),
        Window(0.27, MAX_STEPS, learns_mass=True),
        Window(0.1, MAX_STEPS),
        Window(0.22, MAX_STEPS, patience=iterations),
    ]
    if has_pilot:
        windows = [
            Window(0.18, 32, learns_mass=True, patience=4),
            Window(0.25, 128, learns_mass=True),
            Window(0.45, MAX_STEPS, learns_mass=True),
            Window(0.12, MAX_STEPS, patience=8),
        ]
    lengths = np.diff(np.round(iterations * np.cumsum([0, *(window.share for window in windows)]))).astype(int)
    return [
        window._replace(iterations=length, learns_mass=window.learns_mass and length >= _FEWEST_FOR_MASS)
        for window, length in zip(windows, lengths.tolist(), strict=True)
        if length
    ]


def _centred(draws: Sequence[Floats]) -> Floats:
    settled = np.concatenate([chain[len(chain) // 4 :] for chain in draws])
    return settled - settled.mean(axis=0)


def corrected_root(draws: Sequence[Floats], previous: Floats) -> tuple[Floats, bool]:
    """From one that is nearly right: its sds are learnt anew, and its correlations only as far as the draws can tell.

    Also whether it was so near that the chains will have mixed, and the result can be trusted.
    """
    whitened = np.linalg.solve(previous, _centred(draws).T)
    size, count = whitened.shape
    covariance, weight = (
        (whitened @ whitened.T + np.eye(size)) / count,
        count / (count + _DRAWS_FOR_CORRELATIONS * size),
    )
    change = np.linalg.cholesky(weight * covariance + (1 - weight) * np.diag(np.diag(covariance)))
    return previous @ change, bool(all(abs(np.log(np.linalg.svd(change)[1])) < np.log(_SETTLED)))


def learn_root(draws: Sequence[Floats], previous: Floats, dense: bool) -> Floats:
    """The Cholesky factor of θ's covariance in one window, shrunk a little towards the last estimate."""
    centred = _centred(draws)
    covariance = (centred.T @ centred + previous @ previous.T) / len(centred)
    diagonal = np.diag(np.diag(covariance))
    weight = len(centred) / (len(centred) + 5) if dense else 0.0
    return np.asarray(np.linalg.cholesky(weight * covariance + (1 - weight) * diagonal), float)


def pooled_steps(steps: Sequence[Floats]) -> Floats:
    """One step size for each block, from the later iterates of every chain."""
    return np.exp(np.mean([np.log(chain[len(chain) // 3 :]).mean(axis=0) for chain in steps], axis=0))
