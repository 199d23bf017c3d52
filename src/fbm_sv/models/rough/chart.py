"""Coordinates that straighten the posterior's thin ridges, by shears of the plain ones.

A shear gives a shift of θ, and its Jacobian. The shift depends on nothing that it moves, so it keeps volumes, and
adding it undoes taking it off.
"""

import math
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy import special

from fbm_sv.models.common.plain_chart import PlainChart
from fbm_sv.models.common.priors import Prior
from fbm_sv.models.rough.component import Named
from fbm_sv.models.rough.kernels import Kernel
from fbm_sv.models.rough.log_variance import LogVariance
from fbm_sv.models.rough.observations.implied import Implied
from fbm_sv.models.rough.programs import program_of
from fbm_sv.models.rough.specification import Specification
from fbm_sv.numerics.arrays import Floats
from fbm_sv.statespace.representation import dot
from fbm_sv.tracing.graph import Graph, Value
from fbm_sv.tracing.program import Sources, Workspace
from fbm_sv.tracing.slopes import slopes

Shear = Callable[[Floats], tuple[Floats, Floats]]

_FAINT = 0.02  # a response, in units of σ_X. A rough kernel that reverts fast can take it below 0.


def _is_logarithmic(prior: Prior) -> bool:
    return not prior.is_fixed and prior.upper == math.inf


class _MeanRate:
    """Where the data show one scale, it may be the slow factor's, the fast one's, or near both.

    Those cases meet at corners, but have the same mean log rate, weighted by the shares. It takes the place of log κ.
    """

    def __init__(self, plain: PlainChart, names: Sequence[str]) -> None:
        places = [names.index(name) for name in ("fast_share", "kappa", "kappa_gap")]
        self._places, self._sizes = np.searchsorted(plain.free, places), plain.scales[places]
        self._log_gap, self._direction = plain.centres[places[2]] - plain.centres[places[1]], np.zeros(plain.free.size)
        self._direction[self._places[1:]] = 1 / self._sizes[1:]

    def __call__(self, theta: Floats) -> tuple[Floats, Floats]:
        probit, slow, gap = theta[self._places] * self._sizes
        log_gap, share, slopes = self._log_gap + gap - slow, special.ndtr(probit), np.zeros(theta.size)
        log_ratio, by_gap = np.logaddexp(0, log_gap), share * special.expit(log_gap)
        by_share = np.exp(-(probit**2) / 2) / math.sqrt(2 * math.pi) * log_ratio
        slopes[self._places] = self._sizes * [by_share, -by_gap, by_gap]
        return share * log_ratio * self._direction, np.outer(self._direction, slopes)


def _shapes(kernel: Kernel) -> list[str]:
    return [name for name in kernel.parameters if name not in ("mu_x", "sigma_x")]


def _responses(specification: Specification, graph: Graph, inputs: Sources, columns: Sources) -> Named:
    """Each maturity's response to the shock u, at a loading and a σ_X of 1, and then its slopes in the `_shapes`."""
    sources, results = [inputs[name] for name in _shapes(specification.kernel)], []
    x = LogVariance(specification.kernel, ChainMap[str, Value]({"mu_x": 0.0, "sigma_x": 1.0}, inputs))
    for days in (maturity.days for maturity in specification.components if isinstance(maturity, Implied)):
        response = dot(x.expectation(days), x.daily_transition.selection[:, 0])
        results += [response, *slopes([response], sources)]
    return {str(index): result for index, result in enumerate(results)}


class _Responses:
    """Several maturities fix how far each moves with a shock: its loading times what the kernel makes of one.

    That product takes the place of the loading.
    """

    def __init__(
        self, plain: PlainChart, names: Sequence[str], kernel: Kernel, maturities: Sequence[Implied], year: float
    ) -> None:
        self._plain, self._space = plain, Workspace(program_of(_responses, Specification(kernel, tuple(maturities))), 1)
        self._shapes, self._space.inputs[-1] = list(map(names.index, _shapes(kernel))), year
        places = [names.index(f"loading{x.suffix}") for x in maturities]
        self._places, self._sizes = np.searchsorted(plain.free, places), plain.scales[places]

    def __call__(self, theta: Floats) -> tuple[Floats, Floats]:
        (values, by_coordinate, _, _), space = self._plain(theta), self._space
        space.inputs[:-1] = values[self._shapes]
        space.run()
        results, by_value = space.results.reshape(len(self._places), -1), np.zeros((len(self._places), values.size))
        responses, by_value[:, self._shapes] = results[:, 0], results[:, 1:]
        shift, jacobian = np.zeros(theta.size), np.zeros((theta.size, theta.size))
        squares = responses**2 + _FAINT**2
        shift[self._places] = np.log(squares) / (2 * self._sizes)
        by_theta = by_value[:, self._plain.free] * by_coordinate
        jacobian[self._places] = by_theta * (responses / (squares * self._sizes))[:, None]
        return shift, jacobian


class RoughChart(PlainChart):
    """Its slopes and gradient are in the plain coordinates, until `pull_back`. θ = 0 is the same point in both."""

    def __init__(self, specification: Specification, priors: Mapping[str, Prior], year: float) -> None:
        super().__init__(priors)
        maturities = [x for x in specification.components if isinstance(x, Implied)]
        plain, names, shears = PlainChart(priors), list(priors), list[Shear]()
        has_two_scales = "fast_share" in priors and not priors["fast_share"].is_fixed
        if has_two_scales and _is_logarithmic(priors["kappa"]) and _is_logarithmic(priors["kappa_gap"]):
            shears.append(_MeanRate(plain, names))
        if len(maturities) > 1 and all(_is_logarithmic(priors[f"loading{x.suffix}"]) for x in maturities):
            shears.append(_Responses(plain, names, specification.kernel, maturities, year))
        self._shears = [(shear, shear(np.zeros(self.free.size))[0]) for shear in shears]
        self._jacobians: list[Floats] = []
        self._named = priors

    def __call__(self, theta: Floats) -> tuple[Floats, Floats, float, Floats]:
        self._jacobians.clear()
        for shear, at_centre in self._shears:
            shift, jacobian = shear(theta)
            theta = theta - shift + at_centre
            self._jacobians.append(jacobian)
        return super().__call__(theta)

    def pull_back(self, gradient: Floats) -> None:
        """In place, at the last θ."""
        for jacobian in reversed(self._jacobians):
            gradient -= gradient @ jacobian

    def inverse(self, values: Floats) -> Floats:
        thetas = super().inverse(values)
        for shear, at_centre in reversed(self._shears):
            thetas += np.array([shear(theta)[0] for theta in thetas]) - at_centre
        return thetas

    def nearest(self, values: Mapping[str, float]) -> Floats:
        """The θ with about these values, within their priors' bulk, and 0 for the others. No shear reads them."""
        theta = np.zeros(self.free.size)
        free = {name: prior for name, prior in self._named.items() if not prior.is_fixed}
        if chosen := np.isin(list(free), list(values)).nonzero()[0].tolist():
            wanted = [np.clip(values.get(name, 0), *x.quantile(np.array([0.01, 0.99]))) for name, x in free.items()]
            theta[chosen] = super().inverse(np.array([wanted]))[0, chosen]
        return theta
