"""What the model sees: log prices and a log-variance proxy on a clock of trading days."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from fbm_sv.data.maturities import days_of
from fbm_sv.numerics.arrays import Floats, Integers

DAYS_PER_YEAR = 252
RECORDS = ("dates", "notes", "reading", "screening", "unscreened")
_LABELS = {"realized": "realized", "range": "from the high and low", "implied": "implied (VIX)"}


def measure_label(name: str) -> str:
    return _LABELS.get(name) or f"implied over {days_of(name)} days"


class Finding(TypedDict):
    """What screening mended or left out. Without dates, `row` alone says where."""

    date: str | None
    last_date: str | None
    series: str
    action: str
    cause: str
    check: str
    count: int  # of rows
    file: str
    row: int | None  # of the first, unless an update took it from its fit
    dates: list[str]  # each that was left out


def finding_text(finding: Finding) -> str:
    first, last, count = finding["date"], finding["last_date"], finding["count"]
    days = first if first == last else f"{first} to {last}"
    rows = f"{count:,} rows" if count > 1 else f"row {finding['row']}" if finding["row"] else ""
    rows += f" from row {finding['row']}" * (count > 1 and not first)
    place = ", ".join(filter(None, (finding["file"], days, rows)))
    return f"{finding['action'].capitalize()} ({place}): {finding['cause']}."


@dataclass(frozen=True)
class Observations:
    """One row for each observed price.

    `ticks` is the time since the first row, in whole units of 1/`ticks_per_day` trading days.
    `proxy` is NaN where there is none. The model ignores the fields in `RECORDS`.
    A series from outside finance is all proxy: its `log_price` is NaN, and a day and a year are both one interval.
    """

    ticks: Integers
    log_price: Floats
    proxy: Floats
    ticks_per_day: int = 1
    days_per_year: float = DAYS_PER_YEAR
    proxy_is_realized: bool = False  # its error τ is then unknown
    dates: NDArray[Any] | None = None
    notes: tuple[str, ...] = ()
    others: Mapping[str, Floats] = field(default_factory=dict)  # like `proxy`, by the names of `measures`
    reading: Mapping[str, Any] = field(default_factory=dict)  # how each series was taken, and the `options` stated
    screening: tuple[Finding, ...] = ()
    # Each dated series as screening got it, by column, so that an update can screen the old days with the new.
    unscreened: Mapping[str, Mapping[str, NDArray[Any]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.ticks.shape == self.log_price.shape == self.proxy.shape:
            raise ValueError("ticks, log_price and proxy must have one length")
        if self.ticks.size < 2 or self.ticks[0] != 0 or (np.diff(self.ticks) <= 0).any():
            raise ValueError("ticks must start at 0 and increase")

    @classmethod
    def blank(cls, days: int, has_proxy: bool, per_day: int = 1, has_prices: bool = True) -> "Observations":
        """Only the times of a series, for a simulation to fill. The price is 100, and a proxy is daily."""
        ticks = np.arange(days * per_day + 1)
        log_price = np.full(ticks.size, np.log(100) if has_prices else np.nan)
        proxy = np.where(has_proxy & (ticks % per_day == 0), 0.0, np.nan)
        return cls(ticks, log_price, proxy, per_day, DAYS_PER_YEAR if has_prices else 1)

    def rows(self, start: int, stop: int | None) -> "Observations":
        """Their clock starts afresh."""
        columns = {name: getattr(self, name)[start:stop] for name in ("ticks", "log_price", "proxy")}
        columns["ticks"] = columns["ticks"] - columns["ticks"][0]
        others = {name: series[start:stop] for name, series in self.others.items()}
        return replace(self, **columns, others=others, dates=None if self.dates is None else self.dates[start:stop])

    @property
    def returns(self) -> Floats:
        return np.diff(self.log_price)

    @property
    def days(self) -> Floats:
        return self.ticks / self.ticks_per_day

    @property
    def has_proxy(self) -> bool:
        return bool(np.isfinite(self.proxy).any())

    @property
    def measures(self) -> dict[str, Floats]:
        """Any of `realized`, `range`, `implied` and `implied_<days>`, as log annual variance."""
        return {
            **({"realized" if self.proxy_is_realized else "implied": self.proxy} if self.has_proxy else {}),
            **self.others,
        }

    @property
    def has_prices(self) -> bool:
        return bool(np.isfinite(self.log_price[0]))

    @property
    def spot(self) -> float | None:
        """The last close as it traded, which an adjusted one may not be. None if only returns were given."""
        prices = self.reading.get("prices", {})
        return None if "returns" in prices else float(np.exp(self.log_price[-1]) * prices.get("adjustment", 1))

    @property
    def calendar(self) -> str | None:
        """The exchange whose sessions the clock counts, if that is known."""
        return self.reading.get("calendar") or self.reading.get("options", {}).get("calendar")

    @property
    def can_be_continued(self) -> bool:
        return self.dates is not None and self.ticks_per_day == 1 and "options" in self.reading

    def grid_steps_per_day(self, requested: int) -> int:
        """The request, rounded up until every observation lies on the grid."""
        return -(-requested // self.ticks_per_day) * self.ticks_per_day

    def realized_log_variance(self, window_days: int = 21) -> Floats:
        """Log annualised realized variance over every full window, or over all of a shorter series."""
        squares = np.concatenate([[0.0], np.cumsum(self.returns**2)])
        ends = np.searchsorted(self.days, self.days + min(window_days, self.days[-1]) - 1e-9)
        starts = np.flatnonzero(ends < self.ticks.size)
        ends = ends[starts]
        variance = (squares[ends] - squares[starts]) / (self.days[ends] - self.days[starts])
        return np.log(variance[variance > 0] * self.days_per_year)

    def leverage_evidence(self, window: int = 10) -> float:
        """Roughly a z-score for the correlation of returns with the change in log variance across them."""
        level = self.local_log_variance()
        change = np.diff(level)
        if not self.has_proxy:
            squares = np.pad(self.returns**2, window, constant_values=np.mean(self.returns**2))
            sums = np.log(np.convolve(squares, np.ones(window), "valid") + 1e-3 * squares.mean())
            change = sums[window + 1 :] - sums[: -window - 1]
        products = (self.returns - self.returns.mean()) * np.exp(-level[:-1] / 2) * change
        return float(products.sum() / np.sqrt(products @ products + 1e-300))

    def local_log_variance(self) -> Floats:
        """A rough guess at log variance in each row: the proxy, or else smoothed squared returns."""
        known = np.isfinite(self.proxy)
        if known.any():
            return np.interp(self.ticks, self.ticks[known], self.proxy[known])
        return self.smoothed_log_variance()

    def smoothed_log_variance(self, half_life_rows: float = 5.0) -> Floats:
        reach = int(8 * half_life_rows)
        weights = 0.5 ** (np.abs(np.arange(-reach, reach) + 0.5) / half_life_rows)
        squares, years = self.returns**2, np.diff(self.days) / self.days_per_year
        rows = slice(reach - 1, reach + squares.size)
        variance = np.convolve(squares, weights)[rows] / np.convolve(years, weights)[rows]
        return np.log(np.maximum(variance, 1e-3 * squares.sum() / years.sum()))
