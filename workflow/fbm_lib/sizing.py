"""Memory and time to ask a scheduler for. Both leave room for a slower or busier node."""

import math

from fbm_sv.inference.duration import gradient_seconds
from fbm_sv.inference.settings import Settings

_PROCESS_MB, _RESULTS_MB = 450, 300
_START_MINUTES = 5  # imports and compilation
_SLOWER_NODE = 4
_TYPICAL_GUIDED_DRAWS = 4000
_BRIDGE_FITS = 10


def fit_memory_mb(days: int, settings: Settings, processes: int) -> int:
    each = _PROCESS_MB + settings.built_model().extra_megabytes + days * settings.steps_per_day * 1e-3
    return math.ceil(processes * each + _RESULTS_MB)


def _minutes(gradients: float, days: int, settings: Settings) -> int:
    return math.ceil(_START_MINUTES + _SLOWER_NODE * gradients * gradient_seconds(days, settings) / 60)


def fit_minutes(days: int, settings: Settings, processes: int) -> int:
    guided = settings.is_guided
    draws = settings.draws or (min(_TYPICAL_GUIDED_DRAWS, settings.max_draws) if guided else settings.max_draws)
    gradients = settings.chains * ((settings.warmup or 1000) + draws) * (12 if guided else 150)
    return _minutes(gradients / processes, days, settings)


def comparison_minutes(days: int, settings: Settings, has_proxy: bool) -> int:
    """For three samplers, each with its tuning."""
    trajectories = (settings.warmup or 1000) + settings.chains * (settings.draws or 500)
    return _minutes(3 * trajectories * (300 if has_proxy else 20), days, settings)


def bridge_minutes(days: int, settings: Settings, processes: int) -> int:
    return _START_MINUTES + _BRIDGE_FITS * (fit_minutes(days, settings, processes) - _START_MINUTES)
