"""What the rest of the package knows of a model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Protocol

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.paths import Followed, Future, KeptPaths, Simulated
from fbm_sv.models.common.priors import Prior, PriorSpec, parse_prior
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.sampling.potential import Potential
from fbm_sv.support.errors import InputError
from fbm_sv.support.schemas import unknown_key

# In every model, rho is the leverage and tau is the sd of a measurement's error.
SHARED_DOMAINS = {"rho": (-1.0, 1.0), "tau": (0.0, math.inf)}

_EMPTY: Mapping = MappingProxyType({})


class ComparablePotential(Potential, Protocol):
    """That of a model with `rivals`."""

    @property
    def log_constant(self) -> float:
        """By which −Φ falls short of the log density, apart from what the rivals' do too."""

    def coordinates(self, parameters: Floats) -> Floats:
        """The inverse of `parameters`, for each row."""


class Model(ABC):
    """It is built from the setting `leverage`, which may be None, and must pickle.

    Importing it should be quick: `potential` imports any compiler itself.
    """

    name: str
    leverage: str
    domains: Mapping[str, tuple[float, float]]  # of every parameter, in order
    example: Mapping[str, float]  # values to simulate from

    has_prices = True  # or else it is of one measured series
    has_measurement = True  # of a proxy, or of that series
    takes_any_series = False  # a range, two proxies, or proxies without prices
    has_grid = True  # or else a day is one step, whatever `steps_per_day`
    has_jumps = False  # a snapshot then has `jump`, its chance in each interval
    shown_if_free: tuple[str, ...] = ("offset", "tau")  # and left out of the summary otherwise
    takes_proxy_for_spot = True  # and not for an expectation or an average
    hurst_parameter: str | None = None
    drift_parameter: str | None = "mu"  # of the price, if `domains` has it. A forecast shrinks it.
    rivals: tuple[str, ...] = ()  # the models that differ only in their kernel, itself included; the rough one first
    kernel_parameters: tuple[str, ...] = ()  # those that its rivals do not have
    meanings: Mapping[str, str] = _EMPTY  # of the parameters, for the page
    prior_shifts: Mapping[str, str] = _EMPTY  # where a prior is on a parameter plus another one
    path_axes: Mapping[str, tuple[str, ...]] = _EMPTY  # for snapshots other than those of `potential` below
    path_type: type = np.float64  # in which snapshots are stored
    simulation_steps_per_day = 10  # for `fbm-sv simulate`
    usual_warmup: int | None = None  # under the guided sampler, if not the paper's model's
    has_pilot = False  # whether its potential has already made θ about standard normal
    libraries: tuple[str, ...] = ()  # any more whose versions affect the draws
    gradient_cost = 1  # for a grid step, against the paper's model's
    patience = 1  # how many times the paper's model's gradients a fit may use before it gives up
    extra_megabytes = 0  # in each process

    def for_data(self, observations: Observations) -> "Model":
        """With any further parameters that these series call for."""
        return self

    def require_libraries(self) -> None:
        """Raises `InputError` if sampling needs an extra that is not installed. A stored fit opens without."""
        return None

    @abstractmethod
    def equations(self) -> list[str]:
        """Plain text, for the page."""

    @abstractmethod
    def priors(
        self, observations: Observations, chosen: Mapping[str, PriorSpec], steps_per_day: int
    ) -> dict[str, Prior]:
        """Its defaults under `chosen`, for every parameter. Raises `InputError` for what it cannot fit."""

    @abstractmethod
    def potential(
        self, observations: Observations, priors: Mapping[str, Prior], steps_per_day: int, guided: bool
    ) -> Potential:
        """`guided` asks for the coordinates that mix best, and not those of the paper's samplers.

        A snapshot has `log_variance` at each row, or `signal` for a model without prices, and a `residual` for each
        interval that is standard normal if the model is right.
        It may have `expected_<name>`, a measure without its error.
        """

    @abstractmethod
    def simulate(
        self, values: Mapping[str, Floats], like: Observations, steps_per_day: int, rng: np.random.Generator
    ) -> Simulated:
        """A new series for each row of the columns `values`, with a proxy where `like` has one."""

    @abstractmethod
    def continue_paths(self, kept: KeptPaths, days: Integers, pairs: int, rng: np.random.Generator) -> Iterator[Future]:
        """2·`pairs` futures of each path, over intervals that end after `days`, in batches of consecutive draws.

        A draw's futures are independent, except that the second half may be antithetic to the first.
        """

    def continue_in_stages(
        self, kept: KeptPaths, stages: Sequence[Integers], pairs: int, rng: np.random.Generator
    ) -> Iterator[Sequence[Future]]:
        """The batches of `continue_paths` for each stage of the days in turn, so that earlier stages can be dropped.

        A model with long memory draws a path whole, and gives all the days as one stage.
        """
        yield list(self.continue_paths(kept, np.concatenate(stages), pairs, rng))

    def with_premium(self, kept: KeptPaths, days: int) -> KeptPaths | None:
        """Paths that `continue_paths` takes so many days on under a volatility risk premium, if the fit has one."""
        return None

    def impulse_response(self, kept: KeptPaths, lags: Floats) -> Floats:
        """For a model with `rivals`: a one-sd shock's effect on log variance after `lags` days, by draw and lag."""
        raise NotImplementedError

    def follow(self, kept: KeptPaths, observations: Observations, rng: np.random.Generator) -> Followed | None:
        """The paths carried through the further rows of `observations`. With None, an update is a new fit."""
        return None

    def start_of_following(self, kept: KeptPaths) -> Mapping[str, Floats]:
        """Further paths that `follow` would otherwise work out first."""
        return {}

    def predictive_log_densities(self, values: Mapping[str, Floats], observations: Observations) -> Floats | None:
        """By draw and row: of each row given the earlier ones, with the path integrated out. None if it cannot."""
        return None

    def volatility(self, kept: KeptPaths) -> Floats:
        """The annualised volatility of daily returns, with the axes (draw, row)."""
        return np.exp(kept.paths["log_variance"] / 2)

    def check_prior(self, name: str, spec: PriorSpec, where: str = "priors") -> Prior:
        if name not in self.domains:
            raise InputError(unknown_key(name, list(self.domains), where))
        return parse_prior(name, spec, self.domains[name])

    def example_values(self, changes: Mapping[str, float]) -> dict[str, float]:
        values = {**self.example, **changes, **({"rho": 0.0} if self.leverage == "none" else {})}
        if missing := [name for name in self.domains if name not in values]:
            raise InputError(
                f"The model {self.name} has no example value for {', '.join(missing)}. Add it to `example`."
            )
        return {name: float(values[name]) for name in self.domains}

    def simulate_one(
        self, truth: Mapping[str, float], like: Observations, steps_per_day: int, rng: np.random.Generator
    ) -> Simulated:
        simulated = self.simulate({name: np.array([[float(x)]]) for name, x in truth.items()}, like, steps_per_day, rng)
        if not np.isfinite(simulated.log_price if like.has_prices else simulated.proxy).all():
            raise InputError(f"The model {self.name} gives values that are not finite. Check its formulas and example.")
        return simulated

    def simulate_days(
        self, truth: Mapping[str, float], days: int, steps_per_day: int, rng: np.random.Generator
    ) -> Simulated:
        """All that it can observe, once a day."""
        like = Observations.blank(days, self.has_measurement, has_prices=self.has_prices)
        if self.takes_any_series:
            like = replace(like, others={"realized": like.proxy})
        return self.simulate_one(truth, like, steps_per_day, rng)
