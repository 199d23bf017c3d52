"""The families of priors before any cut. `scipy.stats` has them too, but takes half a second to import."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from fbm_sv.numerics.arrays import Floats


class Law(NamedTuple):
    cdf: Callable[[Floats], Floats]  # up to an added constant
    quantile: Callable[[Floats], Floats]  # its inverse
    log_density: Callable[[Floats], Floats]


def _uniform(lower: float, upper: float) -> Law:
    return Law(lambda x: x, lambda p: p, lambda x: 0 * x)


def _normal(mean: float, sd: float, lower: float, upper: float) -> Law:
    sign = -1 if lower > mean else 1  # in the upper tail, Φ − 1 keeps the digits that Φ loses
    return Law(
        lambda x: sign * special.ndtr(sign * (x - mean) / sd),
        lambda p: mean + sign * sd * special.ndtri(sign * p),
        lambda x: -(((x - mean) / sd) ** 2) / 2 - math.log(sd * math.sqrt(2 * math.pi)),
    )


def _exponential_of(law: Law) -> Law:
    return Law(
        lambda x: law.cdf(np.log(x)),
        lambda p: np.exp(law.quantile(p)),
        lambda x: np.where(x > 0, law.log_density(np.log(x)) - np.log(x), -np.inf),
    )


def _loguniform(lower: float, upper: float) -> Law:
    return _exponential_of(_uniform(math.log(lower), math.log(upper)))


def _lognormal(mean: float, sd: float, lower: float, upper: float) -> Law:
    return _exponential_of(_normal(mean, sd, math.log(lower) if lower else -math.inf, math.log(upper)))


def _inverse_gamma_of_square(shape: float, scale: float, lower: float, upper: float) -> Law:
    constant = math.log(2) + shape * math.log(scale) - math.lgamma(shape)
    return Law(
        lambda x: special.gammaincc(shape, scale / x**2),
        lambda p: np.sqrt(scale / special.gammainccinv(shape, p)),
        lambda x: np.where(x > 0, constant - (2 * shape + 1) * np.log(x) - scale / x**2, -np.inf),
    )


def _beta(alpha: float, beta: float, lower: float, upper: float) -> Law:
    width = upper - lower

    def log_density(x: Floats) -> Floats:
        kernel = special.xlogy(alpha - 1, (x - lower) / width) + special.xlogy(beta - 1, (upper - x) / width)
        return kernel - special.betaln(alpha, beta) - math.log(width)

    return Law(
        lambda x: special.betainc(alpha, beta, (x - lower) / width),
        lambda p: lower + width * special.betaincinv(alpha, beta, p),
        log_density,
    )


def _cauchy(location: float, scale: float, lower: float, upper: float) -> Law:
    return Law(
        lambda x: np.arctan((x - location) / scale) / np.pi,
        lambda p: location + scale * np.tan(np.pi * p),
        lambda x: -np.log(np.pi * scale * (1 + ((x - location) / scale) ** 2)),
    )


_LAWS: dict[str, Callable[..., Law]] = {
    "uniform": _uniform,
    "loguniform": _loguniform,
    "normal": _normal,
    "lognormal": _lognormal,
    "inverse_gamma_of_square": _inverse_gamma_of_square,
    "beta": _beta,
    "cauchy": _cauchy,
}


def law_of(family: str, arguments: tuple[float, ...], lower: float, upper: float) -> Law:
    return _LAWS[family](*arguments, lower, upper)
