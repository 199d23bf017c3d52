"""The observations, laid out by day."""

from typing import NamedTuple

import numpy as np

from fbm_sv.data.maturities import VIX_DAYS, chain, days_of
from fbm_sv.data.observations import Observations
from fbm_sv.numerics.arrays import Floats

_EARLIER_ROWS = 63


class Maturity(NamedTuple):
    """Of implied volatility. Its parameters' names end in `suffix`."""

    name: str
    horizon: float  # in trading days
    neighbour: int  # among the maturities. The first has none, and −1.
    suffix: str


class Daily(NamedTuple):
    """Log annual variance, or NaN, for every day from the first row to the last."""

    measure: Floats  # realized, or from the range
    implied: Floats  # with a row for each maturity, and a value only where its neighbour has one
    maturities: list[Maturity]

    @property
    def has_measure(self) -> bool:
        return bool(np.isfinite(self.measure).any())

    @property
    def has_implied(self) -> bool:
        return bool(np.isfinite(self.implied).any())


def maturities_of(observations: Observations) -> list[Maturity]:
    """With no implied volatility, the VIX's stands idle."""
    neighbours, found = chain(observations.measures) or chain(["implied"]), []
    for name, other in neighbours.items():
        horizon = (days := days_of(name) or VIX_DAYS) * observations.days_per_year / 365
        found.append(Maturity(name, horizon, list(neighbours).index(other) if other else -1, f"_{days}" * bool(other)))
    return found


def by_day(observations: Observations) -> Daily:
    maturities, measures = maturities_of(observations), observations.measures
    daily = np.full((1 + len(maturities), observations.ticks[-1] + 1), np.nan)
    daily[0, observations.ticks] = measures.get("realized", measures.get("range", np.nan))
    for row, (name, _, neighbour, _) in enumerate(maturities, 1):
        daily[row, observations.ticks] = measures.get(name, np.nan)
        if neighbour >= 0:
            daily[row, np.isnan(daily[1 + neighbour])] = np.nan
    return Daily(daily[0], daily[1:], maturities)


def earlier_day(observations: Observations) -> int:
    """The day whose state a fit keeps beside the last one's, for `filter` to start from."""
    return int(observations.ticks[max(0, observations.ticks.size - 1 - _EARLIER_ROWS)])


def signalling_days(observations: Observations) -> np.ndarray:
    """For `feedback`: those with a measure, and a return of that day alone."""
    daily = np.zeros(observations.ticks[-1] + 1, bool)
    daily[observations.ticks[1:]] = (np.diff(observations.ticks) == 1) & observations.has_prices
    return daily & np.isfinite(by_day(observations).measure)
