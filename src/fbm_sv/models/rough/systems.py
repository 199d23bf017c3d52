"""The linear systems of many draws at once. Parameters are columns, with a row for each draw."""

from collections.abc import Mapping

import numpy as np

import fbm_sv.models.rough.system as system
from fbm_sv.models.rough.kernel import FACTORS
from fbm_sv.numerics.arrays import Floats

Values = Mapping[str, Floats]


class Systems:
    """`readings` and `transition` act on yesterday's state followed by the day's two normals."""

    def __init__(self, values: Values, year: float, horizon: float) -> None:
        shape, *gap = [values["hurst"]] if "hurst" in values else [values["fast_share"], values["kappa_gap"] / year]
        inputs = [shape, values["kappa"] / year, *(values[x] for x in ("sigma_x", "loading", "premium_memory")), *gap]
        tables = system.tables(np.hstack(inputs), np.array([horizon]))
        steps = tables[:, : system.READINGS].reshape(len(tables), -1, 3, FACTORS)
        readings = tables[:, system.READINGS :].reshape(len(tables), -1, system.READING_SIZE)
        self.root = steps[:, :-1, 1:].reshape(-1, FACTORS, FACTORS)  # of the stationary covariance, by rows
        self.decay, self.loads = steps[:, -1, :1], steps[:, -1, 1:]
        self.readings = readings[..., : system.D1 + 1]
        self.skew = self.readings[:, system.AVERAGE, system.D0, None] / 2
        levels = self.readings[:, : system.SURPRISE].swapaxes(1, 2)
        self._of_state, self._of_noise = levels[:, :FACTORS], levels[:, FACTORS:]

    @property
    def transition(self) -> Floats:
        return np.concatenate([self.decay * np.eye(FACTORS), self.loads.swapaxes(1, 2)], axis=2)

    def responses(self, lags: Floats) -> Floats:
        """Of the day's average to w₀, so many days later."""
        weights = self.readings[:, system.AVERAGE, :FACTORS] * self.loads[:, 0]
        return np.einsum("dlk,dk->dl", self.decay.clip(0) ** (lags[:, None] - 1), weights)

    def advance(self, state: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """The next state, and the day's average and expectation. All have the axes (draw, path, their own)."""
        return self.decay * state + noise @ self.loads, state @ self._of_state + noise @ self._of_noise
