"""Checks that need both the data and the settings. They run before the compiler is loaded."""

from fbm_sv.data.observations import Observations
from fbm_sv.inference.settings import Settings
from fbm_sv.models.common.priors import Prior
from fbm_sv.support.errors import InputError

MAX_GRID_STEPS = 1_000_000
MAX_TOTAL_DRAWS = 10_000_000


def checked_priors(observations: Observations, settings: Settings) -> dict[str, Prior]:
    """The priors of the fit, if it is within the limits."""
    steps_per_day = observations.grid_steps_per_day(settings.grid_steps_per_day)
    if (steps := round(observations.days[-1] * steps_per_day)) > MAX_GRID_STEPS:
        raise InputError(
            f"The grid would have {steps:,} steps, above the limit of {MAX_GRID_STEPS:,}. "
            "Lower --steps-per-day, or shorten the span with --start and --end."
        )
    if settings.chains * (settings.draws or settings.max_draws) > MAX_TOTAL_DRAWS:
        raise InputError(f"Chains times draws exceeds the limit of {MAX_TOTAL_DRAWS:,}. Ask for fewer.")
    (model := settings.built_model()).require_libraries()
    if observations.has_proxy and not model.has_measurement:
        raise InputError(f"The model {model.name} has no measurement, so it cannot use a proxy. Give prices alone.")
    chosen = {**settings.priors, **({"rho": 0.0} if model.leverage == "none" and observations.has_prices else {})}
    return model.priors(observations, chosen, steps_per_day)
