"""The observations, laid out by day."""

from typing import NamedTuple

import numpy as np

from fbm_sv.data.maturities import outwards, usable_implied
from fbm_sv.data.observations import Observations
from fbm_sv.numerics.arrays import Floats

_EARLIER_ROWS = 63


class Maturity(NamedTuple):
    """Of implied volatility. Its parameters' names end in `suffix`."""

    name: str
    days: int  # of the calendar
    horizon: float  # in trading days
    suffix: str


class Daily(NamedTuple):
    """Log annual variance, or NaN, for every day from the first row to the last."""

    measure: Floats  # realized, or from the range
    implied: Floats  # with a row for each maturity, and a value only where those before it have one
    maturities: list[Maturity]

    @property
    def has_measure(self) -> bool:
        return bool(np.isfinite(self.measure).any())

    @property
    def has_implied(self) -> bool:
        return bool(np.isfinite(self.implied).any())


def maturities_of(observations: Observations) -> list[Maturity]:
    """With no implied volatility, the VIX's stands idle."""
    found = outwards(observations.measures) or outwards(["implied"])
    return [
        Maturity(name, days, days * observations.days_per_year / 365, f"_{days}" * bool(at))
        for at, (name, days) in enumerate(found.items())
    ]


def by_day(observations: Observations) -> Daily:
    maturities, measures = maturities_of(observations), observations.measures
    daily = np.full((1 + len(maturities), observations.ticks[-1] + 1), np.nan)
    daily[0, observations.ticks] = measures.get("realized", measures.get("range", np.nan))
    for row, usable in enumerate(usable_implied(measures).values(), 1):
        daily[row, observations.ticks] = usable
    return Daily(daily[0], daily[1:], maturities)


def earlier_day(observations: Observations) -> int:
    """The day whose state a fit keeps beside the last one's, for `filter` to start from."""
    return int(observations.ticks[max(0, observations.ticks.size - 1 - _EARLIER_ROWS)])


def signalling_days(observations: Observations) -> np.ndarray:
    """For `feedback`: those with a measure, and a return of that day alone."""
    daily = np.zeros(observations.ticks[-1] + 1, bool)
    daily[observations.ticks[1:]] = (np.diff(observations.ticks) == 1) & observations.has_prices
    return daily & np.isfinite(by_day(observations).measure)
