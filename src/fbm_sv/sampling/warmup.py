"""The warm-up schedule, and how the chains pool what they learn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fbm_sv.numerics.arrays import Floats

MAX_STEPS = 2048
INITIAL_STEP = 0.05
INITIAL_SCALE = 0.1


class Window(NamedTuple):
    iterations: int
    max_steps: int
    latent_only: bool
    learns_mass: bool
    patience: int  # step-size adaptation starts as if it had already run this long


def schedule(iterations: int) -> list[Window]:
    """Fit z to the starting θ; learn the mass matrix in growing windows; settle the step size.

    Moving θ from the outset would let it chase a path that has not yet met the data.
    Early trajectories are cut short, because far from the posterior the step is tiny.
    The last window adapts slowly, so that the step suits the whole posterior, not the latest state.
    """
    shares = [0.04, 0.05, 0.07, 0.1, 0.15, 0.27, 0.1, 0.22]
    caps = [32, 32, 64, 128, 512, MAX_STEPS, MAX_STEPS, MAX_STEPS]
    lengths = np.diff(np.round(iterations * np.cumsum([0, *shares]))).astype(int)
    return [
        Window(int(length), cap, index == 0, 0 < index < 6 and length >= 8, iterations if index == 7 else 0)
        for index, (length, cap) in enumerate(zip(lengths, caps, strict=True))
        if length
    ]


def learn_root(draws: Sequence[Floats], previous: Floats, dense: bool) -> Floats:
    """The Cholesky factor of θ's covariance in one window, shrunk a little towards the last estimate."""
    settled = np.concatenate([chain[len(chain) // 4 :] for chain in draws])
    centred = settled - settled.mean(axis=0)
    covariance = (centred.T @ centred + previous @ previous.T) / len(centred)
    diagonal = np.diag(np.diag(covariance))
    weight = len(centred) / (len(centred) + 5) if dense else 0.0
    return np.linalg.cholesky(weight * covariance + (1 - weight) * diagonal)


def pooled_steps(steps: Sequence[Floats]) -> Floats:
    """One step size for each block, from the later iterates of every chain."""
    return np.exp(np.mean([np.log(chain[len(chain) // 3 :]).mean(axis=0) for chain in steps], axis=0))
