"""Memory and time to ask a scheduler for. Both leave room for a slower or busier node."""

import math

from fbm_sv.fitting.duration import gradient_seconds, jax_factors
from fbm_sv.settings import Settings

_PROCESS_MB = 450
_START_MINUTES = 5  # imports and compilation
_SLOWER_NODE = 4
_TYPICAL_GUIDED_DRAWS = 4000
_BRIDGE_FITS = 10
_JAX_MB = 500


def fit_memory_mb(days: int, settings: Settings, processes: int) -> int:
    workers = processes if processes > 1 else 0
    return math.ceil(
        (1 + workers) * (_PROCESS_MB + _JAX_MB * jax_factors(settings) + days * settings.steps_per_day * 1e-3) + 150
    )


def _minutes(gradients: float, days: int, settings: Settings) -> int:
    return math.ceil(_START_MINUTES + _SLOWER_NODE * gradients * gradient_seconds(days, settings) / 60)


def fit_minutes(days: int, settings: Settings, processes: int) -> int:
    guided = settings.sampler == "guided"
    draws = settings.draws or (min(_TYPICAL_GUIDED_DRAWS, settings.max_draws) if guided else settings.max_draws)
    gradients = settings.chains * ((settings.warmup or 1000) + draws) * (12 if guided else 150)
    return _minutes(gradients / processes, days, settings)


def comparison_minutes(days: int, settings: Settings, has_proxy: bool) -> int:
    """For three samplers, each with its tuning."""
    trajectories = (settings.warmup or 1000) + settings.chains * (settings.draws or 500)
    return _minutes(3 * trajectories * (300 if has_proxy else 20), days, settings)


def bridge_minutes(days: int, settings: Settings, processes: int) -> int:
    return _START_MINUTES + _BRIDGE_FITS * (fit_minutes(days, settings, processes) - _START_MINUTES)
