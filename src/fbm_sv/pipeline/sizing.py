"""Memory and time to ask a scheduler for. The rates are about three times those measured."""

import math

from fbm_sv.settings import Settings

_PROCESS_MB = 450
_START_MINUTES = 5  # imports and compilation
_SECONDS_PER_GRID_STEP = 1.2e-7  # in one gradient
_TYPICAL_GUIDED_DRAWS = 4000
_BRIDGE_FITS = 10
_JAX_MB = 500
_JAX_SLOWDOWN = 25  # for each factor


def _jax_factors(settings: Settings) -> int:
    return 0 if isinstance(settings.model, str) else len(settings.model["factors"])


def fit_memory_mb(days: int, settings: Settings, processes: int) -> int:
    workers = processes if processes > 1 else 0
    return math.ceil(
        (1 + workers) * (_PROCESS_MB + _JAX_MB * _jax_factors(settings) + days * settings.steps_per_day * 1e-3) + 150
    )


def fit_minutes(days: int, settings: Settings, processes: int) -> int:
    guided = settings.sampler == "guided"
    draws = settings.draws or (min(_TYPICAL_GUIDED_DRAWS, settings.max_draws) if guided else settings.max_draws)
    gradients = settings.chains * ((settings.warmup or 1000) + draws) * (12 if guided else 150)
    seconds = gradients * days * settings.steps_per_day * _SECONDS_PER_GRID_STEP / processes
    seconds *= max(1, _JAX_SLOWDOWN * _jax_factors(settings))
    return math.ceil(_START_MINUTES + seconds / 60)


def bridge_minutes(days: int, settings: Settings, processes: int) -> int:
    return _START_MINUTES + _BRIDGE_FITS * (fit_minutes(days, settings, processes) - _START_MINUTES)
