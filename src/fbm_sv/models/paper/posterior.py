"""What every parameterisation of the model's posterior shares."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.grid import Grid
from fbm_sv.models.common.priors import Prior
from fbm_sv.models.paper.coordinates import coordinate_scales, dispersed_start, make_chart, update_chart
from fbm_sv.models.paper.innovations import make_innovations
from fbm_sv.models.paper.likelihood import INTEGRATED_VARIANCE, RESIDUAL, make_likelihood
from fbm_sv.models.paper.parameters import NAMES, RHO
from fbm_sv.noise.hurst_table import HURST_MARGIN, HurstTable, locate
from fbm_sv.numerics.arrays import Floats
from fbm_sv.numerics.jit import specialised


class Posterior:
    """A `sampling.Potential`. Subclasses say how the latent vector becomes a volatility path."""

    latent_size: int

    def __init__(
        self, observations: Observations, priors: Mapping[str, Prior], steps_per_day: int, leverage: str
    ) -> None:
        self.observations = observations
        self.grid = Grid.build(observations, steps_per_day)
        self.chart = make_chart(priors, observations, self.grid, leverage != "innovation")
        self._update_chart = specialised(update_chart, self.chart, np.empty(1))
        self.likelihood = make_likelihood(observations, self.grid)
        # With None here, Numba leaves that branch out of the kernel.
        self._innovations = make_innovations(self.grid) if leverage == "innovation" else None
        self.parameter_names = tuple(NAMES[index] for index in self.chart.free)
        self.scales = coordinate_scales(self.chart, observations)
        # The sign of ρ can separate modes, and its coordinate is odd in ρ.
        self.mirrored = self.parameter_names.index("rho") if "rho" in self.parameter_names else None

    def __call__(self, z: Floats, theta: Floats, z_gradient: Floats, theta_gradient: Floats) -> float:
        hurst = self._update_chart(self.chart, theta)
        if not HURST_MARGIN < hurst < 1 - HURST_MARGIN:
            return math.inf
        index, position, stretch = locate(hurst)
        return self._kernel(*self._state, self._table.panel(index), position, stretch, z, z_gradient, theta_gradient)

    def _install(self, kernel: Callable[..., float], workspace: Any, table: HurstTable) -> None:
        """Name the kernel that computes Φ at the chart's values, its workspace and its table in H."""
        self._state, self._table, vector = (
            (self.chart, self.likelihood, self._innovations, workspace),
            table,
            np.empty(1),
        )
        self._kernel = specialised(kernel, *self._state, vector, 0.0, 0.0, vector, vector, vector)

    def start(self, rng: np.random.Generator) -> Floats:
        return dispersed_start(self.chart, self.observations, rng)

    def parameters(self, theta: Floats) -> Floats:
        self._update_chart(self.chart, theta)
        return self.chart.values[self.chart.free]

    def snapshot(self, z: Floats, theta: Floats) -> dict[str, Floats]:
        """X at each observation, and for each return its integrated variance and standardised residual."""
        self(z, theta, np.empty_like(z), np.empty_like(theta))
        rows = self.likelihood.intervals
        own_variance = (1 - self.chart.values[RHO] ** 2) * rows[INTEGRATED_VARIANCE]
        return {
            "log_variance": self.likelihood.path[self.grid.nodes],
            "integrated_variance": rows[INTEGRATED_VARIANCE].copy(),
            "residual": rows[RESIDUAL] / np.sqrt(own_variance),
        }
