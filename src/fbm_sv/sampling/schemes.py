"""The kinds of Hamiltonian update, as data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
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
    # Each is drawn uniformly within this fraction of its nominal value. With one fixed step, a
    # chain never enters the regions where that step is unstable, such as small κ.
    step_jitter: float = 0.4
    horizon_jitter: float = 0.0
    refinements: int = 0  # how often a trajectory with a large energy error is retried at half the step
    reflects: bool = False  # whether to propose the other sign of `Potential.mirrored` now and then


ADVANCED = Scheme(rotation)  # the paper's Algorithm 3
ADVANCED_GIBBS = Scheme(rotation, blocks=(LATENT_ONLY, THETA_ONLY))
STANDARD = Scheme(leapfrog)  # Algorithm 2
REFINING = Scheme(
    rotation,
    target_acceptance=0.87,
    dense_mass=True,
    step_jitter=0.0,
    horizon_jitter=0.25,
    refinements=6,
    reflects=True,
)
# Lengths that vary more let the draws' spread settle sooner, and that is what R-hat waits for.
AFTER_PILOT = replace(REFINING, target_acceptance=0.84, horizon_jitter=0.45)
