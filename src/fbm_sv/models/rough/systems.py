"""Linear systems from parameters by name. For many draws at once, those are columns, with a row for each draw."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

import fbm_sv.models.rough.system as system
from fbm_sv.models.rough.couplings import couplings
from fbm_sv.models.rough.kernel import FACTORS
from fbm_sv.models.rough.series import Maturity
from fbm_sv.numerics.arrays import Floats

Values = Mapping[str, Floats]
RATES = ("kappa", "kappa_gap")  # a year's, which the system takes as a day's


def input_names(names: Collection[str], maturities: Sequence[Maturity], coupled: Collection[str]) -> list[str]:
    """Those of the parameters that `System` takes, in its order."""
    shape, *gap = ["hurst"] if "hurst" in names else ["fast_share", "kappa_gap"]
    own = [name + x.suffix for x in maturities for name in ("loading", "premium_memory")]
    return [shape, "kappa", "sigma_x", *own, *coupled, *gap]


class SystemOfValues(system.System):
    """One system with its slopes. Its inputs are the parameters at `places`, times `units`."""

    def __init__(
        self, names: Sequence[str], maturities: Sequence[Maturity], year: float, is_coupled: bool = True
    ) -> None:
        coupled = couplings(maturities) if is_coupled else {}
        horizons, inputs = np.array([x.horizon for x in maturities], float), input_names(names, maturities, coupled)
        super().__init__(horizons, list(coupled.values()), "hurst" not in names)
        self.places = np.array(list(map(names.index, inputs)))
        self.units = np.where(np.isin(inputs, RATES), 1 / year, 1.0)

    def take(self, values: Floats) -> None:
        self.update(values[self.places] * self.units)


class Systems:
    """`readings` and `transition` act on yesterday's state followed by the day's two normals.

    `levels` are the readings of the day's average, and of each maturity's own expectation.
    """

    def __init__(self, values: Values, year: float, maturities: Sequence[Maturity] = ()) -> None:
        coupled, horizons = couplings(maturities), np.array([x.horizon for x in maturities], float)
        inputs = [values[x] / (year if x in RATES else 1) for x in input_names(values, maturities, coupled)]
        tables = system.tables(np.hstack(inputs), horizons, list(coupled.values()))
        steps = tables[:, : system.READINGS].reshape(len(tables), -1, 3, FACTORS)
        readings = tables[:, system.READINGS :].reshape(len(tables), -1, system.READING_SIZE)
        self.root = steps[:, :-1, 1:].reshape(-1, FACTORS, FACTORS)  # of the stationary covariance, by rows
        self.decay, self.loads = steps[:, -1, :1], steps[:, -1, 1:]
        self.readings = readings[..., : system.D1 + 1]
        self.skew = self.readings[:, system.AVERAGE, system.D0, None] / 2
        self.levels = self.readings[:, [system.AVERAGE, *(system.EXPECTATION + 2 * np.arange(horizons.size))]]
        self._of_state, self._of_noise = np.split(self.levels.swapaxes(1, 2), [FACTORS], axis=1)

    @property
    def transition(self) -> Floats:
        return np.concatenate([self.decay * np.eye(FACTORS), self.loads.swapaxes(1, 2)], axis=2)

    def responses(self, lags: Floats) -> Floats:
        """Of the day's average to w₀, so many days later."""
        weights = self.readings[:, system.AVERAGE, :FACTORS] * self.loads[:, 0]
        return np.einsum("dlk,dk->dl", self.decay.clip(0) ** (lags[:, None] - 1), weights)

    def advance(self, state: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """The next state, and the day's average and expectations. All have the axes (draw, path, their own)."""
        return self.decay * state + noise @ self.loads, state @ self._of_state + noise @ self._of_noise
