"""The cost of one guided gradient for each model of prices, against the default's."""

import timeit

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.inference.checks import checked_priors
from fbm_sv.inference.samplers import potential_factory
from fbm_sv.inference.settings import Settings
from fbm_sv.reports.tables import Number, Table
from fbm_sv.sampling.integrator import Point

_CHOICES = ({}, {"leverage": "innovation"}, {"model": "level-dependent"}, {"model": "two-factor"})
_ROUNDS, _CALLS = 9, 100


def model_speed_table(observations: Observations) -> Table:
    rng, timers, models = np.random.default_rng(1), [], []
    for choice in _CHOICES:
        settings = Settings(model="paper").updated(choice, "benchmark")
        potential = potential_factory(observations, checked_priors(observations, settings), settings)()
        point = Point.empty(potential)
        point.z[:], point.theta[:] = rng.standard_normal(potential.latent_size), potential.start(rng)
        timers.append(timeit.Timer(lambda potential=potential, views=point.views: potential(*views)))
        models.append(settings.built_model())
    seconds = np.median([[timer.timeit(_CALLS) / _CALLS for timer in timers] for _ in range(_ROUNDS)], axis=0)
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
        [f"{observations.returns.size} days, a proxy, 10 steps a day. Median of {_ROUNDS} interleaved rounds."],
    )
