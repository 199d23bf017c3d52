"""What several maturities of implied volatility do to each other's premia. See `couplings`.

With those effects taken off, each is a `Measure` like any other, whose reading has the same taken off.
"""

from collections.abc import Sequence

import numpy as np

from fbm_sv.models.rough.couplings import after_whole_days, couplings
from fbm_sv.models.rough.parameters import MU_X
from fbm_sv.models.rough.parts.measure import Measure, follows
from fbm_sv.models.rough.parts.part import Shared
from fbm_sv.models.rough.series import Daily


class Coupled:
    """It sets the measures' series before they add their terms, and its adjoint comes after theirs."""

    def __init__(
        self, measures: Sequence[Measure], daily: Daily, names: Sequence[str], shared: Shared, bars: Shared
    ) -> None:
        found = couplings(daily.maturities)
        self._measures, self._values, self._values_bar = measures, shared.values, bars.values
        self._places, self._cells = list(map(names.index, found)), tuple(np.transpose(list(found.values())))
        self._offsets, self._memories = np.transpose([(x.roles.offset, x.roles.memory) for x in measures])
        self._series, self._is_lagged = np.nan_to_num(daily.implied), after_whole_days(daily.implied).astype(float)
        self._follows = np.array([follows(seen)[1:] for seen in daily.implied], float)
        self._matrices = np.zeros((2, len(measures), len(measures)))
        self._gaps, self._own, self._before, self._bar = np.zeros((4, *self._series.shape))

    def set_series(self) -> None:
        self._matrices[self._cells] = self._values[self._places]
        (links, lags), levels = self._matrices, self._values[MU_X] + self._values[self._offsets, None]
        self._gaps = self._series - levels
        self._own = self._gaps - links @ self._gaps
        np.multiply(self._own[:, :-1], self._is_lagged[1:], out=self._before[:, 1:])
        unlinked = self._own + levels
        for measure, today, own in zip(self._measures, unlinked - lags @ self._before, unlinked, strict=True):
            measure.set_series(today, own[:-1])

    def adjoint(self) -> None:
        (links, lags), bar = self._matrices, self._bar
        for measure, row in zip(self._measures, bar, strict=True):
            measure.target_adjoint(row)
        lags_bar, through_lags = -bar @ self._before.T, -lags.T @ (bar[:, 1:] * self._is_lagged[1:])
        bar[:, :-1] += through_lags - self._values[self._memories, None] * self._follows * bar[:, 1:]
        self._values_bar[self._places] += np.array([-bar @ self._gaps.T, lags_bar])[self._cells]
        levels_bar = links.T @ bar.sum(axis=1) - through_lags.sum(axis=1)  # each measure credits its own level itself
        self._values_bar[self._offsets] += levels_bar
        self._values_bar[MU_X] += levels_bar.sum()
