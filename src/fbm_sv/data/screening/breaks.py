"""Changes in the price that are no move of the market: mistyped prices, splits and rolls."""

import functools
import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fbm_sv.data.preparing.evidence import known_median, moving_median, rank_correlation
from fbm_sv.data.preparing.ranges import SLACK, log_column, misses_close, true_opens
from fbm_sv.data.screening.market import LeaveOut, Market, Mend, Outcomes, Refusal
from fbm_sv.data.series import PRICE_COLUMNS, Role, Series
from fbm_sv.numerics.arrays import Floats

_MEDIAN_TO_SD, _MEAN_TO_SD = 1.4826, 1.2533
_MONTH, _WEEK = 21, 5
_LONGEST_EXCURSION = 5
_FAR = 8  # sds
_LEAST_TYPO, _LEAST_SPLIT, _LEAST_OTHER_BREAK = 0.02, math.log(1.2), math.log(1.4)
_ACTIVE = math.log(2.2)  # a day's range or volume, against the usual one

# The chance that a day of an unadjusted series has each split, as new shares for old. The last two are changes of unit.
_SPLITS = {
    (2, 1): 1e-4,
    (3, 2): 5e-5,
    (5, 4): 3e-5,
    (4, 3): 5e-6,
    (5, 2): 5e-6,
    (3, 1): 2e-5,
    (1, 2): 1e-5,
    (1, 3): 1e-5,
}
_SPLITS |= {pair: 1e-5 for n in (4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 1000) for pair in ((n, 1), (1, n))}
_OTHER_BREAK = 1e-5  # the density of a spin-off or a typing error, by day and unit of log price
_LAST_BREAK = 3e-5  # the same in the last row, which no one has yet had time to correct
_OWN_INDEX, _UNMOVED_INDEX = 0.6, 200  # the correlation of an asset with its own index, and the odds if that sits still
_CRASH = 10  # in usual moves
_OTHER_UNIT = 20  # a fall in the size of returns. That from percent to fractions is 100.
_ALREADY_ADJUSTED = 0.2  # what a column's name leaves of those chances
_REAL_TAIL = (
    0.45  # a real move of z sds has the density this over z⁴: the inverse cubic law (Gopikrishnan et al., 1998)
)
_ORDINARY = 30  # degrees of freedom for a day without news, whose trading is seldom far from the usual
_LEAST_NIGHT = 0.003  # the sd of a gap
_CERTAIN, _DOUBTFUL = 20, 3  # odds on a break
# With closes alone many a real fall is in doubt. One in the last month matters most, as it sets today's risk.
_DOUBTFUL_CLOSES, _DOUBTFUL_LATE_CLOSES = 10, 1


def _student(value: float, centre: float, scale: float, freedom: float = 5) -> float:
    """The density of Student's t."""
    constant = math.exp(math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)) / math.sqrt(freedom * math.pi)
    return constant / scale * (1 + ((value - centre) / scale) ** 2 / freedom) ** (-(freedom + 1) / 2)


def _around(values: Floats, first: int, stop: int, rows: int) -> tuple[Floats, Floats]:
    """The known values among so many before `first`, and from `stop` on."""
    before, after = values[max(first - rows, 0) : first], values[stop : stop + rows]
    return before[np.isfinite(before)], after[np.isfinite(after)]


