"""Implied volatility at a further maturity, whose premium follows its neighbour's.

Less `link` times that neighbour, it is a `Measure` like any other, with a reading that has the same taken off.
"""

import numpy as np

from fbm_sv.models.rough.parameters import MU_X
from fbm_sv.models.rough.parts.measure import FOLLOWS, SEEN, TODAY, WEIGHT, YESTERDAY, Measure, Roles, settings
from fbm_sv.models.rough.parts.part import Shared
from fbm_sv.numerics.arrays import Floats
from fbm_sv.numerics.jit import kernel


@kernel
def _take_off(link: float, level: float, pair: Floats, data: Floats) -> None:
    before = 0.0
    for t in range(data.shape[1]):
        today = pair[0, t] - link * (pair[1, t] - level)
        data[TODAY, t], data[YESTERDAY, t], before = today, before, today


@kernel
def _credit(
    values: Floats,
    roles: Roles,
    places: tuple[int, int],
    pair: Floats,
    data: Floats,
    reading_bar: Floats,
    linear_bar: Floats,
    values_bar: Floats,
) -> None:
    """What the link and the neighbour's level do through each day's target."""
    (link, offset), (_, memory, following, fresh) = places, settings(values, roles)
    level, link_bar, level_bar, before = values[MU_X] + values[offset], 0.0, 0.0, 0.0
    for t in range(reading_bar.size):
        inverse, kept = following if data[FOLLOWS, t] else fresh, memory * data[FOLLOWS, t]
        target_bar = data[SEEN, t] * (data[WEIGHT, t] * inverse * inverse * linear_bar[t] - reading_bar[t])
        link_bar -= target_bar * (pair[1, t] - level - kept * before)
        level_bar, before = level_bar + target_bar * values[link] * (1 - kept), pair[1, t] - level
    values_bar[link] += link_bar
    values_bar[MU_X] += level_bar
    values_bar[offset] += level_bar


class LinkedMeasure(Measure):
    """`link` is its place among the parameters. The neighbour has a value wherever this series does."""

    def __init__(
        self, series: Floats, roles: Roles, row: int, shared: Shared, bars: Shared, neighbour: Measure, link: int
    ) -> None:
        super().__init__(series, roles, row, shared, bars)
        self._neighbour, self._places = neighbour, (link, neighbour.roles.offset)
        self._pair, self._values = np.nan_to_num([series, neighbour.series]), shared.values

    def _link_and_level(self) -> tuple[float, float]:
        return self._values[self._places[0]], self._values[MU_X] + self._values[self._places[1]]

    def add_terms(self) -> None:
        _take_off(*self._link_and_level(), self._pair, self._data)
        super().add_terms()

    def add_terms_adjoint(self) -> None:
        super().add_terms_adjoint()
        bars = self._reading_bar, self._terms_bar[1], self._values_bar
        _credit(self._values, self.roles, self._places, self._pair, self._data, *bars)

    def snapshot(self) -> dict[str, Floats]:
        own, (link, level) = super().snapshot(), self._link_and_level()
        return own | {"expected": own["expected"] + link * (self._neighbour.snapshot()["expected"] - level)}
