"""The paths that pass between a model and the rest of the package."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.numerics.arrays import Floats, Integers, evenly_spaced

LOG_WEIGHT = "log_weight"  # among the paths, once later days have made some draws likelier than others


def series_count(values: Mapping[str, Floats]) -> int:
    """Parameters come as columns, with a row for each series or path."""
    return len(next(iter(values.values())))


class KeptPaths(NamedTuple):
    """The draws for which a fit keeps the latent path. Every array has a row for each."""

    observations: Observations
    steps_per_day: int
    values: Mapping[str, Floats]  # of every parameter
    paths: Mapping[str, Floats]  # from `Potential.snapshot`

    def chosen(self, rows: Integers) -> "KeptPaths":
        """In double precision, which a stored path may not have."""
        values, paths = ({name: x[rows].astype(float) for name, x in of.items()} for of in (self.values, self.paths))
        return self._replace(values=values, paths=paths)

    def weights(self) -> Floats:
        logs = self.paths.get(LOG_WEIGHT, np.zeros(series_count(self.values)))
        weights = np.exp(logs - logs.max())
        return weights / weights.sum()

    def equally_likely(self, most: int | None = None) -> "KeptPaths":
        """All, or up to `most` that are evenly spaced. Draws with weights are repeated or dropped to match them."""
        count = series_count(self.values)
        if LOG_WEIGHT not in self.paths:
            return self.chosen(evenly_spaced(count, most or count))
        count = min(count, most or count)
        rows = np.searchsorted(np.cumsum(self.weights()), (np.arange(count) + 0.5) / count)
        return self._replace(paths={name: x for name, x in self.paths.items() if name != LOG_WEIGHT}).chosen(rows)


class Followed(NamedTuple):
    """What further rows do to kept paths. Every array has a row for each draw."""

    added: Mapping[str, Floats]  # to any path of that name, with a value for each new row
    replaced: Mapping[str, Floats]  # all that `continue_paths` and `follow` read
    log_likelihood: Floats  # of the new rows, given the old ones


class Simulated(NamedTuple):
    """Series at the times of `like`, with the axes (series, row). What does not exist is NaN."""

    like: Observations
    log_price: Floats
    proxy: Floats
    log_variance: Floats
    others: Mapping[str, Floats] = MappingProxyType({})

    def observations(self) -> Observations:
        """Of the first series."""
        others = {name: series[0] for name, series in self.others.items()}
        return replace(self.like, log_price=self.log_price[0], proxy=self.proxy[0], others=others)


class Future(NamedTuple):
    """Simulated intervals after the data, with the axes (interval, draw, path).

    Given its path, an interval's log return is normal. Without prices, so is the measurement at its end.
    """

    mean: Floats
    variance: Floats
    volatility: Floats  # at the end, as in `Model.volatility`
    growth: Floats  # log E[the price's ratio over the interval | the path], without any drift
    held: int = 0  # steps not taken, because they led to where the model is not finite
    measure: Floats | None = None  # the expected sum over its days of the range or realized measure, as annual variance
    drawn: Floats | None = None  # where later intervals depend on that normal: its value, less `mean`
    squares: Floats | None = None  # for each draw, the expected sum of squared daily returns, free of the luck of jumps

    def totals(self) -> tuple[Floats, Floats, Floats]:
        """`mean`, `variance` and `growth` from the start to the end of each interval."""
        mean, growth = np.cumsum(self.mean, axis=0), np.cumsum(self.growth, axis=0)
        if self.drawn is None:
            return mean, np.cumsum(self.variance, axis=0), growth
        mean[1:] += np.cumsum(self.drawn[:-1], axis=0)
        growth[1:] += np.cumsum(self.drawn[:-1] - self.variance[:-1] / 2, axis=0)
        return mean, self.variance, growth

    @classmethod
    def of_prices(
        cls, drift: Floats, leverage: Floats, integrated: Floats, rho: Floats, volatility: Floats
    ) -> "Future":
        """`leverage` is the part of the return that the volatility's own noise drives."""
        return cls(drift + leverage, (1 - rho**2) * integrated, volatility, leverage - rho**2 * integrated / 2)

    @classmethod
    def of_measurements(cls, signal: Floats, error_sd: Floats) -> "Future":
        nothing = np.zeros_like(signal)
        return cls(signal, error_sd**2 + nothing, nothing, nothing)
