"""One chain: its state, and running it for a stretch of iterations."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from fbm_sv.numerics.arrays import Floats
from fbm_sv.sampling.integrator import Point
from fbm_sv.sampling.potential import Potential
from fbm_sv.sampling.schemes import LATENT_ONLY, Scheme
from fbm_sv.sampling.transition import Outcome, Transition

_START_ATTEMPTS = 100
_SMALLEST_STEP = 1e-8
_FRUGAL_STEPS = 4


class StartError(ArithmeticError):
    """No chain can be started."""


@dataclass
class Chain:
    """All that is needed to continue a chain exactly."""

    rng: np.random.Generator
    position: Floats
    steps: Floats  # the step size of each block


@dataclass(frozen=True)
class Stretch:
    """Instructions for a run of iterations."""

    iterations: int
    horizon: float
    root: Floats  # Cholesky factor of θ's inverse mass matrix
    max_steps: int
    adapt_from: int | None = None  # iterations of step-size adaptation so far; None holds the step
    latent_only: bool = False
    reflection_rate: float = 1.0
    snapshot_at: range = range(0)
    allowance: float = math.inf  # gradients, after which the rest of the stretch is done as cheaply as can be


@dataclass
class Trace:
    """What a stretch produced. `outcomes` has the axes iteration, block, field of `Outcome`."""

    theta: Floats
    parameters: Floats
    outcomes: Floats
    steps: Floats
    energies: Floats  # after each iteration: the Hamiltonian, and the log density
    snapshots: list[dict[str, Floats]] = field(default_factory=list)
    reflections: int = 0  # accepted
    gradients: int = 0
    cpu_seconds: float = 0.0


def start_chain(potential: Potential, scheme: Scheme, seed: np.random.SeedSequence, step: float) -> Chain:
    rng = np.random.Generator(np.random.SFC64(seed))
    point = Point.empty(potential)
    for _ in range(_START_ATTEMPTS):
        point.theta[:], point.z[:] = potential.start(rng), rng.standard_normal(potential.latent_size)
        if math.isfinite(potential(*point.views)) and np.isfinite(point.gradient).all():
            return Chain(rng, point.position, np.full(len(scheme.blocks), step))
    raise StartError(f"the posterior density is not finite at any of {_START_ATTEMPTS} starting points")


def step_count(horizon: float, step: float, max_steps: int) -> int:
    return min(max(round(horizon / step), 1), max_steps)


def run_stretch(
    potential: Potential,
    scheme: Scheme,
    chain: Chain,
    stretch: Stretch,
    observe_latent: Callable[[Floats], None] | None = None,
) -> Trace:
    """Advance `chain` in place."""
    started = time.process_time()
    adapting = stretch.adapt_from is not None
    # Adaptation shrinks a step that is too long, so retrying would only waste time.
    transition = Transition(potential, replace(scheme, refinements=0) if adapting else scheme)
    point = Point.empty(potential)
    point.position[:] = chain.position
    point.value = potential(*point.views)
    blocks = (LATENT_ONLY,) if stretch.latent_only else scheme.blocks
    count, size = stretch.iterations, point.theta.size
    trace = Trace(
        theta=np.empty((count, size)),
        parameters=np.empty((count, size)),
        outcomes=np.empty((count, len(blocks), len(Outcome._fields))),
        steps=np.empty((count, len(scheme.blocks))),
        energies=np.empty((count, 2)),
    )
    max_steps = stretch.max_steps
    for iteration in range(count):
        if trace.gradients >= stretch.allowance and max_steps > _FRUGAL_STEPS:
            transition, max_steps = Transition(potential, replace(scheme, refinements=0)), _FRUGAL_STEPS
        for index, block in enumerate(blocks):
            step = float(chain.steps[index]) * (1 + scheme.step_jitter * (2 * chain.rng.random() - 1))
            horizon = stretch.horizon * (1 + scheme.horizon_jitter * (2 * chain.rng.random() - 1))
            steps = step_count(horizon, step, max_steps)
            outcome = transition(chain.rng, point, block, stretch.root, step, steps)
            trace.outcomes[iteration, index] = outcome
            trace.gradients += outcome.gradients
            if stretch.adapt_from is not None:  # Robbins–Monro on the log step
                gain = (stretch.adapt_from + iteration + 1) ** -0.5
                step = chain.steps[index] * math.exp(gain * (outcome.acceptance - scheme.target_acceptance))
                chain.steps[index] = min(max(step, _SMALLEST_STEP), stretch.horizon)
        if scheme.reflects and potential.mirrored is not None and chain.rng.random() < stretch.reflection_rate:
            trace.reflections += transition.reflect(chain.rng, point, potential.mirrored)
            trace.gradients += 1
        trace.steps[iteration], height = chain.steps, point.value + transition.energy.of_z
        trace.energies[iteration] = height + transition.energy.kinetic, -height
        trace.theta[iteration], trace.parameters[iteration] = point.theta, potential.parameters(point.theta)
        if iteration in stretch.snapshot_at:
            trace.snapshots.append(potential.snapshot(point.z, point.theta))
        if observe_latent is not None:
            observe_latent(point.z)
    chain.position = point.position
    trace.cpu_seconds = time.process_time() - started
    return trace
