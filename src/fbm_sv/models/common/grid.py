"""The time grid on which the volatility path is computed."""

from dataclasses import dataclass

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.numerics.arrays import Integers
from fbm_sv.numerics.lengths import fast_length


@dataclass(frozen=True)
class Grid:
    """Steps of length `mesh` years, grouped in equal blocks that end wherever there is an observation."""

    mesh: float
    nodes: Integers  # the grid index of each observation
    block_steps: int
    padded_blocks: int

    @classmethod
    def build(cls, observations: Observations, steps_per_day: int) -> "Grid":
        steps_per_day = observations.grid_steps_per_day(steps_per_day)
        nodes = observations.ticks.astype(np.int64) * (steps_per_day // observations.ticks_per_day)
        block_steps = int(np.gcd.reduce(nodes))
        mesh = 1 / (observations.days_per_year * steps_per_day)
        return cls(mesh, nodes, block_steps, fast_length(int(nodes[-1]) // block_steps))

    @property
    def steps(self) -> int:
        return int(self.nodes[-1])

    @property
    def half_length(self) -> int:
        """N: the number of steps after padding to a fast FFT length."""
        return self.padded_blocks * self.block_steps
