"""The page of one fit."""

import numpy as np

from fbm_sv.analysis.pages import embedded, render
from fbm_sv.analysis.style import SYMBOLS, to_png
from fbm_sv.answers.roughness import BOUND, DECISIVE, roughness
from fbm_sv.fitting.result import Fit
from fbm_sv.sampling.diagnostics import MAX_R_HAT, MIN_ESS

_MEANINGS = {
    "mu": "drift of the price, a year",
    "rho": "leverage",
    "kappa": "mean reversion, a year",
    "mu_x": "long-run level of X",
    "hurst": "Hurst index",
    "sigma_x": "volatility of X",
    "x0": "first value of X",
    "offset": "proxy minus X",
    "tau": "error of the proxy",
}


def answer(fit: Fit) -> str:
    """How rough volatility is, or the measured series."""
    if (name := fit.model.hurst_parameter) is None:
        return f"The first factor of the model {fit.model.name} has no parameter for H."
    hurst, subject = fit.draws(name), "volatility" if fit.observations.has_prices else "the series"
    if name not in fit.posterior:
        return f"H was fixed at {hurst.flat[0]:g}, so this fit says nothing about roughness."
    low, median, high = np.quantile(hurst, [0.025, 0.5, 0.975])
    estimate = f"H = {median:.2f} (95% interval {low:.2f} to {high:.2f})"
    if not fit.converged:
        return f"The fit has not converged, so there is no answer yet; the draws so far have {estimate}."
    evidence, verdict = roughness(fit), f"The data do not settle whether {subject} is rough"
    if max(evidence.probability, 1 - evidence.probability) > DECISIVE:
        verdict = f"{subject.capitalize()} is {'rough' if evidence.probability > 0.5 else 'persistent, not rough'}"
    more = " `fbm-sv roughness` takes that further." if evidence.method == BOUND else ""
    return f"{verdict} under this model: {estimate}. {evidence.sentence()}{more}"


def render_page(fit: Fit, title: str | None = None) -> str:
    kinds = ("volatility", "priors", "traces", "residuals", "predictive")
    return render(
        "fit.html",
        title or ("Roughness of volatility" if fit.observations.has_prices else "Roughness of a series"),
        fit=fit,
        answer=answer(fit),
        figures={kind: embedded(to_png(fit.plot(kind))) for kind in kinds},
        symbols=SYMBOLS,
        meanings=_MEANINGS if fit.model.is_paper else {},
        max_r_hat=MAX_R_HAT,
        min_ess=MIN_ESS,
    )
