"""Warnings about values that are valid but probably not what the user means."""

from collections.abc import Mapping

import numpy as np

from fbm_sv.data.clock import Clock
from fbm_sv.data.maturities import outwards, usable_implied
from fbm_sv.data.series import Series
from fbm_sv.numerics.arrays import Floats
from fbm_sv.support.errors import InputError

_SPLIT_RATIOS = np.log([2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50])
_NEIGHBOURS = 10
_MOST_NAMED = 3
_STALE_RUN, _LONG_STALE_RUN = 4, 10  # the shorter counts in a short series
STALE_SHARE = 0.1
_STEADIEST_REALIZED = 0.15  # the sd of daily changes in its log. Sampling error alone gives more.


def _warning(series: Series, position: int, problem: str) -> str:
    return f"Warning: {series.fault(position, problem)}"


def _jump_problem(returns: np.ndarray, index: int, usual: float) -> str | None:
    jump, after = returns[index], returns[index + 1 : index + 1 + _NEIGHBOURS]
    before = returns[max(index - _NEIGHBOURS, 0) : index]
    change = f"the price changes by a factor {np.exp(jump):.3g}"
    if abs(jump) > np.log(60):
        return f"{change}. Look for a misplaced decimal mark, or a change of unit such as pence to pounds."
    if abs(jump) > np.log(1.8) and after.size and abs(jump + after[0]) < 0.1 * abs(jump):
        return f"{change}, and goes back the next day. Look for a mistyped price."
    if before.size and abs(jump + before[-1]) < 0.1 * abs(jump):
        return None
    # After a real crash the market stays wild, while a split changes nothing.
    nearby = np.median(np.abs(np.concatenate([before, after])))
    stays_calm = not after.size or np.abs(after[:5]).mean() < 2.5 * max(usual, np.abs(before).sum() / _NEIGHBOURS)
    if stays_calm and nearby < 0.03 and np.abs(abs(jump) - _SPLIT_RATIOS).min() < min(0.005 + 4 * nearby, 0.05):
        return f"{change}. That may be a real move. If it is a split, use adjusted prices."
    return None


def break_size(usual: float) -> float:
    """The log return beyond which a move may be no move of the market, given the usual one."""
    return max(0.34, 12 * usual)


def _jumps(prices: Series, returns: np.ndarray, first: int = 0) -> list[str]:
    usual = np.median(np.abs(returns[returns != 0]))
    large = (first + np.flatnonzero(np.abs(returns[first:]) > break_size(usual))).tolist()
    found = [(index, problem) for index in large if (problem := _jump_problem(returns, index, usual))]
    largest = sorted(found, key=lambda pair: -abs(returns[pair[0]]))[:_MOST_NAMED]
    notes = [_warning(prices, index + 1, problem) for index, problem in sorted(largest)]
    if large and not found:
        index = max(large, key=lambda index: abs(returns[index]))
        remark = (
            f"took a change by a factor {np.exp(returns[index]):.3g} as a real move. A split needs adjusted prices."
        )
        notes.append(str(prices.fault(index + 1, remark)))
    return notes


def _staleness(prices: Series, returns: np.ndarray) -> list[str]:
    edges = np.diff(np.concatenate([[0], returns == 0, [0]]))
    starts = np.flatnonzero(edges == 1)
    runs = np.flatnonzero(edges == -1) - starts
    long_run = np.clip(returns.size / 100, _STALE_RUN, _LONG_STALE_RUN)
    if not runs.size or (runs.max() < long_run and runs.sum() <= STALE_SHARE * returns.size):
        return []
    problem = (
        f"prices look stale: {runs.sum()} of {returns.size} returns are zero, {runs.max()} of them in a row from here. "
        "That makes volatility look rougher, and can keep a fit from converging. --drop-unchanged counts those days "
        "as days without a trade."
    )
    return [_warning(prices, starts[runs.argmax()], problem)]


def jump_notes(prices: Series, first: int) -> list[str]:
    """On the returns after that row."""
    return _jumps(prices, np.diff(np.log(prices.values.to_numpy())), first)


def screen_prices(prices: Series) -> list[str]:
    returns = np.diff(np.log(prices.values.to_numpy()))
    return _jumps(prices, returns) + _staleness(prices, returns)


def screen_proxy(proxy: Series, is_realized: bool) -> list[str]:
    """Its values are log variances. A realized one can truly rise a hundredfold, as the franc's did."""
    ratios = np.exp(np.diff(proxy.values.to_numpy()) / 2)
    found = np.flatnonzero(np.abs(np.log(ratios)) > np.log(50 if is_realized else 6))[:1]
    problem = "volatility changes by a factor {:.3g}. Look for a misplaced decimal mark, or a change of unit."
    return [_warning(proxy, index + 1, problem.format(ratios[index])) for index in found]


def realized_warnings(time: Clock, measures: dict[str, Series]) -> list[str]:
    """For a model that takes a realized measure as one day's, and in place of the range."""
    if not (realized := measures.get("realized")):
        return []
    problems = []
    if np.median(np.diff(time.days)) > 1:
        problems.append(
            "the rows are several days apart, and each value is taken as that of its own day alone. If it covers all "
            "the days since the row before, H will be too high. Daily series are better."
        )
    if 2 * len(realized.frame) < time.days.size:
        problems.append("it covers under half of the days. Without it, any highs and lows would be used on all.")
    if realized.values.diff().std() < _STEADIEST_REALIZED:
        problems.append(
            "it hardly moves from day to day, as a price or a rolling average would. Give each day's own value."
        )
    return [f"Warning: {realized.origin}: {problem}" for problem in problems]


def maturity_notes(measures: Mapping[str, Floats]) -> list[str]:
    """Raises `InputError` for a maturity that repeats another, or shares no day with those nearer to 30 days."""
    notes, usable, days = [], usable_implied(measures), outwards(measures)
    for at, name in list(enumerate(days))[1:]:
        nearer, is_used = list(days)[:at], np.isfinite(usable[name])
        subject, own = f"Implied volatility over {days[name]} days", usable[name][is_used]
        needed = [f"that over {days[x]}" for x in nearer]
        if own.size < 2:
            raise InputError(f"{subject} shares under 2 days with {' and '.join(needed)}. Give the same dates.")
        for other in nearer:
            if np.ptp(own - usable[other][is_used]) < 1e-9:
                raise InputError(f"{subject} repeats that over {days[other]}. Check the files of --implied.")
        if lost := np.isfinite(measures[name]).sum() - own.size:
            note = f"{subject} is not used on {lost} days that lack {' or '.join(needed)}."
            notes.append(f"Warning: {note} Leave out the series with the gaps." if lost > own.size else note)
        neighbour = min(nearer, key=lambda x: abs(days[x] - days[name]))
        shorter, longer = (usable[x][is_used] for x in sorted((name, neighbour), key=days.__getitem__))
        if own.size > 20 and np.diff(longer).std() > 1.2 * np.diff(shorter).std():
            notes.append(
                f"Warning: of {subject.lower()} and that over {days[neighbour]}, the longer moves more. "
                "Are their files swapped?"
            )
    return notes
