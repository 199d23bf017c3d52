"""A run of the guided sampler, which supplies the starts, the mass matrix and the known posterior."""

import functools
from dataclasses import dataclass, replace
from pathlib import Path

from fbm_lib.outputs import read_arrays, write_arrays

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.inference.checks import checked_priors
from fbm_sv.inference.samplers import make_plan
from fbm_sv.inference.settings import Settings
from fbm_sv.inference.summary import summarise, unconverged
from fbm_sv.models.paper.direct_posterior import PaperPosterior
from fbm_sv.models.paper.guided_posterior import GuidedPosterior
from fbm_sv.numerics.arrays import Floats
from fbm_sv.sampling.chain import Chain, Stretch, run_stretch
from fbm_sv.sampling.run import sample
from fbm_sv.sampling.schemes import REFINING
from fbm_sv.sampling.warmup import MAX_STEPS

_KEPT_DRAWS = 500
_KEPT_VALUES = 30_000_000
_SETTLING_ITERATIONS = 8


class _Recording(GuidedPosterior):
    def snapshot(self, z: Floats, theta: Floats) -> dict[str, Floats]:
        return {"position": np.concatenate([z, theta], dtype=np.float32)}


@dataclass(frozen=True)
class Pilot:
    """The draws are thinned and shuffled, so any few of them are as good as independent."""

    positions: Floats  # a row for each draw: the guided sampler's Z, then w, then θ
    root: Floats
    step: float
    horizon: float
    converged: bool

    @classmethod
    def run(cls, observations: Observations, settings: Settings) -> "Pilot":
        settings = replace(settings, sampler="guided")
        make = functools.partial(_Recording, *_arguments(observations, settings))
        kept = min(_KEPT_DRAWS, _KEPT_VALUES // make().latent_size)
        plan = replace(make_plan(observations, settings), snapshots=max(2, kept // settings.chains))
        samples = sample(make, plan)
        positions = np.random.default_rng(settings.seed).permutation(np.concatenate(samples.snapshots["position"]))
        converged = not unconverged(summarise(samples.parameters))
        return cls(positions, samples.root, samples.step_sizes[0], plan.horizon, converged)

    def save(self, path: str | Path) -> None:
        write_arrays(path, vars(self))

    @classmethod
    def load(cls, path: str | Path) -> "Pilot":
        return cls(**read_arrays(path))

    def stretch(self, iterations: int) -> Stretch:
        """For more iterations of the guided sampler, on any grid."""
        return Stretch(iterations, self.horizon, self.root, MAX_STEPS)


def _arguments(observations: Observations, settings: Settings) -> tuple:
    return observations, checked_priors(observations, settings), settings.steps_per_day, settings.built_model().leverage


class PosteriorDraws:
    """A pilot's draws on the grid of `settings`, as the paper's samplers see them. Indices wrap around.

    The posterior of (w, θ) hardly depends on the grid, and that of the guided Z is nearly its prior.
    So on another grid a draw gets a new Z and a few guided iterations, and at most `limit` are made.
    """

    def __init__(self, pilot: Pilot, observations: Observations, settings: Settings, limit: int) -> None:
        arguments = _arguments(observations, settings)
        self.pilot, self.paper, self.guided = pilot, PaperPosterior(*arguments), GuidedPosterior(*arguments)
        count = len(self.paper.parameter_names)
        # As in the paper, θ's inverse mass is the diagonal of its covariance in a pilot run.
        self.root = np.diag(pilot.positions[:, -count:].std(axis=0, dtype=float))
        self._positions = pilot.positions
        self._converted: dict[int, Floats] = {}
        if pilot.positions.shape[1] != self.guided.latent_size + count:
            rng = np.random.default_rng([settings.seed, settings.steps_per_day])
            self._positions = np.array([self._regridded(row, rng) for row in pilot.positions[:limit]], np.float32)

    def _regridded(self, position: Floats, rng: np.random.Generator) -> Floats:
        kept = 2 * self.guided.grid.padded_blocks + len(self.root)
        start = np.concatenate([rng.standard_normal(self.paper.latent_size), position[-kept:]])
        chain = Chain(rng, start, np.array([self.pilot.step]))
        run_stretch(self.guided, REFINING, chain, self.pilot.stretch(_SETTLING_ITERATIONS))
        return chain.position

    def __len__(self) -> int:
        return len(self._positions)

    def guided_draw(self, index: int) -> Floats:
        return self._positions[index % len(self)].astype(float)

    def draw(self, index: int) -> Floats:
        """(Z, θ)."""
        if (index := index % len(self)) not in self._converted:
            latent, theta = np.split(self.guided_draw(index), [self.guided.latent_size])
            self._converted[index] = np.concatenate([self.guided.paper_latent(latent, theta), theta])
        return self._converted[index].copy()
