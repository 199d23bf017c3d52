"""The observations, laid out by day."""

from typing import NamedTuple

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.numerics.arrays import Floats

_IMPLIED_CALENDAR_DAYS = 30
_EARLIER_ROWS = 63


class Daily(NamedTuple):
    """Log annual variance, or NaN, for every day from the first row to the last."""

    measure: Floats  # realized, or from the range
    implied: Floats
    horizon: float  # of `implied`, in trading days

    @property
    def has_measure(self) -> bool:
        return bool(np.isfinite(self.measure).any())

    @property
    def has_implied(self) -> bool:
        return bool(np.isfinite(self.implied).any())


def by_day(observations: Observations) -> Daily:
    daily, measures = np.full((2, observations.ticks[-1] + 1), np.nan), observations.measures
    daily[0, observations.ticks] = measures.get("realized", measures.get("range", np.nan))
    daily[1, observations.ticks] = measures.get("implied", np.nan)
    return Daily(daily[0], daily[1], _IMPLIED_CALENDAR_DAYS * observations.days_per_year / 365)


def earlier_day(observations: Observations) -> int:
    """The day whose state a fit keeps beside the last one's, for `filter` to start from."""
    return int(observations.ticks[max(0, observations.ticks.size - 1 - _EARLIER_ROWS)])


def signalling_days(observations: Observations) -> np.ndarray:
    """For `feedback`: those with a measure, and a return of that day alone."""
    daily = np.zeros(observations.ticks[-1] + 1, bool)
    daily[observations.ticks[1:]] = (np.diff(observations.ticks) == 1) & observations.has_prices
    return daily & np.isfinite(by_day(observations).measure)
