"""The kinds of Hamiltonian update, as data."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from fbm_sv.sampling.integrator import Flow, leapfrog, rotation


class Block(NamedTuple):
    """What one update moves."""

    latent: bool
    theta: bool


JOINT, LATENT_ONLY, THETA_ONLY = Block(True, True), Block(True, False), Block(False, True)


@dataclass(frozen=True)
class Scheme:
    flow: Callable[[float], Flow]
    blocks: tuple[Block, ...] = (JOINT,)  # updated in turn, each with its own step size
    target_acceptance: float = 0.75
    dense_mass: bool = False
    jitter: float = 0.0  # the horizon is drawn within this fraction of its nominal value
    refinements: int = 0  # how often a trajectory with a large energy error is retried at half the step


ADVANCED = Scheme(rotation)  # the paper's Algorithm 3
ADVANCED_GIBBS = Scheme(rotation, blocks=(LATENT_ONLY, THETA_ONLY))
STANDARD = Scheme(leapfrog)  # Algorithm 2
REFINING = Scheme(rotation, target_acceptance=0.8, dense_mass=True, jitter=0.25, refinements=6)
