"""Fitting a model's rivals to the same series, and weighing them by their marginal likelihoods."""

from dataclasses import replace
from typing import Any

import numpy as np

from fbm_sv.answers.comparison import LAGS, Comparison
from fbm_sv.inference.estimate import Bar, estimate
from fbm_sv.inference.evidence import log_evidence, prior_effects
from fbm_sv.inference.following import days_since_sampling
from fbm_sv.inference.record import Record
from fbm_sv.inference.summary import unconverged
from fbm_sv.support.errors import InputError


def rival_fit(fit: Record, name: str, cores: int) -> Record:
    """It keeps the user's priors, but for those of another kernel."""
    settings = fit.settings
    if name == fit.model.name and not days_since_sampling(fit):
        return fit
    others = () if name == fit.model.name else (*fit.model.kernel_parameters, fit.model.hurst_parameter)
    priors = {key: spec for key, spec in settings.priors.items() if key not in others}
    return estimate(fit.observations, replace(settings, model=name, priors=priors, latent_ess=False), cores)


def weighed(fit: Record, cores: int) -> dict[str, Any]:
    """One model's entry in a `Comparison`."""
    kernels = fit.model.impulse_response(fit.kept_paths(), LAGS)
    entry = log_evidence(fit, cores)._asdict() | {"priors": prior_effects(fit)}
    entry |= {"kernel": np.quantile(kernels, [0.025, 0.5, 0.975], axis=0).tolist()}
    entry |= {"unconverged": list(unconverged(fit.summary().loc[list(fit.posterior)]))}
    if name := fit.model.hurst_parameter:
        entry["hurst"] = np.quantile(fit.draws(name), [0.025, 0.5, 0.975]).tolist()
    return entry


def compare(fit: Record, cores: int = 1, progress: bool = False) -> Comparison:
    """The fit keeps it, for its verdict and its page."""
    if not fit.model.rivals:
        raise InputError(f"The model {fit.model.name} has no rivals to compare. Fit again with --model rough.")
    if not fit.posterior:
        raise InputError("Every parameter of this fit is fixed. Leave some free, and fit again.")
    names = Bar(fit.model.rivals, "kernels", disable=not progress, unit="kernel", miniters=1)
    entries = {name: weighed(rival_fit(fit, name, cores), cores) for name in names}
    fit.comparison.update(entries)
    return Comparison(entries)
