"""The kernels g of log variance, X = μ_X + c∫g(t − s)dW(s), each as a sum of exponentials. Time is in days."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from fbm_sv.models.rough.parameters import POSITIVE, REAL, SHARE, UNIFORM, YEAR, Parameter, Values, lognormal, normal
from fbm_sv.tracing.graph import Value

MOST_FACTORS = 8
_FASTEST = 6.0  # whatever is faster is over within the day
_NARROWEST = 50.0  # the fastest rate over κ
_BELOW_KAPPA = 2  # rates

_HURST = Parameter(SHARE, 0.15, "the Hurst index", UNIFORM)


def _with_common(shape: str, parameter: Parameter, kappa: float = 1.5, sigma_x: float = 0.3) -> dict[str, Parameter]:
    move = "the sd of the change in log variance from one day to the next"
    return {
        "kappa": Parameter(POSITIVE, kappa, "mean reversion, a year", lambda x: lognormal(0.01 * x.year, 1.5)),
        "mu_x": Parameter(REAL, -3.7, "the mean of log annual variance", lambda x: normal(x.log_variance, 1)),
        shape: parameter,
        "sigma_x": Parameter(POSITIVE, sigma_x, move, lognormal(0.25, 0.8)),
    }


class Exponentials(NamedTuple):
    """g(s) = Σ weight·exp(−rate·s), plus a point mass at 0 that stands for faster rates."""

    rates: Value
    weights: Value
    point_mass: Value = 0.0


@dataclass(frozen=True)
class Kernel(ABC):
    parameters: ClassVar[Mapping[str, Parameter]]
    process: ClassVar[str]  # for a fit's page
    stored_factors: ClassVar[slice]  # its own, among the eight that format 1 stored for every kernel

    @abstractmethod
    def exponentials(self, values: Values) -> Exponentials:
        """Up to a constant factor."""


class Fractional(Kernel):
    """Its Laplace transform is s^(½ − H)/(s + κ).

    Poles in a geometric series, each with a zero a fixed ratio away, give the power law (Oustaloup et al., 2000), and
    cancel exactly at H = ½. The series is tied to κ, so that no two rates ever meet.
    """

    parameters = _with_common("hurst", _HURST)
    process, stored_factors = "a stationary fractional Ornstein–Uhlenbeck process, with H, κ", slice(None)

    def exponentials(self, values: Values) -> Exponentials:
        kappa = values["kappa"] / values[YEAR]
        log_ratio = np.log(_NARROWEST + _FASTEST / kappa) / (MOST_FACTORS - _BELOW_KAPPA - 1.5)
        ratio, zero_ratio = np.exp(log_ratio), np.exp((values["hurst"] - 0.5) * log_ratio)
        poles = [kappa * np.exp((0.5 - _BELOW_KAPPA) * log_ratio) * ratio**j for j in range(MOST_FACTORS - 1)]
        rates, zeros = np.array([*poles, kappa]), np.array(poles) * zero_ratio
        zeros[0] += poles[0] * (zero_ratio - 1) / (ratio - 1)  # to stand for rates below the slowest
        point_mass = (1 / zero_ratio - 1) / (poles[-1] * (ratio - 1))
        residues = [
            np.prod(zeros - rate, axis=0) / np.prod(np.delete(rates, j, axis=0) - rate, axis=0)
            for j, rate in enumerate(rates)
        ]
        return Exponentials(rates, (1 - point_mass * rates) * np.array(residues), point_mass)


class OneFactor(Kernel):
    """The fractional kernel at H = ½."""

    parameters = _with_common("hurst", _HURST._replace(example=0.5, prior=0.5), kappa=8.0, sigma_x=0.2)
    process, stored_factors = "an Ornstein–Uhlenbeck process, with κ", slice(-1, None)

    def exponentials(self, values: Values) -> Exponentials:
        rates = np.array([values["kappa"] / values[YEAR]])
        return Exponentials(rates, np.ones_like(rates))


class TwoScales(Kernel):
    parameters = _with_common(
        "fast_share", Parameter(SHARE, 0.75, "the fast factor's share of a shock's first effect", UNIFORM)
    ) | {
        "kappa_gap": Parameter(
            POSITIVE, 60.0, "how much faster than κ the fast factor reverts, a year", lambda x: lognormal(x.year / 4, 1)
        )
    }
    process = "a slow and a fast Ornstein–Uhlenbeck process on one noise, with κ and κ + kappa_gap,"
    stored_factors = slice(2)

    def exponentials(self, values: Values) -> Exponentials:
        rates = np.array([values["kappa"], values["kappa"] + values["kappa_gap"]]) / values[YEAR]
        return Exponentials(rates, np.array([1 - values["fast_share"], values["fast_share"]]))
