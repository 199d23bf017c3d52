"""What the model asks of a kind of observation, or of anything else that acts on a day, such as feedback."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.rough.log_variance import LogVariance
from fbm_sv.models.rough.parameters import Parameter, Values
from fbm_sv.numerics.arrays import Floats
from fbm_sv.statespace.filtering import Gaussian
from fbm_sv.statespace.representation import Signal
from fbm_sv.tracing.graph import Value

Named = Mapping[str, Value]
Columns = dict[str, Floats]  # each with a finite value for every day from the first row to the last

# The signals that every day has: its average A of X, and u − β/2, with no drift in u. See `LogVariance.skew`.
AVERAGE, SHOCK = "average", "shock"


class Day(NamedTuple):
    """All that a day's laws depend on, apart from the path."""

    values: Values
    data: Named  # that day's entry of each column
    log_variance: LogVariance


class Likelihood(NamedTuple):
    log_density: Value
    statistics: Named  # which `refit` gets as means over several paths, and `paths` among the data
    watched: Named  # nodes from `watch`: the slopes of minus the log likelihood in them are further statistics


class Update(NamedTuple):
    """One observation's effect in the filter."""

    law: Gaussian
    log_likelihood: Value
    statistics: Named


def by_day(observations: Observations, by_row: Value) -> Floats:
    """NaN on the days that have no row."""
    daily = np.full(observations.ticks[-1] + 1, np.nan)
    daily[observations.ticks] = by_row
    return daily


@dataclass(frozen=True)
class Component(ABC):
    """Its fields say only which formulas hold, as code is compiled once for equal components. Numbers are in a `Day`.

    Methods that take `signals` get the values of all components' signals on that day. They run on nodes or on arrays.
    """

    parameters: ClassVar[Mapping[str, Parameter]]  # which every fit has, if only as fixed values
    switches: ClassVar[tuple[str, ...]] = ()  # if these parameters are all 0, it does nothing
    turn: ClassVar[int] = 0  # within a day, it is drawn and filtered after those with a lower one

    @classmethod
    @abstractmethod
    def found_in(cls, observations: Observations) -> Sequence["Component"]:
        """One for each such series."""

    def further_parameters(self) -> Mapping[str, Parameter]:
        return {}

    @abstractmethod
    def equation(self) -> str:
        """Plain text, for a fit's page."""

    @abstractmethod
    def columns(self, observations: Observations) -> Columns:
        """Its data. A day on which they are all 0 must be one without an observation."""

    def constants(self, observations: Observations) -> dict[str, float]:
        """Further entries for `Day.values`."""
        return {}

    def drift(self, day: Day) -> Value:
        """What it adds to the mean of the state's shock u. `futures` must be told of any component that has one."""
        return 0.0

    def signals(self, day: Day) -> Mapping[str, Signal]:
        """Its rows of the design, beyond `AVERAGE` and `SHOCK`."""
        return {}

    # For the sampler.

    def likelihood(self, day: Day, signals: Named) -> Likelihood:
        return Likelihood(0.0, {}, {})

    def approximation(self, day: Day, signals: Named) -> Value:
        """A Gaussian one to the log likelihood, which must be quadratic in the signals. It only affects speed."""
        return 0.0

    def accumulator(self, day: Day) -> tuple[Value, Value] | None:
        """For the approximation alone: a further state s ← a·(s + b·u), as (a, b). Its signal is s + b·u."""
        return None

    def first_approximation(self, observations: Observations) -> Columns:
        """Any further columns that `approximation` reads."""
        return {}

    def refit(self, values: Values, data: Columns, means: Columns) -> Columns:
        """Those columns again, closer to the likelihood around the paths that have these mean statistics."""
        return {}

    def paths(self, day: Day, signals: Named) -> Named:
        """What a fit keeps for each day."""
        return {}

    # For the filter.

    def update(self, law: Gaussian, day: Day, signals: Mapping[str, Signal]) -> Update:
        """By Bayes' rule, from a law of yesterday's state and today's shocks."""
        return Update(law, 0.0, {})

    # For simulation.

    def noise(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Columns:
        """The random numbers that `draw` reads among the data."""
        return {}

    def draw(self, day: Day, signals: Named) -> Named:
        """That day's entries of its columns."""
        return {}

    def first_memory(self) -> Mapping[str, float]:
        """The columns that follow from earlier days' draws, on the first day."""
        return {}

    def next_memory(self, day: Day) -> Named:
        """Those columns on the next day, once this one is drawn."""
        return {}
