"""Clean simulated markets, and the faults that real files have."""

import functools

from fbm_lib.market import simulate_market, usual_truth

import numpy as np
import pandas as pd

from fbm_sv.api.preparation import prepare
from fbm_sv.data.preparing.clock import sessions
from fbm_sv.data.updating.continuation import continued

BAR = ["open", "high", "low", "close"]
NYSE = sessions("XNYS", pd.to_datetime(["2016", "2024"])).index.rename("date")


@functools.cache
def _long_market(hurst):
    days = simulate_market(usual_truth(hurst, has_jumps=False), len(NYSE) - 1, np.random.default_rng(int(10 * hurst)))
    days = days.rename(columns={"realized_variance": "rv"})[[*BAR, "rv", "vix"]].set_axis(NYSE)
    return days.assign(**{"return": np.log(days["close"]).diff()})


def market(days=500, hurst=0.1, start=0):
    return _long_market(hurst)[start : start + days].copy()


def series(days, *names):
    """The options of a fit. The names are any of closes, bars, returns, rv and vix."""
    if names == ("returns",):
        return {"prices": days["return"], "returns": "log"}
    label = ["contract"] * ("contract" in days)
    found = {"closes": ("prices", [*label, "close"]), "bars": ("prices", label + BAR)}
    found |= {"rv": ("realized", "rv"), "vix": ("vix", "vix")}
    return {found[name][0]: days[found[name][1]] for name in names}


def observe(prices=None, **options):
    return prepare({"prices": prices, "model": "rough", **options}, None, "test")[0]


def more(old, prices=None, accept=False, **options):
    stated = {key: x for key, x in {"prices": prices, **options}.items() if x is not None}
    return continued(old, stated, accept)


def checks(observations):
    return [finding["check"] for finding in observations.screening]


def assert_clean(ours, clean, most_lost=0):
    """Its prices and measures are the clean ones, but for so many values that were left out."""
    rows = np.searchsorted(clean.dates, ours.dates)
    np.testing.assert_array_equal(clean.dates[rows], ours.dates)
    np.testing.assert_array_equal(np.diff(ours.ticks), np.diff(clean.ticks[rows]))
    np.testing.assert_allclose(ours.returns, np.diff(clean.log_price[rows]), atol=1e-9)
    assert list(ours.measures) == list(clean.measures) and clean.ticks.size - rows.size <= most_lost
    for name, values in ours.measures.items():
        is_kept = np.isfinite(values)
        np.testing.assert_allclose(values[is_kept], clean.measures[name][rows][is_kept], atol=1e-7)
        assert np.isfinite(clean.measures[name]).sum() - is_kept.sum() <= most_lost


def scaled(days, columns, rows, factor):
    days = days.copy()
    days.iloc[rows, days.columns.get_indexer(columns)] *= factor
    return days


def carried(days, columns, rows):
    days = days.copy()
    days.iloc[rows, days.columns.get_indexer(columns)] = np.nan
    days[columns] = days[columns].ffill()
    return days.assign(**{name: days[name].mask(days["close"].diff() == 0, days["close"]) for name in BAR[:3]})


def interpolated(days, columns, rows):
    days = days.copy()
    days.iloc[rows, days.columns.get_indexer(columns)] = np.nan
    return days.interpolate()


def late(days, column, rows=1, first=0):
    return days.assign(**{column: pd.concat([days[column][:first], days[column].shift(rows)[first:]])})


def locked(days, at):
    """Two ticks wide, a tenth below the day before. Later prices follow from there."""
    days = scaled(days, BAR, slice(at, None), 0.9 * days["close"].iloc[at - 1] / days["close"].iloc[at])
    days.iloc[at, :3] = days["close"].iloc[at] * np.array([1.0002, 1.0002, 1])
    return days


def rolled(days, at, gap):
    """A chain of futures that rolls at that row and every 21 after, each time to a price `gap` times as high."""
    rolls = np.clip((np.arange(len(days)) - at) // 21 + 1, 0, None)
    months = pd.period_range("2030-01", periods=rolls[-1] + 1, freq="M").strftime("ZZ%b%y")
    return days.assign(**days[BAR].mul(gap**rolls, axis=0), contract=months[rolls])


def live(days, time):
    """The last row was saved during its session, before most of the day's move."""
    stamps = [*days.index[:-1].strftime("%Y-%m-%d"), f"{days.index[-1]:%Y-%m-%d} {time}"]
    days = days.set_axis(pd.Index(stamps, name="date"))
    days.iloc[-1, :4] = days["open"].iloc[-1] * np.array([1, 1.001, 0.999, 1.0005])
    return days


def from_row(days, column, at, values):
    return days.assign(**{column: days[column].where(np.arange(len(days)) < at, values)})


def intraday_bars(dates, first="09:30", count=26, step="15min", seed=1):
    """Stamped at their starts on the clock of the market, and the daily bars that they make."""
    times = pd.Timedelta(f"{first}:00") + pd.Timedelta(step) * np.arange(count)
    stamps = pd.DatetimeIndex((dates.to_numpy()[:, None] + np.array(times, "m8[ns]")).ravel(), name="time")
    rng = np.random.default_rng(seed)
    sds = 0.01 / np.sqrt(count) * np.repeat(np.exp(0.3 * rng.standard_normal(len(dates))), count)
    moves = sds * rng.standard_normal(stamps.size)
    opens, closes = 100 * np.exp([moves.cumsum() - moves, moves.cumsum()])
    bars = pd.DataFrame({"open": opens, "high": np.maximum(opens, closes), "low": np.minimum(opens, closes)}, stamps)
    bars["close"], days = closes, np.repeat(dates, count)
    daily = bars.groupby(days).agg({"open": "first", "high": "max", "low": "min", "close": "last"})
    return bars, daily, 252 * pd.Series(moves**2).groupby(days).sum().to_numpy()
