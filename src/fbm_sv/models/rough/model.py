"""The rough model behind the common interface."""

import copy
import re
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.interface import Model
from fbm_sv.models.common.paths import Followed, Future, KeptPaths, Simulated
from fbm_sv.models.common.priors import Prior, PriorSpec, parse_prior
from fbm_sv.models.rough.couplings import couplings
from fbm_sv.models.rough.equations import STATE, equations_of
from fbm_sv.models.rough.parameters import DOMAINS, EXAMPLE, MEANINGS, OF_A_MATURITY, OF_A_PAIR
from fbm_sv.models.rough.priors import resolve_priors
from fbm_sv.models.rough.series import by_day, maturities_of
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.sampling.potential import Potential
from fbm_sv.support.errors import InputError


class RoughModel(Model):
    name = "rough"
    hurst_parameter: str | None = "hurst"
    domains, meanings, example = DOMAINS, MEANINGS, EXAMPLE
    rivals = ("rough", "markov", "two-scale")
    kernel_parameters: tuple[str, ...] = ("hurst",)
    own_priors: Mapping[str, PriorSpec] = MappingProxyType({})
    process = "a stationary fractional Ornstein–Uhlenbeck process, with H, κ"
    takes_any_series = has_jumps = True
    takes_proxy_for_spot = has_grid = False
    shown_if_free = tuple(name for name in DOMAINS if name not in ("rho", "kappa", "mu_x", "hurst", "sigma_x"))
    path_axes = MappingProxyType(
        dict.fromkeys(("state", "earlier_state", "state_mean"), ("factor",))
        | {"state_covariance": ("factor", "other_factor")}
    )
    path_type = np.float32
    simulation_steps_per_day = 1
    gradient_cost = 8
    usual_warmup = 200  # its pilot has done most of the work
    _equations: Sequence[str] = (STATE,)

    def __init__(self, leverage: str | None = None) -> None:
        if leverage == "fractional":
            raise InputError("The rough model's price is a martingale, so its leverage is innovation or none.")
        self.leverage = leverage or "innovation"

    def for_data(self, observations: Observations) -> Model:
        model, maturities = copy.copy(self), maturities_of(observations)
        rows = {
            name + x.suffix: (domain, value, f"at {x.days} days: {meaning}")
            for x in maturities[1:]
            for name, (domain, value, meaning) in OF_A_MATURITY.items()
        }
        for name in couplings(maturities):
            stem, own, other = name.rsplit("_", 2)
            domain, value, meaning = OF_A_PAIR[stem]
            rows[name] = (domain, value, f"at {own} days: {meaning} at {other}")
        model.domains = {**self.domains, **{name: domain for name, (domain, _, _) in rows.items()}}
        model.example = {**self.example, **{name: value for name, (_, value, _) in rows.items()}}
        model.meanings = {**self.meanings, **{name: meaning for name, (_, _, meaning) in rows.items()}}
        model._equations = equations_of(observations)
        return model

    def check_prior(self, name: str, spec: PriorSpec, where: str = "priors") -> Prior:
        for ending, rows in ((r"_\d+$", OF_A_MATURITY), (r"_\d+_\d+$", OF_A_PAIR)):
            if (stem := re.sub(ending, "", name)) != name and stem in rows:
                return parse_prior(name, spec, rows[stem][0])
        return super().check_prior(name, spec, where)

    def equations(self) -> list[str]:
        return [line.format(process=self.process) for line in self._equations]

    def priors(
        self, observations: Observations, chosen: Mapping[str, PriorSpec], steps_per_day: int
    ) -> dict[str, Prior]:
        if observations.ticks_per_day != 1:
            raise InputError("The rough model takes one price a day.")
        return resolve_priors(observations, {**self.own_priors, **chosen}, self.for_data(observations).domains)

    def potential(
        self, observations: Observations, priors: Mapping[str, Prior], steps_per_day: int, guided: bool
    ) -> Potential:
        from fbm_sv.models.rough.posterior import RoughPosterior

        return RoughPosterior(observations, priors)

    def simulate(
        self, values: Mapping[str, Floats], like: Observations, steps_per_day: int, rng: np.random.Generator
    ) -> Simulated:
        from fbm_sv.models.rough.simulate import simulate

        return simulate(values, like, rng)

    def continue_paths(self, kept: KeptPaths, days: Integers, pairs: int, rng: np.random.Generator) -> Iterator[Future]:
        return iter(next(self.continue_in_stages(kept, [days], pairs, rng)))

    def continue_in_stages(
        self, kept: KeptPaths, stages: Sequence[Integers], pairs: int, rng: np.random.Generator
    ) -> Iterator[Sequence[Future]]:
        from fbm_sv.models.rough.futures import continue_in_stages

        return continue_in_stages(kept, stages, pairs, rng)

    def with_premium(self, kept: KeptPaths, days: int) -> KeptPaths | None:
        from fbm_sv.models.rough.premium import with_premium

        return with_premium(kept, days) if by_day(kept.observations).has_implied else None

    def kernel(self, kept: KeptPaths, lags: Floats) -> Floats:
        from fbm_sv.models.rough.systems import Systems

        return Systems(kept.values, kept.observations.days_per_year).responses(lags)

    def follow(self, kept: KeptPaths, observations: Observations, rng: np.random.Generator) -> Followed | None:
        from fbm_sv.models.rough.filter import follow

        return follow(kept, observations, rng) if _is_daily(observations) else None

    def start_of_following(self, kept: KeptPaths) -> Mapping[str, Floats]:
        from fbm_sv.models.rough.filter import starting_beliefs

        return starting_beliefs(kept) if _is_daily(kept.observations) else {}

    def predictive_log_densities(self, values: Mapping[str, Floats], observations: Observations) -> Floats | None:
        from fbm_sv.models.rough.filter import predictive_log_densities

        return predictive_log_densities(values, observations) if _is_daily(observations) else None


def _is_daily(observations: Observations) -> bool:
    """The filter is rough on longer returns."""
    return bool(np.median(np.diff(observations.ticks)) == 1)
