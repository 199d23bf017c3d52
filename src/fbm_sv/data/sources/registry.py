"""The S&P 500's series and the volatility indices: where each can be had, and whether a copy is whole."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fbm_sv.data.series import Series

_CBOE = "https://cdn-api.cboe.com/api/global/us_indices/daily_prices"  # cdn.cboe.com redirects here
_LEAN = "https://raw.githubusercontent.com/QuantConnect/Lean/24863901deffa9ec7985e21ef8fbdb0258efb9e4"
_LONGEST_CLOSURE = np.timedelta64(12, "D")  # of New York's exchanges, in March 1933. September 2001 had 7.


@dataclass(frozen=True)
class RawSeries:
    file_names: tuple[str, ...]  # looked for in this order; a download takes the last
    ticker: str | None = None
    url: str | None = None
    sha256: str | None = None  # only for a file that never changes
    packaged: str | None = None  # within the arch package
    is_url_first: bool = False  # and Yahoo only the fallback


REGISTRY = {
    "sp500": RawSeries(("sp500.csv",), "^GSPC", f"{_CBOE}/SPX_History.csv", packaged="data/sp500/sp500.csv.gz"),
    "vix": RawSeries(("vix.csv",), "^VIX", f"{_CBOE}/VIX_History.csv", packaged="data/vix/vix.csv.gz"),
    **{  # Yahoo is reported to serve these frozen, with holes, or as one row
        name.lower(): RawSeries((f"{name.lower()}.csv",), f"^{name}", f"{_CBOE}/{name}_History.csv", is_url_first=True)
        for name in ("VIX9D", "VIX3M", "VIX6M")
    },
    "realized": RawSeries(("sp500_realized.csv",)),
    "intraday": RawSeries(
        ("intraday.csv", "spy.zip"),
        url=f"{_LEAN}/Data/equity/usa/hour/spy.zip",
        sha256="27af83adec03a3dff2bfda0d4edc077a5085f83a8b71f4ac156af3480e2e99d4",
    ),
}


def in_mirror(*names: str) -> list[Path]:
    """Those of these files that the folder FBM_SV_MIRROR has."""
    mirror = os.environ.get("FBM_SV_MIRROR")
    return [path for name in names if mirror and (path := Path(mirror, name)).is_file()]


def registered(ticker: str) -> RawSeries | None:
    return next((entry for entry in REGISTRY.values() if entry.ticker == ticker.upper()), None)


def mirrored_ticker(ticker: str) -> Path | None:
    return next(iter(in_mirror(*entry.file_names)), None) if (entry := registered(ticker)) else None


def hole(series: Series, start: pd.Timestamp | None, end: pd.Timestamp | None) -> str:
    """In words, the first stretch between those days in which an index has no value or stands still; or nothing."""
    values = series.daily().values
    days = values.index[values.diff() != 0].union(values.index[-1:])
    is_long = np.diff(days) > _LONGEST_CLOSURE
    is_long &= (days[1:] > (start or days[0])) & (days[:-1] < (end or days[-1]))
    at = int(is_long.argmax()) if is_long.any() else None
    return "" if at is None else f"it has no new value between {days[at]:%Y-%m-%d} and {days[at + 1]:%Y-%m-%d}"
