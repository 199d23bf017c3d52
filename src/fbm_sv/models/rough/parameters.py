"""How a kernel or a kind of observation declares its parameters."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from fbm_sv.models.common.priors import PriorSpec
from fbm_sv.tracing.graph import Value

Values = Mapping[str, Value]  # of the parameters and of constants such as YEAR: nodes, or columns with a row a draw

YEAR = "days_per_year"
REAL, POSITIVE, SHARE, SIGNED_SHARE = (-math.inf, math.inf), (0.0, math.inf), (0.0, 1.0), (-1.0, 1.0)
UNIFORM = {"family": "uniform"}


class Units(NamedTuple):
    """Of the data, which default priors follow."""

    log_variance: float  # typical, and annualised
    year: float  # in days

    @property
    def volatility(self) -> float:
        return math.exp(self.log_variance / 2)

    @property
    def daily_sd(self) -> float:
        return self.volatility / math.sqrt(self.year)


class Parameter(NamedTuple):
    domain: tuple[float, float]
    example: float  # to simulate from
    meaning: str
    prior: PriorSpec | Callable[[Units], PriorSpec]  # by default
    idle: float | None = None  # its fixed value in a fit that lacks its series, if not `example`


def normal(mean: float, sd: float) -> dict[str, Any]:
    return {"family": "normal", "mean": mean, "sd": sd}


def lognormal(median: float, log_sd: float) -> dict[str, Any]:
    return {"family": "lognormal", "mean": math.log(median), "sd": log_sd}
