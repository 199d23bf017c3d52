"""The Bayes factor against H = ½ however far away the posterior lies, from a few more fits.

Each has a narrow prior N(c, s²) on H. With L the likelihood of H and Z(c) = ∫L(H) N(H; c, s²) dH,

    d log Z/dc = (E_c[H] − c)/s²

exactly, so a spline through those slopes carries log Z from the posterior's centre to where the draws
straddle ½. The original draws tie one end to the marginal likelihood, and a density at ½ the other to L(½).
"""

import math
from dataclasses import replace

import numpy as np
import scipy

from fbm_sv.answers.roughness import BOUND, Roughness, hurst_of, jackknifed, log_density_at_half, roughness
from fbm_sv.inference.record import Record
from fbm_sv.numerics.arrays import Floats
from fbm_sv.sampling.diagnostics import geyer_ess
from fbm_sv.support.provenance import named_seed

_STRIDES, _EXTRA_STRIDES, _REFINEMENTS = 6, 4, 8
_WIDTH = 0.7  # s, in posterior sds
_PATIENCE = 3  # a further fit may take this many times the draws of the original


class _Blocked(Exception):
    """H cannot be led to ½. Often another mode has appeared, so nothing is inferred from the way so far."""


class _Bridge:
    def __init__(self, fit: Record, cores: int) -> None:
        self._fit, self._cores, (self._name, draws, _) = fit, cores, hurst_of(fit)
        self.start, self.width = float(draws.mean()), _WIDTH * float(draws.std())
        self.samples: dict[float, Floats] = {}  # of H, by c

    def _sample(self, centre: float) -> Floats:
        from fbm_sv.inference.estimate import estimate  # it loads the compiler, which most answers do not need

        run, prior = self._fit.run, {"family": "normal", "mean": centre, "sd": self.width}
        settings = replace(
            self._fit.settings,
            priors={**run["priors"], self._name: prior},
            seed=named_seed(run["seed"], f"bridge-{len(self.samples)}"),
            draws=None,
            max_draws=_PATIENCE * run["draws"],
            latent_ess=False,
        )
        refit = estimate(self._fit.observations, settings, self._cores)
        if not refit.converged:
            raise _Blocked
        return self.samples.setdefault(centre, refit.posterior[self._name])

    def walk(self) -> float:
        """Returns a c whose draws straddle ½."""
        centre = self.start
        for stride in range(1 + _STRIDES + _EXTRA_STRIDES):
            sample = self._sample(centre)
            if stride >= _STRIDES and abs(sample.mean() - 0.5) < sample.std():
                return centre
            # Newton's step, as dE[H]/dc = Var[H]/s².
            centre += (0.5 - sample.mean()) / max(_STRIDES - stride, 1) * self.width**2 / sample.var()
        raise _Blocked

    def log_z_change(self, end: float) -> tuple[float, float]:
        """With its error. Intervals are halved while the spline strays from a straight line by more than the noise."""
        for spare in reversed(range(_REFINEMENTS + 1)):
            centres = np.array(sorted(self.samples))
            means, errors = np.transpose(
                [(x.mean(), x.std() / np.sqrt(geyer_ess(x))) for x in map(self.samples.__getitem__, centres)]
            )
            slopes, basis = (
                (means - centres) / self.width**2,
                scipy.interpolate.CubicSpline(centres, np.eye(centres.size)),
            )
            weights, areas = basis.integrate(self.start, end), np.diff(basis.antiderivative()(centres) @ slopes)
            noise = math.hypot(*(weights * errors / self.width**2))
            bends = areas - np.diff(centres) * (slopes[1:] + slopes[:-1]) / 2
            if not spare or math.hypot(*bends) < noise:
                break
            self._sample(float(centres[np.abs(bends).argmax() :][:2].mean()))
        return float(weights @ slopes), math.hypot(noise, *bends)


def bridged_roughness(fit: Record, cores: int = 1) -> Roughness:
    """`roughness`, with a value in place of a bound if this fit and the further ones converge."""
    direct = roughness(fit)
    if direct.method != BOUND or not fit.converged:
        return direct
    (_, draws, prior), bridge = hurst_of(fit), _Bridge(fit, cores)
    try:
        end = bridge.walk()
        change = bridge.log_z_change(end)
    except _Blocked:
        return direct
    start, width, density = bridge.start, bridge.width, log_density_at_half(bridge.samples[end])
    # The original draws say nothing of Z outside their prior's range, so the first refit supplies that share.
    inside = jackknifed(lambda x: math.log(np.mean((prior.lower < x) & (x < prior.upper))), bridge.samples[start])
    ratio = jackknifed(lambda x: math.log(np.mean(scipy.stats.norm.pdf(x, start, width) / prior.density(x))), draws)
    log_factor = inside[0] - ratio[0] - change[0] - density[0] + float(scipy.stats.norm.logpdf(0.5, end, width))
    return direct._replace(
        log10_bayes_factor=log_factor / math.log(10),
        log10_bayes_factor_error=math.hypot(inside[1], ratio[1], change[1], density[1]) / math.log(10),
        method="bridge",
    )
