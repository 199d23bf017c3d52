"""The time of one gradient on one core: against a jitted JAX gradient, and for each model of prices."""

import functools
import time
import timeit
from collections.abc import Callable, Sequence

from fbm_lib.dataset import Dataset
from fbm_lib.job import start_job
from fbm_lib.peers.one_core import on_own_cores
from fbm_lib.tables import Number, Table

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.inference.checks import checked_priors
from fbm_sv.inference.samplers import potential_factory
from fbm_sv.inference.settings import Settings
from fbm_sv.models.paper.direct_posterior import PaperPosterior
from fbm_sv.models.paper.guided_posterior import GuidedPosterior
from fbm_sv.models.paper.posterior import Posterior
from fbm_sv.models.paper.priors import resolve_priors
from fbm_sv.numerics.arrays import aligned
from fbm_sv.sampling.integrator import Point, integrate, rotation

_ROUNDS, _CALLS, _STEP = 25, 100, 1e-6
_MESHES = (10, 100)
_CHOICES: Sequence[dict[str, str]] = (
    {},
    {"leverage": "innovation"},
    {"model": "level-dependent"},
    {"model": "two-factor"},
)
_MODEL_ROUNDS = 9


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
    from fbm_lib.peers.jax_model import JaxModel

    import jax

    def jax_gradients(gradient: Callable[..., object], point: tuple) -> Callable[[], object]:
        return lambda: [jax.block_until_ready(gradient(*point)) for _ in range(_CALLS)]

    assert dataset.truth is not None
    priors, rng = resolve_priors(dataset.observations, dataset.priors), np.random.default_rng(0)
    contenders = {}
    for mesh in _MESHES:
        model = JaxModel(dataset.observations, priors, mesh, pad=False)
        point = jax.device_put((rng.standard_normal(2 * model.half_length), model.unconstrain(dataset.truth)))
        contenders["JAX gradient", mesh] = jax_gradients(model.jitted_gradient(), point)
        for name, kind in (("leapfrog step, ahmc", PaperPosterior), ("leapfrog step, guided", GuidedPosterior)):
            contenders[name, mesh] = _leapfrog_steps(kind(dataset.observations, priors, mesh), rng)
    times: dict[tuple[str, int], list[float]] = {key: [] for key in contenders}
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


def model_speed_table(observations: Observations) -> Table:
    rng, timers, models = np.random.default_rng(1), [], []
    for choice in _CHOICES:
        settings = Settings(model="paper").updated(choice, "benchmark")
        potential = potential_factory(observations, checked_priors(observations, settings), settings)()
        point = Point.empty(potential)
        point.z[:], point.theta[:] = rng.standard_normal(potential.latent_size), potential.start(rng)
        timers.append(timeit.Timer(functools.partial(potential, *point.views)))
        models.append(settings.built_model())
    seconds = np.median([[timer.timeit(_CALLS) / _CALLS for timer in timers] for _ in range(_MODEL_ROUNDS)], axis=0)
    return Table(
        "One guided gradient for each model",
        {"model": "model", "leverage": "leverage", "microseconds": "time, microseconds", "ratio": "against the first"},
        [
            {
                "model": x.name,
                "leverage": x.leverage,
                "microseconds": Number(1e6 * t, 0),
                "ratio": Number(t / seconds[0], 1),
            }
            for x, t in zip(models, seconds, strict=True)
        ],
        [f"{observations.returns.size} days, a proxy, 10 steps a day. Median of {_MODEL_ROUNDS} interleaved rounds."],
    )


if __name__ == "__main__":
    snakemake = start_job()
    dataset = Dataset.load(snakemake.input.dataset)
    gradient_table(dataset).save(snakemake.output.against_jax)
    model_speed_table(dataset.observations).save(snakemake.output.by_model)
