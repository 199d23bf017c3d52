"""The cores that a fit may use, and roughly how long it takes, at the rates of the machine in docs/performance.md."""

from fbm_sv.data.observations import Observations
from fbm_sv.inference.settings import Settings
from fbm_sv.support.errors import whole_number

_SECONDS_PER_GRID_STEP = 3e-8  # in one gradient
_FEWEST_DRAWS = 500
_GUIDED_GRADIENTS, _OTHER_GRADIENTS = 8, 150  # in one iteration
_WORTH_SAYING_SECONDS = 60


def available_cores() -> int:
    """Within the process's affinity, and a container's CPU quota."""
    import loky  # only where the user names no number

    return int(loky.cpu_count())


def checked_cores(cores: int | None) -> int:
    return available_cores() if cores is None else whole_number("cores", cores, 1)


def gradient_seconds(days: float, settings: Settings) -> float:
    return days * settings.grid_steps_per_day * _SECONDS_PER_GRID_STEP * settings.built_model().gradient_cost


def duration_notice(observations: Observations, settings: Settings, cores: int, always: bool = False) -> str | None:
    """What to say before a fit starts, if it is a long one."""
    iterations = settings.warmup_for(observations.has_proxy) + (settings.draws or _FEWEST_DRAWS)
    gradients = settings.chains * iterations * (_GUIDED_GRADIENTS if settings.is_guided else _OTHER_GRADIENTS)
    seconds = gradients * gradient_seconds(observations.days[-1], settings) / min(cores, settings.chains)
    if seconds < _WORTH_SAYING_SECONDS and not always:
        return None
    minutes = round(seconds / 60)
    length = "under a minute" if seconds < 60 else f"about {minutes} minute{'s' * (minutes > 1)}"
    return (
        f"Fitting {observations.days[-1]:,.0f} days should take {length}"
        + ("" if settings.draws else ", or several times that if it is slow to converge")
        + ". A later --start makes it shorter."
    )
