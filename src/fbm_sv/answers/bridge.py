"""The Bayes factor against H = ½ however far away the posterior lies, from a few more fits.

Each has a narrow prior N(c, s²) on H. With L the likelihood of H and Z(c) = ∫L(H) N(H; c, s²) dH,

    d log Z/dc = (E_c[H] − c)/s²

exactly, so Simpson's rule carries log Z from the posterior's centre to where the draws straddle ½.
The original draws tie one end to the marginal likelihood, and a density at ½ ties the other to L(½).
"""

import math
from dataclasses import replace

import numpy as np
from scipy import integrate, stats

from fbm_sv.answers.roughness import BOUND, Roughness, hurst_of, jackknifed, log_density_at_half, roughness
from fbm_sv.fitting.estimate import estimate
from fbm_sv.fitting.result import Fit
from fbm_sv.numerics.arrays import Floats
from fbm_sv.provenance import named_seed
from fbm_sv.sampling.diagnostics import geyer_ess
from fbm_sv.settings import Settings

_NODES = 9
_WIDTH = 0.7  # s, in posterior sds
_AIMING_FITS = 6


def bridged_roughness(fit: Fit, cores: int = 1) -> Roughness:
    """`roughness`, with a value in place of any bound, if the fit has converged."""
    direct = roughness(fit)
    if direct.method != BOUND or not fit.converged:
        return direct
    name, draws, prior = hurst_of(fit)
    start, width, stored = float(draws.mean()), _WIDTH * float(draws.std()), fit.run["settings"]
    converged: list[bool] = []

    def draws_around(centre: float) -> Floats:
        priors = {**fit.run["priors"], name: {"family": "normal", "mean": centre, "sd": width}}
        seed = named_seed(stored["seed"], f"bridge-{len(converged)}")
        refit = estimate(
            fit.observations, replace(Settings(**stored), priors=priors, seed=seed, latent_ess=False), cores
        )
        converged.append(refit.converged)
        return refit.posterior[name]

    end = 0.5 + (0.5 - start) * _WIDTH**2  # right if L is Gaussian
    last = draws_around(end)
    for _ in range(_AIMING_FITS):
        if abs(last.mean() - 0.5) < last.std():
            break
        end += (0.5 - last.mean()) * width**2 / last.var()  # Newton's step, as dE[H]/dc = Var[H]/s²
        last = draws_around(end)
    else:
        return direct

    centres = np.linspace(start, end, _NODES)
    samples = [*map(draws_around, centres[:-1]), last]
    slopes = (np.array([sample.mean() for sample in samples]) - centres) / width**2
    errors = np.array([sample.std() / np.sqrt(geyer_ess(sample)) for sample in samples]) / width**2
    weights = integrate.simpson(np.eye(_NODES), x=centres)
    quadrature_error = abs(weights @ slopes - integrate.simpson(slopes[::2], x=centres[::2])) / 15

    # The original draws say nothing of Z outside their prior's range, so the first refit supplies that share.
    inside = jackknifed(lambda x: math.log(np.mean((prior.lower < x) & (x < prior.upper))), samples[0])
    ratio = jackknifed(lambda x: math.log(np.mean(stats.norm.pdf(x, start, width) / prior.density(x))), draws)
    density = log_density_at_half(last)
    log_factor = inside[0] - ratio[0] - weights @ slopes - density[0] + stats.norm.logpdf(0.5, end, width)
    error = math.hypot(inside[1], ratio[1], density[1], quadrature_error, *(weights * errors))
    return direct._replace(
        log10_bayes_factor=float(log_factor) / math.log(10),
        log10_bayes_factor_error=error / math.log(10),
        method="bridge",
        converged=all(converged),
    )
