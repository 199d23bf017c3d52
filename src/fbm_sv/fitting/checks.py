"""Checks that need both the data and the settings. They run before the compiler is loaded."""

from fbm_sv.errors import InputError
from fbm_sv.model.observations import Observations
from fbm_sv.model.priors import Prior, resolve_priors
from fbm_sv.settings import Settings

MAX_GRID_STEPS = 1_000_000
MAX_TOTAL_DRAWS = 10_000_000


def checked_priors(observations: Observations, settings: Settings) -> dict[str, Prior]:
    """The priors of the fit, if it is within the limits."""
    steps_per_day = observations.grid_steps_per_day(settings.steps_per_day)
    if (steps := round(observations.days[-1] * steps_per_day)) > MAX_GRID_STEPS:
        raise InputError(
            f"The grid would have {steps:,} steps, above the limit of {MAX_GRID_STEPS:,}. "
            "Lower --steps-per-day, or shorten the span with --start and --end."
        )
    if settings.chains * (settings.draws or settings.max_draws) > MAX_TOTAL_DRAWS:
        raise InputError(f"Chains times draws exceeds the limit of {MAX_TOTAL_DRAWS:,}. Ask for fewer.")
    priors = resolve_priors(observations, settings.priors)
    kappa, ceiling = priors["kappa"], 2 * observations.days_per_year * steps_per_day
    if (kappa.arguments[0] if kappa.is_fixed else kappa.lower) >= ceiling:
        raise InputError(f"The grid can only resolve kappa below {ceiling:g}. Lower it, or raise --steps-per-day.")
    return priors
