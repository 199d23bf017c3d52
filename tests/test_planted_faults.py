"""Each kind of fault, at a random place in a random market, gives the clean data or a refusal."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from faults import (
    BAR,
    NYSE,
    assert_clean,
    carried,
    from_row,
    interpolated,
    intraday_bars,
    late,
    live,
    locked,
    market,
    more,
    observe,
    rolled,
    scaled,
    series,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from fbm_sv import InputError

in_a_fit_and_an_update = pytest.mark.parametrize("is_update", [False, True], ids=["fit", "update"])


class Fault(NamedTuple):
    forms: tuple[str, ...]  # the sets of series that can show it
    plant: Callable  # takes the days, a row and a size
    sizes: tuple
    most_lost: int = 0  # values that screening may leave out
    room: int = 1  # rows that it needs between its start and either end of the series, to show at all
    is_whole: bool = False  # it has no place. An update shows it against the days that it shares with the fit.
    truth: Callable = lambda x, at, k: x  # what really happened, if the fault comes with a real move


def _locked_run(days, at, count):
    for row in range(at, min(at + count, len(days))):
        days = locked(days, row)
    return days


def _no_range_when_locked(days, at, count):
    return scaled(_locked_run(days, at, count), ["high", "low"], slice(at, at + count), np.nan)


def _in_cents(days):
    return (days * 50 / days["close"].median()).round(2)


def _year_mistyped(days, at, years):
    return days.rename({days.index[at]: days.index[at] + pd.DateOffset(years=years)})


def _times(columns, rows):
    return lambda x, at, k: scaled(x, columns, at if rows == 1 else slice(at, None), k)


PRICES, WITH_RV, WITH_VIX = ("closes", "bars"), ("closes rv", "bars rv", "rv"), ("closes vix", "vix")
FAULTS = {
    "a mistyped bar": Fault(PRICES, _times(BAR, 1), (100, 10, 0.1, 0.01, 2, 0.5), 1),
    "a mistyped close": Fault(("bars",), _times(["close"], 1), (10, 0.1, 1.5, 0.6), 1),
    "a mistyped high": Fault(("bars",), _times(["high"], 1), (10, 0.1, 2), 1),
    "a mistyped year": Fault(("closes",), _year_mistyped, (10,)),
    "days in pence": Fault(PRICES, lambda x, at, k: scaled(x, BAR, slice(at, at + k), 100), (2, 4, 12), 4),
    "a split": Fault(("bars",), _times(BAR, "all"), (1 / 2, 2 / 3, 1 / 10, 1 / 3, 5)),
    "a split of closes": Fault(("closes",), _times(BAR, "all"), (1 / 2, 1 / 4, 10)),
    "rolls": Fault(("bars",), rolled, (1.02, 0.97, 1.15)),
    "locked days": Fault(("bars",), _locked_run, (1, 2, 3), truth=_no_range_when_locked),
    "an unfinished day": Fault(PRICES, lambda x, at, k: live(x, k), ("09:33:12", "12:00:00", "15:10:00"), 1),
    "a close that is the open": Fault(("bars",), lambda x, at, k: x.assign(close=x["open"]), (0,), 1, is_whole=True),
    "stale prices": Fault(PRICES, lambda x, at, k: carried(x, BAR, slice(at, at + k)), (8, 20), 20, room=9),
    "a stale VIX": Fault(("bars vix",), lambda x, at, k: carried(x, ["vix"], slice(at, at + k)), (8, 30), 30, room=9),
    "interpolated prices in cents": Fault(
        ("closes",),
        lambda x, at, k: interpolated(_in_cents(x), BAR, slice(at, at + k)).round(2),
        (12, 30),
        34,
        room=31,
        truth=lambda x, at, k: _in_cents(x),
    ),
    "interpolated prices": Fault(
        PRICES, lambda x, at, k: interpolated(x, BAR, slice(at, at + k)), (8, 12), 14, room=13
    ),
    "an interpolated measure": Fault(
        WITH_RV, lambda x, at, k: interpolated(x, ["rv"], slice(at, at + k)), (8, 12), 14, room=13
    ),
    "a stray VIX": Fault(WITH_VIX, _times(["vix"], 1), (10, 0.1, 100, 0), 1),
    "a stray measure": Fault(WITH_RV, _times(["rv"], 1), (1e4, 1e-4, 0), 1),
    "the VIX's unit": Fault(WITH_VIX, _times(["vix"], "all"), (0.01, 100), 2),
    "a measure's unit": Fault(WITH_RV, _times(["rv"], "all"), (1e4, 1e-4), 3),
    "the returns' unit": Fault(("returns",), _times(["return"], "all"), (100, 0.01), room=9),
    "a late VIX": Fault(("closes vix",), lambda x, at, k: late(x, "vix", k), (1, -1, 2), 2, is_whole=True),
    "a late measure": Fault(("bars rv",), lambda x, at, k: late(x, "rv", k), (1, -1), 1, is_whole=True),
    "a moving average": Fault(WITH_RV, lambda x, at, k: x.assign(rv=x["rv"].rolling(k).mean()), (5, 21), is_whole=True),
    "a weighted average of logs": Fault(
        ("bars rv",), lambda x, at, k: x.assign(rv=np.exp(np.log(x["rv"]).ewm(alpha=k).mean())), (0.2,), is_whole=True
    ),
    "a weighted average": Fault(
        WITH_RV, lambda x, at, k: x.assign(rv=x["rv"].ewm(alpha=k).mean()), (0.03, 0.1, 0.2), is_whole=True
    ),
    "an average from some day on": Fault(
        WITH_RV, lambda x, at, k: from_row(x, "rv", at, x["rv"].rolling(k, min_periods=1).mean()), (10, 21), room=40
    ),
}


def unless_refused(screen):
    """A refusal must name an option."""
    try:
        return screen()
    except InputError as error:
        assert " --" in str(error)
        return None


@in_a_fit_and_an_update
@pytest.mark.parametrize("name", FAULTS)
@settings(max_examples=12)
@given(st.data())
def test_a_fault_of_daily_series(name, is_update, data):
    def one_of(*choices):
        return data.draw(st.sampled_from(choices))

    fault, count = FAULTS[name], data.draw(st.integers(250, 500))
    clean, names = market(count, one_of(0.1, 0.5), data.draw(st.integers(1, 1700))), one_of(*fault.forms).split()
    old, last = count - fault.room - data.draw(st.integers(9, 40)), count - fault.room
    at, size = data.draw(st.integers(old if is_update else fault.room + 1, last) | st.just(last)), one_of(*fault.sizes)
    assert not observe(**series(clean, *names)).screening
    faulty, expected = fault.plant(clean, at, size), observe(**series(fault.truth(clean, at, size), *names))
    if is_update:
        fit, shared = (
            observe(**series((clean if fault.is_whole else faulty)[:old], *names)),
            one_of(*[0] * (not fault.is_whole), 3, old),
        )
        new = {key: x for key, x in series(faulty[old - shared :], *names).items() if key != "returns"}
        found = unless_refused(lambda: more(fit, **new).observations)
    else:
        found = unless_refused(lambda: observe(**series(faulty, *names)))
    if found:
        assert found.screening
        assert_clean(found, expected, fault.most_lost)


def _frozen(bars, rows):
    return bars.drop(bars.index[rows]).reindex(bars.index).ffill()


# Each takes the bars, the first of the 26 rows of some day, and a number from 0 to 25.
SPOILT_DAYS = {
    "a bad print": lambda x, at, k: scaled(x, ["close"], at + k, (0.9, 1.1, 10, 0.1)[k % 4]),
    "a day cut short": lambda x, at, k: x.drop(x.index[at + 2 + k % 20 : at + 26]),
    "a late start": lambda x, at, k: x.drop(x.index[at : at + 4 + k % 20]),
    "a hole": lambda x, at, k: x.drop(x.index[at + 1 + k % 10 : at + 14 + k % 10]),
    "a frozen feed": lambda x, at, k: _frozen(x, slice(at + 1 + k % 10, at + 14 + k % 10)),
}
SPOILT_FILES = {
    "another time zone": lambda x, at, k: x.shift((-3, -2, -1, 1, 5)[k % 5], "h"),
    "stamps at the ends": lambda x, at, k: x.shift(15, "min"),
    "another asset": lambda x, at, k: intraday_bars(x.index.normalize().unique(), seed=1000 + k)[0],
}


@in_a_fit_and_an_update
@pytest.mark.parametrize("name", SPOILT_DAYS | SPOILT_FILES)
@settings(max_examples=8)
@given(st.data())
def test_a_fault_of_bars_within_the_day(name, is_update, data):
    count, start = data.draw(st.integers(35, 60)), data.draw(st.integers(0, 2000))
    whole_days = NYSE[~NYSE.month.isin([7, 11, 12])]  # the simulated bars know no half days
    dates = whole_days[(whole_days.year == 2016 + start % 8)][start % 60 :][:count]
    bars, daily, variance = intraday_bars(dates, seed=start % 1000)
    old = count - data.draw(st.integers(12, 15)) if is_update else 0
    day = data.draw(st.integers(old, count - 1) | st.just(count - 1))
    faulty = (SPOILT_DAYS | SPOILT_FILES)[name](bars, 26 * day, data.draw(st.integers(0, 25)))
    if is_update:
        fit, new = observe(daily[:old], intraday=bars[: 26 * old]), faulty[faulty.index >= dates[old]]
        found = unless_refused(lambda: more(fit, daily[old - 1 :], intraday=new).observations)
    else:
        found = unless_refused(lambda: observe(daily, intraday=faulty))
    if found:
        ours, is_spoilt = np.exp(found.measures["realized"]), (np.arange(count) == day) & (name in SPOILT_DAYS)
        np.testing.assert_allclose(ours[~is_spoilt], variance[~is_spoilt])
        # Without a bad print, the two returns around it become one.
        assert (
            found.screening and not (np.abs(np.log(ours / variance)[is_spoilt]) > 0.6 * (name == "a bad print")).any()
        )
