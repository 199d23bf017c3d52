"""Whether a measure is of the same asset as the prices, and of the same day as its date.

Implied volatility changes with the day's return. A realized measure rises and falls with the day's range, or else with
the size and the sign of its return. All correlations are of normal scores, so that no one day decides.
"""

import functools
from typing import NamedTuple

import numpy as np
import pandas as pd

from fbm_sv.data.maturities import days_of
from fbm_sv.data.preparing.evidence import normal_scores
from fbm_sv.data.preparing.ranges import widths
from fbm_sv.data.screening.market import Market, Mend, Outcomes, Refusal
from fbm_sv.data.series import Series
from fbm_sv.numerics.arrays import Floats, Integers

FARTHEST_SHIFT = 5  # trading days

_CLEAR, _LEANS = 4.0, 3.0  # z-scores
_CLEAR_FROM_CLOSES = 8.0  # a sum of three
_STRETCH, _ABSENT = 4.5, 2.0  # z-scores within a stretch of days, of which there are many
_SHORTEST_STRETCH = 30
_LARGEST_SQUARE, _LEVERAGE = 12, 0.7
_FEWEST, _YEAR = 100, 240
_LEAST_WITH_RANGE, _LEAST_WITH_CLOSES = 0.3, 0.15  # correlations that an asset's own measure always has


class _Guide(NamedTuple):
    scores: Floats  # by day, of what the measure's changes go with
    has_sign: bool  # they rise together
    has_range: bool = False


def _changes(values: Floats) -> Floats:
    return normal_scores(np.diff(values, prepend=np.nan))


def _standard_squares(returns: Floats) -> Floats:
    """Of returns over a local scale, with a mean of 0 and an sd of 1. A jump counts only so much."""
    squares = np.minimum(returns**2 / np.nanmean(np.abs(returns)) ** 2, _LARGEST_SQUARE)
    return np.nan_to_num((squares - np.nanmean(squares)) / (np.nanstd(squares) + 1e-300))


def _news_impact(market: Market) -> Floats:
    """A large return raises the day's realized measure, and where there is leverage a fall does so most."""
    sizes = pd.Series(np.abs(market.returns)).rolling(21, min_periods=1, center=True).mean().to_numpy()
    signs = normal_scores(scaled := market.returns / np.where(sizes > 0, sizes, np.nan))
    changes = _changes(market.on_days("realized"))
    leverage = sum(_z_score(signs * np.roll(changes, -lag)) for lag in range(-2, 4))  # whatever the dates are
    return _standard_squares(scaled) + _LEVERAGE * np.tanh(leverage / 5) * signs


def _guide(market: Market, name: str) -> _Guide | None:
    if market.main != "prices":
        implied = next((other for other in market.measures if days_of(other)), name)
        if name != implied:
            return _Guide(_changes(market.on_days(implied)), True) if days_of(name) else None
        # A day's news moves implied volatility at its close, and realized variance on that day and the next.
        logs = pd.Series(market.on_days("realized"))
        return _Guide(normal_scores((logs.shift(-1) + logs - 2 * logs.shift()).to_numpy()), True)
    if days_of(name):
        return _Guide(normal_scores(market.returns), False)
    if np.isfinite(width := widths(market.prices)).mean() > 0.5:
        return _Guide(_changes(np.log(width)), True, True)
    return _Guide(_news_impact(market), True)


def _places(dates: pd.Index, days: pd.Index, late: int) -> tuple[Integers, Integers]:
    """The rows that have a day once they are moved back by `late` trading days, and those days' places."""
    # A Friday that is dated a day late is a Saturday, and a Monday that is dated early is a Sunday.
    if late == 0:
        places = days.get_indexer(dates)
    else:
        places = days.searchsorted(dates) if late > 0 else days.searchsorted(dates, "right") - 1
        beyond = np.cumsum(dates > days[-1]) - 1 if late > 0 else 1 - np.cumsum((dates < days[0])[::-1])[::-1]
        places = places + np.where((dates > days[-1]) if late > 0 else (dates < days[0]), beyond, 0) - late
    is_kept = (places >= 0) & (places < days.size) & ~pd.Index(places).duplicated("first" if late > 0 else "last")
    return np.flatnonzero(is_kept), places[is_kept]


def _moved(series: Series, days: pd.Index, late: int) -> Series:
    rows, places = _places(series.frame.index, days, late)
    return series.with_frame(series.frame.iloc[rows].set_axis(days[places]))


def _products(market: Market, name: str, guide: _Guide, lates: range) -> dict[int, Floats]:
    """For each shift, the product of the two scores on each day. It is 0 where one is missing."""
    series, found = market.series[name], {}
    changes = _changes(series.values.to_numpy())
    for late in lates:
        rows, places = _places(series.frame.index, market.days, late)
        found[late] = np.zeros(market.days.size)
        found[late][places] = changes[rows] * guide.scores[places]
    return found


def _z_score(products: Floats) -> float:
    return float(products.sum() / np.sqrt(products @ products + 1e-300))


def _lead_by_variance(market: Market, late: int) -> float:
    """The score test of the realized value dated `late`, against the day's own, as the variance of the day's return."""
    own, other = market.on_days("realized"), _moved(market.series["realized"], market.days, late).values
    other = other.reindex(market.days).to_numpy()
    if np.isfinite(market.returns + own + other).sum() < 10:
        return 0.0
    return _z_score(_standard_squares(market.returns * np.exp(-(own + other) / 4)) * normal_scores(other - own))