def _usual(values: Floats, at: int, rows: int = _MONTH) -> float:
    """The median before that row, or near the start of the series after it too."""
    before, after = _around(values, at, at + 1, rows)
    return known_median(before if before.size >= rows // 2 else np.append(before, after))


def _sizes(returns: Floats) -> Floats:
    return np.where(np.abs(returns) > SLACK, np.abs(returns), np.nan)


def excursions(returns: Floats, least: float) -> Iterator[tuple[int, int]]:
    """The start and stop of rows whose prices lie far off, between moves out and back that all but cancel."""
    sizes = _sizes(returns)
    usual, taken = _MEDIAN_TO_SD * moving_median(sizes, 2 * _MONTH + 1), 0
    for start in np.flatnonzero((sizes > least) & (sizes > _FAR * usual)).tolist():
        for stop in range(start + 1, min(start + _LONGEST_EXCURSION + 1, returns.size)) if start >= taken else ():
            smaller = min(sizes[start], np.nan_to_num(sizes[stop]))
            if smaller < sizes[start] / 2 or returns[start] * returns[stop] > 0:
                continue
            nearby = np.concatenate([*_around(sizes, start, stop + 1, _WEEK), np.abs(returns[start + 1 : stop])])
            sd = max(usual[start], _MEAN_TO_SD * np.minimum(nearby, smaller / 3).mean()) * math.sqrt(stop - start)
            if smaller > _FAR * sd and abs(returns[start] + returns[stop]) < min(6 * sd, smaller / 2):
                yield start, (taken := stop + 1) - 1
                break


def _was_active(market: Market, at: int) -> bool:
    """Whether the day's range, realized measure or volume shows that something happened."""
    signs = [*market.day_sizes, log_column(market.prices, "volume")]
    return any(x[at] - _usual(x, at) > _ACTIVE for x in signs)


def mistyped_prices(market: Market) -> Outcomes:
    """A real move out and back shows in the trading of both days."""
    if not len(bars := market.prices):
        return
    returns, misses = market.returns, np.nan_to_num(misses_close(bars))
    for start, stop in excursions(returns, _LEAST_TYPO):
        if misses[start] > abs(returns[start]) / 2 or not (_was_active(market, start) and _was_active(market, stop)):
            cause = f"the price is {np.exp(returns[start]):.3g} times the one before, and then goes back"
            yield LeaveOut("prices", market.days[start:stop], cause)
    usual = _MEDIAN_TO_SD * _usual(_sizes(returns), returns.size - 1)
    if min(misses[-1], abs(returns[-1])) > 3 * usual and np.median(misses[-_MONTH:]) <= SLACK:
        cause = "the last close lies far outside the day's high and low"
        yield Refusal("prices", market.days[-1:], cause, "Correct it, leave the day out with --end")


def _rescaled(prices: Series, day: object, log_factor: float) -> Series:
    """The rows before that day take the factor, so that the last price stays as it traded."""
    frame = prices.frame.copy()
    frame.loc[frame.index < day, frame.columns.intersection(PRICE_COLUMNS)] *= np.exp(log_factor)
    return prices.with_frame(frame)


def _without_gaps(prices: Series, days: pd.Index) -> Series:
    """Without the move from each close to the next open. Where the open is not known, the whole day goes."""
    frame, is_marked = prices.frame.copy(), prices.frame.index.isin(days)
    opens, closes = true_opens(frame), log_column(frame, "value")
    gaps = np.where(is_marked, np.where(np.isnan(opens), closes, opens) - np.roll(closes, 1), 0)
    columns, is_lost = frame.columns.intersection(PRICE_COLUMNS), is_marked & np.isnan(opens)
    frame[columns] = frame[columns].mul(np.exp(gaps.sum() - gaps.cumsum()), axis=0)
    frame["tick"] -= np.cumsum(np.diff(frame["tick"], prepend=0) * is_lost)
    return prices.with_frame(frame[~is_lost])


def contract_rolls(market: Market) -> Outcomes:
    if "contract" in market.prices:
        days = market.days[market.prices["contract"].ffill().diff().fillna(0) != 0]
        cause = "the contract or symbol changes, and the gap from one to the next is no return"
        yield Mend("prices", days, cause, functools.partial(_without_gaps, days=days))


def _implied_shocks(market: Market) -> Floats:
    return np.diff(market.on_days("implied"), prepend=np.nan)


def _index_sits_still(market: Market, at: int) -> bool:
    """Implied volatility that moves with this asset's returns cannot miss a far move."""
    shocks = _implied_shocks(market)
    in_usual_moves = abs(market.returns[at]) / _usual(_sizes(market.returns), at)
    if not abs(shocks[at]) < min(3, in_usual_moves / 6) * _usual(np.abs(shocks), at):
        return False
    return abs(rank_correlation(pd.Series(shocks), pd.Series(market.returns))) > _OWN_INDEX


def _odds_from_trading(market: Market, at: int, move: float) -> tuple[float, bool]:
    """The likelihood ratio of a break to a real move, and whether anything but closes speaks.

    A break leaves trading as it was. A real move widens the day's range and swells its volume, or else locks the price
    at a limit or a bid. The laws are of logs against the month before, and follow large moves of US stocks.
    """
    odds, sizes = 1.0, [x[at] - _usual(x, at) for x in market.day_sizes]
    if has_bars := np.isfinite(size := known_median(np.array(sizes))):
        odds *= _student(size, 0.05, 0.45, _ORDINARY) / (
            0.85 * _student(size, 1.0, 0.45) + 0.15 * _student(size, -1.5, 1.0)
        )
    elif (after := _around(np.abs(market.returns), at, at + 1, _WEEK)[1]).size == _WEEK:
        size = math.log(max(_MEAN_TO_SD * after.mean() / (_MEDIAN_TO_SD * _usual(_sizes(market.returns), at)), 0.01))
        odds *= _student(size, 0, 0.45) / (0.85 * _student(size, 0.6, 0.5) + 0.15 * _student(size, -1.5, 1.0))
    volumes = log_column(market.prices, "volume")
    if np.isfinite(size := volumes[at] - _usual(volumes, at)):  # which may or may not be adjusted
        odds *= (
            (_student(size, 0, 0.45, _ORDINARY) + _student(size, -move, 0.45, _ORDINARY)) / 2 / _student(size, 2.0, 0.6)
        )
    shocks = np.abs(_implied_shocks(market))
    odds *= _UNMOVED_INDEX if _index_sits_still(market, at) else 1
    return odds / (_CERTAIN if shocks[at] > 6 * _usual(shocks, at) else 1), bool(has_bars)


def _odds_of_breaks(market: Market, at: int) -> dict[tuple[int, int] | None, float]:
    """Against a real move, from its size alone: of each split, and under None of any other break."""
    bars, move = market.prices, market.returns[at]
    steps = np.diff(bars["tick"])
    sd = _MEDIAN_TO_SD * _usual(_sizes(market.returns), at, 2 * _MONTH) * math.sqrt(steps[at - 1] / np.median(steps))
    gaps = true_opens(bars) - np.roll(log_column(bars, "value"), 1)
    gap, noise = (move, sd) if np.isnan(gaps[at]) else (gaps[at], _MEDIAN_TO_SD * _usual(np.abs(gaps), at, 2 * _MONTH))
    is_last = at == len(bars) - 1
    # No later price can show that the last is mistyped, so where other series can speak a smaller move is weighed too.
    is_weighed = is_last and abs(gap) > _FAR * sd and bool(market.day_sizes or _index_sits_still(market, at))
    if not (is_weighed or (abs(gap) > _LEAST_SPLIT and abs(gap) > 5 * sd)):
        return {}
    noise = np.fmax(noise, _LEAST_NIGHT)
    densities: dict[tuple[int, int] | None, float] = {
        None: _LAST_BREAK if is_last else _OTHER_BREAK * (abs(gap) > _LEAST_OTHER_BREAK)
    }
    densities |= {(new, old): x * _student(gap, math.log(old / new), noise) for (new, old), x in _SPLITS.items()}
    real = (
        _REAL_TAIL * (gap / sd) ** -4 / sd / (_ALREADY_ADJUSTED if market.series["prices"].role == Role.ADJUSTED else 1)
    )
    return {kind: density / real for kind, density in densities.items()}


def splits(market: Market) -> Outcomes:
    """A lasting step, weighed by Bayes's rule against a real move. Closes alone, or a last row, cannot settle it."""
    least = np.append(np.full(market.days.size - 1, _LEAST_SPLIT * 0.8), _LEAST_TYPO)
    for at in np.flatnonzero(np.abs(market.returns) > least).tolist():
        if not (by_kind := _odds_of_breaks(market, at)):
            continue
        trading, has_bars = _odds_from_trading(market, at, market.returns[at])
        odds, kind = trading * sum(by_kind.values()), max(by_kind, key=by_kind.__getitem__)
        of_closes = _DOUBTFUL_CLOSES if at < market.days.size - _MONTH else _DOUBTFUL_LATE_CLOSES
        if not odds > (_DOUBTFUL if has_bars else of_closes):
            continue
        day, change = market.days[at : at + 1], f"the price changes by a factor {np.exp(market.returns[at]):.3g}"
        if at == market.days.size - 1:
            cause = f"{change} in the last row, which may be a split, a typing error or a real move"
            yield Refusal("prices", day, cause, "Give adjusted prices, leave the day out with --end")
        elif odds < _CERTAIN or not has_bars:
            cause = f"{change}, which may be a split or a change of unit, or a real move"
            yield Refusal("prices", day, cause, "Give adjusted prices, begin after it with --start")
        elif kind:
            split = f"a split of {kind[0]} for {kind[1]}" if max(kind) < 100 else "a change of unit"
            cause = f"{change} overnight while trading stays as usual. Earlier prices were rescaled for {split}"
            yield Mend(
                "prices", day, cause, functools.partial(_rescaled, day=day[0], log_factor=math.log(kind[1] / kind[0]))
            )
        else:
            cause = f"{change} overnight while trading stays as usual, as at a spin-off. That gap is no return"
            yield Mend("prices", day, cause, functools.partial(_without_gaps, days=day))


def rescaled_returns(market: Market) -> Outcomes:
    """A change between percent and fractions. Three rows show it at an end, and eight elsewhere."""
    if "returns" not in market.options:
        return
    sizes = pd.Series(_sizes(market.returns), market.days).dropna()
    for is_falling in (True, False):
        own = sizes if is_falling else sizes[::-1]
        usual, later = own.rolling(_MONTH, min_periods=10).median().shift(), own[::-1].rolling(8, min_periods=3)
        is_step = (later.median()[::-1] < usual / _OTHER_UNIT) & (later.max()[::-1] < usual / 5)
        # A peg breaks with a crash, which is far larger even than the returns after it.
        is_step &= ~(own.rolling(_MONTH, min_periods=1).max().shift() > _CRASH * usual) | is_falling
        cause = f"about here the returns become far {'smaller' if is_falling else 'larger'}, as after a change of unit"
        yield Refusal("prices", own.index[is_step], cause, "Give them in one unit, use --start or --end")


def _closed_up(prices: Series) -> Series:
    return prices.with_frame(prices.frame.assign(tick=np.arange(len(prices.frame))))


def missing_returns(market: Market) -> Outcomes:
    """In a file of returns, the one after a gap may span the gap, or be of its own day alone. Their sizes tell."""
    if "returns" not in market.options or not market.is_daily:
        return
    steps, sizes = np.diff(market.prices["tick"]), _sizes(market.returns[1:])
    if (follows_gap := (steps > 1) & np.isfinite(sizes)).sum() >= max(_MONTH, 0.05 * steps.size):
        excess = np.log(sizes / moving_median(sizes, 2 * _MONTH + 1))
        growth = known_median(excess[follows_gap]) - known_median(excess[~follows_gap])
        if growth < np.log(steps[follows_gap]).mean() / 4:  # half of what spanning the gaps would give
            cause = "the returns after its gaps are no larger than others, so each counts as one day's"
            yield Mend("prices", market.days[1:][follows_gap], cause, _closed_up)
