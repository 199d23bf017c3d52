"""The paper's model behind the common interface."""

from collections.abc import Iterator, Mapping

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.interface import Model
from fbm_sv.models.common.paths import Future, KeptPaths, Simulated
from fbm_sv.models.common.priors import Prior, PriorSpec
from fbm_sv.models.paper.parameters import DOMAINS, MEANINGS, PAPER_TRUTH
from fbm_sv.models.paper.priors import resolve_priors
from fbm_sv.models.paper.simulate import continue_paths, return_volatility, simulate
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.sampling.potential import Potential
from fbm_sv.support.errors import InputError


class PaperModel(Model):
    name, hurst_parameter = "paper", "hurst"
    domains, meanings, example = DOMAINS, MEANINGS, PAPER_TRUTH
    prior_shifts = dict.fromkeys(("mu_x", "x0"), "offset")
    path_type = np.float32  # log variance needs few digits
    simulation_steps_per_day = 100

    def __init__(self, leverage: str | None = None) -> None:
        self.leverage = leverage or "fractional"

    def equations(self) -> list[str]:
        return [
            "dX = κ (μ_X − X) dt + σ_X dB, where B has the Hurst index H",
            "volatility = exp(X / 2)",
            "measurement = X + offset, with an error of sd τ",
        ]

    def priors(
        self, observations: Observations, chosen: Mapping[str, PriorSpec], steps_per_day: int
    ) -> dict[str, Prior]:
        priors = resolve_priors(observations, chosen)
        kappa, ceiling = priors["kappa"], 2 * observations.days_per_year * steps_per_day
        if (kappa.arguments[0] if kappa.is_fixed else kappa.lower) >= ceiling:
            raise InputError(f"The grid can only resolve kappa below {ceiling:g}. Lower it, or raise --steps-per-day.")
        return priors

    def potential(
        self, observations: Observations, priors: Mapping[str, Prior], steps_per_day: int, guided: bool
    ) -> Potential:
        from fbm_sv.models.paper.direct_posterior import PaperPosterior
        from fbm_sv.models.paper.guided_posterior import GuidedPosterior

        return (GuidedPosterior if guided else PaperPosterior)(observations, priors, steps_per_day, self.leverage)

    def simulate(
        self, values: Mapping[str, Floats], like: Observations, steps_per_day: int, rng: np.random.Generator
    ) -> Simulated:
        return simulate(values, self.leverage, like, steps_per_day, rng)

    def continue_paths(self, kept: KeptPaths, days: Integers, pairs: int, rng: np.random.Generator) -> Iterator[Future]:
        return continue_paths(kept, self.leverage, days, pairs, rng)

    def volatility(self, kept: KeptPaths) -> Floats:
        per_year = kept.observations.days_per_year
        return return_volatility(kept.values, kept.paths["log_variance"], self.leverage, per_year)
