"""The rough model behind the common interface."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.interface import Model
from fbm_sv.models.common.paths import Followed, Future, KeptPaths, Simulated
from fbm_sv.models.common.priors import Prior, PriorSpec, parse_prior
from fbm_sv.models.rough.component import Component
from fbm_sv.models.rough.feedback import Feedback
from fbm_sv.models.rough.filter import follow, last_filtered_state, predictive_log_densities
from fbm_sv.models.rough.futures import continue_in_stages
from fbm_sv.models.rough.kernels import Fractional, Kernel
from fbm_sv.models.rough.log_variance import LogVariance
from fbm_sv.models.rough.observations.implied import Implied, further_parameter
from fbm_sv.models.rough.observations.realized import Realized
from fbm_sv.models.rough.observations.returns import Returns
from fbm_sv.models.rough.parameters import YEAR, Parameter
from fbm_sv.models.rough.premium import with_premium
from fbm_sv.models.rough.priors import resolve_priors
from fbm_sv.models.rough.simulate import simulate
from fbm_sv.models.rough.specification import Specification, merged
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.sampling.potential import Potential
from fbm_sv.support.errors import InputError

_LEADING = ("mu", "rho", "kappa", "mu_x", "hurst", "fast_share", "sigma_x")


class RoughModel(Model):
    name = "rough"
    kernel: Kernel = Fractional()
    kinds: tuple[type[Component], ...] = (Returns, Realized, Implied, Feedback)  # the first present has the residuals
    hurst_parameter: str | None = "hurst"
    rivals = ("rough", "markov", "two-scale")
    kernel_parameters: tuple[str, ...] = ("hurst",)
    takes_any_series = has_jumps = True
    takes_proxy_for_spot = has_grid = False
    path_axes = MappingProxyType(
        dict.fromkeys(("state", "earlier_state", "state_mean"), ("factor",))
        | {"state_covariance": ("factor", "other_factor")}
    )
    path_type = np.float32
    simulation_steps_per_day = 1
    gradient_cost = 3
    has_pilot, usual_warmup = True, 200

    def __init__(self, leverage: str | None = None) -> None:
        if leverage == "fractional":
            raise InputError("The rough model's price is a martingale, so its leverage is innovation or none.")
        self.leverage = leverage or "innovation"
        self._take(())
        self.shown_if_free = tuple(name for name in self.domains if name not in ("rho", *self.kernel.parameters))

    def _take(self, components: Sequence[Component]) -> None:
        self._components, parameters = components, self._parameters(components)
        self.domains = {name: x.domain for name, x in parameters.items()}
        self.example = {name: x.example for name, x in parameters.items()}
        self.meanings = {name: x.meaning for name, x in parameters.items()}

    def _parameters(self, components: Sequence[Component]) -> dict[str, Parameter]:
        """In the order of a fit's tables, which `summary.csv` has always had."""
        of_kinds, further = merged(x.parameters for x in self.kinds), merged(x.further_parameters() for x in components)
        pairs_last = sorted(further.items(), key=lambda item: ("_lag_" in item[0], "_link_" in item[0]))
        all_fits = {**self.kernel.parameters, **of_kinds}
        order = [*(name for name in _LEADING if name in all_fits), *of_kinds, *all_fits]
        return {name: all_fits[name] for name in order} | dict(pairs_last)

    def specification(self, observations: Observations, values: Mapping[str, Floats] | None = None) -> Specification:
        """With `values`, it has only the components that those do not switch off."""
        whole = Specification(self.kernel, tuple(x for kind in self.kinds for x in kind.found_in(observations)))
        return whole.acting(lambda name: values is not None and not values[name].any())

    def for_data(self, observations: Observations) -> "RoughModel":
        model, components = copy.copy(self), self.specification(observations).components
        has_implied = any(isinstance(x, Implied) for x in components)
        model._take([x for x in components if not (has_implied and isinstance(x, Feedback))])
        return model

    def check_prior(self, name: str, spec: PriorSpec, where: str = "priors") -> Prior:
        if parameter := further_parameter(name):
            return parse_prior(name, spec, parameter.domain)
        return super().check_prior(name, spec, where)

    def equations(self) -> list[str]:
        state = f"log variance: X = μ_X + {self.kernel.process} and a daily move of σ_X."
        lines = [x.equation() for x in sorted(self._components, key=lambda x: x.turn)]
        return [f"{state} A is the day's average of X, and u its shock", *lines]

    def priors(
        self, observations: Observations, chosen: Mapping[str, PriorSpec], steps_per_day: int
    ) -> dict[str, Prior]:
        if observations.ticks_per_day != 1:
            raise InputError("The rough model takes one price a day.")
        idle = [name for kind in self.kinds if not kind.found_in(observations) for name in kind.parameters]
        return resolve_priors(observations, chosen, self._parameters(self.specification(observations).components), idle)

    def potential(
        self, observations: Observations, priors: Mapping[str, Prior], steps_per_day: int, guided: bool
    ) -> Potential:
        from fbm_sv.models.rough.posterior import RoughPosterior

        specification = self.specification(observations).acting(lambda name: priors[name].to_spec() == 0)
        return RoughPosterior(specification, observations, priors)

    def simulate(
        self, values: Mapping[str, Floats], like: Observations, steps_per_day: int, rng: np.random.Generator
    ) -> Simulated:
        return simulate(self.specification(like, values), values, like, rng)

    def continue_paths(self, kept: KeptPaths, days: Integers, pairs: int, rng: np.random.Generator) -> Iterator[Future]:
        return iter(next(self.continue_in_stages(kept, [days], pairs, rng)))

    def continue_in_stages(
        self, kept: KeptPaths, stages: Sequence[Integers], pairs: int, rng: np.random.Generator
    ) -> Iterator[Sequence[Future]]:
        return continue_in_stages(self.specification(kept.observations, kept.values), kept, stages, pairs, rng)

    def with_premium(self, kept: KeptPaths, days: int) -> KeptPaths | None:
        if not Implied.found_in(kept.observations):
            return None
        return with_premium(self.specification(kept.observations, kept.values), kept, days)

    def impulse_response(self, kept: KeptPaths, lags: Floats) -> Floats:
        return LogVariance(self.kernel, {**kept.values, YEAR: kept.observations.days_per_year}).responses(lags)[0]

    def follow(self, kept: KeptPaths, observations: Observations, rng: np.random.Generator) -> Followed | None:
        if not _is_daily(observations):
            return None
        return follow(self.specification(observations, kept.values), kept, observations, rng)

    def start_of_following(self, kept: KeptPaths) -> Mapping[str, Floats]:
        if not _is_daily(kept.observations):
            return {}
        return last_filtered_state(self.specification(kept.observations, kept.values), kept)

    def predictive_log_densities(self, values: Mapping[str, Floats], observations: Observations) -> Floats | None:
        if not _is_daily(observations):
            return None
        return predictive_log_densities(self.specification(observations, values), values, observations)


def _is_daily(observations: Observations) -> bool:
    """The filter is rough on longer returns."""
    return bool(np.median(np.diff(observations.ticks)) == 1)