def _stretch_out_of_step(own: Floats, other: Floats) -> slice | None:
    """The days on which the other shift fits best, if it fits only there and the usual one only elsewhere."""
    sums, squares = (np.append(0, np.cumsum(x)) for x in (other, other**2))
    best, days = _STRETCH, None
    for length in np.geomspace(_SHORTEST_STRETCH, max(own.size, _SHORTEST_STRETCH), 12).astype(int)[:-1].tolist():
        scores = (sums[length:] - sums[:-length]) / np.sqrt(np.abs(squares[length:] - squares[:-length]) + 1e-9)
        if scores.size and scores.max() > best:
            best, days = scores.max(), slice(int(scores.argmax()), int(scores.argmax()) + length)
    if days and _z_score(own[days]) < best - _ABSENT and _z_score(np.delete(own - other, days)) > _LEANS:
        return days
    return None


def _lead_from_closes(market: Market, scores: dict[int, float], late: int) -> float:
    """In some markets a fall raises the next day's measure most, so unless ranges settle it two more tests must agree.

    One is by the returns' variance. The other is that no measure can know the sign of a later return.
    """
    signs = _products(market, "realized", _Guide(normal_scores(market.returns), False), range(-1, 2))
    by_sign = abs(_z_score(signs[late])) - abs(_z_score(signs[0]))
    return _lead_by_variance(market, late) + by_sign + (scores[late] - scores[0]) / 2


def _out_of_step(market: Market, name: str, guide: _Guide) -> Outcomes:
    products = _products(market, name, guide, range(-FARTHEST_SHIFT, FARTHEST_SHIFT + 1))
    sign = 1 if guide.has_sign else np.sign(max(map(_z_score, products.values()), key=abs))
    products = {late: sign * x for late, x in products.items()}
    scores = {late: _z_score(x) - (abs(late) > 1) for late, x in products.items()}  # far shifts are many, and rare
    late = max(scores, key=scores.__getitem__)
    lead, rows = _z_score(products[late] - products[0]), market.series[name].frame.index
    is_clear, leans = scores[late] > _CLEAR and lead > _LEANS, abs(late) == 1 and min(scores[late], lead) > _LEANS
    from_closes = name == "realized" and not guide.has_range
    is_unsettled = name == "realized" and not is_clear and not (late == 0 and scores[0] > _CLEAR)  # by the ranges
    if is_unsettled or (from_closes and not (is_clear and abs(late) > 1)):
        lead, late = max((_lead_from_closes(market, scores, x), x) for x in (1, -1))
        is_clear, leans = lead > _CLEAR_FROM_CLOSES, lead > (_LEANS if rows.size >= _YEAR else _CLEAR)
    what = f"{abs(late)} trading day{'s' * (abs(late) > 1)} {'late' if late > 0 else 'early'}"
    usual = late * is_clear
    for other in () if from_closes else products.keys() & {usual - 1, usual + 1}:
        if stretch := _stretch_out_of_step(products[usual], products[other]):
            days = rows[rows.slice_indexer(*market.days[stretch][[0, -1]])]
            cause = f"from about here, for {days.size} rows, its dates seem to be a day out against its others"
            yield Refusal(name, days, cause, "Correct its dates, leave those out with --start or --end")
    if is_clear:
        cause = f"its dates were {what}, going by when it moves with the other series"
        yield Mend(name, rows, cause, functools.partial(_moved, days=market.days, late=late))
    elif leans:
        has_flag = name == market.measures[0] and market.main == "prices"
        remedy = "Correct its dates" + f", give --proxy-shift {late} (or 0 to keep them)" * has_flag
        yield Refusal(name, rows, f"its dates seem to be {what}", remedy)


def dates_out_of_step(market: Market) -> Outcomes:
    """A stated `--proxy-shift` is trusted. So are bars within the day, which have checks of their own."""
    for name in market.measures[int("proxy_shift" in market.options) :]:
        is_made = name == "realized" and "intraday" in market.series
        is_alike = market.is_daily or market.series[name].spacing > 4
        if name != market.main and is_alike and not is_made and (guide := _guide(market, name)):
            yield from _out_of_step(market, name, guide)


def another_asset(market: Market) -> Outcomes:
    """A realized measure that does not go with the prices at all."""
    if market.main != "prices" or "realized" not in market.series or "proxy_symbol" in market.options:
        return
    guide, logs = _guide(market, "realized"), market.on_days("realized")
    assert guide is not None
    if guide.has_range:
        products, least = _changes(logs) * guide.scores, _LEAST_WITH_RANGE
    else:
        sizes = np.where(np.isfinite(logs), np.abs(market.returns), np.nan)
        products, least = normal_scores(logs) * normal_scores(sizes), _LEAST_WITH_CLOSES
    count = np.count_nonzero(products)
    if count >= _FEWEST and market.is_daily and (correlation := products.sum() / count) + 2.5 / np.sqrt(count) < least:
        what = "ranges" if guide.has_range else "size of the returns"
        cause = f"it does not go with the {what} (correlation {correlation:.2f}), so it seems to be another asset's"
        yield Refusal("realized", market.series["realized"].frame.index, cause, "Give the asset's own")
