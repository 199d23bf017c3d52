"""Table 3's measurements for one path and grid: short chains of every sampler from the same posterior draws."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fbm_lib.dataset import load_problem
from fbm_lib.job import start_job
from fbm_lib.samplers.chains import Chains, Comparison
from fbm_lib.samplers.pilot import Pilot, PosteriorDraws
from fbm_lib.samplers.tuning import acceptances, tuned_steps

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.inference.samplers import make_plan
from fbm_sv.inference.settings import Settings
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.sampling.chain import Chain, Stretch, run_stretch
from fbm_sv.sampling.potential import Potential
from fbm_sv.sampling.state import Plan
from fbm_sv.sampling.warmup import MAX_STEPS

_REFERENCE_DRAWS = 100  # their mean's error adds about 0.01 to an autocorrelation
_WATCHED_FREQUENCIES = 32
_GUIDED_ITERATIONS = 24
_ITERATIONS = 500  # if the settings give none


def watched_coordinates(latent_size: int) -> Integers:
    """Z's cosines and sines at frequencies that are dense at the low end, where the data bear on them."""
    half = latent_size // 2
    frequencies = np.unique(np.geomspace(1, half - 1, _WATCHED_FREQUENCIES).round().astype(np.int64))
    return np.concatenate([[0], frequencies, half + frequencies])


class _Watched:
    """A potential whose snapshots are the parameters and the watched coordinates of the paper's Z."""

    def __init__(self, draws: PosteriorDraws, is_guided: bool) -> None:
        self._inner = inner = draws.guided if is_guided else draws.paper
        self.latent_size, self.parameter_names, self.mirrored = inner.latent_size, inner.parameter_names, inner.mirrored
        self.start, self.parameters, self.scales = inner.start, inner.parameters, inner.scales
        self._to_paper = draws.guided.paper_latent if is_guided else lambda z, theta: z
        self._watched = watched_coordinates(draws.paper.latent_size)

    def __call__(self, z: Floats, theta: Floats, z_gradient: Floats, theta_gradient: Floats) -> float:
        return self._inner(z, theta, z_gradient, theta_gradient)

    def snapshot(self, z: Floats, theta: Floats) -> dict[str, Floats]:
        return {"theta": self.parameters(theta), "latent": self._to_paper(z, theta)[self._watched]}


def _snapshot(potential: Potential, position: Floats) -> dict[str, Floats]:
    return potential.snapshot(*np.split(position, [potential.latent_size]))


def _centred_ranks(values: Floats, reference: Floats) -> Floats:
    columns = zip(np.sort(reference, axis=0).T, np.moveaxis(values, -1, 0), strict=True)
    ranks = np.stack([np.searchsorted(known, column) for known, column in columns], axis=-1)
    return (ranks / len(reference) - 0.5).astype(np.float16)


class _Runner:
    """Tunes one sampler, then runs it from one draw at a time."""

    def __init__(self, draws: PosteriorDraws, plan: Plan, is_guided: bool) -> None:
        self._draws, self._plan, self._potential = draws, plan, _Watched(draws, is_guided)
        if is_guided:
            self._start, self._steps = draws.guided_draw, np.array([draws.pilot.step])
            self._stretch = draws.pilot.stretch(min(plan.draws, _GUIDED_ITERATIONS))
        else:
            starts, rng = range(-plan.warmup, 0), np.random.default_rng(plan.seed)
            self._start, self._steps = draws.draw, tuned_steps(draws, plan.scheme, plan.horizon, starts, rng)
            self._stretch = Stretch(plan.draws, plan.horizon, draws.root, MAX_STEPS)
        self._rows: list[dict[str, Floats | float]] = []

    def run(self, index: int) -> None:
        start, count = self._start(index), self._stretch.iterations
        chain = Chain(np.random.Generator(np.random.SFC64([self._plan.seed, index])), start, self._steps)
        trace = run_stretch(self._potential, self._plan.scheme, chain, replace(self._stretch, snapshot_at=range(count)))
        states = [_snapshot(self._potential, start), *trace.snapshots]
        self._rows.append(
            {
                **{name: np.array([state[name] for state in states]) for name in states[0]},
                "acceptance": trace.outcomes[..., 0].mean(axis=0),
                "gradients": trace.gradients / count,
                "seconds": trace.cpu_seconds / count,
            }
        )

    def chains(self, reference: Mapping[str, Floats]) -> Chains:
        arrays = {name: np.array([row[name] for row in self._rows]) for name in self._rows[0]}
        arrays |= {name: _centred_ranks(arrays[name], known) for name, known in reference.items()}
        return Chains(**arrays, pilot_converged=self._draws.pilot.converged)


def compare(
    pilot: Pilot, observations: Observations, settings: Settings, samplers: Mapping[str, Sequence[int]]
) -> Comparison:
    """`samplers` gives each one's fixed numbers of leapfrogs to try.

    `settings.warmup` counts the trajectories that tune a step, and `draws` the iterations of each chain.
    """
    settings = replace(settings, draws=settings.draws or _ITERATIONS)
    draws = PosteriorDraws(pilot, observations, settings, max(settings.chains, _REFERENCE_DRAWS))
    plans = {name: make_plan(observations, replace(settings, sampler=name)) for name in samplers}
    runners = {name: _Runner(draws, plan, name == "guided") for name, plan in plans.items()}
    for index in range(settings.chains):  # in turn, so that a change in the machine's speed falls on all alike
        for runner in runners.values():
            runner.run(index)
    watcher = _Watched(draws, is_guided=False)
    known = [_snapshot(watcher, draws.draw(index)) for index in range(len(draws))]
    reference = {name: np.array([state[name] for state in known]) for name in known[0]}
    rng, trials = np.random.default_rng([settings.seed, *b"trials"]), {}
    starts = range(min(plans["ahmc"].warmup, len(draws)))
    for name, plan in plans.items():
        for count in samplers[name]:
            trials[name, count] = acceptances(draws, plan.scheme, plan.horizon, plan.horizon / count, starts, rng)
    rho = dict(zip(watcher.parameter_names, reference["theta"].T, strict=True)).get("rho", np.full(len(draws), np.nan))
    return Comparison({name: runner.chains(reference) for name, runner in runners.items()}, trials, rho[: len(starts)])


if __name__ == "__main__":
    snakemake = start_job()
    observations, settings = load_problem(snakemake.input.dataset, snakemake.params.settings)
    pilot = Pilot.load(snakemake.input.pilot)
    compare(pilot, observations, settings, snakemake.params.samplers).save(snakemake.output.chains)
