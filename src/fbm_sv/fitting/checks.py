"""Checks that need both the data and the settings. They run before the compiler is loaded."""

from fbm_sv.errors import InputError
from fbm_sv.general.definition import Model
from fbm_sv.model.observations import Observations
from fbm_sv.model.priors import Prior, PriorSpec, centre_and_spread, default_tau, observed_level, resolve_priors
from fbm_sv.settings import Settings

MAX_GRID_STEPS = 1_000_000
MAX_TOTAL_DRAWS = 10_000_000


def _formula_priors(observations: Observations, model: Model, chosen: dict[str, PriorSpec]) -> dict[str, Prior]:
    if observations.has_proxy and not model.measurement:
        raise InputError(f"The model {model.name} has no measurement, so it cannot use a proxy. Give prices alone.")
    if not observations.has_prices:
        return model.priors_for(*centre_and_spread(observations.proxy, smallest=0.0), chosen)
    if "tau" not in model.priors:
        chosen = {"tau": default_tau(observations), **chosen}
    if not observations.has_proxy:
        chosen = chosen | {"offset": 0.0, "tau": 0.05}
    return model.priors_for(*centre_and_spread(observed_level(observations)), chosen)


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
    model = settings.built_model()
    chosen = {**settings.priors, **({"rho": 0.0} if model.leverage == "none" and observations.has_prices else {})}
    if not model.is_paper:
        return _formula_priors(observations, model, chosen)
    priors = resolve_priors(observations, chosen)
    kappa, ceiling = priors["kappa"], 2 * observations.days_per_year * steps_per_day
    if (kappa.arguments[0] if kappa.is_fixed else kappa.lower) >= ceiling:
        raise InputError(f"The grid can only resolve kappa below {ceiling:g}. Lower it, or raise --steps-per-day.")
    return priors
