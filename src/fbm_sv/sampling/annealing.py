"""The log of a target's integral, by annealing to it from a Gaussian and back.

The Gaussian is N(0, I) in z, and has the moments of the draws in θ. Each run sums the work of raising the target's
power from 0 to 1, or of lowering it (Neal's annealed importance sampling). Bennett's acceptance ratio joins the two
directions. The gap between them shows when the chains move too slowly.
"""

import contextlib
import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy
from threadpoolctl import threadpool_limits

from fbm_sv.numerics.arrays import Floats
from fbm_sv.sampling.chain import step_count
from fbm_sv.sampling.helper import Helper, can_have_helpers, shared_out
from fbm_sv.sampling.integrator import Point
from fbm_sv.sampling.potential import Potential
from fbm_sv.sampling.schemes import JOINT, LATENT_ONLY, REFINING, Block
from fbm_sv.sampling.transition import Transition

_PILOT_RUNS, _RUNS = 4, 16  # in each direction
_FEWEST_POWERS, _MOST_POWERS = 24, 256
_WANTED_GAP, _LARGEST_GAP = 1.5, 8.0  # between the two directions' median work
_SETTLING = 10  # iterations that fit z to a draw of θ
_HORIZON, _MOST_STEPS = math.pi / 2, 64  # after a quarter turn, z² has forgotten its start
_BUNCHING = 1.5  # of the powers near 0, where the Gaussian strays most


class Integral(NamedTuple):
    log: float
    error: float
    converged: bool


class _Run(NamedTuple):
    seed: tuple[int, ...]
    powers: int
    is_forward: bool


class _Tempered:
    """power·Φ + (1 − power)·R, where exp(−R) is the Gaussian density of θ."""

    mirrored: int | None = None

    def __init__(self, potential: Potential, draws: Floats) -> None:
        self._potential, self.power, self.centre = potential, 1.0, draws.mean(axis=0)
        self.latent_size, self.parameter_names = potential.latent_size, potential.parameter_names
        self.scales, self.start = potential.scales, potential.start
        self.parameters, self.snapshot = potential.parameters, potential.snapshot
        covariance = (draws - self.centre).T @ (draws - self.centre) / len(draws)
        covariance += 1e-6 * np.eye(self.centre.size)  # stuck chains would make it singular
        self.root, self._precision = np.linalg.cholesky(covariance).astype(float), np.linalg.inv(covariance)
        self._constant = np.log(math.sqrt(2 * math.pi) * np.diag(self.root)).sum()

    def _reference(self, theta: Floats) -> tuple[float, Floats]:
        slope = self._precision @ (theta - self.centre)
        return self._constant + 0.5 * slope @ (theta - self.centre), slope

    def _scaled(self, factor: float, value: float, theta: Floats, z_gradient: Floats, theta_gradient: Floats) -> float:
        reference, slope = self._reference(theta)
        z_gradient *= factor
        theta_gradient[:] = slope + factor * (theta_gradient - slope)
        return reference + factor * (value - reference)

    @np.errstate(all="ignore")
    def __call__(self, z: Floats, theta: Floats, z_gradient: Floats, theta_gradient: Floats) -> float:
        value = self._potential(z, theta, z_gradient, theta_gradient)
        return self._scaled(self.power, value, theta, z_gradient, theta_gradient)

    def excess(self, point: Point) -> float:
        """Φ − R."""
        return (point.value - self._reference(point.theta)[0]) / self.power

    def set_power(self, power: float, point: Point) -> None:
        point.value, self.power = self._scaled(power / self.power, point.value, *point.views[1:]), power


class _Annealer:
    def __init__(self, make_potential: Callable[[], Potential], draws: Floats, step: float) -> None:
        threadpool_limits(1)
        self._tempered, self._draws, self._step = _Tempered(make_potential(), draws), draws, step
        self._transition, self._point = Transition(self._tempered, REFINING), Point.empty(self._tempered)

    def _move(self, rng: np.random.Generator, block: Block) -> None:
        steps = step_count(_HORIZON * rng.uniform(0.75, 1.25), self._step, _MOST_STEPS)
        self._transition(rng, self._point, block, self._tempered.root, self._step, steps)

    def _work(self, run: _Run) -> float:
        """Counted from the power 0 to 1, whichever way it went."""
        tempered, point, rng = self._tempered, self._point, np.random.default_rng(run.seed)
        powers = np.linspace(0, 1, run.powers + 1)[:: 1 if run.is_forward else -1] ** _BUNCHING
        point.z[:], tempered.power = rng.standard_normal(point.latent_size), 1.0
        gaussian = tempered.centre + tempered.root @ rng.standard_normal(tempered.centre.size)
        point.theta[:] = gaussian if run.is_forward else rng.choice(self._draws)
        point.value = tempered(*point.views)
        if not math.isfinite(point.value):
            return math.inf if run.is_forward else math.nan
        for _ in range(0 if run.is_forward else _SETTLING):
            self._move(rng, LATENT_ONLY)
        work = 0.0
        for index, change in enumerate(np.abs(np.diff(powers))):
            if index:
                tempered.set_power(powers[index], point)
                self._move(rng, JOINT)
            work += change * tempered.excess(point)
        return work

    def __call__(self, runs: Sequence[_Run]) -> list[float]:
        return list(map(self._work, runs))


def _gap(forward: Floats, back: Floats) -> float:
    return float(np.median(forward) - np.median(back)) if back.size > 1 else math.inf


def bennett(forward: Floats, back: Floats) -> Integral:
    """From each direction's work. Where they hardly overlap, all that is known is that the answer lies between them."""
    if not abs(gap := _gap(forward, back)) < _LARGEST_GAP:
        return Integral(-float(np.median(np.append(forward, back))), abs(gap) / 2, False)

    def shares(middle: float) -> tuple[Floats, Floats]:
        return scipy.special.expit(middle - forward), scipy.special.expit(back - middle)

    reach = np.median(back) + np.array([-50, 50])
    middle = scipy.optimize.brentq(lambda x: shares(x)[0].mean() - shares(x)[1].mean(), *reach)
    return Integral(-middle, math.sqrt(sum(x.var(ddof=1) / (x.size * x.mean() ** 2) for x in shares(middle))), True)


def log_integral(
    potential: Potential, make_potential: Callable[[], Potential], draws: Floats, step: float, seed: int, cores: int
) -> Integral:
    """Of N(z; 0, I)·exp(−Φ). `draws` has a row for each θ from the target, and `step` suits their covariance.

    Other processes get their own potential from `make_potential`.
    """
    recipe = functools.partial(_Annealer, make_potential, draws, step)
    with threadpool_limits(1), contextlib.ExitStack() as stack:
        count = min(cores, 2 * _PILOT_RUNS) - 1 if can_have_helpers() else 0
        helpers = [stack.enter_context(contextlib.closing(Helper(recipe))) for _ in range(count)]
        own = _Annealer(lambda: potential, draws, step)

        def works(pairs: int, powers: int) -> tuple[Floats, Floats]:
            runs = [_Run((seed, pairs, index), powers, index % 2 == 0) for index in range(2 * pairs)]
            ready = [helper for helper in helpers if helper.is_ready(None)]
            forward, back = np.reshape(shared_out(ready, own, runs), (-1, 2)).T
            return forward, back[np.isfinite(back)]

        # The gap falls in proportion to the number of powers.
        needed = _FEWEST_POWERS * _gap(*works(_PILOT_RUNS, _FEWEST_POWERS)) / _WANTED_GAP
        return bennett(*works(_RUNS, int(np.clip(needed, _FEWEST_POWERS, _MOST_POWERS))))
