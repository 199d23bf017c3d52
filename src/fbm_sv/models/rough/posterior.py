"""The rough model's posterior, as the sampler sees it."""

from collections.abc import Mapping

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.priors import Prior
from fbm_sv.models.rough.density import Density
from fbm_sv.models.rough.parameters import MU_X
from fbm_sv.models.rough.pilot import fit_guide
from fbm_sv.models.rough.series import earlier_day
from fbm_sv.models.rough.system import LEAD_IN
from fbm_sv.numerics.arrays import Floats

_START_SPREAD, _PLAIN_SCALE = 1.5, 0.3


class RoughPosterior:
    """θ is centred and whitened by the pilot."""

    mirrored: int | None = None

    def __init__(self, observations: Observations, priors: Mapping[str, Prior]) -> None:
        self._density, self._ticks = Density(observations, priors), observations.ticks
        self._state_days = {"state": int(self._ticks[-1]), "earlier_state": earlier_day(observations)}
        if (found := fit_guide(self._density)) is None:  # plain coordinates are slow, but as exact
            self._density, size = Density(observations, priors), self._density.chart.free.size
            found = np.zeros(size), _PLAIN_SCALE * np.eye(size)
        self._centre, self._root = found
        self.parameter_names = tuple(name for name, prior in priors.items() if not prior.is_fixed)
        self.latent_size, self.scales = self._density.latent_size, np.full(self._centre.size, 7.0)
        self._gradient = np.zeros(self._centre.size)

    @property
    def log_constant(self) -> float:
        return self._density.chart.log_constant() + float(np.log(np.diag(self._root)).sum())

    @np.errstate(all="ignore")  # a trajectory that overflows is rejected
    def __call__(self, z: Floats, theta: Floats, z_gradient: Floats, theta_gradient: Floats) -> float:
        value = self._density(z, self._centre + self._root @ theta, z_gradient, self._gradient)
        theta_gradient[:] = self._gradient @ self._root
        return value

    def start(self, rng: np.random.Generator) -> Floats:
        return _START_SPREAD * rng.standard_normal(self._centre.size)

    def parameters(self, theta: Floats) -> Floats:
        chart = self._density.chart
        return chart(self._centre + self._root @ theta)[0][chart.free]

    def coordinates(self, parameters: Floats) -> Floats:
        return np.linalg.solve(self._root, (self._density.chart.inverse(parameters) - self._centre).T).T.astype(float)

    def snapshot(self, z: Floats, theta: Floats) -> dict[str, Floats]:
        self(z, theta, np.empty_like(z), np.empty_like(theta))
        values, _, _, outputs = self._density.shared
        log_variance, ticks = values[MU_X] + outputs[1, LEAD_IN + self._ticks], self._ticks
        parts = {name: part.snapshot() for name, part in self._density.parts.items()}
        paths = {name: self._density.state_after(day) for name, day in self._state_days.items()}
        paths |= {"residual": next(iter(parts.values()))["error"][ticks[1:]]}
        expected = {name: part["expected"] for name, part in parts.items() if "expected" in part}
        paths |= {f"expected_{name}": x[ticks] for name, x in (expected | self._density.expected_implied()).items()}
        paths |= {"jump": parts["returns"]["jump"][ticks[1:]]} if "returns" in parts else {}
        return paths | {"log_variance": log_variance}
