"""An asset's days, read so that nothing in a day depends on a later one."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fbm_sv.data.observations import DAYS_PER_YEAR, Observations
from fbm_sv.data.request import DataRequest
from fbm_sv.data.screening.bars import range_variance_as_known
from fbm_sv.data.sources.given import Reader
from fbm_sv.numerics.arrays import Floats

_PERCENT = 100
_LONGEST_HOLIDAY = np.timedelta64(14, "D")


def _follows_hole(dates: np.ndarray) -> np.ndarray:
    return np.append(False, np.diff(dates) > _LONGEST_HOLIDAY)


class History(NamedTuple):
    """Each row is one trading day. Forecasts are made at the close of row `first`, and of each later one."""

    dates: np.ndarray
    returns: Floats
    measure: Floats  # of the day's variance, or NaN
    first: int

    def observations(self) -> Observations:
        prices, measure = np.append(0, self.returns.cumsum()), np.append(np.nan, np.log(DAYS_PER_YEAR * self.measure))
        return Observations(np.arange(prices.size), prices, measure, proxy_is_realized=True)

    def filled_measure(self) -> Floats:
        """For a rival that cannot do with gaps."""
        return pd.Series(self.measure).ffill().fillna(np.nanmean(self.measure[: self.first + 1])).to_numpy()

    def outcomes(self, horizon: int) -> tuple[Floats, Floats]:
        """The total return and the mean measure over the days after each row. NaN across a hole in the dates."""
        total = pd.Series(self.returns).rolling(horizon).sum().shift(-horizon)
        mean = pd.Series(self.measure).rolling(horizon, min_periods=(horizon + 1) // 2).mean().shift(-horizon)
        is_whole = pd.Series(_follows_hole(self.dates)).rolling(horizon).sum().shift(-horizon) == 0
        return total.where(is_whole).to_numpy(), mean.where(is_whole).to_numpy()


def _history(days: pd.DataFrame, design: Mapping[str, Any], is_demeaned: bool) -> History | None:
    days = days.loc[: design["end"]].dropna(subset="return")
    days = days[~_follows_hole(days.index.to_numpy())]  # its return may span the hole
    first = int(days.index.searchsorted(start := pd.Timestamp(design["start"])))
    first = max(design["least_days"], first - bool(first and start - days.index[first - 1] <= _LONGEST_HOLIDAY))
    returns, measure = days["return"].to_numpy(), days["measure"].where(days["measure"] > 0).to_numpy()
    if first + max(design["horizons"]) >= len(days) or np.isfinite(measure[:first]).mean() < 0.5:
        return None
    # Whatever constant was taken from the whole sample cancels, and only the mean before the first forecast is lost.
    return History(days.index.to_numpy(), returns - returns[: first + 1].mean() * is_demeaned, measure, first)


def histories(
    source: Mapping[str, Any], share: tuple[int, int], design: Mapping[str, Any]
) -> Iterator[tuple[str, History | None]]:
    """None for one that is too short. A file without bars has log returns and realized variance, in percent."""
    reader, file = Reader(), source["file"]
    request = DataRequest(file) if source["has_bars"] else DataRequest(file, realized=file, returns="log")
    table = reader.price_table(request)
    symbols = source.get("symbols") or sorted(table.symbols)[:: source.get("every", 1)]
    for symbol in symbols[share[0] :: share[1]]:
        bars = table.series(symbol, with_range=True).daily().frame.drop(columns="row")
        if source["has_bars"]:
            bars = bars[bars["value"] > 0]
            days = {"return": np.log(bars["value"]).diff(), "measure": range_variance_as_known(bars)}
        else:
            measure = reader.proxy_table(request).series(symbol).daily().values
            days = {"return": bars["value"] / _PERCENT, "measure": measure / _PERCENT**2}
        yield symbol, _history(pd.DataFrame(days), design, not source["has_bars"])
