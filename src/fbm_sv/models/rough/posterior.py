"""The rough model's posterior, as the sampler sees it."""

from collections.abc import Mapping

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.priors import Prior
from fbm_sv.models.rough.shortcuts import piloted_density
from fbm_sv.models.rough.specification import Specification, earlier_day
from fbm_sv.numerics.arrays import Floats

_OF_INTERVALS = ("residual", "jump")  # the first row has none
_START_SPREAD = 1.5


class RoughPosterior:
    """θ is centred and whitened by the pilot."""

    mirrored: int | None = None

    def __init__(self, specification: Specification, observations: Observations, priors: Mapping[str, Prior]) -> None:
        self.density, self._centre, self._root = piloted_density(specification, observations, priors)
        self._ticks = observations.ticks
        self._state_days = {"state": int(self._ticks[-1]), "earlier_state": earlier_day(observations)}
        self.parameter_names = tuple(name for name, prior in priors.items() if not prior.is_fixed)
        self.latent_size, self.scales = self.density.latent_size, np.ones(self._centre.size)
        self._gradient = np.zeros(self._centre.size)

    @property
    def log_constant(self) -> float:
        return self.density.chart.log_constant() + float(np.log(np.diag(self._root)).sum())

    @np.errstate(all="ignore")  # a trajectory that overflows is rejected
    def __call__(self, z: Floats, theta: Floats, z_gradient: Floats, theta_gradient: Floats) -> float:
        value = self.density(z, self._centre + self._root @ theta, z_gradient, self._gradient)
        theta_gradient[:] = self._gradient @ self._root
        return value

    def start(self, rng: np.random.Generator) -> Floats:
        return _START_SPREAD * rng.standard_normal(self._centre.size)

    def parameters(self, theta: Floats) -> Floats:
        chart = self.density.chart
        return chart(self._centre + self._root @ theta)[0][chart.free]

    def coordinates(self, parameters: Floats) -> Floats:
        return np.linalg.solve(self._root, (self.density.chart.inverse(parameters) - self._centre).T).T.astype(float)

    @np.errstate(all="ignore")  # on days without an observation
    def snapshot(self, z: Floats, theta: Floats) -> dict[str, Floats]:
        if not (density := self.density).was_last_at(z, theta := self._centre + self._root @ theta):
            density.value(z, theta)
        day = density.specification.day(density.values, density.data | density.statistics())
        by_day = density.specification.paths(day, density.signals())
        paths = {name: density.state_after(day) for name, day in self._state_days.items()}
        return paths | {name: x[self._ticks[name in _OF_INTERVALS :]] for name, x in by_day.items()}
