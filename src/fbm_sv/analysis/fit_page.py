"""The page of one fit."""

import numpy as np

from fbm_sv.analysis.pages import embedded, render
from fbm_sv.analysis.style import SYMBOLS, to_png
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
_DECISIVE = 0.975


def answer(fit: Fit) -> str:
    """How rough volatility is, in a sentence."""
    hurst = fit.draws("hurst")
    if "hurst" not in fit.posterior:
        return f"H was fixed at {hurst.flat[0]:g}, so this fit says nothing about roughness."
    low, median, high = np.quantile(hurst, [0.025, 0.5, 0.975])
    estimate = f"H = {median:.2f} (95% interval {low:.2f} to {high:.2f})"
    if not fit.converged:
        return f"The fit has not converged, so there is no answer yet; the draws so far have {estimate}."
    rough = float(np.mean(hurst < 0.5))
    share = "over 99%" if rough > 0.99 else "under 1%" if rough < 0.01 else f"{rough:.0%}"
    verdict = "The data do not settle whether volatility is rough"
    if max(rough, 1 - rough) > _DECISIVE:
        verdict = "Volatility is rough" if rough > 0.5 else "Volatility is persistent, not rough"
    return f"{verdict}: {estimate}, and the probability that H < ½ is {share} under this model."


def render_page(fit: Fit, title: str | None = None) -> str:
    kinds = ("volatility", "priors", "traces", "residuals", "predictive")
    return render(
        "fit.html",
        title or "Roughness of volatility",
        fit=fit,
        answer=answer(fit),
        figures={kind: embedded(to_png(fit.plot(kind))) for kind in kinds},
        symbols=SYMBOLS,
        meanings=_MEANINGS,
        max_r_hat=MAX_R_HAT,
        min_ess=MIN_ESS,
    )
