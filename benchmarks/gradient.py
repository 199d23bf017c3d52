"""A whole leapfrog step against a jitted JAX gradient, on one core."""

import time
from collections.abc import Callable

import numpy as np

from benchmarks.one_core import on_own_cores
from fbm_sv.models.paper.direct_posterior import PaperPosterior
from fbm_sv.models.paper.guided_posterior import GuidedPosterior
from fbm_sv.models.paper.posterior import Posterior
from fbm_sv.models.paper.priors import resolve_priors
from fbm_sv.numerics.arrays import aligned
from fbm_sv.pipeline.dataset import Dataset
from fbm_sv.reports.tables import Number, Table
from fbm_sv.sampling.integrator import Point, integrate, rotation

_ROUNDS, _CALLS, _STEP = 25, 100, 1e-6
_MESHES = (10, 100)


def _leapfrog_steps(potential: Posterior, rng: np.random.Generator) -> Callable[[], object]:
    point = Point.empty(potential)
    point.z[:], point.theta[:] = rng.standard_normal(point.z.size), potential.start(rng)
    point.value = potential(*point.views)
    velocity, root = aligned(point.position.size), 0.01 * np.eye(point.theta.size)
    velocity[:] = rng.standard_normal(velocity.size)

    def run() -> None:
        if integrate(potential, point, velocity, root, rotation(_STEP), _STEP, _CALLS) != _CALLS:
            raise FloatingPointError("the trajectory stopped early, so its time means nothing")

    return run


def _measure(dataset: Dataset) -> dict[tuple[str, int], float]:
    import jax

    from benchmarks.jax_model import JaxModel

    priors, rng, contenders = resolve_priors(dataset.observations, dataset.priors), np.random.default_rng(0), {}
    for mesh in _MESHES:
        model = JaxModel(dataset.observations, priors, mesh, pad=False)
        point = jax.device_put((rng.standard_normal(2 * model.half_length), model.unconstrain(dataset.truth)))
        contenders["JAX gradient", mesh] = lambda gradient=model.jitted_gradient(), point=point: [  # noqa: B008
            jax.block_until_ready(gradient(*point)) for _ in range(_CALLS)
        ]
        for name, kind in (("leapfrog step, ahmc", PaperPosterior), ("leapfrog step, guided", GuidedPosterior)):
            contenders[name, mesh] = _leapfrog_steps(kind(dataset.observations, priors, mesh), rng)
    times = {key: [] for key in contenders}
    for _ in range(1 + _ROUNDS):  # in turn, so that a slow spell of the machine hits all alike
        for key, run in contenders.items():
            started = time.process_time()
            run()
            times[key].append((time.process_time() - started) / _CALLS * 1e6)
    return {key: float(np.median(values[1:])) for key, values in times.items()}


def gradient_table(dataset: Dataset) -> Table:
    (times,) = on_own_cores(_measure, [(dataset,)])
    coarse, fine = _MESHES
    sizes = [f"2N = {2 * round(dataset.observations.days[-1]) * mesh}, µs" for mesh in _MESHES]
    lines = [
        {
            "what": name,
            "coarse": Number(times[name, coarse], 0),
            "speed_up": Number(times["JAX gradient", coarse] / times[name, coarse], 1),
            "fine": Number(times[name, fine], 0),
            "growth": Number(times[name, fine] / times[name, coarse], 1),
        }
        for name in dict.fromkeys(name for name, _ in times)
    ]
    headings = ["", sizes[0], "times as fast as JAX", sizes[1], "cost of ten times the grid"]
    note = f"Sim-B, one core, double precision; median CPU time of {_ROUNDS} rounds. Our steps also pay for padding."
    return Table("The cost of one step", dict(zip(lines[0], headings, strict=True)), lines, [note])
